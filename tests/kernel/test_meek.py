"""Corners of a Meek proof that no vector reaches."""

from types import SimpleNamespace

import numpy as np
import pytest

from stvrla_opt.kernel.certificate import StoredMeekReason, StoredSide
from stvrla_opt.kernel.laws import Race
from stvrla_opt.kernel.meek import check_meek, meek_score
from stvrla_opt.kernel.meek_states import Bar, StoredExit, StoredStanding, check_states
from stvrla_opt.kernel.refusal import Refusal
from stvrla_opt.kernel.table import RankingTable

ALL, HALF, NOBODY = 10**6, 5 * 10**5, frozenset()
RACE = Race("meek", ("A", "B", "C"), 2, 100, NOBODY)


def side(factors, tallies=(), balances=()):
    return StoredSide(factors, frozenset(tallies), frozenset(balances))


def assertion(plus, minus=None, weight=1):
    return SimpleNamespace(plus=plus, minus=minus, weight=weight)


def refused(call, *arguments):
    with pytest.raises(Refusal) as refusal:
        call(*arguments)
    return refusal.value.requirement


def test_a_side_may_name_everyone_at_the_greatest_weight():
    assert meek_score(assertion(side((ALL,) * 3, (), range(3)), weight=3), RACE).least == -9 * 10**9


@pytest.mark.parametrize("factor", [1, HALF])
def test_the_last_on_a_ballot_keeps_a_share_once(factor):
    score = meek_score(assertion(side((factor, HALF, ALL), [0])), RACE)
    assert score.units(RankingTable(np.array([[0]], np.int16), 3))[0] == [3 * factor * 1000]


def test_the_least_keep_factor_counts_as_reduced():
    assert refused(meek_score, assertion(side((1, 1, 1), [0])), RACE) == "M3"


def test_a_reason_is_refused_for_a_repeated_pivot_or_a_bound_with_a_second_side():
    high, low = (ALL, HALF, ALL), (0, HALF, ALL)
    balance, case = side(high, (), [1]), assertion(side(high, [0]), side(low, [2]))

    def first_flaw(over, under, pivots=()):
        reason = StoredMeekReason(0, pivots, (0,) * 2 ** len(pivots), (1, 2))
        proof = SimpleNamespace(reasons=[reason], states=[])
        return refused(check_meek, proof, dict(enumerate([case, over, under])), RACE, NOBODY)

    over, under, both = (
        assertion(balance),
        assertion(None, side(low, (), [1])),
        assertion(balance, balance),
    )
    assert first_flaw(over, under) == "M13"
    assert first_flaw(over, under, (0,)) == "M6"
    assert [first_flaw(both, under), first_flaw(assertion(None), under)] == ["M11"] * 2
    assert first_flaw(over, assertion(balance, under.minus)) == "M12"


def test_a_bar_holds_only_for_its_candidate_and_while_those_that_it_needs_stand():
    bar = Bar(0, NOBODY, 0, NOBODY, RACE.everyone)
    first = StoredStanding(frozenset({0}), frozenset({1, 2}), (StoredExit(0, (0,), None),))
    check_states([first], [bar], RACE.everyone, 2)
    for wrong in (bar._replace(candidate=1), bar._replace(needs=frozenset({1}))):
        assert refused(check_states, [first], [wrong], RACE.everyone, 2) == "M15"


def test_only_the_first_state_can_be_the_start():
    everyone = StoredStanding(NOBODY, RACE.everyone, ())
    barred = StoredStanding(frozenset({3}), RACE.everyone, (StoredExit(3, (), 1),))
    few = StoredStanding(NOBODY, frozenset({0}), ())
    for first in (barred, few):
        assert refused(check_states, [first, everyone], [], RACE.everyone, 2) == "M13"
