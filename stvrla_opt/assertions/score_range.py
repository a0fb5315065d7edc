"""Bounds on the score of any ranking, by following the steps of `scoring` with intervals."""

from collections.abc import Sequence

from stvrla_opt.assertions.moments import Moment
from stvrla_opt.assertions.scoring import (
    ONE,
    SCALED,
    VOTE,
    ValueSource,
    Weights,
    resumes,
    source_after,
    units,
)
from stvrla_opt.assertions.terms import Pile
from stvrla_opt.rules import Rules

_Extremes = tuple[int, int, int, int]
"""The least and greatest score, and those of (this case's score) - (the first case's)."""

_NOTHING: _Extremes = (0, 0, 0, 0)


class ScoreRange:
    def __init__(
        self, rules: Rules, moments: Sequence[Moment], weights: Weights, piles: Sequence[Pile]
    ) -> None:
        self._rules, self._moments, self._weights = rules, moments, weights
        self._piles = {pile.candidate: pile for pile in piles}
        self._watched = [m.seated.union(at) for m, at in zip(moments, weights, strict=True)]
        self._known: dict[tuple[int, ValueSource, int | None], _Extremes] = {}

    def bounds(self) -> tuple[int, int]:
        return self._with_anyone(0, None)[:2]

    def _with_anyone(self, time: int, source: ValueSource) -> _Extremes:
        if time == len(self._moments):
            return _NOTHING
        if (time, source, None) not in self._known:
            held = [self._with(holder, time, source) for holder in self._watched[time]]
            lows, highs, falls, rises = zip(self._with_anyone(time + 1, source), *held, strict=True)
            self._known[time, source, None] = min(lows), max(highs), min(falls), max(rises)
        return self._known[time, source, None]

    def _later(self, holder: int, time: int, source: ValueSource) -> _Extremes:
        """A ballot keeps its holder for as long as the holder is sure and nobody joins."""
        moments = self._moments
        for later in range(time + 1, len(moments)):
            sure = moments[later].sure
            if holder not in sure or not sure <= moments[later - 1].sure:
                return self._with_anyone(later, source)
            if holder in self._watched[later]:
                return self._with(holder, later, source)
        return _NOTHING

    def _with(self, holder: int, time: int, source: ValueSource) -> _Extremes:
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
            low, high, fall, rise = self._passed_on(pile, time, multiplier)
        else:
            low, high, fall, rise = _NOTHING if holder in moment.seated else elsewhere
        low, high = low + least, high + most
        if moment.maybe or (moment.leaving and source is not None):
            low, fall, rise = (
                min(low, elsewhere[0]),
                min(fall, elsewhere[2]),
                max(rise, elsewhere[3]),
            )
        self._known[time, source, holder] = low, high, fall, rise
        return low, high, fall, rise

    def _passed_on(self, pile: Pile, time: int, multiplier: int) -> _Extremes:
        rules, back = self._rules, resumes(self._moments, time, pile.candidate)
        options = []
        for end, rate in enumerate(_ends(pile)):
            onward = self._with_anyone(back, source_after(rules, pile.candidate, end))
            low, high, fall, rise = onward
            if rules.resets_values:
                taken = -multiplier * rate // ONE
                low, high = low + taken, high + taken
                if rate == 0 and rules.drops_empty_surplus:
                    low = min(low, 0)
                options.append((low, high, 0, 0))
            else:
                options.append(
                    _scaled((low - multiplier, high - multiplier, fall, rise), pile, rate)
                )
        (low, high, fall, rise), other = options[0], options[-1]
        low, high = min(low, other[0]), min(high, other[1])
        if rules.skips_exhausted:
            low, high = min(low, 0), max(high, 0)
        return low, high, min(fall, other[2]), max(rise, other[3])


def _scaled(onward: _Extremes, pile: Pile, rate: int) -> _Extremes:
    """The bounds once the pile's transfer value, which is `rate` in this case, is applied."""
    low, high, fall, rise = onward
    if pile.is_varied:
        # No other pile is varied, so the first case has the same onward scores.
        step = rate - units(pile.first_trial)
        low, high, fall, rise = (
            *sorted((rate * low, rate * high)),
            *sorted((step * low, step * high)),
        )
        return low // ONE, high // ONE, min(fall, 0) // ONE, -(-max(rise, 0) // ONE)
    stretch, most = 0, rate
    if pile.trial is not None:
        most = units(pile.high)
        stretch = min((most - rate) * fall, (units(pile.low) - rate) * rise)
    return (
        (rate * low + stretch) // ONE,
        rate * high // ONE,
        most * fall // ONE,
        -(-most * rise // ONE),
    )


def _ends(pile: Pile) -> tuple[int, ...]:
    if pile.trial is not None:
        return (units(pile.trial),)
    return (units(pile.low),) if pile.low == pile.high else (units(pile.low), units(pile.high))
