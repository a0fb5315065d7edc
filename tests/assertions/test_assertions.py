"""The assertions of Blom et al. on their own examples, and what every score must satisfy."""

import random
from dataclasses import replace
from decimal import Decimal
from fractions import Fraction

import pytest

from stvrla_opt import Election, InputError, solve
from stvrla_opt.assertions import Assertion, Ballots, Contest, bounds
from stvrla_opt.assertions.moments import Moment
from stvrla_opt.assertions.path import PathStatement
from stvrla_opt.assertions.terms import Claim, Pile, Votes
from stvrla_opt.assertions.two_seats import InitialQuota, NeverLoses, TransferBound
from stvrla_opt.counting import count
from stvrla_opt.election import pad_rankings
from stvrla_opt.rules import RULES
from stvrla_opt.rules.coverage import PATHS
from stvrla_opt.search.pairs.relation import AlwaysGreater
from tests.elections import every_ranking, example, random_election

C1, C2, C3, C4 = range(4)
NOBODY = frozenset()


def assertion(statement, election):
    return Assertion(1, statement, Contest.of(election), 0.0, 0)


def upper(ballots, candidate, standing, seated=None, transfer_value=1):
    """U_basic, U_comp or U_complex."""
    sorting = bounds.sort_upper(ballots, candidate, frozenset(standing), seated)
    discounted, in_full = bounds.tally(ballots, sorting)
    return in_full + transfer_value * discounted


def margin(statement, election):
    return assertion(statement, election).margin_on(election)


def test_example_1_counts_as_in_the_paper():
    election = example("example-1")
    result = count(election)
    assert (election.quota, result.winners) == (7001, (C1, C3))
    assert result.rounds[1].values == (Fraction(2000, 9001),)
    assert round(result.rounds[1].tallies[C3]) == 6778
    assert round(result.rounds[2].tallies[C3]) == 9778


def test_example_1_bounds():
    ballots = Ballots.of(example("example-1"))
    assert [bounds.l_basic(ballots, c) for c in range(4)] == [9001, 3000, 5000, 4000]
    assert [upper(ballots, c, NOBODY) for c in range(4)] == [13001, 7000, 16001, 12000]
    assert upper(ballots, C2, {C4}) == 3000
    assert upper(ballots, C3, {C1}) == 8000
    assert bounds.tally(ballots, bounds.sort_lower(ballots, C3, frozenset({C2}))) == (0, 8000)


def test_example_1_relation_gives_non_winners_g_and_o():
    ballots = Ballots.of(example("example-1"))
    first = [[bounds.l_basic(ballots, c)] for c in range(4)]
    relation = AlwaysGreater(first - bounds.u_comp_matrix(ballots, ballots.valid), least=1)
    held = {(w, c) for w in range(4) for c in range(4) if relation.holds(w, c)}
    assert held == {(C1, C2), (C1, C3), (C3, C4), (C4, C2)}
    assert relation.non_winners(2) == {C2}
    assert relation.greater_than(C2) == {C1, C4}
    assert relation.less_than(C1) == {C2, C3}


def test_example_2_needs_the_transfer_value():
    """The 4 ballots that reach c1 after it is seated keep their full value."""
    election = example("example-2")
    ballots = Ballots.of(election)
    assert upper(ballots, C2, {C4}, C1, Fraction(2, 3)) == 20 + 4 + 2
    assert upper(ballots, C2, {C4}, C1, Fraction(3, 10)) == 9 + 4 + 2
    assert upper(ballots, C2, {C3, C4}, C1, Fraction(3, 10)) == 9 + 2
    assert margin(NeverLoses("AG", C4, C2), election) == 20 - 36
    assert margin(NeverLoses("NL", C4, C2, C1, Fraction(2, 3)), election) == 20 - 26
    assert margin(NeverLoses("NL", C4, C2, C1, Fraction(3, 10)), election) == 20 - 15


def test_quota_and_transfer_margins_follow_their_formulas():
    election, third = example("example-1"), Fraction(21001, 3)
    quarter, fifth = Fraction(1, 4), Fraction(1, 5)
    assert margin(InitialQuota(C1), election) == 2 * (9001 - third)
    assert margin(TransferBound("UT", C1, quarter), election) == 2 * (third / (1 - quarter) - 9001)
    assert margin(TransferBound("LT", C1, fifth), election) == 2 * (
        9001 - (third + 1) / (1 - fifth)
    )


def test_a_lower_bound_on_the_transfer_value_credits_the_winner():
    election = example("example-1")
    plain = NeverLoses("AG*", C3, C4, C1, Fraction(1, 4), Fraction(0))
    credited = replace(plain, low=Fraction(1, 5))
    assert margin(credited, election) - margin(plain, election) == Fraction(8001, 5)


def test_nsw_divides_the_surplus_among_papers_that_go_on():
    election = example("example-1", rules="nsw")
    assert margin(TransferBound("UT", C1, Fraction(24, 100)), election) < 0
    assert margin(TransferBound("UT", C1, Fraction(26, 100)), election) > 0


@pytest.mark.parametrize(
    ("rules", "seats", "method"),
    [
        *((rules, 2, m) for rules in ("weighted", "senate", "nsw") for m in ("cover", "paths")),
        *((rules, 3, "paths") for rules in PATHS.rule_names),
    ],
)
def test_every_ranking_scores_within_the_range(rules, seats, method):
    papers = pad_rankings(every_ranking(range(5)))
    plans = [solve(random_election(seed, 5, seats, rules), method) for seed in range(4)]
    assertions = [item for plan in plans for item in plan.assertions]
    assert assertions
    for item in assertions:
        values, which = item.scores(papers)
        scores = [values[i] for i in set(which.tolist())]
        assert item.lo <= min(scores) < 0 < max(scores) <= item.hi


@pytest.mark.parametrize(
    "rules", [name for name in PATHS.rule_names if not RULES[name].resets_values]
)
def test_the_range_holds_wherever_a_value_is_tried(rules):
    rng, contest = random.Random(rules), Contest(tuple("PRSAB"), 4, 1000, RULES[rules])
    papers = pad_rankings(every_ranking(range(5)))
    moments = tuple(
        Moment(frozenset(range(t, 5)), NOBODY, frozenset(range(t)), frozenset({t} - {3}))
        for t in range(4)
    )
    claim = Claim(Votes(3, frozenset({3})), Votes(3, frozenset({4})))

    def tenths(least, most):
        return Decimal(rng.randint(least, most)) / 10

    for _ in range(40):
        piles = [
            Pile(winner, tenths(0, 3), tenths(5, 8), tenths(-15, 15), centre, centre)
            for winner, centre in enumerate(tenths(3, 5) for _ in range(3))
        ]
        varied = rng.randrange(3)
        piles[varied] = piles[varied]._replace(trial=tenths(-30, 30))
        item = Assertion(1, PathStatement(moments, (claim,), tuple(piles)), contest, 0, 0)
        values, which = item.scores(papers)
        assert all(item.lo <= values[i] <= item.hi for i in set(which.tolist()))


@pytest.mark.parametrize("where", ["nowhere", "maybe", "sure"])
def test_senate_slack_is_the_same_wherever_a_moment_lists_a_moved_winner(where):
    """Two surpluses reach A directly, and again by way of the one excluded: four parcels."""
    contest = Contest(tuple("PRABX"), 3, 1000, RULES["senate"])
    winners, p = frozenset({0, 1}), frozenset({0})
    now = Moment(frozenset({2, 3}), moved=winners)
    now = {"maybe": now._replace(maybe=p), "sure": now._replace(sure=now.sure | p)}.get(where, now)
    statement = PathStatement(
        (Moment(contest.everyone, seated=winners), now),
        (Claim(Votes(1, frozenset({2})), Votes(1, frozenset({3}))),),
        tuple(Pile(winner, Decimal("0.1"), Decimal("0.2")) for winner in winners),
    )
    assert statement.offsets(contest).constant == -4


def test_margins_and_assorters_agree_with_scores_card_by_card():
    election = random_election(3, 5, 3)
    cards = dict(zip(map(election.names, election.rankings), election.counts.tolist(), strict=True))
    cards[()] = election.informal
    for item in solve(election).assertions[:12]:
        total = sum(item.score(ranking) * n for ranking, n in cards.items())
        assert float(2 * total / (item.hi - item.lo)) == item.margin
        mean = sum(item.assorter(ranking) * n for ranking, n in cards.items()) / election.cards
        assert (2 * mean - 1) / item.upper_bound == item.margin_on(election) / election.cards


def test_scoring_an_unknown_or_repeated_name_is_refused():
    election = Election.from_rankings("ABC", {("A",): 5, ("B",): 3, ("C",): 1})
    item = assertion(InitialQuota(0), election)
    assert (item.score(("A", "C")), item.score(())) == (Fraction(2, 3), 0)
    assert item.score("AC") == item.score(iter(["A"])) == Fraction(2, 3)
    for ranking in (("Z",), ("A", "A"), "Ash", 3, None):
        with pytest.raises(InputError, match="ranking"):
            item.score(ranking)
    for other in ("x", Election.from_rankings("AB", {("A",): 5}, seats=1)):
        with pytest.raises(InputError, match="election"):
            item.margin_on(other)
