"""Meek's method: scores at fixed keep factors, and the exclusions that they bar.

docs/spec/meek.md defines this, and docs/proofs/meek.md has the argument.
"""

from collections.abc import Mapping
from fractions import Fraction
from functools import lru_cache, partial

import numpy as np
from numpy.typing import NDArray

from stvrla_opt.kernel.certificate import ProofByMeek, StoredMeek, StoredMeekReason, StoredSide
from stvrla_opt.kernel.laws import Race
from stvrla_opt.kernel.meek_states import Bar, check_states
from stvrla_opt.kernel.refusal import Refusal, require
from stvrla_opt.kernel.table import Indexes, LinearScore, RankingTable

_KEEP_ALL = 10**6
_VOTE = 10**9
_NOBODY: frozenset[int] = frozenset()
_Whole = NDArray[np.int64]


def meek_score(stated: StoredMeek, race: Race) -> LinearScore:
    """`weight` times the plus side, less the minus side, less the slack for rounding."""
    plus, minus, weight, seats = stated.plus, stated.minus, stated.weight, race.seats
    require("M1", weight <= len(race.candidates), "has a weight above the number of candidates")
    for side in filter(None, (plus, minus)):
        known = side.tallies | side.balances <= race.everyone and not side.tallies & side.balances
        fits = known and len(side.factors) == len(race.candidates)
        require("M2", fits, "has a side that does not fit the candidates")
        few = len(_reduced(side)) <= seats and len(side.balances) <= seats + 1
        require("M3", few, "has a side with too many keep factors or balances for the seats")
    least = -weight * len(plus.balances) * _VOTE if plus else 0
    if minus:
        most_kept = min(_KEEP_ALL, sum(minus.factors[c] for c in minus.tallies | minus.balances))
        least -= (seats + 1 - len(minus.balances)) * most_kept * (_VOTE // _KEEP_ALL)

    def units(table: RankingTable) -> tuple[list[int], Indexes]:
        each = weight * _side_units(plus, table, seats) - _side_units(minus, table, seats)
        distinct = np.unique(each)
        return distinct.tolist(), np.searchsorted(distinct, each)

    per_ballot = Fraction(2 * seats * (seats + 6), 10**race.law.keep_places)
    per_valid, constant = (-3 * weight * v for v in (per_ballot, per_ballot + Fraction(2, 1000)))
    return LinearScore(per_valid, constant, Fraction(1, (seats + 1) * _VOTE), least, units)


def _side_units(side: StoredSide | None, table: RankingTable, seats: int) -> _Whole:
    """(S + 1) times what the named candidates keep, less what all keep for each balance."""
    if side is None:
        return np.zeros(len(table.rankings), np.int64)
    shares = table.shared.setdefault("meek", lru_cache(4)(partial(_shares, table)))
    keepers, kept = shares(side.factors)
    named = side.tallies | side.balances
    worth = [(seats + 1) * (c in named) - len(side.balances) for c in range(len(side.factors))]
    return np.asarray((np.array([*worth, 0])[keepers] * kept).sum(axis=0))


def _shares(table: RankingTable, factors: tuple[int, ...]) -> tuple[_Whole, _Whole]:
    """Who keeps some of each ballot, in turn, and how much. The number -1 is nobody.

    A ballot starts as 10^9. Each candidate on it keeps what is left times their factor over 10^6,
    rounded down.
    """
    width, rows = table.unranked, np.arange(len(table.rankings))
    last = table.first(frozenset(c for c, factor in enumerate(factors) if factor == _KEEP_ALL))
    reduced = [c for c, factor in enumerate(factors) if 0 < factor < _KEEP_ALL]
    # A place after the first who keeps everything gets nothing, and so changes nothing.
    places = np.sort(np.vstack([table.places[reduced], last]), axis=0)
    keepers = np.where(places < width, table.rankings[rows, np.minimum(places, width - 1)], -1)
    left, kept = np.full(len(rows), _VOTE), np.array([*factors, 0])[keepers]
    for turn in kept:
        turn[:] = left * turn // _KEEP_ALL
        left -= turn
    return keepers, kept


def check_meek(
    proof: ProofByMeek, stated: Mapping[int, StoredMeek], race: Race, confirmed: frozenset[int]
) -> None:
    bars = []
    for number, reason in enumerate(proof.reasons):
        try:
            bars.append(_bar(reason, stated))
        except Refusal as refusal:
            raise Refusal(refusal.requirement, f"reason {number} {refusal}") from None
    check_states(proof.states, bars, race.everyone - race.barred, race.seats)
    for number, state in enumerate(proof.states):
        require("M18", confirmed <= state.sure, f"in state {number}, a confirmed winner may be out")


def _bar(reason: StoredMeekReason, stated: Mapping[int, StoredMeek]) -> Bar:
    c, pivots = reason.candidate, reason.pivots
    cited = all(each in stated for each in reason.cases + reason.bounds)
    require("M4", cited, "cites an assertion that is not there")
    require("M5", len(reason.cases) == 2 ** len(pivots), "does not have every case of its pivots")
    first = stated[reason.cases[0]]
    high, low, own, free = first.plus, first.minus, frozenset({c}), frozenset({c, *pivots})
    rivals, needs = (low.tallies, _standing(low) - low.tallies) if low else (_NOBODY, _NOBODY)
    if high is None or len(free) <= len(pivots) or not free <= _standing(high) - rivals:
        raise Refusal("M6", "names a candidate twice, or one who does not stand on its plus side")
    if low:
        held = all(low.factors[x] == _KEEP_ALL for x in rivals)
        require("M7", held, "has a rival who passes votes on")
        same = all(low.factors[w] == high.factors[w] for w in pivots)
        require("M8", same, "has two keep factors for a pivot")
    for number, case in enumerate(stated[each] for each in reason.cases):
        # Pivot i keeps less than its factor if bit i of the case's number is set.
        less = frozenset(w for bit, w in enumerate(pivots) if number >> bit & 1)
        more = _reduced(high).intersection(pivots) - less
        plus = StoredSide(high.factors, *((own, more) if low else (_NOBODY, own | more)))
        wanted = (first.weight, plus, StoredSide(low.factors, rivals, less) if low else None)
        require("M9", (case.weight, case.plus, case.minus) == wanted, f"has a wrong case {number}")
    over, under = sorted(_reduced(high) - free), sorted(needs - free)
    bounds = [stated[each] for each in reason.bounds]
    require("M10", len(bounds) == len(over) + len(under), "lacks a bound, or has one too many")
    for w, bound in zip(over, bounds, strict=False):
        fits = bound.minus is None and _is_balance(bound.plus, w, high, 1)
        require("M11", fits, f"does not show that candidate {w} is over the quota")
    for w, bound in zip(under, bounds[len(over) :], strict=True):
        fits = bound.plus is None and low is not None and _is_balance(bound.minus, w, low, -1)
        require("M12", fits, f"does not show that candidate {w} is under the quota")
    return Bar(c, rivals, first.weight if low else 0, needs, _standing(high))


def _is_balance(bound: StoredSide | None, w: int, side: StoredSide, sign: int) -> bool:
    """Whether it is w's balance, at factors that make it no higher (1) or no lower (-1)."""
    if bound is None or bound.tallies or bound.balances != {w}:
        return False
    changes = enumerate(sign * (a - b) for a, b in zip(bound.factors, side.factors, strict=True))
    return all(change <= 0 if c == w else change >= 0 for c, change in changes)


def _standing(side: StoredSide) -> frozenset[int]:
    return frozenset(c for c, factor in enumerate(side.factors) if factor)


def _reduced(side: StoredSide) -> frozenset[int]:
    return frozenset(c for c, factor in enumerate(side.factors) if 0 < factor < _KEEP_ALL)
