"""`margin`, the check of its proof, and the mismatch plan."""

import json

import jsonschema
import pytest
from referencing import Registry, Resource

from stvrla_opt import Election, InputError, margin, solve
from stvrla_opt.check.margin import verify_margin
from stvrla_opt.report.margin_text import margin_text
from stvrla_opt.rules.coverage import DRIFT
from stvrla_opt.search.margin import bounds
from tests.cli.files import edit_json, write_election
from tests.conftest import MODELS, ROOT
from tests.elections import example, random_election

WARD = MODELS / "three-seats.json"


def validate(data, name):
    plan, schema = (json.loads((MODELS / f"{n}.schema.json").read_text()) for n in ("plan", name))
    registry = Registry().with_resource("plan.schema.json", Resource.from_contents(plan))
    jsonschema.validate(data, schema, registry=registry)


def graph(proof):
    return proof["drift"]["states"][0]["graph"]


def test_the_margin_is_said_stored_and_verified(cli, tmp_path):
    answer = cli("margin", WARD, "--out", "proof.json")
    assert "No change of fewer than 34 cards can alter the winners; changing 34" in answer.stdout
    assert "Elm could fall behind Cedar" in answer.stdout
    stored = json.loads((tmp_path / "proof.json").read_text())
    assert stored == json.loads(cli("margin", WARD, "--json").stdout)
    validate(stored, "margin")
    verdict = json.loads(cli("verify", "proof.json", WARD, "--json").stdout)
    assert (verdict["sound"], verdict["lower"], verdict["upper"]) == (True, 34, 34)


@pytest.mark.parametrize(
    ("change", "status", "message"),
    [
        (lambda proof: proof.update(lower=35), 1, "at least 35 cards"),
        (lambda proof: proof.update(drift=None), 1, "at least 34 cards"),
        (lambda proof: proof["drift"].update(tactics=None, states=[]), 1, "at least 34 cards"),
        (lambda proof: proof.update(winners=["Ash", "Birch", "Cedar"]), 1, "the count elects"),
        (lambda proof: graph(proof)[0]["next"].pop(), 1, "at least 34 cards"),
        (lambda proof: graph(proof)[0].update(next=[0, 10**6]), 1, "at least 34 cards"),
        (lambda proof: graph(proof).pop(), 1, "at least 34 cards"),
        (lambda proof: graph(proof).clear(), 1, "at least 34 cards"),
        (lambda proof: proof["drift"]["states"].pop(), 1, "at least 34 cards"),
        (lambda proof: graph(proof)[0].update(low=[1]), 2, "unknown field"),
        (lambda proof: proof.update(added=True), 1, "it may only add ballots"),
        (lambda proof: proof.update(candidate="Ash"), 1, "leaves the result of Ash as it was"),
        (lambda proof: proof.update(candidate="Oak"), 2, "unknown candidate 'Oak'"),
        (lambda proof: proof.update(format="stvrla-margin/1"), 2, "has no field 'added'"),
        (lambda proof: proof.update(upper=33), 2, "not the size of the upset"),
        (lambda proof: proof["floor"]["changes"].pop(), 1, "does not change 34 cards"),
        (lambda proof: proof.update(format="stvrla-margin/9"), 2, "a newer stvrla-opt"),
    ],
)
def test_an_edited_proof_fails(cli, tmp_path, change, status, message):
    cli("margin", WARD, "--out", "proof.json")
    edit_json(tmp_path / "proof.json", change)
    answer = cli("verify", "proof.json", WARD)
    assert (answer.returncode, message in answer.stdout + answer.stderr) == (status, True)


def test_the_check_needs_the_graph_alone(cli, tmp_path):
    cli("margin", WARD, "--out", "proof.json")
    edit_json(tmp_path / "proof.json", lambda proof: proof["drift"].update(tactics=None))
    assert cli("verify", "proof.json", WARD).returncode == 0


@pytest.mark.parametrize(
    ("flags", "said", "cards"),
    [
        ([], "No change of fewer than 50 cards can alter the winners; changing 51", 51),
        (["--added"], "No addition of fewer than 100 ballots can alter the winners", 101),
        (["--for", "c"], "No change of fewer than 100 cards can seat C; changing 101", 101),
        (["--for", "C", "--added"], "fewer than 200 ballots can seat C; adding 201", 201),
        (["--for", "B", "--added"], "fewer than 100 ballots can unseat B; adding 101", 101),
    ],
)
@pytest.mark.parametrize("rules", ["scottish", "plurality"])
def test_other_questions_are_answered_and_verified(cli, tmp_path, rules, flags, said, cards):
    write_election(tmp_path / "e.json", {("A",): 700, ("B",): 300, ("L",): 200, ("C",): 100})
    flags = ["e.json", "--rules", rules, *flags]
    assert said in cli("margin", *flags, "--out", "proof.json").stdout
    assert said in cli("verify", "proof.json", "e.json").stdout
    validate(json.loads((tmp_path / "proof.json").read_text()), "margin")
    assert json.loads(cli("upset", *flags, "--json").stdout)["changed"] == cards
    edit_json(tmp_path / "proof.json", lambda proof: proof.update(lower=proof["lower"] + 1))
    assert cli("verify", "proof.json", "e.json").returncode == 1


@pytest.mark.parametrize("command", ["margin", "upset"])
@pytest.mark.parametrize("name", ["Oak", "Ash,Elm", ""])
def test_an_unknown_name_gets_the_list_of_candidates(cli, command, name):
    answer = cli(command, WARD, "--for", name)
    assert (answer.returncode, "the candidates are Ash, Birch," in answer.stderr) == (2, True)


def test_a_claim_that_always_holds_does_not_stop_the_margin():
    cards = {"D": 8, "EDB": 13, "EBA": 6, "BD": 5, "EBCA": 3, "BED": 14, "BE": 61, "EB": 11}
    election = Election.from_rankings("ABCDE", cards, 3, 3, "senate")
    found = margin(election)
    assert (0 < found.lower <= found.upper, found.notes) == (True, ())
    assert verify_margin(found, election)


def test_a_failed_side_search_keeps_the_bounds_and_says_so(monkeypatch):
    monkeypatch.setattr(bounds.Solver, "plan_above", lambda *_: 1 / 0)
    election = Election.from_rankings("AB", {"A": 60, "B": 40}, 1)
    found = margin(election)
    assert (found.lower, found.upper) == (10, 11)
    assert "The search for a plan failed" in margin_text(found)


def test_a_seat_decided_by_lot_has_no_margin(cli, tmp_path):
    write_election(tmp_path / "tie.json", {("A",): 9, ("B",): 4, ("C",): 4})
    answer = cli("margin", "tie.json")
    assert (answer.returncode, "No margin is proved" in answer.stdout) == (1, True)


def test_winners_that_the_count_denies_are_refused_unless_the_user_chose_the_rule(cli, tmp_path):
    ballots = {("A",): 19, ("B",): 9, ("C",): 4}
    write_election(tmp_path / "e.json", ballots, reported_winners=["A", "C"])
    assert "the reported winners are A and C" in cli("margin", "e.json").stderr
    assert cli("margin", "e.json", "--rules", "scottish", "--winners", "B,C").returncode == 2
    answer = cli("margin", "e.json", "--rules", "scottish", "--out", "proof.json")
    for each in (answer, cli("verify", "proof.json", "e.json")):
        assert (each.returncode, "Conflict: The file's result is A and C" in each.stdout) == (
            0,
            True,
        )


def test_nothing_upsets_an_election_that_everyone_wins():
    found = margin(Election.from_rankings("AB", {("A",): 3, ("B",): 1}, 2))
    assert (found.lower, found.upper) == (4, None)


@pytest.mark.parametrize("rules", DRIFT.rule_names)
def test_the_bounds_are_close_and_verify_under_every_rule(rules):
    election = random_election(3, candidates=6, seats=3, rules=rules)
    found = margin(election)
    assert 0.8 * found.upper <= found.lower <= found.upper
    assert verify_margin(found, election)


def test_a_plan_gives_the_lower_bound_where_the_drift_proof_falls_short(monkeypatch):
    monkeypatch.setattr(bounds.LowerSearch, "run", lambda *_: None)
    election = example("three-seats")
    found = margin(election)
    assert 25 < found.lower <= 34
    assert verify_margin(found, election)
    validate(found.to_json(), "margin")
    assert found.to_json()["plan"]["status"] == "full"


def test_the_shortest_time_limit_still_gives_a_proved_bound():
    election = example("three-seats")
    found = margin(election, time_limit=1e-9)
    assert (found.lower, found.stopped_early) == (1, True)
    assert verify_margin(found, election)
    with pytest.raises(InputError, match="must be an Election"):
        margin("election.json")


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda assertion: assertion.update(lower=40, margin=80), "at least 40 cards"),
        (lambda assertion: assertion["standings"].pop(), "wherever a count could"),
        (lambda assertion: assertion.update(margin=80), "margin of 68"),
    ],
)
def test_an_edited_mismatch_plan_fails(cli, tmp_path, change, message):
    plan = solve(example("three-seats"), "mismatch").to_json()
    validate(plan, "plan")
    change(plan["assertions"][0])
    (tmp_path / "plan.json").write_text(json.dumps(plan))
    answer = cli("verify", "plan.json", WARD)
    assert (answer.returncode, message in answer.stdout) == (1, True)


@pytest.mark.parametrize(
    "proof", sorted(ROOT.glob("tests/stored/margin-*/*")), ids=lambda p: f"{p.parent.name}/{p.name}"
)
def test_stored_proofs_still_replay(cli, proof):
    assert cli("verify", proof, ROOT / "tests/stored/election-1-three-seats.json").returncode == 0
