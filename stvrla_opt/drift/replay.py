"""Follows every count that k cards can pay for, until one of them has the other result."""

from collections.abc import Iterator
from typing import Protocol

import numpy as np

from stvrla_opt.assertions.mismatch import Standing
from stvrla_opt.drift import batches, moves, steps
from stvrla_opt.drift.parcels import split
from stvrla_opt.drift.state import DriftState
from stvrla_opt.drift.steps import DriftStep, Replay
from stvrla_opt.drift.totals import RecordTotals


class Frontier(Protocol):
    """The states yet to be followed. It may join any that have the same key."""

    def add(self, state: DriftState, taken: tuple[DriftStep, ...]) -> bool:
        """Keep a state that these steps lead to from the one last given out, if it has a place."""

    def __iter__(self) -> Iterator[tuple[DriftState, frozenset[int]]]:
        """Every state kept, with those to blur if more than one of them could go out next."""


def follow(replay: Replay, frontier: Frontier) -> tuple[DriftStep, ...] | None:
    """None if the claim holds in this case. Otherwise, the last steps of a count against it."""
    claim, records, one = replay.claim, replay.records, replay.records.one
    branches = batches.branches if records.rules.batch_defeat else steps.branches

    def is_covered(state: DriftState, taken: tuple[DriftStep, ...]) -> bool:
        replay.standings.add(Standing(state.sure, state.maybe))
        return not claim.fails_in(state) and (claim.holds_from(state) or frontier.add(state, taken))

    replay.standings.add(Standing(records.contest.everyone))
    if not is_covered(_start(records, replay.case.up * one, replay.case.down * one), ()):
        return ()
    for state, minor in frontier:
        for taken, after in branches(replay, state, minor):
            if after is None:
                return taken
            replay.watch(after)
            if not is_covered(after, taken):
                return taken
    return None


def _start(records: RecordTotals, up: int, down: int) -> DriftState:
    rules, rows = records.rules, len(records.counts)
    full, nowhere = np.full(rows, records.one, np.int32), np.zeros(rows, np.bool_)
    everyone = records.contest.everyone
    first = records.holders(everyone, frozenset()).first_sure
    votes = records.totals(full, ~nowhere, first)
    state = DriftState(
        everyone,
        up,
        down,
        low=full,
        high=full,
        least=votes,
        most=votes,
        ceiling=votes,
        transferred=nowhere,
        parcels=split(np.zeros(rows, np.int32), first) if rules.parcels == "by transfer" else None,
        stranded=nowhere if rules.parcels == "by value" else None,
    )
    return state if rules.batch_defeat else moves.without(records, state, records.barred)
