"""Follows every count that k changed cards can pay for, until one of them has other winners."""

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from stvrla_opt.assertions.mismatch import Standing
from stvrla_opt.drift import batches, moves, steps
from stvrla_opt.drift.parcels import split
from stvrla_opt.drift.quotas import UNLIMITED
from stvrla_opt.drift.records import Records, Votes
from stvrla_opt.drift.state import State, joined, profile
from stvrla_opt.drift.steps import Setting, Step


@dataclass(frozen=True)
class Tactics:
    """Choices that trade tightness for time. The proof is sound whatever they are."""

    minor: frozenset[int] = frozenset()
    join_within: int = 30
    """States are joined if that widens them by at most this percentage of the changed cards."""
    most_apart: int = 8
    """The most states with one key that are kept apart."""
    quotas_apart: bool = False
    """Whether a lower, an equal and a higher quota are followed separately."""


class Path(NamedTuple):
    steps: tuple[Step, ...] = ()
    spare: int = UNLIMITED


class Outcome(NamedTuple):
    blocked_by: Path | None
    """A path to other winners that could not be ruled out. With none, the proof holds."""
    standings: frozenset[Standing]


def replay(
    records: Records,
    winners: frozenset[int],
    changed: int,
    tactics: Tactics,
    watch: Callable[[State], None] = lambda state: None,
) -> Outcome:
    """Whether `winners` win on all paper that differs from the records by up to `changed` cards.

    `watch` sees each state as it is reached.
    """
    standings = {Standing(records.contest.everyone)}
    branches = batches.branches if records.rules.batch_defeat else steps.branches
    for quota, up, down in _quota_cases(records, changed, tactics.quotas_apart):
        one = records.one
        setting = Setting(records, winners, changed, quota * one, tactics.minor, standings, watch)
        frontier = _Frontier(tactics, changed * one)
        frontier.add(_start(records, up * one, down * one), Path())
        for state, path in frontier:
            standings.add(Standing(state.sure, state.maybe))
            if state.sure | state.maybe <= winners:
                continue
            for taken, after in branches(setting, state):
                onward = Path(path.steps + taken, min(path.spare, *(step.spare for step in taken)))
                if after is None:
                    return Outcome(onward, frozenset())
                watch(after)
                frontier.add(after, onward)
    return Outcome(None, frozenset(standings))


def _quota_cases(records: Records, changed: int, apart: bool) -> list[tuple[int, int, int]]:
    """(quota, up, down) in votes, for cards that turn blank or stop being blank.

    Such a card uses only one of the budgets, and S + 1 of them move the quota by a vote. What they
    leave unused pays for that vote once for each seat, except for the first vote.
    """
    seats = records.contest.seats
    below, remainder = divmod(records.valid, seats + 1)
    quota, to_lower, to_raise = below + 1, remainder + 1, seats + 1 - remainder
    if not apart:
        up = changed + (max(seats - to_lower, 0) if changed >= to_lower else 0)
        down = changed + (max(seats - to_raise, 0) if changed >= to_raise else 0)
        return [(quota, up, down)]
    cases = [
        (quota, changed, changed),
        (quota - 1, changed - to_lower, changed),
        (quota + 1, changed, changed - to_raise),
    ]
    return [case for case in cases if min(case) >= 0]


def _start(records: Records, up: int, down: int) -> State:
    rules, rows = records.rules, len(records.counts)
    full, nowhere = np.full(rows, records.one, np.int32), np.zeros(rows, np.bool_)
    everyone = records.contest.everyone
    first = records.holders(everyone, frozenset()).first_sure
    votes = records.totals(full, ~nowhere, first)
    state = State(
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


class _Frontier:
    """States in an order in which every step leads to a later one, joined where nearly equal."""

    def __init__(self, tactics: Tactics, drift: int) -> None:
        self.tactics, self.near = tactics, drift * tactics.join_within // 100
        self.levels: defaultdict[int, dict[Hashable, list[tuple[State, Path, Votes]]]] = (
            defaultdict(dict)
        )

    def add(self, state: State, path: Path) -> None:
        alike = self.levels[state.transfers - len(state.sure)].setdefault(state.key, [])
        own = profile(state)
        distances = [np.abs(own - its).sum() for _, _, its in alike]
        if alike and (min(distances) <= self.near or len(alike) >= self.tactics.most_apart):
            nearest = distances.index(min(distances))
            other, its_path, _ = alike[nearest]
            both = joined(other, state)
            alike[nearest] = both, max(its_path, path, key=lambda p: p.spare), profile(both)
        else:
            alike.append((state, path, own))

    def __iter__(self) -> Iterator[tuple[State, Path]]:
        while self.levels:
            level = self.levels.pop(min(self.levels))
            for key in list(level):
                yield from ((state, path) for state, path, _ in level.pop(key))
