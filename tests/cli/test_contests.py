"""Many contests at once: `solve` for a folder of plans, `survey` and `bench`."""

import csv
import hashlib
import json
from dataclasses import replace
from html.parser import HTMLParser

import pytest

from stvrla_opt import InputError, read_plan
from stvrla_opt.formats import reading
from stvrla_opt.report.screen import SCREEN, height
from stvrla_opt.surveying.measuring import survey
from stvrla_opt.surveying.text import survey_text
from tests.cli.files import write_cards, write_election
from tests.cli.test_failures import is_refusal
from tests.conftest import MODELS

CONTESTS = {
    "Mayor": {"Oak": 170, "Pine": 90, "Rowan": 40},
    "Ward 1/North": {"Ash": 95, "Birch": 70, "Cedar": 35},
    "Ward 1 (North)": {"Elm": 50, "Fir": 35, "Gum": 15},
}
SEATS = ("--seats", 2, "--seats", "mayor=1")


@pytest.fixture
def export(tmp_path):
    """A Clear Ballot table. Every card holds the mayor's contest, and one ward's."""
    ovals = [(c, name, rank) for c, votes in CONTESTS.items() for name in votes for rank in (1, 2)]
    header = "RowNumber,BoxID,BoxPosition,BallotID,PrecinctID,BallotStyleID,PrecinctStyleName"
    header += ",ScanComputerName,Status,Remade"
    rows = [header.split(",")]
    rows[0] += [f"Choice_7_1:{c}:{rank}:Number of Winners 3:{name}:NON" for c, name, rank in ovals]
    mayor, *wards = ([(c, n) for n, k in v.items() for _ in range(k)] for c, v in CONTESTS.items())
    for n, marks in enumerate(zip(mayor, [*wards[0], *wards[1]], strict=True), 1):
        held = dict(marks)
        cells = [int((held[c], 1) == (name, rank)) if c in held else "" for c, name, rank in ovals]
        rows.append([n, "Box", n, f"B-{n}", 1, 1 + (n > 200), "P", "S", 0, 0, *cells])
    with (tmp_path / "export.csv").open("w", newline="", encoding="utf-8") as stream:
        csv.writer(stream).writerows(rows)
    return "export.csv"


def test_one_reading_gives_each_contest_a_plan_that_verifies(cli, tmp_path, export, monkeypatch):
    opened, open_file = [], reading._opened
    monkeypatch.setattr(reading, "_opened", lambda *a: opened.append(a) or open_file(*a))
    flags = ("--rules", "scottish", "--rules", "Mayor=portland", "--winners", "Mayor=Oak")
    result = cli("solve", export, "--all-contests", *SEATS, *flags, "--out", "plans")
    assert (result.returncode, len(opened)) == (0, 1), result.stderr
    found = {}
    for path in (tmp_path / "plans").iterdir():
        plan = read_plan(path)
        found[plan.winners] = plan.election.rules, plan.election.cards, plan.election.reported
        assert hashlib.sha256(path.read_bytes()).hexdigest() in result.stdout
        assert cli("verify", path, export).returncode == 0
    assert found == {
        ("Oak",): ("portland", 300, True),
        ("Ash", "Birch"): ("scottish", 200, False),
        ("Elm", "Fir"): ("scottish", 100, False),
    }


def test_contests_that_overfill_a_screen_get_a_line_each(cli, export, monkeypatch):
    monkeypatch.setattr("stvrla_opt.report.screen.SCREEN", 12)
    shown = cli("solve", export, "--all-contests", *SEATS).stdout.splitlines()
    assert len(shown) <= 12
    assert [line.partition(":")[0] for line in shown[:3]] == [*list(CONTESTS)[1:], "Mayor"]


def test_a_folder_never_mixes_new_plans_with_stale_ones(cli, tmp_path, export):
    two = ("solve", export, "--contest", "1/North", "--contest", "Mayor", *SEATS, "--out", "plans")
    listed = json.loads(cli(*two, "--json").stdout)["contests"]
    assert [each["name"] for each in listed] == ["Ward 1/North", "Mayor"]
    assert read_plan(tmp_path / listed[1]["file"]).winners == tuple(listed[1]["plan"]["winners"])
    assert "Assumed: --rules for Ward 1/North and Mayor" in cli(*two).stdout
    assert cli("solve", export, "--all-contests", *SEATS, "--out", "plans").returncode == 0
    assert is_refusal(cli(*two), "this earlier plan")


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["--contest", "Mayor", "--contest", "Mayor"], "twice"),
        (["--contest", "Mayor", "--contest", " may"], "twice"),
        (["--contest", "Mayor", "--contest", "Judge"], "no contest is called 'Judge'"),
        (["--contest", "Mayor", "--all-contests"], "not both"),
        (["--contest", "Mayor", "--seats", 1, "--seats", 2], "--seats is given 2 times"),
        (["--contest", "Mayor", "--name", "a", "--name", "b"], "--name is given 2 times"),
        (["--all-contests", "--seats", 1, "--seats", 2], "--seats is given twice"),
        (["--all-contests", "--seats", "Mayor=1", "--seats", "may=2"], "twice"),
        (["--all-contests", "--seats", "Judge=1"], "no contest is called 'Judge'"),
        (["--all-contests", "--seats", "Mayor=one"], "whole number"),
        (["--all-contests", "--informal", 5], "about one contest"),
        (["--all-contests", "--winners", "Oak"], "as CONTEST=Oak"),
        (["--all-contests", *SEATS, "--winners", "Mayor=Pine"], "Mayor: "),
        (["--all-contests", "--winners", "Mayor=Oak", "--winners", "may=Oak"], "2 times"),
        (["--all-contests", "--report", "page.html"], "for one contest"),
    ],
)
def test_a_doubtful_request_for_contests_writes_nothing(cli, tmp_path, export, flags, message):
    result = cli("solve", export, *flags, "--out", "plans")
    assert is_refusal(result, message), result.stderr
    assert not (tmp_path / "plans").exists()


@pytest.fixture
def wards(tmp_path):
    folder = tmp_path / "wards"
    folder.mkdir()
    write_cards(folder / "a.csv", {("A",): 500, ("B",): 400, ("C",): 100})
    close = {("A",): 500, ("B",): 261, ("C",): 240, ("D", "A"): 9}
    write_election(folder / "b.json", close, name="=<b>Close</b>", seats=2)
    write_election(folder / "c.json", {("A",): 9, ("B",): 1}, name="Unopposed", seats=2)
    (folder / "0.json").write_text("{")
    return folder


def test_a_survey_agrees_with_margin_and_solve_and_goes_on_past_a_bad_file(cli, wards):
    result = cli("survey", wards, wards / "a.csv", "--json", "--jobs", 1)
    found = json.loads(result.stdout)
    close, wide, unopposed, bad = found["contests"]
    assert result.returncode == 2 and "0.json" in bad["error"] in result.stderr
    assert (close["runner_up"], close["audit"], wide["audit"]) == ("C", "polling", "comparison")
    assert (unopposed["runner_up"], unopposed["sample"]) == (None, 0)
    for row in (close, wide):
        margin = json.loads(cli("margin", row["file"], "--json").stdout)
        plan = json.loads(cli("solve", row["file"], "--audit", row["audit"], "--json").stdout)
        assert (row["lower"], row["upper"]) == (margin["lower"], margin["upper"])
        assert (row["winners"], row["sample"]) == (plan["winners"], plan["asn"])
    assert found["totals"]["sample"] == close["sample"] + wide["sample"]
    assert survey(wards).to_json() == found


def test_a_survey_keeps_names_inert_and_replaces_its_own_files(cli, cli_process, wards):
    outputs = ("--csv", wards / "table.csv", "--report", wards / "page.html")
    first = cli_process("survey", wards, *outputs, "--jobs", 2)
    assert cli("survey", wards, *outputs, "--jobs", 1).stdout == first.stdout
    assert "Assumed for 3 contests: the weighted rule" in first.stdout
    with (wards / "table.csv").open(encoding="utf-8") as stream:
        names = [row["name"] for row in csv.DictReader(stream)]
    assert names == ["'=<b>Close</b>", "a.csv", "Unopposed", "0.json"]
    texts, page = [], HTMLParser()
    page.handle_data = texts.append
    page.feed((wards / "page.html").read_text(encoding="utf-8"))
    assert texts.count("=<b>Close</b>") >= 2  # in the chart, and in the table


def test_a_survey_has_a_row_for_each_contest_of_a_file(cli, export):
    rows = json.loads(cli("survey", export, *SEATS, "--json", "--jobs", 1).stdout)["contests"]
    assert [(row["runner_up"], row["seats"]) for row in rows] == [
        ("Gum", 2),
        ("Cedar", 2),
        ("Pine", 1),
    ]
    assert rows[2]["name"] == "Mayor"


def test_a_councils_wards_all_fit_a_terminal(wards):
    found = survey(wards / "b.json")
    assert "\n  A and B; runner-up C" in survey_text(found, False, 50, 0)
    rows = [replace(found.contests[0], name=f"{'Long ' * 20}ward {n}.") for n in range(23)]
    text = survey_text(replace(found, contests=tuple(rows)), False, 80, 0)
    assert height(text, 80) <= SCREEN
    assert all(f"ward {n}." in text for n in range(23))


def test_a_tied_seat_is_surveyed_as_a_full_count_and_benched_with_no_margin(cli, tmp_path):
    write_election(tmp_path / "tie.json", {("A",): 600, ("B",): 200, ("C",): 200})
    (row,) = survey(tmp_path / "tie.json").contests
    assert (row.lower, row.sample, row.sample_with_ids) == (0, 1000, 1000)
    (row,) = json.loads(cli("bench", "tie.json", "--json").stdout)["rows"]
    assert (row["status"], row["margin"], row["asn"], row["confirmed"]) == (
        "partial",
        None,
        None,
        1,
    )
    assert row["partial_margin"] > 100 and row["records_allow"] == "polling"


def test_bench_says_which_files_lack_ids(cli, wards):
    assert "No card ids in 1 file" in cli("bench", wards / "a.csv", wards / "b.json").stdout
    assert "ids" not in cli("bench", wards / "a.csv").stdout.lower()
    assert "ids" not in cli("bench", wards / "b.json", "--audit", "polling").stdout.lower()


@pytest.mark.parametrize(("command", "rows"), [("bench", "rows"), ("survey", "contests")])
def test_a_search_that_was_stopped_is_flagged(cli, command, rows):
    arguments = command, MODELS / "three-seats.json", "--time-limit", 1e-9
    assert "* The search did not finish" in cli(*arguments).stdout
    assert json.loads(cli(*arguments, "--json").stdout)[rows][0]["stopped_early"] is True


def test_one_failure_loses_no_other_row(wards, monkeypatch):
    def fail(election):
        return "polling" if election.name != "Unopposed" else 1 / 0

    monkeypatch.setattr("stvrla_opt.surveying.measuring.cheapest_audit", fail)
    errors = [row.error for row in survey([wards / "c.json", wards / "a.csv"]).contests]
    assert errors[0] is None and "ZeroDivisionError" in errors[1]


@pytest.mark.parametrize("arguments", [{"paths": 3}, {"jobs": 0}, {"blanks": "x"}, {"paths": []}])
def test_a_mistaken_call_of_survey_is_an_error(wards, arguments):
    with pytest.raises(InputError):
        survey(**{"paths": wards / "c.json"} | arguments)


def test_a_flag_may_name_the_one_contest_that_is_asked_for(cli, export):
    named = ("--seats", "Mayor=1", "--rules", "Mayor=portland", "--winners", "Mayor=Oak")
    plain = [text.removeprefix("Mayor=") for text in named]
    one, other = (cli("solve", export, "--contest", "Mayor", *f, "--json") for f in (named, plain))
    assert (one.returncode, one.stdout) == (0, other.stdout)
    wrong = cli("solve", export, "--contest", "Mayor", "--seats", "Ward 1/North=2")
    assert (wrong.returncode, "needs --contest CONTEST" in wrong.stderr) == (2, True)


@pytest.mark.parametrize("audit", ["comparison", "oneaudit", "polling"])
@pytest.mark.parametrize("contests", [["Ward 1/North"], ["Mayor"], ["Mayor", "Ward 1/North"]])
def test_solve_warns_that_a_pooled_audit_draws_other_contests_cards(cli, export, contests, audit):
    flags = [part for name in contests for part in ("--contest", name)]
    said = " ".join(cli("solve", export, *flags, "--seats", 2, "--audit", audit).stdout.split())
    assert "Plan: draw about" in said
    is_wider = audit != "comparison" and "Ward 1/North" in contests
    assert said.count("draws from all 300 cards of the file") == is_wider
