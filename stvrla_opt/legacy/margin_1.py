"""The drift proofs of stvrla-margin/1, and of the mismatch plans of stvrla-plan/2.

They hold tactics and no graph, so the order of states and the distance at which two are joined
are part of the format. The search began with the same ones, and is free to change its own.
"""

from collections import defaultdict
from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np

from stvrla_opt.drift.claim import DriftClaim
from stvrla_opt.drift.state import DriftState, StateKey, joined
from stvrla_opt.drift.steps import DriftStep
from stvrla_opt.drift.totals import Totals
from stvrla_opt.errors import InputError

if TYPE_CHECKING:
    from stvrla_opt.drift.proof import Tactics

FORMAT = "stvrla-margin/1"
_LATER_FIELDS: dict[str, object] = {"added": False, "candidate": None, "notes": []}


def with_later_fields(data: dict[str, object]) -> dict[str, object]:
    """It asked only how many changed cards could alter the winners."""
    if unknown := sorted(_LATER_FIELDS.keys() & data):
        raise InputError(f"{FORMAT} has no field {unknown[0]!r}")
    return data | _LATER_FIELDS


class TacticsFrontier:
    def __init__(self, tactics: "Tactics", claim: DriftClaim) -> None:
        self._minor, self._most_apart = frozenset(tactics.minor), tactics.most_apart
        self._near = claim.cards * claim.records.one * tactics.join_within // 100
        self._levels: defaultdict[int, dict[StateKey, list[DriftState]]] = defaultdict(dict)

    def add(self, state: DriftState, taken: tuple[DriftStep, ...]) -> bool:
        alike = self._levels[state.transfers - len(state.sure)].setdefault(state.key, [])
        own = _profile(state)
        distances = [np.abs(own - _profile(other)).sum() for other in alike]
        if alike and (min(distances) <= self._near or len(alike) >= self._most_apart):
            nearest = distances.index(min(distances))
            alike[nearest] = joined(alike[nearest], state)
        else:
            alike.append(state)
        return True

    def __iter__(self) -> Iterator[tuple[DriftState, frozenset[int]]]:
        while self._levels:
            level = self._levels.pop(min(self._levels))
            for key in list(level):
                yield from ((state, self._minor) for state in level.pop(key))


def _profile(state: DriftState) -> Totals:
    live = sorted(state.sure.union(state.piles))
    missing = [state.missing.get(c, 0) for c in live]
    return np.concatenate([state.least[live], state.most[live], missing, [state.up, state.down]])
