"""The "always greater" relation as a graph, with an edge w -> l for each AG(w, l) that holds."""

import networkx as nx
import numpy as np
from numpy.typing import NDArray


class AlwaysGreater:
    def __init__(self, margins: NDArray[np.float64], least: float) -> None:
        """Keep the comparisons `margins[w, l]` of at least `least` votes."""
        self.graph: nx.DiGraph[int] = nx.DiGraph()
        self.graph.add_nodes_from(range(len(margins)))
        self.graph.add_edges_from(
            (winner, loser, {"margin": float(margins[winner, loser])})
            for winner, loser in np.argwhere(margins >= least).tolist()
            if winner != loser
        )

    def holds(self, winner: int, loser: int) -> bool:
        return self.graph.has_edge(winner, loser)

    def greater_than(self, candidate: int) -> frozenset[int]:
        """The set G of Blom et al."""
        return frozenset(self.graph.predecessors(candidate))

    def less_than(self, candidate: int) -> frozenset[int]:
        """The set O of Blom et al."""
        return frozenset(self.graph.successors(candidate))

    def clearest_over(self, loser: int) -> list[int]:
        """G, with the largest margin first."""
        edges = self.graph.pred[loser]
        return sorted(edges, key=lambda winner: -edges[winner]["margin"])

    def non_winners(self, seats: int) -> frozenset[int]:
        """Those with enough candidates always above them to fill the seats."""
        return frozenset(candidate for candidate, above in self.graph.in_degree if above >= seats)
