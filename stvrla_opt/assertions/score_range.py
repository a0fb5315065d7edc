"""Bounds on the score of any ranking, by following the steps of `scoring` with intervals."""

from collections.abc import Sequence

from stvrla_opt.assertions.moments import Moment
from stvrla_opt.assertions.scoring import (
    ONE,
    SCALED,
    VOTE,
    Source,
    Weights,
    drops_empty_surplus,
    resumes,
    source_after,
    units,
)
from stvrla_opt.assertions.terms import Pile
from stvrla_opt.counting.rules import Rules

Bounds = tuple[int, int, int]
"""The least and greatest score, and the least of (this case's score) - (the first case's)."""

_NOTHING: Bounds = (0, 0, 0)


class ScoreRange:
    def __init__(
        self, rules: Rules, moments: Sequence[Moment], weights: Weights, piles: Sequence[Pile]
    ) -> None:
        self._rules, self._moments, self._weights = rules, moments, weights
        self._piles = {pile.candidate: pile for pile in piles}
        self._watched = [m.seated.union(at) for m, at in zip(moments, weights, strict=True)]
        self._known: dict[tuple[int, Source, int | None], Bounds] = {}

    def bounds(self) -> tuple[int, int]:
        return self._with_anyone(0, None)[:2]

    def _with_anyone(self, time: int, source: Source) -> Bounds:
        if time == len(self._moments):
            return _NOTHING
        if (time, source, None) not in self._known:
            low, high, change = self._with_anyone(time + 1, source)
            for holder in self._watched[time]:
                other = self._with(holder, time, source)
                low, high, change = min(low, other[0]), max(high, other[1]), min(change, other[2])
            self._known[time, source, None] = low, high, change
        return self._known[time, source, None]

    def _later(self, holder: int, time: int, source: Source) -> Bounds:
        """A ballot keeps its holder for as long as the holder is sure and nobody joins."""
        moments = self._moments
        for later in range(time + 1, len(moments)):
            sure = moments[later].sure
            if holder not in sure or not sure <= moments[later - 1].sure:
                return self._with_anyone(later, source)
            if holder in self._watched[later]:
                return self._with(holder, later, source)
        return _NOTHING

    def _with(self, holder: int, time: int, source: Source) -> Bounds:
        if (time, source, holder) in self._known:
            return self._known[time, source, holder]
        moment, elsewhere = self._moments[time], self._later(holder, time, source)
        pile = self._piles.get(holder) if holder in moment.seated else None
        weight = self._weights[time].get(holder, 0) * VOTE
        multiplier = units(pile.multiplier) * (VOTE // ONE) if pile else 0
        least = most = weight + multiplier
        if source == SCALED:
            least = min(weight, 0) + min(multiplier, 0)
        elif source is not None:
            least = most = most * _ends(self._piles[source[0]])[source[1]] // ONE
        if pile:
            low, high, change = self._passed_on(pile, time, multiplier)
        else:
            low, high, change = _NOTHING if holder in moment.seated else elsewhere
        low, high = low + least, high + most
        if moment.maybe or (moment.leaving and source is not None):
            low, change = min(low, elsewhere[0]), min(change, elsewhere[2])
        self._known[time, source, holder] = low, high, change
        return low, high, change

    def _passed_on(self, pile: Pile, time: int, multiplier: int) -> Bounds:
        rules, back = self._rules, resumes(self._moments, time, pile.candidate)
        options = []
        for end, rate in enumerate(_ends(pile)):
            low, high, change = self._with_anyone(back, source_after(rules, pile.candidate, end))
            if rules.surplus_over == "papers":
                taken = -multiplier * rate // ONE
                low, high = low + taken, high + taken
                if rate == 0 and drops_empty_surplus(rules):
                    low = min(low, 0)
                options.append((low, high, 0))
                continue
            low, high = low - multiplier, high - multiplier
            floor, ceiling = units(pile.low), units(pile.high)
            if pile.is_raised:
                change = min(0, (rate - floor) * low // ONE)
                options.append((rate * low // ONE, rate * high // ONE, change))
            else:
                stretch = 0 if pile.trial is None else (ceiling - floor) * change
                scaled = rate if pile.trial is None else ceiling
                options.append(
                    ((rate * low + stretch) // ONE, rate * high // ONE, scaled * change // ONE)
                )
        low, high, change = map(min, zip(*options, strict=True))
        if rules.surplus_over == "continuing value":
            return min(low, 0), max(high, 0), change
        return low, high, change


def _ends(pile: Pile) -> tuple[int, ...]:
    if pile.trial is not None:
        return (units(pile.trial),)
    return (units(pile.low),) if pile.low == pile.high else (units(pile.low), units(pile.high))
