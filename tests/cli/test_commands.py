"""solve, compare, verify and bench, as a user runs them."""

import csv
import hashlib
import json
import shutil
import subprocess
import sys

import jsonschema
import pytest
import typer

from stvrla_opt import read_plan, solve
from stvrla_opt.cli import app
from stvrla_opt.plan import plan_from_json
from stvrla_opt.report.screen import SCREEN, height
from tests.cli.files import edit_json, write_cards, write_election
from tests.conftest import MODELS, ROOT
from tests.elections import example

EXAMPLE = MODELS / "example-1.json"


def test_solve_tells_a_person_the_winners_the_cost_and_what_to_publish(cli, tmp_path):
    result = cli("solve", EXAMPLE, "--out", "plan.json")
    assert result.returncode == 0
    for text in (
        "c1 and c3.",
        "about 126 of 21,001 cards",
        "changing 501",
        "c1 has a quota on first preferences. [margin 4,001; ASN 30",
        hashlib.sha256((tmp_path / "plan.json").read_bytes()).hexdigest(),
    ):
        assert text in result.stdout


def test_with_no_audit_solve_names_the_open_pairs(cli):
    result = cli("solve", MODELS / "example-2.json", "--method", "general")
    assert result.returncode == 1
    assert "Not ruled out as the winners (1 pair):\n  c1 and c2" in result.stdout


def test_json_is_the_plan_alone_and_says_what_was_assumed(cli, tmp_path):
    write_election(tmp_path / "e.json", {("A",): 600, ("B",): 200, ("C",): 200})
    result = cli("solve", "e.json", "--json", "--out", "plan.json")
    plan = json.loads(result.stdout)
    assert (result.returncode, plan["status"], plan["confirmed"]) == (1, "partial", ["A"])
    assert "2 was assumed" in plan["election"]["notes"][0]
    assert read_plan(tmp_path / "plan.json").to_json() == plan


def test_verify_takes_its_settings_from_the_plan_and_rejects_other_ballots(cli):
    cli("solve", EXAMPLE, "--seats", 1, "--informal", 50, "--rules", "scottish", "--out", "p.json")
    sound, other = (
        cli("verify", "p.json", EXAMPLE),
        cli("verify", "p.json", MODELS / "example-2.json"),
    )
    assert (sound.returncode, other.returncode) == (0, 1)
    assert "Under the scottish rule with 1 seat" in sound.stdout
    assert "not the candidates and ballots" in other.stdout


def test_compare_lists_every_method_and_the_floor(cli):
    comparison = json.loads(cli("compare", MODELS / "senate-like.json", "--json").stdout)
    sizes = {result["method"]: result["asn"] for result in comparison["methods"]}
    assert sizes["general"] is sizes["two-quota"] is None
    assert comparison["floor"]["asn"] <= sizes["paths"] < sizes["cover"] <= sizes["one-quota"]


def test_bench_goes_on_past_a_bad_file_and_keeps_names_inert(cli_process, tmp_path):
    shutil.copy(EXAMPLE, tmp_path / "=good.json")
    (tmp_path / "bad.json").write_text("{")
    result = cli_process("bench", "bad.json", "=good.json", "--jobs", 2, "--csv", "table.csv")
    with (tmp_path / "table.csv").open(encoding="utf-8") as stream:
        rows = [(row["file"], row["status"], row["asn"]) for row in csv.DictReader(stream)]
    assert rows == [("bad.json", "error", ""), ("'=good.json", "full", "126")]
    assert result.returncode == 2
    assert "1 of 2 elections got a full plan" in result.stdout
    assert result.stderr.startswith("Error: bad.json")


def test_names_stay_text_in_the_terminal(cli, tmp_path):
    write_election(tmp_path / "e.json", {("[red]A",): 60, ("\u202eB",): 50, ("C",): 10})
    shown = cli("solve", "e.json").stdout
    assert "[red]A" in shown
    assert "\u202e" not in shown


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["solve", "e.json", "--out", "e.json"], "e.json: this is an input file"),
        (["solve", "e.json", "--out", "x", "--report", "x"], "x: two outputs"),
        (["solve", "e.json", "--out", "absent/p.json"], "absent/p.json: cannot write"),
        (["solve", "e.json", "--risk-limit", "5"], "the risk limit must be"),
        (["solve", "e.json", "--audit", "oneaudit"], "e.json: a oneaudit compares"),
        (["verify", "e.json", "e.json"], "e.json: not a plan"),
        (["verify", "new.json", "e.json"], "new.json: format 'stvrla-plan/99'"),
    ],
)
def test_bad_input_gets_one_line_and_changes_nothing(cli, tmp_path, arguments, message):
    shutil.copy(EXAMPLE, tmp_path / "e.json")
    (tmp_path / "new.json").write_text('{"format": "stvrla-plan/99"}')
    result = cli(*arguments)
    assert (result.returncode, result.stdout, result.stderr.count("\n")) == (2, "", 1)
    assert result.stderr.startswith(f"Error: {message}")
    assert (tmp_path / "e.json").read_bytes() == EXAMPLE.read_bytes()


def test_every_help_has_an_example():
    commands = [typer.main.get_command(app)]
    for command in commands:
        commands += getattr(command, "commands", {}).values()
        assert "stvrla-opt " in command.help.partition("Example")[2], command.name
    assert len(commands) > 12


@pytest.mark.parametrize(
    ("arguments", "unwanted"),
    [
        (["--help"], "numpy"),
        (["count", EXAMPLE], "ortools"),
        (["verify", "PLAN", EXAMPLE], "ortools"),
    ],
)
def test_light_commands_import_nothing_heavy(arguments, unwanted):
    plan = ROOT / "tests" / "stored" / "plan-1-cover.json"
    arguments = [str(plan if argument == "PLAN" else argument) for argument in arguments]
    command = [sys.executable, "-X", "importtime", "-m", "stvrla_opt", *arguments]
    imports = subprocess.run(command, cwd=ROOT, capture_output=True, text=True, check=True).stderr
    assert "typer" in imports
    assert unwanted not in imports


@pytest.mark.parametrize(
    ("name", "method"),
    [
        ("senate-like", "cover"),
        ("senate-like", "paths"),
        ("three-seats", "auto"),
        ("example-2", "general"),
    ],
)
def test_plans_fit_their_schema_and_survive_storage(name, method):
    stored = json.loads(json.dumps(solve(example(name), method).to_json()))
    jsonschema.validate(stored, json.loads((MODELS / "plan.schema.json").read_text()))
    assert plan_from_json(stored).to_json() == stored


def test_the_kind_of_audit_is_stored_and_each_kind_is_costed(cli, tmp_path):
    write_cards(tmp_path / "e.csv", {("A",): 500, ("B",): 350, ("C",): 150})
    sizes = {}
    for audit in ("comparison", "oneaudit", "polling"):
        plan = json.loads(cli("solve", "e.csv", "--audit", audit, "--json", "--out", "p").stdout)
        assert (plan["settings"]["audit"], cli("verify", "p", "e.csv").returncode) == (audit, 0)
        sizes[audit] = plan["asn"]
    assert sizes["comparison"] <= sizes["oneaudit"] < sizes["polling"]
    printed = cli("solve", "e.csv").stdout
    assert all(f"{audit} {size}" in printed for audit, size in sizes.items())


def test_the_largest_sample_holds_for_a_polling_audit(cli, tmp_path):
    write_election(tmp_path / "e.json", {("A",): 6000, ("B",): 2200, ("C",): 1800})
    plans = [
        json.loads(cli("solve", "e.json", "--audit", audit, "--max-sample", 200, "--json").stdout)
        for audit in ("comparison", "polling")
    ]
    assert [plan["confirmed"] for plan in plans] == [["A", "B"], ["A"]]
    assert max(plan["asn"] for plan in plans) <= 200


def test_an_answer_fits_one_screen_unless_all_is_asked_for(cli, tmp_path):
    names = [f"Name {number}" for number in range(45)]
    ballots = {(name,): 20 + 10 * number for number, name in enumerate(names)}
    ballots |= {(names[-1],): 5000, (names[-2],): 4000}
    write_election(tmp_path / "e.json", ballots)
    (tmp_path / "wards").mkdir()
    for number in range(45):
        write_election(tmp_path / "wards" / f"{number}.json", {("A",): 9, ("B",): 1})
    for arguments in (
        ["solve", "e.json", "--method", "general", "--out", "p.json", "--report", "p.html"],
        ["count", "e.json"],
        ["bench", "wards"],
    ):
        brief, whole = (cli(*arguments, *more).stdout.count("\n") for more in ([], ["--all"]))
        assert brief <= 40 < whole, arguments
    edit_json(tmp_path / "p.json", lambda plan: [a.update(margin=1) for a in plan["assertions"]])
    brief, whole = (cli("verify", "p.json", "e.json", *more).stdout for more in ([], ["--all"]))
    assert brief.count("\n") <= 40 < whole.count("\n")


def test_bench_fits_a_terminal_whatever_its_files(cli, tmp_path, monkeypatch):
    monkeypatch.setattr(sys.modules["stvrla_opt.cli.bench"], "width", lambda: 80)
    for number in range(45):
        write_election(tmp_path / f"{number}{'-long' * 14}.json", {("A",): 9, ("B",): 1})
        (tmp_path / f"bad-{number}.json").write_text("{")
    result = cli("bench", ".")
    assert height(result.stdout.rstrip(), 80) + result.stderr.count("\n") <= SCREEN
    assert "and 42 more errors" in result.stderr and "45 of 90" in result.stdout


def test_explain_answers_in_json(cli):
    cli("solve", EXAMPLE, "--out", "plan.json")
    result = cli("explain", "plan.json", "--outcome", "c1,c2", "--json")
    assert (result.returncode, json.loads(result.stdout)["outcome"]) == (0, ["c1", "c2"])


def test_a_search_that_is_cut_short_never_advises_a_recount(cli):
    result = cli("solve", MODELS / "three-seats.json", "--time-limit", 1e-9, "--out", "p.json")
    assert "too close" not in result.stdout.lower()
    assert "by hand" not in result.stdout
    assert "did not finish" in result.stdout


def test_count_shows_a_quota_only_as_the_rule_has_one(cli):
    meek = ("count", MODELS / "three-seats.json", "--rules", "meek")
    shown, rounds = cli(*meek, "--all").stdout, json.loads(cli(*meek, "--json").stdout)["rounds"]
    assert "(quota)" in shown and "Keep factors: Ash 0.78" in shown and "Quota 2,001" not in shown
    assert rounds[-1]["quota"] < rounds[0]["quota"] == pytest.approx(2000)
    assert rounds[0]["keep_factors"]["Ash"] == 1 > rounds[-1]["keep_factors"]["Ash"]
    assert "quota" not in cli("count", EXAMPLE, "--seats", 1, "--rules", "plurality").stdout.lower()
