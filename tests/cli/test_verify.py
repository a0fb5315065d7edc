"""verify ties a plan to its records, names conflicts, and checks all that a reader sees."""

import json

import pytest

from tests.cli.files import edit_json, write_cards, write_election
from tests.conftest import MODELS, ROOT

SEED = "31415926535897932384"
CLEAR = {("A",): 400, ("B",): 450, ("C",): 150}
NSW_DIFFERS = {("A",): 400, ("A", "B"): 200, ("B",): 130, ("C",): 270}


@pytest.fixture
def verdict(cli):
    def read(file, *flags):
        result = cli("verify", "plan.json", file, "--json", *flags)
        found = json.loads(result.stdout)
        assert result.returncode == (0 if found["sound"] else 1)
        return found

    return read


@pytest.fixture
def solve(cli):
    def make(file, *flags):
        result = cli("solve", file, "--out", "plan.json", "--json", *flags)
        assert result.returncode == 0, result.stderr
        return json.loads(result.stdout)

    return make


@pytest.fixture
def audit_refuses(cli, tmp_path):
    def attempt(file):
        result = cli("audit", "start", "plan.json", file, "--seed", SEED, "--out", "audit")
        return result.returncode == 2 and not (tmp_path / "audit").exists()

    return attempt


def test_the_commitment_is_printed_by_solve_and_by_verify(cli, tmp_path, verdict):
    write_cards(tmp_path / "e.csv", CLEAR)
    printed = cli("solve", "e.csv", "--out", "plan.json", "--risk-limit", 0.07).stdout
    digest = verdict("e.csv")["commitment"]
    checked = cli("verify", "plan.json", "e.csv").stdout
    assert digest in printed
    assert digest in checked
    assert "risk limit 7%" in checked


def test_rankings_swapped_among_cards_break_the_commitment(tmp_path, solve, verdict, audit_refuses):
    write_cards(tmp_path / "e.csv", CLEAR)
    write_cards(tmp_path / "swapped.csv", dict(reversed(CLEAR.items())))
    solve("e.csv")
    [problem] = verdict("swapped.csv")["problems"]
    assert "some cards have another ranking" in problem
    assert audit_refuses("swapped.csv")


def test_a_plan_verifies_whatever_the_order_of_the_candidates(tmp_path, solve, verdict):
    (tmp_path / "e.blt").write_text('3 1\n50 3 1 0\n30 2 0\n10 1 0\n0\n"Ann"\n"Bob"\n"Zed"\n"W"\n')
    (tmp_path / "e.csv").write_text("Rank 1,Rank 2,Count\nZed,Ann,50\nBob,,30\nAnn,,10\n")
    first, second = solve("e.csv", "--seats", 1)["election"], solve("e.blt")["election"]
    assert first["commitment"] == second["commitment"]
    write_election(
        tmp_path / "e.json",
        {("Zed", "Ann"): 50, ("Bob",): 30, ("Ann",): 10},
        candidates=["Zed", "Ann", "Bob"],
    )
    for file in ("e.csv", "e.json"):
        assert (verdict(file)["confirmed"], verdict(file)["conflicts"]) == (["Zed"], [])


@pytest.mark.parametrize(
    "change",
    [
        {"withdrawn": ["D"]},
        {"write_ins": ["C"]},
        {"paper": {"marks": "scottish"}},
        {"paper": {"groups": [{"label": "X", "candidates": ["A", "B"]}]}},
    ],
    ids=lambda change: str(change)[:24],
)
def test_the_plan_commits_to_how_paper_is_read(tmp_path, solve, verdict, change):
    write_election(tmp_path / "e.json", CLEAR, ids=True)
    write_election(tmp_path / "other.json", CLEAR, ids=True, **change)
    solve("e.json")
    [problem] = verdict("other.json")["problems"]
    assert "does not read paper as the plan commits to" in problem


def test_a_plan_made_from_totals_cannot_start_an_audit_of_cards(
    tmp_path, solve, verdict, audit_refuses
):
    write_election(tmp_path / "totals.json", CLEAR)
    write_election(tmp_path / "cards.json", CLEAR, ids=True)
    solve("totals.json")
    assert "made from totals" in verdict("cards.json")["conflicts"][0]
    assert audit_refuses("cards.json")
    solve("cards.json")
    assert "only totals" in verdict("totals.json")["conflicts"][0]


@pytest.mark.parametrize(
    ("stated", "flags", "conflict"),
    [
        ({"rules": "nsw"}, ["--rules", "weighted"], "gives the nsw rule, but the plan uses weig"),
        ({"seats": 2}, ["--seats", 1], "gives 2 seats, but the plan has 1"),
        ({"reported_winners": ["A", "B"]}, ["--winners", "A,C"], "result is A and B, but the"),
        ({"informal": 300}, ["--informal", 0], "has 300 informal cards, but the plan has 0"),
    ],
    ids=["rules", "seats", "winners", "informal"],
)
def test_a_plan_that_contradicts_its_file_is_named_and_starts_no_audit(
    cli, tmp_path, solve, verdict, audit_refuses, stated, flags, conflict
):
    write_election(tmp_path / "e.json", NSW_DIFFERS, ids=True, **stated)
    solve("e.json", *flags)
    [found] = verdict("e.json")["conflicts"]
    assert conflict in found
    assert f"Conflict: {found}" in cli("verify", "plan.json", "e.json").stdout
    assert audit_refuses("e.json")


def test_marks_read_by_one_rule_conflict_with_a_plan_under_another(
    cli, tmp_path, solve, verdict, audit_refuses
):
    ballots = {("A",): 400, ("B",): 150, ("overvote", "B"): 250, ("C",): 200}
    write_cards(tmp_path / "e.csv", ballots)
    cli("convert", "e.csv", "--out", "e.json")
    assert set(solve("e.json", "--rules", "scottish")["winners"]) == {"A", "B"}
    assert "overvote" in " ".join(verdict("e.json")["conflicts"])
    assert audit_refuses("e.json")
    assert set(solve("e.csv", "--rules", "scottish")["winners"]) == {"A", "C"}
    assert verdict("e.csv")["conflicts"] == []


def test_blank_records_stay_among_the_cards(tmp_path, solve):
    write_cards(tmp_path / "e.csv", {("A",): 400, ("B",): 250, ("C",): 50, (): 300})
    assert solve("e.csv", "--informal", 0)["election"]["cards"] == 1000


def test_assumptions_and_notes_reach_the_json(tmp_path, solve, verdict):
    write_election(tmp_path / "e.json", {**CLEAR, ("D", "B"): 20}, withdrawn=["D"])
    solve("e.json")
    found = verdict("e.json")
    assert ["weighted" in found["assumptions"][0], "2 seats" in found["assumptions"][1]] == [1, 1]
    assert any(note.endswith(": D.") for note in found["notes"])
    # A plan that hides them still cannot pass them off as the file's.
    edit_json(tmp_path / "plan.json", lambda plan: plan["election"].update(assumed=[], notes=[]))
    assert (
        "not the ballot file, gives the weighted rule and 2 seats" in verdict("e.json")["notes"][-1]
    )


def test_the_announced_result_and_the_title_can_be_given(cli, tmp_path, solve, verdict):
    write_election(tmp_path / "e.json", CLEAR)
    assert solve("e.json")["election"]["winners_from"] is None
    summary = solve("e.json", "--winners", "a, b", "--name", "Ward 9")["election"]
    assert (summary["winners_from"], summary["name"]) == ("user", "Ward 9")
    assert "reported winners are A and C" in verdict("e.json", "--winners", "A,C")["problems"][0]
    for winners, message in (("A,C", "the count under"), ("A", "give 2 names"), ("A,Z", "'Z'")):
        result = cli("solve", "e.json", "--winners", winners)
        assert (result.returncode, message in result.stderr) == (2, True)


def test_the_file_is_read_again_as_it_was_for_the_plan(tmp_path, solve, verdict):
    write_cards(tmp_path / "e.csv", {("A",): 400, ("B",): 150, ("overvote", "B"): 250, ("C",): 200})
    plan = solve("e.csv", "--rules", "portland", "--overvote", "ends")
    assert plan["election"]["read_options"] == {"overvote": "ends"}
    assert verdict("e.csv")["confirmed"] == ["A", "C"]
    assert "with --overvote ends." in verdict("e.csv")["assumptions"][-1]


def move_votes(plan):
    tallies = plan["rounds"][1]["tallies"]
    tallies[1], tallies[2] = tallies[1] + 7, tallies[2] - 7


def shrink_floor(plan):
    plan["floor"]["changes"][0]["after"] = plan["floor"]["changes"][0]["before"]


@pytest.mark.parametrize(
    ("change", "problem"),
    [
        (move_votes, "round 2 of the plan is not that of the count"),
        (lambda plan: plan["rounds"].pop(1), "rounds, but the plan shows"),
        (lambda plan: plan["winners"].reverse(), "do not elect its winners, in that order"),
        (lambda plan: plan["assertions"][0].update(sentence="All is well."), "stored sentence"),
        (lambda plan: plan["floor"].update(asn=9999), "the floor has an ASN of"),
        (lambda plan: plan["floor"].update(changed=9999), "does not change 9,999 cards"),
        (shrink_floor, "the floor's upset does not elect"),
        (lambda plan: plan["floor"]["changes"][0].update(before=[]), "does not have"),
        (lambda plan: plan["settings"].update(risk_limit=0.5), "has an ASN of"),
        (lambda plan: plan["settings"].update(audit="polling"), "has an ASN of"),
    ],
)
def test_an_edit_to_what_a_reader_sees_is_caught(tmp_path, solve, verdict, change, problem):
    solve(MODELS / "example-1.json", "--method", "cover")
    edit_json(tmp_path / "plan.json", change)
    assert problem in verdict(MODELS / "example-1.json")["problems"][0]


def test_an_assertion_relabelled_as_a_stronger_kind_is_refused(cli, tmp_path, solve):
    def relabel(plan):
        supported = [a for a in plan["assertions"] if a.get("greater") or a.get("less")]
        supported[0]["kind"] = "AG*"
        plan["wording"] = 0

    solve(MODELS / "senate-like.json", "--method", "cover")
    edit_json(tmp_path / "plan.json", relabel)
    assert cli("verify", "plan.json", MODELS / "senate-like.json").returncode != 0
    assert cli("report", "plan.json").returncode == 2


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('"settings": {', '"settings": {"risk_limit": 0.01}, "settings": {', "'settings' appears"),
        ('"settings": {', '"settings": {"risk limit": 0.01,', "settings: unknown field"),
        ('"digest": "', '"digest": "0', "election.commitment.digest: this is not the hash"),
        ("stvrla-plan/3", "stvrla-plan/2", "unknown field"),
        ("stvrla-plan/3", "stvrla-plan/1", "which stvrla-plan/1 would not check"),
    ],
)
def test_a_plan_that_reads_two_ways_is_refused(cli, tmp_path, solve, old, new, message):
    solve(MODELS / "example-1.json", "--method", "cover")
    plan = tmp_path / "plan.json"
    plan.write_text(plan.read_text().replace(old, new, 1))
    result = cli("verify", "plan.json", MODELS / "example-1.json")
    assert (result.returncode, result.stdout, message in result.stderr) == (2, "", True)


def test_an_older_plan_says_what_it_does_not_commit_to(tmp_path, verdict):
    stored = ROOT / "tests" / "stored"
    (tmp_path / "plan.json").write_bytes((stored / "plan-1-cover.json").read_bytes())
    found = verdict(stored / "election-1-two-seats.json")
    assert (found["sound"], found["commitment"]) == (True, None)
    assert any("not to which card holds which" in note for note in found["notes"])
    edit_json(tmp_path / "plan.json", lambda plan: plan["assertions"][0].update(sentence="Fine."))
    assert "Trust only" in " ".join(verdict(stored / "election-1-two-seats.json")["notes"])
    edit_json(tmp_path / "plan.json", move_votes)
    assert not verdict(stored / "election-1-two-seats.json")["sound"]


def test_report_prints_no_edited_rounds(cli, tmp_path, solve):
    ballots = MODELS / "example-1.json"
    solve(ballots, "--method", "cover")
    assert cli("report", "plan.json", "--records", ballots).returncode == 0
    edit_json(tmp_path / "plan.json", move_votes)
    assert "round 2" in cli("report", "plan.json", "--records", ballots).stderr
    edit_json(tmp_path / "plan.json", lambda plan: plan["rounds"][0].update(exhausted=5))
    assert "round 1" in cli("report", "plan.json").stderr


def test_text_in_a_plan_cannot_pass_for_a_line_of_the_verdict(cli, tmp_path, solve):
    solve(MODELS / "example-1.json", "--method", "cover")
    forged = "x\nSettings: risk limit 1%."
    edit_json(tmp_path / "plan.json", lambda plan: plan["election"].update(notes=[forged]))
    lines = cli("verify", "plan.json", MODELS / "example-1.json").stdout.splitlines()
    assert sum(line.startswith("Settings:") for line in lines) == 1
