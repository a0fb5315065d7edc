"""The least that a ballot can add to a weighted sum of tallies at several moments.

Scores are whole numbers of 1/VOTE, and rates of 1/ONE. Every product is rounded down.
"""

from collections.abc import Mapping, Sequence
from decimal import Decimal
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from stvrla_opt.assertions.holders import (
    DELAYED,
    ENDS,
    HOLDER,
    MAY_END,
    UNLISTED,
    UNSURE,
    Holdings,
)
from stvrla_opt.assertions.moments import Moment
from stvrla_opt.assertions.terms import RATE_PLACES, Pile
from stvrla_opt.rules import Rules

ONE: int = 10**RATE_PLACES
VOTE = 10 * ONE
_ZERO = Decimal(0)

Integers = NDArray[np.int64]
Weights = Sequence[Mapping[int, int]]
"""For each moment, the weight on each candidate's tally."""

ValueSource = tuple[int, int] | None
"""None for a ballot at full value. Else the pile that last set its value, and which end."""
SCALED: ValueSource = (-1, 0)
"""A transferred ballot whose score is in proportion to its value, and is given per unit."""


@lru_cache(maxsize=65536)
def units(rate: Decimal) -> int:
    return int(rate * ONE)


def resumes(moments: Sequence[Moment], time: int, winner: int) -> int:
    """The first moment at which the ballots of one seated at `time` are back in the count."""
    time += 1
    while time < len(moments) and winner not in moments[time].moved:
        time += 1
    return time


def source_after(rules: Rules, winner: int, end: int) -> ValueSource:
    if rules.resets_values:
        return winner, end
    return SCALED if rules.floors_parcels else None


class _Transfer(NamedTuple):
    ends: tuple[Integers, ...]
    """The transfer value, or both ends of its range, each as a column with a row for each case."""
    multiplier: int
    spanned: tuple[int, int] | None
    """The range, if the cases try values that span it together."""


@lru_cache(maxsize=1024)
def _transfer(cases: tuple[Pile, ...]) -> _Transfer:
    first = cases[0]
    if first.trial is not None:
        ends = [tuple(units(pile.trial or _ZERO) for pile in cases)]
        spanned = units(first.low), units(first.high)
    else:
        lows, highs = (tuple(units(p.low) for p in cases), tuple(units(p.high) for p in cases))
        ends, spanned = list(dict.fromkeys([lows, highs])), None
    columns = tuple(np.array(end, np.int64)[:, None] for end in ends)
    return _Transfer(columns, units(first.multiplier), spanned)


class Scorer:
    """Scores classes of ballots under several cases of one assertion at once.

    If any pile has a trial value, the first case must be the one with no pile varied.
    """

    def __init__(
        self,
        rules: Rules,
        moments: Sequence[Moment],
        weights: Weights,
        cases: Sequence[Sequence[Pile]],
        holdings: Holdings,
    ) -> None:
        self._rules, self._moments, self._weights = rules, moments, weights
        self._transfers = {
            piles[0].candidate: _transfer(piles) for piles in zip(*cases, strict=True)
        }
        self._holdings, self._holders = holdings, holdings >> HOLDER
        self._flags: list[int] = np.bitwise_or.reduce(np.maximum(holdings, 0), axis=1).tolist()
        self._nothing = np.zeros((len(cases), holdings.shape[1]), np.int64)
        self._known: dict[tuple[int, ValueSource], Integers] = {}

    def scores(self) -> Integers:
        """A row for each case, and a column for each class."""
        return self._onward(0, None)

    def _onward(self, time: int, source: ValueSource) -> Integers:
        """What a ballot that is in no waiting pile scores from this moment on."""
        if time == len(self._moments):
            return self._nothing
        if (time, source) not in self._known:
            scores = self._onward(time + 1, source).copy()
            for holder in self._moments[time].seated.union(self._weights[time]):
                held = (self._holders[time] == holder).nonzero()[0]
                if len(held):
                    scores[:, held] = self._with(holder, time, source, held, scores.take(held, 1))
            self._known[time, source] = scores
        return self._known[time, source]

    def _with(
        self,
        holder: int,
        time: int,
        source: ValueSource,
        held: NDArray[np.intp],
        elsewhere: Integers,
    ) -> Integers:
        """The scores of one holder's ballots, which would score `elsewhere` if it lacked them."""
        flags, any_flags = self._holdings[time].take(held), self._flags[time]
        seated = holder in self._moments[time].seated
        transfer = self._transfers.get(holder) if seated else None
        weight = self._weights[time].get(holder, 0) * ONE
        multiplier = transfer.multiplier if transfer else 0
        gain: Integers | int = (weight + multiplier) * (VOTE // ONE)
        if source is not None and any_flags & UNLISTED:
            uncredited = (min(weight, 0) + min(multiplier, 0)) * (VOTE // ONE)
            gain = np.where(flags & UNLISTED, uncredited, gain)
        if source is not None and source != SCALED:
            gain = gain * self._transfers[source[0]].ends[source[1]] // ONE
        if transfer:
            scores = gain + self._passed_on(holder, time, held, flags, transfer)
        else:
            scores = gain + (0 * elsewhere if seated else elsewhere)
        if doubts := any_flags & (UNSURE if source is None else UNSURE | DELAYED):
            np.minimum(scores, elsewhere, out=scores, where=(flags & doubts) != 0)
        return scores

    def _passed_on(
        self,
        winner: int,
        time: int,
        held: NDArray[np.intp],
        flags: Holdings,
        transfer: _Transfer,
    ) -> Integers:
        """What a winner's ballots score once they move, less the multiplier on what they take."""
        rules, back = self._rules, resumes(self._moments, time, winner)
        multiplier = transfer.multiplier * (VOTE // ONE)
        options = []
        for end, rate in enumerate(transfer.ends):
            onward = self._onward(back, source_after(rules, winner, end)).take(held, 1)
            if rules.resets_values:
                onward -= multiplier * rate // ONE + (multiplier * rate % ONE > 0)
                if rules.drops_empty_surplus:
                    np.minimum(onward, 0, out=onward, where=rate == 0)
                options.append(onward)
                continue
            if multiplier:
                onward -= multiplier
            if transfer.spanned is None:
                options.append(rate * onward // ONE)
            else:
                # What varying a later pile changes is scaled by this pile's value at its worst.
                (low, high), change = transfer.spanned, onward - onward[0]
                options.append((rate * onward[0] + np.minimum(low * change, high * change)) // ONE)
        least = options[0] if len(options) == 1 else np.minimum(*options)
        if self._flags[time] & MAY_END:
            np.minimum(least, 0, out=least, where=(flags & MAY_END) != 0)
        if self._flags[time] & ENDS:
            least *= (flags & ENDS) == 0
        return least
