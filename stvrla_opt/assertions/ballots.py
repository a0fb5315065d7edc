"""Distinct rankings in a layout that answers "who comes first among these?" in one pass."""

from functools import lru_cache, partial
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from stvrla_opt.election import END, Election, Rankings

Keys = NDArray[np.unsignedinteger[Any]]
Mask = NDArray[np.bool_]

_CACHE_BYTES = 80_000_000
_FEWEST_CACHED = 12
"""Enough for each seating of one path, however large the election."""
_LONG_ROWS = 10_000
"""From here on, copying rows to reduce them in one call costs more than it saves."""


class Ballots:
    """`keys[c, r]` packs c's place in ranking r with c itself, so the least key is the leader."""

    def __init__(self, rankings: Rankings, counts: NDArray[np.int64], candidates: int) -> None:
        self.rankings, self.counts = rankings, counts
        self.weights = counts.astype(np.float64)
        self.nobody = candidates
        self._shift = candidates.bit_length()
        self.unranked = (rankings.shape[1] << self._shift) | self.nobody
        dtype = np.uint16 if self.unranked < 2**16 else np.uint32
        # The spare last row takes the writes for END.
        keys = np.empty((candidates + 1, len(rankings)), dtype)
        keys[:] = self.unranked
        rows = np.arange(len(rankings))
        for place, column in enumerate(rankings.T):
            keys[column, rows] = column.astype(dtype) | (place << self._shift)
        self.keys: Keys = keys[:END]
        self.valid: Mask = rankings[:, 0] != END
        self.valid_weights = self.weights * self.valid
        self._repeated = (counts != 1).nonzero()[0]
        self._repeats = counts[self._repeated] - 1
        self.cards = int(counts.sum())
        self.leader = lru_cache(self.cache_size(keys.itemsize))(
            partial(_leader, self.keys, self.unranked)
        )
        """Each ranking's least key among some candidates."""

    @classmethod
    def of(cls, election: Election) -> Self:
        """Every card of an election: its rankings, then one blank row for the informal cards."""
        blank = np.full((1, election.rankings.shape[1]), END, np.int16)
        return cls(
            np.vstack([election.rankings, blank]),
            np.append(election.counts, election.informal),
            len(election.candidates),
        )

    def __len__(self) -> int:
        return len(self.counts)

    def cache_size(self, bytes_each: int) -> int:
        """How many arrays with one entry a ranking a cache may keep."""
        return max(_FEWEST_CACHED, min(4096, _CACHE_BYTES // (bytes_each * max(1, len(self)))))

    def candidate(self, keys: Keys) -> Keys:
        """The candidate in each key, or `nobody`."""
        return keys & keys.dtype.type((1 << self._shift) - 1)

    def place(self, keys: Keys) -> NDArray[np.int32]:
        return (keys >> self._shift).astype(np.int32)

    def prefers(self, candidate: int, others: frozenset[int]) -> Mask:
        """The rankings that have `candidate`, and before all the `others`."""
        return np.asarray(self.keys[candidate] < self.leader(others - {candidate}))

    def first_for(self, candidate: int) -> Mask:
        return np.asarray(self.keys[candidate] == candidate)

    def total(self, mask: Mask) -> int:
        # Counting is far quicker than weighing, and in a long table most rankings have one card.
        repeats = np.einsum("i,i", self._repeats, mask.take(self._repeated))
        return int(np.count_nonzero(mask) + repeats)


def _leader(keys: Keys, unranked: int, among: frozenset[int]) -> Keys:
    if keys.shape[1] < _LONG_ROWS:
        return np.asarray(keys[list(among)].min(axis=0, initial=unranked))
    leader = np.full(keys.shape[1], unranked, keys.dtype)
    for candidate in among:
        np.minimum(leader, keys[candidate], out=leader)
    return leader
