"""A seeded sample of `benchmarks.adversary.plans`, and evidence that the adversary can win."""

from fractions import Fraction
from functools import cache
from itertools import combinations

import pytest

from benchmarks.adversary.elections import FEATURES, features, random_case
from benchmarks.adversary.plan_attack import attack
from benchmarks.adversary.plans import try_plan, weakened
from stvrla_opt import Election, solve
from stvrla_opt.assertions import Contest
from stvrla_opt.assertions.path import PathStatement
from stvrla_opt.counting import possible_winners

SAMPLE = range(24)
RARE = (36, 39, 40, 43, 103, 231, 374, 485)
"""Seeds whose plans have had the rarest features. If they lose them, more seeds are tried."""


@cache
def planned(seed):
    case = random_case(seed)
    return case, case.plan()


def plans(seeds):
    for seed in seeds:
        case, plan = planned(seed)
        if plan.status != "none":
            yield seed, case, plan


def test_no_plan_is_broken_and_every_feature_is_faced():
    unfaced = set(FEATURES)
    for seed, case, plan in plans((*SAMPLE, *RARE, *range(len(SAMPLE), 400))):
        if seed in SAMPLE or unfaced & features(case, plan):
            trial = try_plan(case, plan, seed)
            assert trial.faults == [], f"seed {seed}"
            unfaced -= trial.features
        if not unfaced and seed not in SAMPLE:
            break
    assert not unfaced


def test_most_plans_break_with_assertions_dropped():
    papers = [
        attack(weakened(plan, seed), case.election, seed).paper
        for seed, case, plan in plans(SAMPLE)
    ]
    assert sum(paper is not None for paper in papers) >= 0.6 * len(papers) > 0


_offsets = PathStatement.offsets


def _offsets_with_no_constant(*arguments):
    return _offsets(*arguments)._replace(constant=Fraction())


@pytest.mark.parametrize(
    ("owner", "name", "without", "rules", "voters"),
    [
        (Contest, "floored_parcels", lambda *_: 0, "senate", 0),
        (PathStatement, "floored_parcels", lambda *_: 0, "nsw", 0),
        (Contest, "value_cut", property(lambda _: Fraction()), "portland", 50_000),
        (PathStatement, "offsets", _offsets_with_no_constant, "unweighted", 50_000),
    ],
    ids=["senate parcels", "nsw parcels", "decimal places", "the quota's extra vote"],
)
def test_the_adversary_notices_missing_slack(monkeypatch, owner, name, without, rules, voters):
    def suits(election):
        return election.rules == rules and election.valid > voters and election.seats > 1

    def is_broken(seed, case, plan):
        with monkeypatch.context() as patch:
            patch.setattr(owner, name, without)
            return attack(plan, case.election, seed).paper is not None

    seeds = (seed for seed in range(800) if suits(random_case(seed).election))
    assert any(is_broken(*trial) for trial in plans(seeds))


def test_nsw_slack_covers_parcels_made_before_the_winner_is_seated():
    """Eight papers reach W by eight routes, and each is floored to nothing on its way to C."""

    def election(onward):
        rest = {("W",): 285, ("Y",): 10, ("Z",): 20, ("Z", "W"): 32, ("C",): 300, ("L",): 301}
        return Election.from_rankings(list("WCLXYZ"), rest | onward, rules="nsw")

    plan = solve(election({("W", "C"): 8}), "paths")
    routes = (route for size in range(4) for route in combinations("XYZ", size))
    paper = election({(*route, "W", "C"): 1 for route in routes})
    assert set(plan.winners) == {"W", "C"}
    assert possible_winners(paper) == {frozenset(paper.numbers("WL"))}
    assert "C" not in plan.confirmed or any(a.margin_on(paper) <= 0 for a in plan.assertions)
