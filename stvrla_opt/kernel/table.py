"""Rankings laid out for scoring, and the form that every kind of score takes."""

from collections.abc import Callable, Hashable, Sequence
from fractions import Fraction
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

Indexes = NDArray[np.intp]

_CACHE_BYTES = 40_000_000


class RankingTable:
    """Rows of candidates' numbers, padded with -1. A row of -1 alone is an informal card."""

    def __init__(
        self, rankings: NDArray[np.int16], candidates: int, counts: NDArray[np.int64] | None = None
    ) -> None:
        self.rankings, self.valid = np.ascontiguousarray(rankings), rankings[:, 0] >= 0
        self.counts = np.ones(len(rankings)) if counts is None else counts.astype(np.float64)
        self.unranked = rankings.shape[1]
        # The spare last row takes the padding.
        places = np.full((candidates + 1, len(rankings)), self.unranked, np.int16)
        for place, column in enumerate(rankings.T):
            places[column, np.arange(len(rankings))] = place
        self.places = places[:-1]
        """Each candidate's place in each ranking."""
        self.cache_size = max(16, _CACHE_BYTES // (8 * len(rankings) + 1000))
        self.first = lru_cache(4 * self.cache_size)(self._first)
        self.shared: dict[Hashable, Callable[..., Any]] = {}
        """Where a kind of assertion keeps the work that its members have in common."""

    def _first(self, among: frozenset[int]) -> NDArray[np.int16]:
        """The place of the first of these in each ranking, or `unranked`."""
        first = np.full(len(self.rankings), self.unranked, np.int16)
        for candidate in among:
            np.minimum(first, self.places[candidate], out=first)
        return first

    def prefers(self, candidate: int, others: frozenset[int]) -> NDArray[np.bool_]:
        """The rankings that have this candidate, and before all the others."""
        return np.asarray(self.places[candidate] < self.first(others - {candidate}))

    def starts_with(self, candidate: int) -> NDArray[np.bool_]:
        return np.asarray(self.places[candidate] == 0)


class LinearScore(NamedTuple):
    """Every card scores `constant` / cards. A valid one adds `per_valid`, and its own units."""

    per_valid: Fraction
    constant: Fraction
    unit: Fraction
    least: int | Fraction
    """No valid ranking has fewer units."""
    units: Callable[[RankingTable], tuple[Sequence[int | Fraction], Indexes]]
    """The units of each class of rankings, and the class of each row."""
