"""What a release stored opens in every later one. Add files for a new version; never edit these."""

import json
import shutil

import jsonschema
import pytest

from stvrla_opt import read_election, read_plan, verify
from tests.audit.room import read_rows, refusal, write_rows
from tests.cli.files import edit_json
from tests.conftest import MODELS, ROOT

STORED = ROOT / "tests" / "stored"


@pytest.mark.parametrize(
    ("plan", "election"),
    [
        ("plan-1-cover.json", "election-1-two-seats.json"),
        ("plan-1-paths.json", "election-1-three-seats.json"),
        ("audit-1/plan.json", "audit-1/records.json"),
        ("plan-2-paths.json", "election-1-three-seats.json"),
        ("plan-2-mismatch.json", "election-1-three-seats.json"),
        ("plan-2-polling.json", "election-1-two-seats.json"),
        ("audit-2/plan.json", "audit-2/records.json"),
    ],
)
def test_stored_plans_verify_against_stored_elections(plan, election):
    assert verify(read_plan(STORED / plan), read_election(STORED / election))


def test_a_stored_audit_goes_on_from_its_second_round(cli, tmp_path):
    shutil.copytree(STORED / "audit-1", tmp_path / "audit")
    state = json.loads(cli("audit", "check", "audit", "--json").stdout)
    assert state["fingerprint"].startswith("758c5b2a795f3bcf")
    assert (state["outcome"], state["confirmed"]) == ("confirmed", ["Ash", "Birch"])
    assert state["checked"] == 175
    assert state["risk"] == pytest.approx(0.0001032556)
    assert cli("report", "audit").returncode == 0


def test_a_stored_audit_of_two_counties_goes_on_from_its_second_round(cli, tmp_path):
    shutil.copytree(STORED / "audit-2", tmp_path / "audit")
    state = json.loads(cli("audit", "check", "audit", "--json").stdout)
    assert state["fingerprint"].startswith("7f65271da50220cd")
    assert state["commitment"].startswith("3afce46819233758")
    assert (state["outcome"], state["confirmed"]) == ("confirmed", ["Ash", "Birch"])
    assert [each["entered_twice"] for each in state["rounds"]] == [8, 40]
    assert (len(state["conflicts"]), state["discrepancies"][0]["unexpressible"]) == (1, True)
    assert state["risk"] == pytest.approx(0.0004608915)


@pytest.mark.parametrize("name", ["audit-1", "audit-2", "audit-3"])
def test_stored_ledgers_fit_the_schema_before_and_after_a_check(cli, tmp_path, name):
    schema = json.loads((MODELS / "audit.schema.json").read_text())
    shutil.copytree(STORED / name, tmp_path / "audit")
    assert cli("audit", "check", "audit").returncode == 0
    for folder in (STORED / name, tmp_path / "audit"):
        jsonschema.validate(json.loads((folder / "audit.json").read_text()), schema)


def test_an_older_folder_is_tied_to_a_file_with_names_that_it_did_not_keep(cli, tmp_path):
    def name_places(stored):
        stored["cards"]["place_names"] = [f"{each} Hall" for each in stored["cards"]["tabulators"]]

    shutil.copytree(STORED / "audit-1", tmp_path / "audit")
    published = shutil.copy(STORED / "audit-1" / "records.json", tmp_path / "published.json")
    edit_json(published, name_places)
    answer = cli("audit", "check", "audit", "--records", published)
    assert (answer.returncode, "Assumed: This older plan commits" in answer.stdout) == (0, True)
    edit_json(published, lambda stored: stored["cards"]["ballots"].reverse())
    assert "another ranking" in cli("audit", "check", "audit", "--records", published).stderr


@pytest.mark.parametrize("name", ["audit-1-no-contest", "audit-2-no-contest"])
def test_a_folder_with_paper_that_lacks_the_contest_is_scored_again(cli, tmp_path, name):
    """Its release had confirmed it."""
    shutil.copytree(STORED / name, tmp_path / "audit")
    answer = cli("audit", "check", "audit", "--size", 55)
    assert (answer.returncode, "This audit was scored again" in answer.stdout) == (1, True)
    header, *rows = read_rows(sheet := tmp_path / "audit" / "round-2.csv")
    for row in rows:
        card = (int(row[1]) - 1) * 50 + int(row[2]) - 1
        row[header.index("Rank 1")] = "Ash" if card < 45 else "Birch" if card < 87 else "Cedar"
    write_rows(sheet, [header, *rows])
    assert [cli("audit", "check", "audit").returncode for _ in range(2)] == [0, 0]


def test_a_folder_names_what_its_release_guessed(cli, tmp_path):
    shutil.copytree(STORED / "audit-2-guessed", tmp_path / "audit")
    state = json.loads(cli("audit", "check", "audit", "--json").stdout)
    assert (state["outcome"], state["cards"]["total"]) == ("confirmed", 100)
    assumed = " ".join(state["assumptions"])
    assert "manifest.csv: line 1: it is above the header" in assumed
    assert "'Bir' means Birch" in assumed


def test_a_folder_whose_release_lost_a_candidate_goes_on_only_by_consent(cli, tmp_path):
    shutil.copytree(STORED / "audit-2-blank", tmp_path / "audit")
    assert "start a new audit" in refusal(cli("audit", "check", "audit"))
    answer = cli("audit", "check", "audit", "--accept-conflicts")
    assert (answer.returncode, "\nConflict: " in answer.stdout) == (0, True)
    assert cli("report", "audit", "--out", "report.html").returncode == 0


def test_a_stored_audit_of_two_contests_goes_on_from_its_second_round(cli, tmp_path):
    shutil.copytree(STORED / "audit-3", tmp_path / "audit")
    state = json.loads(cli("audit", "check", "audit", "--json").stdout)
    assert (state["fingerprint"][:16], state["outcome"]) == ("f18fcac396659224", "confirmed")
    assert [(c["confirmed"], c["checked"], c["risk"]) for c in state["contests"]] == [
        (["Oak"], 82, pytest.approx(1.4935274e-07)),
        (["Elm", "Fir"], 12, pytest.approx(0.04569401)),
    ]
    assert cli("report", "audit").returncode == 0
