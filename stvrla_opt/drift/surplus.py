"""The state that follows a surplus: the drift lemma, for each way of setting a transfer value."""

from math import ceil
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from stvrla_opt.assertions.ballots import Mask
from stvrla_opt.drift.moves import recounted
from stvrla_opt.drift.parcels import by_next_holder
from stvrla_opt.drift.state import DriftState
from stvrla_opt.drift.totals import RecordTotals, Totals, Values

RowNumbers = NDArray[np.intp]


class _MovedPile(NamedTuple):
    """The arrays have an entry for each ranking that may be in the pile."""

    low: NDArray[np.int64]
    high: NDArray[np.int64]
    """What it is worth if it moves."""
    sure: Mask
    """Whether it surely moves."""
    more_up: int
    more_down: int


def transferred(
    records: RecordTotals, state: DriftState, winner: int, quota: int, changed: int
) -> DriftState:
    """The winner's surplus moves, on paper that differs from the records by `changed` cards."""
    pile = state.piles[winner]
    rows = pile.possible.nonzero()[0]
    by_papers = records.rules.resets_values and not pile.full_value
    moved = (_by_papers if by_papers else _by_value)(records, state, winner, rows, quota, changed)
    low, high = state.low.copy(), state.high.copy()
    low[rows], high[rows] = moved.low, moved.high
    holder, direct = records.holders(state.sure, state.maybe)
    counts, recipients, columns = records.counts[rows], holder[rows], records.size + 1
    least = np.bincount(recipients, counts * moved.low * (moved.sure & direct[rows]), columns)
    most = np.bincount(recipients, counts * moved.high, columns)
    unsure = rows[~moved.sure]
    low[unsure] = np.minimum(low[unsure], state.low[unsure])
    high[unsure] = np.maximum(high[unsure], state.high[unsure])
    stranded = state.stranded
    if stranded is not None and state.least[winner] - pile.rounding - state.down <= quota:
        stranded = stranded | pile.possible
    after = state._replace(
        # What made up a winner's quota stays with them for good.
        up=state.up + moved.more_up - max(quota - _most(state, winner), 0),
        down=state.down + moved.more_down,
        low=low,
        high=high,
        least=state.least + least.astype(np.int64),
        most=np.minimum(state.most + most.astype(np.int64), state.ceiling),
        transferred=state.transferred | pile.possible,
        waiting=tuple(filter(None, (group - {winner} for group in state.waiting))),
        piles={other: held for other, held in state.piles.items() if other != winner},
        missing={other: votes for other, votes in state.missing.items() if other != winner},
        cuts=state.cuts + 1,
        stranded=stranded,
        in_any_order=state.in_any_order - {winner},
    )
    if state.parcels is not None:
        possible, in_play = state.sure | state.maybe, after.possibly_in_play
        after = after._replace(parcels=by_next_holder(records, state.parcels, possible, in_play))
    # Rankings that may or may not have been in the pile are now surely past it, and only once.
    return recounted(records, after) if len(unsure) else after


def _most(state: DriftState, winner: int) -> int:
    return int(state.most[winner]) - state.missing.get(winner, 0)


def _by_value(
    records: RecordTotals,
    state: DriftState,
    winner: int,
    rows: RowNumbers,
    quota: int,
    changed: int,
) -> _MovedPile:
    """Every paper's value is multiplied by the surplus over the value that shares it."""
    pile, one, missing = state.piles[winner], records.one, state.missing.get(winner, 0)
    least, most = int(state.least[winner]) - missing, _most(state, winner)
    low, high = state.low[rows].astype(np.int64), state.high[rows].astype(np.int64)
    sure, ends_low, ends_high = pile.sure[rows], 0, 0
    if records.rules.skips_exhausted:
        ends = ~records.reaches(state.sure | state.maybe, frozenset())[rows]
        may_end = ~records.reaches(state.sure, frozenset())[rows]
        ends_low = int(records.counts[rows] @ (low * (sure & ends)))
        ends_high = int(records.counts[rows] @ (high * may_end))
        # Rounding may have taken all the value of a fractional paper that is in doubt.
        low *= ~may_end & (sure | ~state.transferred[rows])
    low_rate = _rate(least - pile.rounding - quota, least - ends_low, one, up=False)
    high_rate = _rate(most - quota, most - ends_high, one, up=True)
    cut = ceil(records.contest.value_cut * one)
    # The lower rate spreads the missing votes over the pile, so they need no more budget.
    settled = missing * (one - low_rate) // one
    return _MovedPile(
        np.maximum(low * low_rate // one - cut, 0),
        (high * high_rate + one - 1) // one,
        sure,
        0,
        changed * cut - settled,
    )


def _by_papers(
    records: RecordTotals,
    state: DriftState,
    winner: int,
    rows: RowNumbers,
    quota: int,
    changed: int,
) -> _MovedPile:
    """Every paper takes the same new value, so a changed card can add to the drift once more."""
    pile, one, missing = state.piles[winner], records.one, state.missing.get(winner, 0)
    sure, stranded = pile.sure, 0
    if state.stranded is not None:
        sure = sure & ~state.stranded
        stranded = records.total(state.high, pile.possible & state.stranded)
    # What is missing from stranded papers stays missing, and is not missing from the rest.
    missing = max(missing - stranded, 0)
    least = int(state.least[winner]) - pile.rounding - missing - stranded
    low = _rate(least - quota, one * int(records.counts @ pile.possible), one, up=False)
    high = _rate(_most(state, winner) - quota, one * int(records.counts @ sure), one, up=True)
    kept = quota + missing
    high = min(high, _highest_rate(records.counts[rows], state.high[rows], sure[rows], kept, one))
    each = np.ones(len(rows), np.int64)
    return _MovedPile(low * each, high * each, sure[rows], changed * high, changed * low - missing)


def _highest_rate(counts: Totals, values: Values, sure: Mask, kept: int, one: int) -> int:
    """The most for each paper, whichever of those in doubt are in the pile.

    A paper raises the rate only if it is worth more than the rate.
    """
    rate = 0
    while True:
        papers = counts * (sure | (values > rate))
        higher = _rate(int(papers @ values) - kept, one * int(papers.sum()), one, up=True)
        if higher <= rate:
            return rate
        rate = higher


def _rate(surplus: int, shared_by: int, one: int, up: bool) -> int:
    """A transfer value from 0 to `one`, rounded outwards."""
    if surplus <= 0 or surplus >= shared_by:
        return one if surplus > 0 else 0
    return (surplus * one + up * (shared_by - 1)) // shared_by
