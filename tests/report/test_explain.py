"""Why an outcome is ruled out, and which route the count took through a proof."""

import json
import random
from dataclasses import replace
from itertools import combinations

import pytest

from stvrla_opt import Election, InputError, solve
from stvrla_opt.counting import count
from stvrla_opt.plan.proofs import Node, PathProof, Reason, Step
from stvrla_opt.report.explain import Explainer
from stvrla_opt.report.explain_paths import real_route, stops, uses_at
from stvrla_opt.report.explain_text import explanation_json, explanation_text
from stvrla_opt.report.screen import SCREEN, height
from tests.report.plans import example

NAMES = ["Ash", "Birch", "Cedar", "Elm", "Fir"]


@pytest.fixture
def ward():
    return example("ward")


@pytest.fixture
def explain(cli, tmp_path):
    def run(plan, outcome):
        (tmp_path / "plan.json").write_text(json.dumps(plan.to_json()))
        return cli("explain", "plan.json", "--outcome", outcome)

    return run


def random_election(rng, rankings, seats):
    """Always 1,000 cards, since an assertion spreads its constants over them."""
    weights = [rng.random() ** 3 for _ in rankings]
    counts = [int(1000 * weight / sum(weights)) for weight in weights]
    ballots = dict(zip(rankings, counts, strict=True))
    return Election.from_rankings(NAMES, ballots, seats, informal=1000 - sum(counts))


@pytest.mark.parametrize(
    ("seats", "method"), [(1, "paths"), (2, "cover"), (2, "paths"), (3, "paths")]
)
def test_a_cited_assertion_fails_whenever_the_outcome_really_wins(seats, method):
    rng, tried = random.Random(seats), 0
    for _ in range(5):
        rankings = sorted({tuple(rng.sample(NAMES, rng.randint(1, 4))) for _ in range(14)})
        explainer = Explainer(solve(random_election(rng, rankings, seats), method))
        for _ in range(40):
            other = random_election(rng, rankings, seats)
            if explanation := explainer.why_not(frozenset(count(other).winners)):
                cited = [*(claim for claim, _ in explanation.decisive), *explanation.supports]
                assert any(a.margin_on(other) <= 0 for claim in cited for a in claim.assertions)
                tried += 1
    assert tried > 50


def test_an_explanation_cites_an_endgame_and_what_leaves_one_candidate_standing(ward):
    def reason(number):
        return Reason((number,), (0,))

    start, winner = ward.proof.nodes[0].state, frozenset({0})
    step = Step("eliminate", winner, ((4, reason(1)), (5, reason(2))))
    endgame = Node(start, lacks_quota=((4, reason(3)),), steps=(step,), endgame=(5, 4))
    closing, needed = stops({0: endgame}, frozenset({1, 2, 4}))
    assert ({use.reason for use in closing}, needed) == ({reason(1), reason(3)}, {1, 2, 3})
    assert {use.role for use in uses_at(endgame)} == {"endgame"}
    alone = Node(start, steps=(step._replace(at_most_one=(4, reason(7))),))
    assert stops({0: alone}, frozenset({1, 2, 4}))[1] == {1, 7}
    assert {use.reason for use in uses_at(alone)} == set(alone.reasons())


def test_every_other_outcome_has_decisive_assertions_hardest_first(ward):
    explainer = Explainer(ward)
    for outcome in combinations(ward.election.candidates, 3):
        explanation = explainer.why_not(explainer.numbers(outcome))
        if set(outcome) == set(ward.winners):
            assert explanation is None
            continue
        margins = [citation.claim.hardest.margin for citation in explanation.decisive]
        assert margins and margins == sorted(margins)
        if "Ash" not in outcome:
            assert len(margins) == 1 and not explanation.supports
            assert explanation.decisive[0].purpose == "Gives Ash a seat"


def test_a_pair_is_ruled_out_by_the_argument_with_the_largest_margin():
    explainer = Explainer(example("pairs"))
    # The AG of c4 over c2 would do too, but c1's quota has four times its margin.
    chief = explainer.why_not(explainer.numbers(["c2", "c3"])).chief
    assert (chief.kind, round(chief.margin)) == ("IQ", 4001)


def test_the_route_follows_the_reported_count():
    plan = example("partial")
    explainer = Explainer(plan)
    route = real_route(plan, explainer.nodes)
    steps = [(s.kind, *explainer.contest.names(s.candidates)) for s in route.values() if s]
    assert len(explainer.nodes) > 2 * len(route)
    # The plan confirms Ash and Birch, so the route ends where Birch is elected.
    assert steps == [
        ("seat", "Ash"),
        ("transfer", "Ash"),
        ("eliminate", "Hazel"),
        ("eliminate", "Fir"),
    ]


def test_parts_that_the_proof_has_no_use_for_are_refused(ward):
    first, *rest = ward.proof.nodes
    unchecked = (
        Step("eliminate", frozenset({0}), closed_by=Reason((999,), (0,))),
        Step("transfer", frozenset({1}), next=999),
        Step("seat", frozenset({5}), next=0),
    )
    extra_steps = [(first._replace(steps=(*first.steps, step)), *rest) for step in unchecked]
    for nodes in (*extra_steps, (first, *rest, first)):
        with pytest.raises(InputError, match=r"no place in it|no step leads to"):
            Explainer(replace(ward, proof=PathProof(nodes)))


@pytest.mark.parametrize("status", ["full", "none"])
def test_a_proof_that_fails_is_refused_whatever_it_calls_itself(ward, status):
    with pytest.raises(InputError, match="the plan's proof fails"):
        Explainer(replace(ward, status=status, assertions=ward.assertions[1:]))


def test_the_command_cites_the_decisive_assertion(explain):
    plan = example("pairs")
    result = explain(plan, "C1, c2")
    (cited,) = [a for a in plan.assertions if a.sentence in result.stdout]
    assert result.returncode == 0
    assert result.stdout.startswith("c1 and c2 cannot be the winners")
    assert "Rules out every pair with c2 but not c4." in result.stdout
    assert f"{cited.sentence} [margin 1,000; ASN {cited.asn}]" in result.stdout


def test_the_command_handles_the_winners_and_the_wrong_number_of_names(explain, ward):
    winners = explain(ward, "Elm,Ash,Birch")
    assert winners.returncode == 0 and "no other result is possible" in winners.stdout
    short = explain(ward, "Ash,Birch")
    assert short.returncode == 2 and "give 3 names, not 2" in short.stderr


def test_an_outcome_that_is_left_open_exits_with_1(explain):
    partial = explain(example("partial"), "Ash,Birch,Cedar")
    assert partial.returncode == 1 and "it tests only Ash and Birch" in partial.stdout
    nothing = explain(example("none"), "c2,c3")
    assert nothing.returncode == 1 and "does not rule out c2 and c3" in nothing.stdout


def test_the_answer_fits_on_a_screen_and_its_json_has_every_claim(ward):
    answer = Explainer(ward).answer(["Ash", "Birch", "Cedar"])
    data = json.loads(json.dumps(explanation_json(answer)))
    assert (data["ruled_out"], data["settled"], data["winners"]) == (True, True, [*ward.winners])
    assert data["decisive"][0]["claim"].endswith("Elm leads Cedar.")
    assert data["decisive"][0]["purpose"] == "Rules out excluding Elm at that stage"
    whole = explanation_text(answer, show_all=True)
    assert all(each["claim"] in whole for each in data["decisive"] + data["supports"])
    assert height(explanation_text(answer, width=60), 60) <= SCREEN
    left_open = explanation_json(Explainer(example("partial")).answer(["Ash", "Birch", "Cedar"]))
    assert (left_open["ruled_out"], left_open["settled"], left_open["decisive"]) == (
        False,
        False,
        [],
    )


def test_a_mismatch_plan_is_explained_and_its_proof_is_not_called_checked(explain):
    result = explain(example("mismatch"), "Ash,Cedar")
    assert result.returncode == 0 and "cards differ from their records" in result.stdout
    assert "it was not checked here" in result.stdout


def test_the_surnames_that_claims_use_will_do(explain):
    ballots = {("Ann ROE",): 500, ("Bo DOE",): 400, ("Cy POE",): 100}
    plan = solve(Election.from_rankings([name for (name,) in ballots], ballots))
    assert explain(plan, "roe, poe").stdout.startswith("Ann ROE and Cy POE cannot be")
    assert "no candidate is called" in explain(plan, "roe,moe").stderr


def test_names_stay_text_in_the_terminal(explain):
    names = ["[red]", "Roe, =1+1", "<script>\u202e"]
    ballots = {(name,): votes for name, votes in zip(names, (500, 400, 100), strict=True)}
    result = explain(solve(Election.from_rankings(names, ballots)), ",".join(names[1:]))
    assert result.stdout.startswith("Roe, =1+1 and <script>\\u202e cannot be the winners")
    assert "[red] won" in result.stdout
