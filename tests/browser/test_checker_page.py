"""check.html, as an observer uses it."""

import hashlib
import json

import pytest

from tests.audit.county import county_cards
from tests.audit.room import CLEAR, SEED, UPSET
from tests.browser.drivers import in_one_browser, wait_for
from tests.conftest import MODELS


@pytest.fixture
def page(cli, open_page, tmp_path):
    assert cli("checker", "--out", "own").returncode == 0
    return open_page(tmp_path / "own" / "check.html")


def state(page):
    return page.each("#verdict", "e.dataset.state")[0]


def verdict(page, field, *paths):
    page.each("#verdict", "e.dataset.state = 'idle'")
    page.choose(field, *paths)
    return wait_for(lambda: state(page) in ("pass", "fail") and state(page))


def note(page, field, text):
    page.each(field, f"(e.value = {json.dumps(text)}, e.dispatchEvent(new Event('input')))")
    return state(page)


def test_a_plan_passes_only_whole_and_with_its_own_records(cli, page, tmp_path):
    records, path = MODELS / "three-seats.json", tmp_path / "plan.json"
    cli("solve", records, "--out", path)
    assert verdict(page, "#files", path, records) == "pass"
    assert verdict(page, "#files", path, MODELS / "example-1.json") == "fail"
    assert verdict(page, "#files", path) == "fail"
    plan = json.loads(path.read_text())
    path.write_text(json.dumps(plan | {"assertions": plan["assertions"][1:]}))
    assert verdict(page, "#files", path, records) == "fail"
    path.write_text(json.dumps(plan)[:-200])
    assert verdict(page, "#files", path, records) == "fail"
    assert "plan.json" in page.text("main section:last-child")


@in_one_browser
def test_an_audit_passes_only_with_the_notes_of_its_own_room(page, room):
    room.begin(CLEAR, "--manifest", room.manifest())
    fingerprint = room.finish(CLEAR)["fingerprint"]
    sheet = hashlib.sha256((room.folder / "round-1.csv").read_bytes()).hexdigest()
    assert verdict(page, "#folder", room.folder) == "pass"
    assert "Assumed" in page.text("#lines")
    for field, right, wrong in [
        ("#seed", SEED, SEED[::-1]),
        ("#hashes", f"{fingerprint}\n{sheet}", fingerprint[::-1]),
        ("#winners", "A\nB", "A\nC"),
    ]:
        assert [note(page, field, wrong), note(page, field, right)] == ["fail", "pass"], field


@in_one_browser
def test_wrong_paper_never_passes(page, room):
    room.begin(CLEAR, "--manifest", room.manifest())
    room.finish(UPSET)
    assert verdict(page, "#folder", room.folder) == "fail"


@in_one_browser
def test_the_folder_of_several_contests_passes_until_an_entry_is_changed(page, county):
    cards = county_cards()
    county.plan(cards, "South", "Mayor")
    county.begin("--manifest", "m.csv", "--cards", "South=900")
    assert county.finish(cards)["outcome"] == "confirmed"
    assert verdict(page, "#folder", county.folder) == "pass"
    entries = county.folder / "checked" / "round-1.json"
    entries.write_text(entries.read_text().replace("Oak", "Yew", 1))
    assert verdict(page, "#folder", county.folder) == "fail"


@in_one_browser
def test_names_stay_text(cli, page, tmp_path):
    name, records = "<img src=x onerror=alert(1)>", tmp_path / "records.json"
    records.write_text((MODELS / "worked-example.json").read_text().replace("Ash", name))
    cli("solve", records, "--out", "plan.json")
    assert verdict(page, "#files", tmp_path / "plan.json", records) == "pass"
    assert name in page.text("#lines") and page.each("img") == []
