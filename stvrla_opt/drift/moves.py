"""The state that follows a seating or an exclusion. Neither changes any paper's value."""

from collections.abc import Mapping

from stvrla_opt.drift import parcels
from stvrla_opt.drift.records import Records
from stvrla_opt.drift.state import NOBODY, Pile, State


def without(records: Records, state: State, gone: frozenset[int]) -> State:
    """These are known to be excluded."""
    cuts = state.cuts + state.transfers * len(gone)
    after = state._replace(sure=state.sure - gone, maybe=state.maybe - gone, cuts=cuts)
    return _passed_on(records, state, after, gone)


def blurred(records: Records, state: State, group: frozenset[int]) -> State:
    """It is no longer known which of these stand."""
    after = state._replace(sure=state.sure - group, maybe=state.maybe | group, leaving=NOBODY)
    return _passed_on(records, state, after, NOBODY)


def seated(records: Records, state: State, piles: Mapping[int, Pile]) -> State:
    group = frozenset(piles)
    in_turn = records.rules.surplus_order == "oldest"
    after = state._replace(
        sure=state.sure - group,
        seated=state.seated | group,
        waiting=(*state.waiting, group) if in_turn else (group.union(*state.waiting),),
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
