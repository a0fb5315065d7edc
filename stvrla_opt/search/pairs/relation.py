"""The "always greater" relation: the pairs of candidates for which AG(w, l) holds."""

import numpy as np
from numpy.typing import NDArray


class AlwaysGreater:
    def __init__(self, margins: NDArray[np.float64], least: float) -> None:
        """Keep the comparisons `margins[w, l]` of at least `least` votes."""
        self._margins = margins
        holds = margins >= least
        np.fill_diagonal(holds, False)
        self._below, self._above = (
            [frozenset(c for c, held in enumerate(row) if held) for row in table.tolist()]
            for table in (holds, holds.T)
        )

    def holds(self, winner: int, loser: int) -> bool:
        return loser in self._below[winner]

    def greater_than(self, candidate: int) -> frozenset[int]:
        """The set G of Blom et al."""
        return self._above[candidate]

    def less_than(self, candidate: int) -> frozenset[int]:
        """The set O of Blom et al."""
        return self._below[candidate]

    def clearest_over(self, loser: int) -> list[int]:
        """G, with the largest margin first."""
        return sorted(sorted(self._above[loser]), key=lambda winner: -self._margins[winner, loser])

    def non_winners(self, seats: int) -> frozenset[int]:
        """Those with enough candidates always above them to fill the seats."""
        return frozenset(c for c, above in enumerate(self._above) if len(above) >= seats)
