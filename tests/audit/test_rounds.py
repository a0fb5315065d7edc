"""Whole audits in a folder."""

import csv
import json
import shutil
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import jsonschema
import msgspec
import numpy as np
import pytest

from stvrla_opt import InputError, read_election, solve
from stvrla_opt.audit import check_audit, read_audit, rounds, start_audit
from stvrla_opt.kernel.sample.files import HashedFile, Ledger
from stvrla_opt.kernel.sample.sampling import fingerprint
from stvrla_opt.report.audit_text import audit_text
from stvrla_opt.risk import risk_function
from tests.conftest import MODELS, ROOT

EXAMPLE = MODELS / "audit"
RECORDS, MANIFEST = EXAMPLE / "records.csv", EXAMPLE / "manifest.csv"
SEED = "31415926535897932384"
MARKS = {tuple(row[:3]): row[3:] for row in csv.reader(RECORDS.read_text().splitlines())}


def save(plan, path):
    path.write_text(json.dumps(plan.to_json()))
    return path


@pytest.fixture(scope="module")
def plan():
    return solve(read_election(RECORDS), method="cover")


@pytest.fixture
def start(plan, tmp_path):
    def run(plan=plan, records=RECORDS, manifest=MANIFEST, seed=SEED, **options):
        path = save(plan, tmp_path / "plan.json")
        folder = tmp_path / "audit"
        return start_audit(folder, path, records, seed, manifest, jurisdiction="Example", **options)

    return run


@pytest.fixture
def folder(tmp_path):
    return tmp_path / "audit"


def fill(sheet, entered=lambda draw: None):
    """Enter each card as it was recorded, unless `entered` has other cells for its draw."""
    header, *rows = csv.reader(sheet.read_text().splitlines())
    place, status = header.index("Tabulator"), header.index("Status")
    for row in rows:
        marks = MARKS.get(tuple(row[place : place + 3]), [])
        row[status:] = entered(int(row[0])) or ["" if any(marks) else "blank", *marks]
    with sheet.open("w", newline="") as stream:
        csv.writer(stream).writerows([header, *rows])


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def test_two_rounds_through_the_command_line(plan, cli, tmp_path, folder):
    path = save(plan, tmp_path / "plan.json")
    options = "--manifest", MANIFEST, "--jurisdiction", "Example", "--size", 25, "--out", "audit"
    started = cli("audit", "start", path, RECORDS, "--seed", SEED, *options)
    assert (started.returncode, started.stderr) == (0, "")
    assert "Phantoms (in the manifest, but not in the count): 1." in started.stdout
    assert "Ash" not in (folder / "round-1.csv").read_text()

    shutil.copy(EXAMPLE / "round-1.csv", folder)
    first = cli("audit", "check", "audit", "--size", 150)
    assert first.returncode == 1
    assert "Record: Cedar > Birch > Ash. Paper: not found." in first.stdout
    assert "Round 2 draws 150 cards" in first.stdout

    second = cli("audit", "check", "audit", "--sheet", EXAMPLE / "round-2.csv", "--json")
    state = json.loads(second.stdout)
    assert (second.returncode, state["confirmed"], state["checked"]) == (0, ["Ash", "Birch"], 175)
    assert [each["card"]["draw"] for each in state["discrepancies"]] == [19, 20, 24]
    assert not any(state["discrepancies"][0]["overstatements"])
    schema = json.loads((MODELS / "audit.schema.json").read_text())
    jsonschema.validate(json.loads((folder / "audit.json").read_text()), schema)


def test_the_audit_never_imports_the_solver(start, folder):
    start()
    code = (
        "import sys, pathlib, stvrla_opt.cli, stvrla_opt.report.audit_text, stvrla_opt.audit as a"
    )
    code += "; a.check_audit(pathlib.Path(sys.argv[1])); sys.exit('ortools' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code, folder], cwd=ROOT).returncode == 0


def test_a_clean_sample_of_the_suggested_size_confirms_at_its_last_card(plan, start, folder):
    assert len(start(manifest=None).rounds[0].cards) == plan.asn
    fill(folder / "round-1.csv")
    state = check_audit(folder)
    assert max(each.met_at for each in state.contests[0].assertions) == plan.asn
    assert "Confirmed: Ash and Birch won." in audit_text(state, folder)


def test_risks_follow_the_draw_order_and_the_table_of_scores(plan, start, folder):
    cards = start(size=599).rounds[0].cards
    phantom = next(card.draw for card in cards if not card.id)
    entered = {
        3: ["not found"],
        9: ["no contest"],
        11: ["blank"],
        40: ["", "Cedar"],
        phantom: ["", "Dogwood"],
    }
    fill(folder / "round-1.csv", entered.get)
    state = check_audit(folder)
    assert {each.card.draw: each.record is None for each in state.contests[0].discrepancies} == {
        draw: draw == phantom for draw in entered
    }
    for assertion, result in zip(plan.assertions, state.contests[0].assertions, strict=True):
        spread, errors = assertion.hi - assertion.lo, np.zeros(599)
        for each in state.contests[0].discrepancies:
            paper = assertion.lo if each.card.draw in (3, 9) else assertion.score(each.paper)
            errors[each.card.draw - 1] = (assertion.score(each.record or ()) - paper) / spread
        margin = assertion.margin + 2 * assertion.score(()) / spread
        test = risk_function("alpha", margin, 599)
        assert result.margin == pytest.approx(margin, rel=1e-12)
        assert result.met_at == (test.risks(test.values(errors)) > 0.05).sum() + 1


def test_informal_cards_that_cannot_be_fetched_count_against_every_assertion(start, folder):
    plan = solve(read_election(RECORDS, informal=26), method="cover")
    state = start(plan, manifest=None, size=200)
    assert (state.contests[0].cards.total, state.contests[0].cards.unlocated) == (618, 20)
    for assertion, result in zip(plan.assertions, state.contests[0].assertions, strict=True):
        loss = 2 * (assertion.score(()) - assertion.lo) / (assertion.hi - assertion.lo)
        assert result.margin == pytest.approx(assertion.margin - 20 * loss)
    assert not all(card.can_be_fetched for card in state.rounds[0].cards)
    fill(folder / "round-1.csv")
    assert check_audit(folder).outcome == "confirmed"


def test_too_many_such_cards_mean_a_hand_count_at_once(start):
    state = start(solve(read_election(RECORDS, informal=500), method="cover"), size=10)
    assert (state.outcome, state.rounds) == ("hand-count", ())


def test_phantoms_raise_the_sample(plan, start, tmp_path):
    manifest = tmp_path / "late.csv"
    manifest.write_text(MANIFEST.read_text() + "Box 3,South,Late,29\n")
    state = start(manifest=manifest)
    assert state.contests[0].cards.phantoms == 30
    assert (
        state.contests[0].sizes.percentile_90
        > state.contests[0].sizes.median
        > state.contests[0].sizes.error_free
        > plan.asn
    )


def test_paper_that_belies_the_records_ends_in_a_hand_count(start, folder):
    start()
    fill(folder / "round-1.csv", lambda draw: ["", "Cedar", "Dogwood"])
    state = check_audit(folder)
    assert (state.outcome, state.confirmed, len(state.rounds)) == ("hand-count", (), 1)
    assert "Full hand count needed" in audit_text(state, folder)
    assert len(check_audit(folder, size=9999).rounds[1].cards) == 599 - state.checked
    fill(folder / "round-2.csv", lambda draw: ["not found"])
    assert check_audit(folder, size=5).outcome == "hand-count"


def test_running_again_changes_nothing(start, folder):
    start(size=5)
    fill(folder / "round-1.csv")
    state, before = check_audit(folder).to_json(), contents(folder)
    for again in (
        check_audit(folder),
        check_audit(folder, sheet=folder / "round-1.csv"),
        read_audit(folder),
        start(size=5),
    ):
        assert again.to_json() == state
    with pytest.raises(InputError, match="never redrawn"):
        start(seed="1")
    assert contents(folder) == before


def test_a_waiting_round_can_grow_but_not_shrink_or_lose_entries(start, folder):
    first = start(size=5).rounds[0].cards
    assert check_audit(folder, size=8).rounds[0].cards[:5] == first
    assert len((folder / "round-1.csv").read_text().splitlines()) == 9
    with pytest.raises(InputError, match="can only grow"):
        check_audit(folder, size=7)
    fill(folder / "round-1.csv", lambda draw: [""] if draw == 2 else None)
    before = contents(folder)
    with pytest.raises(InputError, match=r"\(draw 2\): not filled in"):
        check_audit(folder, size=20)
    assert contents(folder) == before


@pytest.mark.parametrize(
    "write", ["checked/round-1.json", "checked/round-1.csv", "audit.json", "round-2.csv"]
)
def test_a_crash_at_any_write_loses_nothing(start, folder, tmp_path, monkeypatch, write):
    start(size=5)
    fill(folder / "round-1.csv")
    spare = shutil.copytree(folder, tmp_path / "spare")

    def crash(path, target, replace=Path.replace):
        if target.relative_to(folder).as_posix() == write:
            raise KeyboardInterrupt
        return replace(path, target)

    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(Path, "replace", crash)
        check_audit(folder)
    assert check_audit(folder).to_json() == check_audit(spare).to_json()
    assert (folder / "round-2.csv").read_bytes() == (spare / "round-2.csv").read_bytes()


@pytest.mark.parametrize(
    ("name", "old", "new", "message"),
    [
        (
            "plan.json",
            '"risk_limit": 0.05',
            '"risk_limit": 0.5',
            "plan.json: this file has changed",
        ),
        ("records.json", "North", "West", "records.json: this file has changed"),
        ("manifest.csv", "104", "105", "manifest.csv: this file has changed"),
        ("checked/round-1.csv", "Ash", "Cedar", "round-1.csv: this file has changed"),
        ("round-1.csv", "Ash", "Cedar", "changed since round 1 was checked, at draw"),
        ("audit.json", SEED, "1", "seed or another of the inputs has been edited"),
        ("audit.json", "audit/3", "audit/4", "upgrade"),
        ("audit.json", "checked/", "../", "not a file of the audit's folder"),
        ("audit.json", '"size": 5', '"size": 4', "sizes do not fit"),
        ("manifest.json", "104", "105", "manifest.json: this file has changed"),
        ("checked/round-1.json", "Ash", "Cedar", "round-1.json: this file has changed"),
    ],
)
def test_a_changed_file_is_noticed(start, folder, name, old, new, message):
    start(size=5)
    fill(folder / "round-1.csv")
    check_audit(folder)
    (folder / name).write_text((folder / name).read_text().replace(old, new, 1))
    with pytest.raises(InputError, match=message):
        check_audit(folder)


def test_an_older_ledger_does_not_reopen_a_checked_round(start, folder):
    start(size=5)
    older, empty = ((folder / name).read_bytes() for name in ("audit.json", "round-1.csv"))
    fill(folder / "round-1.csv", lambda draw: ["not found"] if draw == 1 else None)
    state, kept = check_audit(folder, size=9).to_json(), contents(folder / "checked")
    (folder / "audit.json").write_bytes(older)
    (folder / "round-1.csv").write_bytes(empty)
    with pytest.raises(InputError, match="round 1 was checked already"):
        check_audit(folder, size=20)
    fill(folder / "round-1.csv")
    with pytest.raises(InputError, match="round 1 was checked already"):
        check_audit(folder)
    (folder / "round-1.csv").unlink()
    assert check_audit(folder, 9, folder / "checked" / "round-1.csv").to_json() == state
    assert contents(folder / "checked") == kept


@pytest.mark.parametrize(
    ("name", "old", "new", "message"),
    [
        ("manifest.json", '"cards": 104', '"cards": 103', "does not list the manifest's cards"),
        (
            "checked/round-1.json",
            '"not found"',
            '"blank"',
            "does not hold the entries of the sheets",
        ),
    ],
)
def test_a_strict_file_must_say_what_its_originals_do(start, folder, name, old, new, message):
    start(size=5)
    fill(folder / "round-1.csv", lambda draw: ["not found"] if draw == 1 else None)
    check_audit(folder)
    before = (folder / name).read_bytes()
    (folder / name).write_bytes(after := before.replace(old.encode(), new.encode()))
    hashes = (HashedFile.of(name, content).sha256 for content in (before, after))
    ledger = msgspec.json.decode((folder / "audit.json").read_text().replace(*hashes), type=Ledger)
    forged = msgspec.structs.replace(ledger, fingerprint=fingerprint(ledger.inputs))
    (folder / "audit.json").write_bytes(msgspec.json.encode(forged))
    with pytest.raises(InputError, match=message):
        check_audit(folder)


def test_nothing_but_the_kernel_can_confirm(start, folder, monkeypatch):
    start(size=5)
    fill(folder / "round-1.csv")
    honest = rounds.assess
    monkeypatch.setattr(rounds, "assess", lambda *given: replace(honest(*given), confirms=True))
    with pytest.raises(InputError, match="the folder's files do not confirm"):
        check_audit(folder)


def test_a_checked_sheet_may_be_saved_again(start, folder):
    start()
    fill(sheet := folder / "round-1.csv")
    check_audit(folder)
    sheet.write_text(sheet.read_text().replace(",", ";"), encoding="utf-16")
    assert check_audit(folder).outcome == "confirmed"


def test_a_partial_plan_confirms_only_its_own_winners(start, folder, tmp_path):
    records = tmp_path / "close.csv"
    firsts = ["Ash"] * 60 + ["Birch"] * 20 + ["Cedar"] * 20
    records.write_text("Card ID,Rank 1\n" + "".join(f"c{i},{n}\n" for i, n in enumerate(firsts)))
    election = replace(read_election(records), tie_decisions=(("Birch", "Cedar"),))
    state = start(solve(election), records, None)
    rows = [f"{card.draw},{card.id},,{firsts[int(card.id[1:])]}" for card in state.rounds[0].cards]
    (folder / "round-1.csv").write_text("\n".join(["Draw,Card ID,Status,Rank 1", *rows]))
    state = check_audit(folder)
    assert (state.outcome, state.confirmed) == ("confirmed", ("Ash",))
    assert "Not confirmed, as the plan is partial: Birch." in audit_text(state, folder)


def test_a_plan_with_no_assertions_needs_no_cards(start, folder):
    state = start(solve(read_election(RECORDS, seats=4)))
    assert (state.outcome, state.rounds, len(state.confirmed)) == ("confirmed", (), 4)
    assert "none need be drawn" in audit_text(check_audit(folder), folder)


def test_what_cannot_be_audited_leaves_no_folder(plan, start, folder, tmp_path):
    totals = tmp_path / "totals.csv"
    totals.write_text("\n".join(",".join(["Precinct", *marks]) for marks in MARKS.values()))
    for message, options in {
        "no card ids.*An audit needs": {"records": totals},
        "confirms no winner": {"plan": replace(plan, status="none", confirmed=())},
        "does not hold": {"plan": replace(plan, assertions=plan.assertions[1:])},
        "the seed must": {"seed": " "},
        "1 or more": {"size": 0},
    }.items():
        with pytest.raises(InputError, match=message):
            start(**options)
    assert {path.name for path in tmp_path.iterdir()} == {"plan.json", "totals.csv"}
    folder.mkdir()
    (folder / "notes.txt").write_text("mine")
    with pytest.raises(InputError, match="exists already"):
        start()
    with pytest.raises(InputError, match="not a folder made by `audit start`"):
        check_audit(folder)
