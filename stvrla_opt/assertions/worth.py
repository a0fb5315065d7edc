"""The least that a ballot can add to a weighted sum of tallies at several moments.

The same code runs on floats for the search, where a transfer value may be a column of cases to
try at once, and on Decimals for the exact check.
"""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from stvrla_opt.assertions.contest import Contest
from stvrla_opt.assertions.moments import GOES_ON, STAYS, Moment, Sighting

Numbers = Any
"""A float, a Decimal or an array of either."""


class Transfer(NamedTuple):
    ends: tuple[Numbers, ...]
    """The transfer value, or the two ends of its range."""
    multiplier: Numbers
    """The weight on (the pile's value) - (what it passes on), which is exactly one quota."""


def worth(
    contest: Contest,
    moments: Sequence[Moment],
    gains: Sequence[NDArray[Any]],
    transfers: Mapping[int, Transfer],
    seen: Sequence[Sighting],
) -> NDArray[Any]:
    """Each class's least sum, where a vote for c at moment t gains `gains[t][c]`."""
    resets_value = contest.rules.surplus_over == "papers"
    known: dict[tuple[int, int, int], Numbers] = {}

    def onward(time: int, source: int = -1, end: int = 0) -> Numbers:
        """From `time` on, at full value, or at the value that pile `source` last gave it."""
        if time == len(moments):
            return 0
        if (time, source, end) not in known:
            holder, shaded, _ = seen[time]
            value = 1 if source < 0 else transfers[source].ends[end]
            gain = gains[time][holder] if source < 0 else value * gains[time][holder]
            missed = onward(time + 1, source, end)
            held = gain + missed
            for winner in moments[time].seated:
                held = np.where(holder == winner, gain + after_seat(time, winner, value), held)
            known[time, source, end] = np.minimum(held, missed, out=held, where=shaded)
        return known[time, source, end]

    def after_seat(time: int, winner: int, value: Numbers) -> Numbers:
        if winner not in transfers:
            return 0
        ends, multiplier = transfers[winner]
        later = range(time + 1, len(moments))
        resumes = next((t for t in later if winner in moments[t].moved), len(moments))
        least = None
        for end, rate in enumerate(ends):
            if resets_value:
                case = multiplier * (value - rate) + onward(resumes, winner, end)
            else:
                case = _kept(multiplier, rate, seen[time]) + rate * onward(resumes)
            least = case if least is None else np.minimum(least, case)
        return least

    result: NDArray[Any] = onward(0)
    known.clear()  # the two functions refer to each other, and would keep it until a collection
    return result


def _kept(multiplier: Numbers, rate: Numbers, sighting: Sighting) -> Numbers:
    """The multiplier times the share of a ballot's value that stays with the winner."""
    moving = multiplier * (1 - rate)
    if sighting.onward is None:
        return moving
    either = np.where(sighting.onward == STAYS, multiplier, np.minimum(moving, multiplier))
    return np.where(sighting.onward == GOES_ON, moving, either)
