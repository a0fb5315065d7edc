"""Bounds on tallies in a state, before its budgets are spent."""

from typing import NamedTuple

import numpy as np

from stvrla_opt.drift.claim import QuotaCase
from stvrla_opt.drift.parcels import losses
from stvrla_opt.drift.state import DriftState
from stvrla_opt.drift.totals import RecordTotals


class TallyRanges(NamedTuple):
    """By candidate. `low` is after rounding, and only for those who are sure to stand."""

    low: list[int]
    high: list[int]


def tallies_of(records: RecordTotals, state: DriftState) -> TallyRanges:
    holder, direct = records.holders(state.sure, state.maybe)
    low, high = state.least, state.most
    if records.rules.parcels == "by value":
        low = low - _senate_losses(records, state)
    elif state.parcels is not None and state.transfers:
        rows = direct & state.possibly_in_play & state.transferred
        low = low - losses(records, state.parcels, state.high, rows, holder)
        # A parcel that is worth little in the lower copy can lose only that little from it.
        held = direct & state.surely_in_play
        by_ranking = records.totals(state.low, held, holder)
        by_ranking -= losses(records, state.parcels, state.low, held & rows, holder)
        low = np.maximum(low, by_ranking)
    if state.maybe:
        rows_at = np.flatnonzero(~direct & state.possibly_in_play)
        leader = records.ballots.leader(state.sure)[rows_at]
        votes = records.counts[rows_at] * state.high[rows_at]
        high = high.copy()
        for candidate in state.maybe:
            high[candidate] = votes @ (records.ballots.keys[candidate].take(rows_at) < leader)
    return TallyRanges(low.tolist(), high.tolist())


def _senate_losses(records: RecordTotals, state: DriftState) -> int:
    """An exclusion has at most one fractional parcel for each surplus that has moved."""
    return (state.cuts + state.transfers * len(state.maybe)) * records.one


def left_for(
    records: RecordTotals,
    case: QuotaCase,
    state: DriftState,
    candidate: int,
    passed: frozenset[int],
) -> int:
    """Another bound on a tally, budgets included: all the votes less those that are elsewhere.

    Papers may pass over those in `passed`.
    """
    elsewhere = ~records.reaches(frozenset({candidate}), state.sure - passed)
    quota = case.quota * records.one
    votes = case.votes * records.one - state.transfers * quota
    taken = records.total(state.low, elsewhere)
    if state.piles:
        in_play = records.total(state.low, elsewhere & state.surely_in_play)
        taken = max(taken, in_play + len(state.piles) * quota)
    return votes - taken + state.down
