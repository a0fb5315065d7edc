"""Draws a drift proof's graphs: follows every count, and joins states that are nearly equal."""

from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from stvrla_opt.assertions.mismatch import Standing
from stvrla_opt.drift.claim import DriftClaim
from stvrla_opt.drift.graph import ListedState, StateGraph
from stvrla_opt.drift.proof import DriftProof, Tactics
from stvrla_opt.drift.quotas import UNLIMITED
from stvrla_opt.drift.replay import follow
from stvrla_opt.drift.state import DriftState, StateKey, joined
from stvrla_opt.drift.steps import DriftStep, Replay
from stvrla_opt.drift.totals import Totals


class DriftPath(NamedTuple):
    steps: tuple[DriftStep, ...] = ()
    spare: int = UNLIMITED

    def onward(self, taken: tuple[DriftStep, ...]) -> "DriftPath":
        return DriftPath(self.steps + taken, min([self.spare, *(step.spare for step in taken)]))


class Proved(NamedTuple):
    proof: DriftProof
    standings: frozenset[Standing]


def explore(
    claim: DriftClaim, tactics: Tactics, watch: Callable[[DriftState], None] = lambda state: None
) -> Proved | DriftPath:
    """The proof, or else a path to the other result. `watch` sees each state as it is reached."""
    standings: set[Standing] = set()
    graphs = []
    for case in claim.quota_cases(tactics.quotas_apart):
        frontier = _JoiningFrontier(tactics, claim.cards * claim.records.one)
        if (taken := follow(Replay(claim, case, standings, watch), frontier)) is not None:
            return frontier.current.path.onward(taken)
        graphs.append(StateGraph(case.quota, frontier.listed()))
    return Proved(DriftProof(tactics, tuple(graphs)), frozenset(standings))


@dataclass(eq=False)
class _Vertex:
    path: DriftPath
    """The cheapest of those that lead here."""
    following: list["_Vertex"] = field(default_factory=list)


class _Pending(NamedTuple):
    state: DriftState
    profile: Totals
    vertex: _Vertex


class _JoiningFrontier:
    """States come out in an order in which every step leads to a later one."""

    def __init__(self, tactics: Tactics, drift: int) -> None:
        self.current = _Vertex(DriftPath())
        self._minor, self._most_apart = frozenset(tactics.minor), tactics.most_apart
        self._near = drift * tactics.join_within // 100
        self._levels: defaultdict[int, dict[StateKey, list[_Pending]]] = defaultdict(dict)
        self._followed: dict[_Vertex, StateKey] = {}

    def add(self, state: DriftState, taken: tuple[DriftStep, ...]) -> bool:
        alike = self._levels[state.transfers - len(state.sure)].setdefault(state.key, [])
        own, path = _profile(state), self.current.path.onward(taken)
        distances = [np.abs(own - other.profile).sum() for other in alike]
        if alike and (min(distances) <= self._near or len(alike) >= self._most_apart):
            nearest = distances.index(min(distances))
            other, _, vertex = alike[nearest]
            both = joined(other, state)
            vertex.path = max(vertex.path, path, key=lambda each: each.spare)
            alike[nearest] = _Pending(both, _profile(both), vertex)
        else:
            alike.append(_Pending(state, own, vertex := _Vertex(path)))
        self.current.following.append(vertex)
        return True

    def __iter__(self) -> Iterator[tuple[DriftState, frozenset[int]]]:
        while self._levels:
            level = self._levels.pop(min(self._levels))
            for key in list(level):
                for state, _, self.current in level.pop(key):
                    self._followed[self.current] = key
                    yield state, self._minor

    def listed(self) -> tuple[ListedState, ...]:
        place = {vertex: number for number, vertex in enumerate(self._followed)}
        return tuple(
            ListedState.of(key, self._minor & key[0], [place[each] for each in vertex.following])
            for vertex, key in self._followed.items()
        )


def _profile(state: DriftState) -> Totals:
    """Figures that are close for states which lose little by being joined."""
    live = sorted(state.sure.union(state.piles))
    missing = [state.missing.get(c, 0) for c in live]
    return np.concatenate([state.least[live], state.most[live], missing, [state.up, state.down]])
