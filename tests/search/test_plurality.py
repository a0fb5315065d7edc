"""A plurality plan says that each winner leads each loser, and nothing else."""

from itertools import combinations_with_replacement, product
from operator import mul

import pytest

from stvrla_opt import Election, InputError, solve, verify
from stvrla_opt.report.explain import Explainer


def election_of(votes, seats=1):
    rankings = {(name,): count for name, count in zip("ABCD", votes, strict=False)}
    return Election.from_rankings(list("ABCD"[: len(votes)]), rankings, seats, 5, "plurality")


def test_each_winner_leads_each_loser():
    election = election_of([400, 300, 250, 10], 2)
    plan = solve(election)
    assert (plan.status, plan.method, plan.margin) == ("full", "leads", 50)
    assert [a.sentence for a in plan.assertions[:2]] == [
        "B has more votes than C.",
        "A has more votes than C.",
    ]
    assert (len(plan.assertions), bool(verify(plan, election))) == (4, True)
    assert Explainer(plan).answer(["A", "C"]).explanation.chief.id == 1


def test_only_first_preferences_count():
    (lead,) = solve(election_of([400, 300])).assertions
    assert [lead.score(ranking) for ranking in ("AB", "BA", "")] == [1, -1, 0]


def test_a_tie_or_a_small_sample_leaves_a_partial_plan():
    assert solve(election_of([400, 300, 300], 2)).confirmed == ("A",)
    assert solve(election_of([900, 300, 290], 2), max_sample=30).confirmed == ("A",)
    tied = solve(election_of([300, 300]))
    assert (tied.status, "is a tie" in tied.closest_step) == ("none", True)


def test_no_votes_satisfy_a_plan_while_a_confirmed_winner_could_lose():
    plan = solve(election_of([3, 2, 1, 0], 2))
    for votes in product(range(3), repeat=4):
        if any(votes) and all(a.margin_on(election_of(votes, 2)) > 0 for a in plan.assertions):
            assert min(votes[:2]) > max(votes[2:])


def breaks(assertions, confirmed, seats):
    """Whether any small tallies satisfy the assertions, while a confirmed winner could lose."""
    scores = [[each.score(name) for name in "ABCD"] for each in assertions]
    return any(
        all(sum(map(mul, row, votes)) > 0 for row in scores)
        and any(sum(v >= votes["ABCD".index(name)] for v in votes) > seats for name in confirmed)
        for votes in product(range(4), repeat=4)
    )


@pytest.mark.parametrize("seats", [1, 2, 3])
def test_no_full_or_partial_plan_is_broken_unless_it_loses_an_assertion(seats):
    statuses = set()
    for votes in combinations_with_replacement((40, 30, 20, 10), 4):
        plan = solve(election_of(votes, seats))
        statuses.add(plan.status)
        assert not breaks(plan.assertions, plan.confirmed, seats), votes
        assert not plan.confirmed or breaks(plan.assertions[1:], plan.confirmed, seats), votes
    assert statuses == ({"full", "none"} if seats == 1 else {"full", "partial", "none"})


@pytest.mark.parametrize("method", ["paths", "cover", "mismatch"])
def test_the_other_methods_are_refused(method):
    with pytest.raises(InputError, match="does not hold under plurality"):
        solve(election_of([400, 300, 100], 2), method)
