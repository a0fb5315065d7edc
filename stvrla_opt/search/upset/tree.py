"""The real ballots, counted in floats along any order of events, right or wrong.

This is only a guide: it ignores rounding, parcels and batches, which the recount does not.
"""

from collections import OrderedDict
from collections.abc import Hashable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from stvrla_opt.counting import RULES
from stvrla_opt.counting.papers import next_holders
from stvrla_opt.election import END, Election
from stvrla_opt.search.upset.budget import Budget

Floats = NDArray[np.float64]

_ROWS_REMEMBERED = 25_000_000
"""The papers of recent nodes are kept up to this many rows in all, about 100 MB."""


class Step(NamedTuple):
    """Seat some candidates, then move the papers of `source`: END if the path stops there."""

    seated: tuple[int, ...]
    source: int


class Piles(NamedTuple):
    """For each ranking, who holds its papers and what they are worth together."""

    holder: NDArray[np.int16]
    votes: Floats


@dataclass(frozen=True, eq=False)
class Node:
    continuing: tuple[int, ...]
    waiting: tuple[tuple[int, ...], ...]
    """Unmoved surpluses, grouped by the step that seated them."""
    vacancies: int
    seatings: tuple[Hashable, ...]
    """What decides each winner's pile. Orders that agree on this reach the same node."""
    tallies: list[float]
    origin: "tuple[Node, Step] | None" = None
    """The way by which it was first reached."""

    def excludes(self, step: Step) -> bool:
        return not step.seated and not self.waiting


class Tree:
    def __init__(self, election: Election, winners: frozenset[int], budget: Budget) -> None:
        self.election = election
        self.winners = winners
        self.rules = RULES[election.rules]
        self.size = len(election.candidates)
        self.quota = election.quota
        self._budget = budget
        self._nodes: dict[Hashable, Node] = {}
        holder, votes = election.rankings[:, 0].copy(), election.counts.astype(np.float64)
        tallies = np.bincount(holder, votes, self.size).tolist()
        self.root = Node(tuple(range(self.size)), (), election.seats, (), tallies)
        self._first_piles = Piles(holder, votes)
        self._recent: OrderedDict[Node, Piles] = OrderedDict()

    def checks_quota(self, node: Node) -> bool:
        """For the last seat a quota is a majority, so counting on gives the same winner."""
        return node.vacancies > 1 and not (node.waiting and self.rules.surplus_order == "together")

    def next_surpluses(self, node: Node, seated: tuple[int, ...]) -> tuple[int, ...]:
        """Those of whom the largest moves next; just one where the order cannot matter."""
        groups = (*node.waiting, seated)
        waiting = tuple(c for group in groups for c in group)
        if self.rules.surplus_order == "together" or node.vacancies - len(seated) == 1:
            return waiting[:1]
        return groups[0] if self.rules.surplus_order == "oldest" else waiting

    def after(self, node: Node, step: Step) -> Node:
        seated, source = step
        continuing = tuple(c for c in node.continuing if c != source and c not in seated)
        groups = (tuple(c for c in group if c != source) for group in (*node.waiting, seated))
        waiting = tuple(filter(None, groups))
        seatings = node.seatings
        if seated:
            seatings += ((seated, node.continuing, node.waiting),)
        key = (continuing, waiting, seatings)
        if key not in self._nodes:
            vacancies = node.vacancies - len(seated)
            piles, tallies = self._move(node, self.piles(node), step, continuing)
            reached = Node(continuing, waiting, vacancies, seatings, tallies, (node, step))
            self._nodes[key] = reached
            self._remember(reached, piles)
        return self._nodes[key]

    def piles(self, node: Node) -> Piles:
        """The papers at a node, counted again from an earlier one if they were forgotten."""
        forgotten = []
        while node.origin is not None and node not in self._recent:
            forgotten.append((*node.origin, node))
            node = node.origin[0]
        piles = self._recent.get(node, self._first_piles)
        self._remember(node, piles)
        for before, step, reached in reversed(forgotten):
            piles, _ = self._move(before, piles, step, reached.continuing)
            self._remember(reached, piles)
        return piles

    def _remember(self, node: Node, piles: Piles) -> None:
        self._recent[node] = piles
        self._recent.move_to_end(node)
        if len(self._recent) * len(piles.holder) > _ROWS_REMEMBERED:
            self._recent.popitem(last=False)

    def _move(
        self, node: Node, piles: Piles, step: Step, continuing: tuple[int, ...]
    ) -> tuple[Piles, list[float]]:
        rows = (piles.holder == step.source).nonzero()[0]
        recipients = next_holders(self.election.rankings, continuing, self.size, rows)
        holder, votes, moving = piles.holder.copy(), piles.votes, piles.votes[rows]
        holder[rows] = recipients
        if not node.excludes(step):
            surplus = max(node.tallies[step.source] - self.quota, 0.0)
            if self.rules.surplus_over == "papers":
                moving = self.election.counts[rows].astype(np.float64)
            shared = moving
            if self.rules.surplus_over == "continuing value":
                shared = moving[recipients != END]
            moving = moving * min(1.0, surplus / max(shared.sum(), 1e-9))
            votes = votes.copy()
            votes[rows] = moving
        gains = np.bincount(recipients + 1, moving, self.size + 1)[1:]
        self._budget.spend(30 + self.size + len(holder) / 500 + len(rows) / 12)
        return Piles(holder, votes), (gains + node.tallies).tolist()
