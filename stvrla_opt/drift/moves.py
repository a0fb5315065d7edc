"""The state that follows a seating or an exclusion. Neither changes any paper's value."""

from collections.abc import Mapping

import numpy as np

from stvrla_opt.drift import parcels
from stvrla_opt.drift.records import Records
from stvrla_opt.drift.state import NOBODY, Pile, State
from stvrla_opt.rules.order import queued


def without(records: Records, state: State, gone: frozenset[int]) -> State:
    """These are known to be excluded."""
    cuts = state.cuts + state.transfers * len(gone)
    after = state._replace(sure=state.sure - gone, maybe=state.maybe - gone, cuts=cuts)
    return _passed_on(records, state, after, gone)


def blurred(records: Records, state: State, group: frozenset[int]) -> State:
    """It is no longer known which of these stand."""
    after = state._replace(sure=state.sure - group, maybe=state.maybe | group, leaving=NOBODY)
    return _passed_on(records, state, after, NOBODY)


def unblurred(records: Records, state: State, candidate: int) -> State:
    """One who may stand is known to."""
    after = state._replace(sure=state.sure | {candidate}, maybe=state.maybe - {candidate})
    most = state.most.copy()
    most[candidate] = np.iinfo(most.dtype).max
    least = np.where(np.arange(len(most)) == candidate, 0, state.least)
    return recounted(records, after._replace(least=least, most=most))


def recounted(records: Records, state: State) -> State:
    """The bounds by candidate, tightened by those by ranking."""
    holder, direct = records.holders(state.sure, state.maybe)
    least = records.totals(state.low, direct & state.surely_in_play, holder)
    most = records.totals(state.high, state.possibly_in_play, holder)
    waiting = list(state.piles)
    most[waiting] = state.most[waiting]
    return state._replace(least=np.maximum(state.least, least), most=np.minimum(state.most, most))


def seated(records: Records, state: State, piles: Mapping[int, Pile]) -> State:
    group = frozenset(piles)
    after = state._replace(
        sure=state.sure - group,
        seated=state.seated | group,
        waiting=queued(records.rules, state.waiting, group),
        piles={**state.piles, **piles},
        leaving=NOBODY,
    )
    return _passed_on(records, state, after, group)


def _passed_on(records: Records, before: State, after: State, left: frozenset[int]) -> State:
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
        least=after.least + records.totals(after.low, arrived, holder),
        most=after.most + records.totals(after.high, nearer & after.possibly_in_play, holder),
        parcels=numbers,
    )
