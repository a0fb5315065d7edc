"""Cards with several contests: one draw, sampling by style, and records that lie about styles."""

import json
import shutil

import pytest

from benchmarks.audits.county import BATCH, changed, write_export, write_manifest
from stvrla_opt import InputError, check_audit, start_audit
from tests.audit.county import CONTESTS, county_cards
from tests.audit.room import SEED, read_rows, refusal, write_rows

CARDS = county_cards()
ALL = "North", "South", "Mayor"
BOUNDS = "--cards", "North=600", "--cards", "South=900", "--cards", 1500
# Birch's cards do not hold the contest, and other cards hold it, for Cedar.
MOVED = changed(changed(CARDS, "North", None, ("Cedar",), 35), "North", ("Birch",), None, 35)


def by_name(state):
    return {each["name"]: each for each in state["contests"]}


def sheet(county, name="round-1.csv"):
    header, *rows = read_rows(county.folder / name)
    return [dict(zip(header, row, strict=True)) for row in rows]


def card_of(row):
    return CARDS[(int(row["Batch Name"]) - 1) * BATCH + int(row["Ballot Number"]) - 1]


def test_three_contests_share_one_draw(county):
    county.plan(CARDS, *ALL)
    started = county.begin("--manifest", "m.csv", *BOUNDS)
    rows, sizes = sheet(county), {c["name"]: c["sizes"]["median"] for c in started["contests"]}
    assert all(row["Contest"] in card_of(row) for row in rows)
    assert len(rows) == sum(sizes.values()) > len({row["Draw"] for row in rows})
    tickets = {c: [r["Ticket Number"] for r in rows if r["Contest"] == c] for c in ALL}
    # The Mayor is on every card, so has every drawn card as far as its own threshold.
    within = {row["Ticket Number"] for row in rows if row["Ticket Number"] <= max(tickets["Mayor"])}
    assert within == set(tickets["Mayor"])
    state = county.finish(CARDS)
    assert state["outcome"] == "confirmed"
    assert set(state["confirmed"]) == {"Ash", "Birch", "Elm", "Fir", "Oak"}
    assert {name: each["checked"] for name, each in by_name(state).items()} == sizes
    assert by_name(state)["North"]["errors"]["differing"] == 0
    assert county.state("--records", "e.csv", "--winners", "Mayor=Oak")["published_records"]
    assert "reported winners" in refusal(county.check("--winners", "Mayor=Yew"))
    assert county.shows("At most 600 cards hold the contest")


def test_a_contest_has_the_same_cards_alone_as_among_others(county):
    county.plan(CARDS, *ALL)
    county.begin("--manifest", "m.csv", "--jurisdiction", "J", *BOUNDS)
    together = [row["Ticket Number"] for row in sheet(county) if row["Contest"] == "North"]
    shutil.rmtree(county.folder)
    county.plan(CARDS, "North")
    county.begin("--manifest", "m.csv", "--jurisdiction", "J", "--cards", "North=600")
    assert [row["Ticket Number"] for row in sheet(county)] == together


def test_a_confirmed_contest_drops_out_and_a_wrong_one_stops_no_other(county):
    county.plan(CARDS, *ALL)
    county.begin("--manifest", "m.csv", "--size", 15, *BOUNDS)
    state = county.finish(changed(CARDS, "North", ("Birch",), ("Cedar",), 150))
    outcomes = {name: each["outcome"] for name, each in by_name(state).items()}
    assert outcomes == {"Mayor": "confirmed", "North": "hand-count", "South": "confirmed"}
    assert (state["outcome"], "Ash" in state["confirmed"]) == ("hand-count", False)
    assert not all(state["rounds"][-1]["contests"].values())


def test_a_contest_that_no_plan_can_confirm_goes_to_a_hand_count(county):
    tied = [card | {"Mayor": (("Oak", "Pine")[n % 2],)} for n, card in enumerate(CARDS)]
    county.plan(tied, "South", "Mayor")
    county.begin("--manifest", "m.csv")
    state = county.finish(tied)
    assert [each["outcome"] for each in state["contests"]] == ["hand-count", "confirmed"]
    assert county.cli("report", "audit").returncode == 0


@pytest.mark.parametrize("audit", ["oneaudit", "polling"])
def test_pooled_audits_of_several_contests_draw_from_all_cards(county, audit):
    county.plan(CARDS, "South", "Mayor", audit=audit)
    county.begin("--manifest", "m.csv", "--cards", 1500)
    state = county.finish(CARDS)
    assert (state["outcome"], by_name(state)["South"]["cards"]["total"]) == ("confirmed", 1500)
    assert by_name(state)["South"]["errors"] is None
    assert not by_name(state)["South"]["discrepancies"]


@pytest.mark.parametrize(
    "flags",
    [
        [],
        ["--manifest", "m.csv"],
        ["--manifest", "north.csv"],
        ["--manifest", "north.csv", "--cards", 1500],
        ["--cards", "North=600"],
    ],
)
@pytest.mark.parametrize(("paper", "outcome"), [(CARDS, "confirmed"), (MOVED, "hand-count")])
def test_a_contest_on_the_wrong_cards_is_not_confirmed(county, flags, paper, outcome):
    county.plan(CARDS, "North")
    write_manifest(county.path / "north.csv", CARDS, "North")
    county.begin(*flags)
    assert county.finish(paper)["outcome"] == outcome


def test_with_no_bound_every_card_is_drawn_and_the_cost_is_said(county):
    county.plan(CARDS, "North")
    cards = county.begin("--manifest", "m.csv")["cards"]
    assert (cards["total"], cards["without_contest"], cards["phantoms"]) == (1500, 900, 0)
    assert county.shows("about 2.5 times the sample that --cards North=N would")


def test_a_contest_hidden_from_some_records_leaves_phantoms_under_its_bound(county):
    county.plan(changed(CARDS, "North", ("Cedar",), None, 70), "North")
    assert county.begin("--cards", "North=600")["cards"]["phantoms"] == 70
    assert county.state()["assertions"][0]["margin"] < 130 - 69


@pytest.mark.parametrize("is_whole_export", [True, False])
def test_a_manifest_of_one_contest_keeps_each_cards_place_in_its_box(county, is_whole_export):
    county.plan(CARDS, "North")
    if not is_whole_export:
        rows = read_rows(county.path / "e.csv")
        write_rows(county.path / "e.csv", [*rows[:4], *(row for row in rows[4:] if row[5])])
    write_manifest(county.path / "north.csv", CARDS, "North")
    assert county.begin("--manifest", "north.csv")["cards"]["total"] == 600
    assert all("North" in card_of(row) for row in sheet(county))
    assert max(int(row["Ballot Number"]) for row in sheet(county)) > 60


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["--cards", "North=599"], "the records count 600 cards, which is 1 more"),
        (["--cards", "North=1501", "--cards", 1500], "more than all 1,500 cards cast"),
        (["--cards", 1499], "the records have 1,500 cards"),
        (["--cards", 1400, "--manifest", "m.csv"], "m.csv lists 1,500 cards"),
        (["--cards", "North=600", "--cards", "nor=700"], "given twice for 'North'"),
        (["--cards", 1500, "--cards", 1600], "given twice"),
        (["--cards", "West=600"], "no contest is called 'West'"),
        (["--cards", "North=many"], "with a whole number"),
        (["--manifest", "north.csv"], "more records than cards"),
        (["--winners", "Ash,Birch"], "with several contests"),
        (["--order", "North=Cedar,Ash"], "leaves out Birch"),
    ],
)
def test_bad_flags_start_no_audit(county, flags, message):
    county.plan(CARDS, "North", "South")
    write_manifest(county.path / "north.csv", CARDS, "North")
    assert message in refusal(county.start(*flags))
    assert not county.folder.exists()


def test_a_folder_needs_one_plan_for_each_contest_all_from_the_same_records(county):
    county.plan(CARDS, "North", "South")
    first, _ = sorted((county.path / "plans").iterdir())
    copy = shutil.copy(first, county.path / "plans" / "copy.json")
    assert "plans for the same contest, 'North'" in refusal(county.start())
    copy.write_text(first.read_text()[:-40])
    assert "copy.json" in refusal(county.start())
    copy.unlink()
    write_export(county.path / "e.csv", CONTESTS, changed(CARDS, "South", ("Gum",), ("Elm",), 1))
    assert "south.json: the plan does not hold for e.csv" in refusal(county.start()).lower()


def test_a_row_counts_only_for_the_contest_that_it_names(county):
    county.plan(CARDS, "North", "South")
    county.begin(*BOUNDS)
    county.fill(CARDS)
    path = county.folder / "round-1.csv"
    filled = path.read_text()
    path.write_text(filled.replace(",North,", ",South,", 1))
    assert "no such draw for this contest" in refusal(county.check())
    path.write_text(filled.replace(",North,", ",Nort,", 1))
    assert "no contest called 'Nort'" in refusal(county.check())


def test_the_papers_order_reaches_the_board(county):
    county.plan(CARDS, "North", "South")
    county.begin("--order", "North=Cedar,Ash,Birch", "--paper", "boxes")
    assert "  Cedar\n  Ash\n  Birch\n" in (county.folder / "instructions.txt").read_text()


def test_a_dry_run_needs_no_seed_and_writes_nothing(county):
    county.plan(CARDS, "North", "South")
    command = "audit", "start", "plans", "e.csv", "--manifest", "m.csv", *BOUNDS
    assert "--seed" in refusal(county.cli(*command))
    found = json.loads(county.cli(*command, "--dry-run", "--json").stdout)
    assert found["canonical_manifest"] in county.cli(*command, "--dry-run").stdout
    assert not county.folder.exists()
    inputs = county.begin("--manifest", "m.csv", *BOUNDS)["inputs"]
    assert inputs["canonical_manifest"]["sha256"] == found["canonical_manifest"]


def test_the_same_from_python(county):
    county.plan(CARDS, "North", "South")
    files = county.folder, county.path / "plans", county.path / "e.csv", SEED
    with pytest.raises(InputError, match="contest_cards must be a mapping"):
        start_audit(*files, contest_cards=600)
    start_audit(*files, cards=1500, contest_cards={"North": 600})
    county.fill(CARDS)
    state = check_audit(county.folder)
    assert [(c.name, c.outcome, c.errors.differing) for c in state.contests] == [
        ("North", "confirmed", 0),
        ("South", "confirmed", 0),
    ]
