"""The greedy methods of Blom et al., and the cover."""

import random
from itertools import combinations

import pytest

from benchmarks.common import PAPER_SETTINGS, baseline, election_of
from stvrla_opt import Election, solve
from stvrla_opt.search.cover import CoverModel, CoverProblem
from stvrla_opt.search.pairs.selection import PairCover, whole_pool
from stvrla_opt.search.request import GREEDY, Request
from stvrla_opt.search.solving import Solver
from tests.conftest import MODELS
from tests.elections import example, random_election


def brute_force(problem):
    """The least (greatest difficulty, length) over every set of assertions."""
    numbers = range(len(problem.difficulty))
    return min(
        (max(problem.difficulty[i] for i in chosen), sum(problem.length[i] for i in chosen))
        for size in numbers
        for chosen in map(set, combinations(numbers, size + 1))
        if all(any(problem.arguments[a] <= chosen for a in need) for need in problem.needs)
    )


@pytest.mark.parametrize("seed", range(15))
def test_cp_sat_equals_brute_force_on_random_pools(seed):
    generator = random.Random(seed)

    def subsets(how_many, of):
        return [
            frozenset(generator.sample(range(of), generator.randint(1, 3))) for _ in range(how_many)
        ]

    difficulty, length = ([generator.randint(1, 6) for _ in range(10)] for _ in range(2))
    problem = CoverProblem(difficulty, length, subsets(12, 10), subsets(6, 12))
    cover = CoverModel(problem).solve()
    hardest = max(difficulty[i] for i in cover.assertions)
    assert (hardest, sum(length[i] for i in cover.assertions)) == brute_force(problem)
    assert cover.optimal
    assert cover.bound == hardest


def test_the_cover_equals_brute_force_on_small_elections():
    compared = 0
    for seed in range(40):
        engine = Solver(random_election(seed, 4), Request()).engine
        cover = PairCover(engine, whole_pool(engine))
        if all(cover.needs.values()) and len(cover.statements) <= 13:
            rank, length = brute_force(cover.model().problem)
            attempt = cover.solve()
            margins = sorted(set(map(engine.margin, cover.statements)), reverse=True)
            assert attempt.margin == pytest.approx(margins[rank])
            assert len(attempt.assertions) == length
            compared += 1
    assert compared >= 10


@pytest.mark.parametrize("seed", range(12))
def test_the_cover_is_no_worse_than_any_greedy_method(seed):
    plan = solve(random_election(seed, 6), "cover")
    assert all(plan.margin >= (result.margin or 0) for result in plan.methods)


def test_example_1_under_each_greedy_method():
    plans = {method: solve(example("example-1"), method) for method in GREEDY}
    assert [(plan.status, plan.margin) for plan in plans.values()] == [
        ("full", 1000),
        ("full", 1000),
        ("none", 0),
    ]
    assert "first-round quota" in plans["two-quota"].notes[0]


def test_example_2_defeats_the_general_method_alone():
    general = solve(example("example-2"), "general")
    assert (general.status, general.asn, general.confirmed) == ("none", None, ())
    assert ("c1", "c2") in general.open_pairs
    greedy = solve(example("example-2"), "greedy")
    assert greedy.method == "one-quota"
    assert {"IQ", "UT", "AG*"} <= {item.kind for item in greedy.assertions}


def test_two_first_round_quotas_need_two_assertions():
    election = Election.from_rankings("ABC", {("A",): 45, ("B",): 40, ("C",): 14})
    plan = solve(election, "two-quota")
    assert [(item.kind, item.margin) for item in plan.assertions] == [("IQ", 14), ("IQ", 24)]


def test_the_exported_model_is_the_stored_one():
    stored = (MODELS / "cover.pbtxt").read_text(encoding="utf-8")
    assert Solver(example("example-1"), Request()).cover_model().split() == stored.split()


@pytest.mark.parametrize("name", ["Ku-ring-gai", "North_Shore", "OK_CC_D2", "Aspen09Mayor"])
def test_the_published_figures_are_reproduced(data, name):
    row = next(row for row in baseline(data, "paper") if name in row["file"])
    plan = Solver(election_of(data, row), Request("cover", PAPER_SETTINGS)).plan()
    ours = {result.method: result.asn for result in plan.methods}
    assert ours["one-quota"] == pytest.approx(int(row["published_one_quota"]), rel=0.06)
    assert ours["general"] == pytest.approx(int(row["general_asn"]), rel=0.06)
    assert plan.margin >= 0.98 * int(row["cover_margin"])
