"""Meek margins and plans: what they prove, and what their checks refuse."""

import json
import random
from dataclasses import replace
from fractions import Fraction

import msgspec
import pytest

from benchmarks.adversary.meek import attack
from benchmarks.adversary.meek_attack import RULE_NAMES, PlanAttack
from stvrla_opt import Election, InputError, margin, read_election, read_plan, solve, verify
from stvrla_opt.check.margin import verify_margin
from stvrla_opt.counting import possible_winners
from stvrla_opt.counting.question import Question
from stvrla_opt.election import pad_rankings
from stvrla_opt.kernel.proving import check_argument
from stvrla_opt.meek.margin import MarginReason, MeekMarginProof, meek_mismatch
from stvrla_opt.rules.marks import MarksRule
from tests.elections import every_ranking, random_election
from tests.kernel.parts import SAMPLES
from tests.meek.elections import lettered, worked_example


@pytest.mark.parametrize("rules", RULE_NAMES)
def test_the_worked_example_bears_five_cards(rules):
    election = worked_example(rules)
    found, plan = margin(election), solve(election)
    # Six cards make a tie, which only the reference rule leaves to lot.
    assert (found.lower, found.upper) == (6, 7 if rules == "meek" else 6)
    assert plan.status == "full"
    assert 11.9 < plan.margin < 12


@pytest.mark.parametrize(
    ("added", "candidate"), [(False, None), (True, None), (False, "Damson"), (True, "Birch")]
)
def test_a_margin_is_refused_if_it_claims_its_upset(added, candidate):
    election = worked_example(scale=10)
    found = margin(election, added=added, candidate=candidate)
    assert 0.75 * found.upper <= found.lower <= found.upper
    assert verify_margin(found, election)
    assert not verify_margin(replace(found, lower=found.upper + 1), election)


def test_a_margins_proof_holds_only_for_its_question_and_its_way_of_counting():
    election = worked_example(scale=10)
    for_ash = margin(election, candidate="Ash")
    assert not verify_margin(replace(for_ash, question=Question(), floor=None), election)
    added = margin(election, added=True)
    assert not verify_margin(replace(added, question=Question(), floor=None), election)
    weighted = replace(election, rules="weighted")
    assert not verify_margin(replace(margin(weighted), lower=5, proof=added.proof), weighted)
    assert not verify_margin(
        replace(margin(election), lower=5, proof=margin(weighted).proof), election
    )


@pytest.mark.parametrize(
    "change",
    [
        {"high": 99},
        {"low": 99},
        {"candidate": 9},
        {"weight": 9},
        {"rivals": frozenset({0, 1, 2, 9})},
    ],
)
def test_a_malformed_reason_is_refused(change):
    election = worked_example()
    found = margin(election)
    first, *rest = found.proof.reasons
    reasons = (msgspec.structs.replace(first, **change), *rest)
    proof = msgspec.structs.replace(found.proof, reasons=reasons)
    assert not verify_margin(replace(found, proof=proof), election)


def test_a_lead_within_the_rounding_is_proved_by_the_count_itself():
    election = lettered(1, "meek-opavote", "AB", A=15_001, B=15_000)
    found = margin(election)
    assert (found.lower, found.proof.states) == (1, ())
    assert verify_margin(found, election)
    assert not verify_margin(replace(found, lower=2, floor=None), election)
    assert solve(election, "paths").status == "none"


def test_a_tie_for_the_last_seat_leaves_a_partial_plan():
    election = lettered(2, A=60, B=20, C=20, D=3)
    plan = solve(election)
    assert (margin(election).lower, plan.status, plan.confirmed) == (0, "partial", ("A",))
    assert "is excluded" in plan.closest_step


def test_every_candidate_wins():
    assert solve(lettered(2, candidates="AB", A=3, B=1)).status == "full"


def test_a_write_in_who_cannot_win_needs_no_assertion():
    election = lettered(1, A=50, B=20, C=9, D=400)
    paper = replace(election.paper, marks=MarksRule(write_in_pool="cannot-win"))
    election = replace(election, write_ins=("D",), paper=paper)
    assert (solve(election).confirmed, margin(election).lower) == (("A",), 15)


def test_many_minor_candidates_are_not_followed_one_by_one():
    minors = {(f"m{n}", "ABC"[n % 3]): 1 + n % 2 for n in range(25)}
    ballots = {("A", "B"): 3000, ("B",): 1500, ("C",): 700} | minors
    election = Election.from_rankings([*"ABC", *(r[0] for r in minors)], ballots, 2, 0, "meek")
    found, plan = margin(election), solve(election, "paths")
    assert found.lower >= 0.95 * found.upper
    assert plan.margin >= 0.9 * 2 * found.lower
    assert len(plan.proof.states) < 100


@pytest.mark.parametrize("name", ["meek", "meek-opavote"])
def test_scores_are_those_of_exact_shares_and_lie_in_their_range(name):
    plan = read_plan(SAMPLES / f"{name}.json")
    seats, rankings = plan.election.seats, every_ranking(range(5))[1::7]

    def value(side, ranking):
        left, total = Fraction(1), Fraction()
        for c in ranking if side else ():
            kept = left * side.factors[c] / 10**6
            named, quotas = side.tallies | side.balances, len(side.balances)
            total += kept * ((c in named) - Fraction(quotas, seats + 1))
            left -= kept
        return total

    for assertion in plan.assertions:
        said, (values, which) = assertion.statement, assertion.scores(pad_rankings([(), *rankings]))
        per_valid = said.linear_score(assertion.contest).per_valid
        assert assertion.lo <= min(values) <= max(values) <= assertion.hi
        for ranking, place in zip(rankings, which[1:], strict=True):
            exact = said.weight * value(said.plus, ranking) - value(said.minus, ranking)
            assert abs(values[place] - values[which[0]] - per_valid - exact) < Fraction(1, 10**8)


def test_a_mismatch_audit_counts_only_what_the_proof_could_see():
    factors = ((500_000, 10**6, 10**6, 0), (500_000, 10**6, 0, 0))
    proof = MeekMarginProof(factors, (MarginReason(1, 0, 1, frozenset({3}), 1),), (None,))
    papers = {(0, 2): True, (0, 3, 1): True, (): True, (0, 1, 2): False, (0, 1, 3): False}
    differs = meek_mismatch(proof, worked_example(), 6).differs
    assert differs(pad_rankings([(0, 1)] * 5), pad_rankings([*papers])).tolist() == [
        *papers.values()
    ]


@pytest.mark.parametrize("seed", range(1, 7))
def test_the_adversary_breaks_nothing(seed):
    broken = {name: result for name, result in attack(seed).items() if "control" not in name}
    assert broken
    assert not any(broken.values())


def test_the_adversary_breaks_a_plan_without_its_hardest_claim():
    election = worked_example(scale=10)
    plan = solve(election)
    scores = check_argument(plan.stored(worded=False))
    kept = [scores[each.id] for each in plan.assertions if each.gist != plan.assertions[0].gist]
    paper = PlanAttack(election, kept, random.Random(0)).breaks(frozenset({0, 1}), (3, 1))
    assert frozenset({0, 1}) not in possible_winners(paper)


def test_a_plan_with_other_keep_factors_in_its_rounds_is_refused():
    plan, election = read_plan(SAMPLES / "meek.json"), read_election(SAMPLES / "meek-records.json")
    last = replace(plan.rounds[-1], keep_factors=(Fraction(1),) * 5)
    [problem] = verify(replace(plan, rounds=(*plan.rounds[:-1], last)), election).problems
    assert "is not that of the count" in problem


def test_the_commands_show_keep_factors_and_say_why_not(cli, tmp_path):
    last = json.loads(cli("count", SAMPLES / "meek-records.json", "--json").stdout)["rounds"][-1]
    factor, winner = min((f, c) for c, f in last["keep_factors"].items() if f)
    assert cli("report", SAMPLES / "meek.json", "--out", "page.html").returncode == 0
    page = (tmp_path / "page.html").read_text(encoding="utf-8")
    assert "Keep factor" in page
    assert f"{factor:.4f}" in page
    others = ",".join([name for name in last["tallies"] if name != winner][:2])
    answer = cli("explain", SAMPLES / "meek.json", "--outcome", others, "--all")
    assert f"Rules out excluding {winner}" in answer.stdout


@pytest.mark.parametrize("method", ["cover", "greedy"])
def test_the_methods_for_pairs_refuse_meek_by_name(method):
    with pytest.raises(InputError, match="does not cover the meek rule"):
        solve(random_election(0, rules="meek"), method)
