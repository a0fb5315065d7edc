"""The state that follows a seating or an exclusion. Neither changes any paper's value."""

from collections.abc import Mapping

import numpy as np

from stvrla_opt.drift import parcels
from stvrla_opt.drift.state import NOBODY, DriftState, SeatedPile
from stvrla_opt.drift.totals import RecordTotals
from stvrla_opt.rules.order import queued


def without(records: RecordTotals, state: DriftState, gone: frozenset[int]) -> DriftState:
    """These are known to be excluded."""
    cuts = state.cuts + state.transfers * len(gone)
    after = state._replace(sure=state.sure - gone, maybe=state.maybe - gone, cuts=cuts)
    return _passed_on(records, state, after, gone)


def blurred(records: RecordTotals, state: DriftState, group: frozenset[int]) -> DriftState:
    """It is no longer known which of these stand."""
    after = state._replace(sure=state.sure - group, maybe=state.maybe | group, leaving=NOBODY)
    return _passed_on(records, state, after, NOBODY)


def unblurred(records: RecordTotals, state: DriftState, candidate: int) -> DriftState:
    """One who may stand is known to."""
    after = state._replace(sure=state.sure | {candidate}, maybe=state.maybe - {candidate})
    most = state.most.copy()
    most[candidate] = np.iinfo(most.dtype).max
    least = np.where(np.arange(len(most)) == candidate, 0, state.least)
    return recounted(records, after._replace(least=least, most=most))


def recounted(records: RecordTotals, state: DriftState) -> DriftState:
    """The bounds by candidate, tightened by those by ranking."""
    holder, direct = records.holders(state.sure, state.maybe)
    least = records.totals(state.low, direct & state.surely_in_play, holder)
    most = records.totals(state.high, state.possibly_in_play, holder)
    waiting = list(state.piles)
    most[waiting] = state.most[waiting]
    return state._replace(least=np.maximum(state.least, least), most=np.minimum(state.most, most))


def seated(records: RecordTotals, state: DriftState, piles: Mapping[int, SeatedPile]) -> DriftState:
    group = frozenset(piles)
    after = state._replace(
        sure=state.sure - group,
        seated=state.seated | group,
        waiting=queued(records.rules, state.waiting, group),
        piles={**state.piles, **piles},
        leaving=NOBODY,
    )
    return _passed_on(records, state, after, group)


def _passed_on(
    records: RecordTotals, before: DriftState, after: DriftState, left: frozenset[int]
) -> DriftState:
    """Credit those who stand with what has come nearer to them."""
    was, was_direct = records.holders(before.sure, before.maybe)
    holder, direct = records.holders(after.sure, after.maybe)
    nearer = holder != was
    arrived = direct & (nearer | ~was_direct) & after.surely_in_play
    numbers = before.parcels
    if numbers is not None and left:
        numbers = parcels.after_leaving(
            records, numbers, before.sure, before.maybe, left, before.possibly_in_play
        )
        possible = after.sure | after.maybe
        numbers = parcels.by_next_holder(records, numbers, possible, after.possibly_in_play)
    return after._replace(
        missing=_still_missing(records, after),
        least=after.least + records.totals(after.low, arrived, holder),
        most=after.most + records.totals(after.high, nearer & after.possibly_in_play, holder),
        parcels=numbers,
    )


def _still_missing(records: RecordTotals, state: DriftState) -> Mapping[int, int]:
    """Forget it of those whose papers may have moved on, and of more than could still be seated."""
    standing = sorted(state.sure.intersection(state.missing), key=lambda c: (-state.missing[c], c))
    kept = {*state.piles, *standing[: records.contest.seats - len(state.seated)]}
    return {c: votes for c, votes in state.missing.items() if c in kept}
