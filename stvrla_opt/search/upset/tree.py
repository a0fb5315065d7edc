"""Ballots counted in floats along any order of events, right or wrong.

This is only a guide. It follows each rule's rounding, but an exact recount has the last word.
"""

from collections import OrderedDict
from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from stvrla_opt.counting import cannot_win
from stvrla_opt.counting.papers import next_holders
from stvrla_opt.counting.question import Question
from stvrla_opt.election import END, Election
from stvrla_opt.risk.functions import Floats
from stvrla_opt.rules import RULES
from stvrla_opt.rules.order import surpluses_due
from stvrla_opt.search.effort import Budget

_ROWS_REMEMBERED = 15_000_000
"""The papers of recent nodes are kept up to this many rows in all, about 100 MB."""
_NOISE = 1e-7
"""Added before rounding down, so that float error does not cost a whole vote."""


class TreeStep(NamedTuple):
    """Seat some candidates, then move the papers of `source`: END if the path stops there."""

    seated: tuple[int, ...]
    source: int
    in_batch: bool = False
    """`source` is defeated as hopeless, which comes before any quota is looked at."""


class Piles(NamedTuple):
    """For each ranking: who holds its papers, the value of each, and under `nsw` their parcel."""

    holder: NDArray[np.int16]
    value: Floats
    parcel: NDArray[np.int32]


@dataclass(frozen=True, eq=False)
class TreeNode:
    continuing: tuple[int, ...]
    waiting: tuple[tuple[int, ...], ...]
    """Unmoved surpluses, grouped by the step that seated them."""
    vacancies: int
    seatings: tuple[Hashable, ...]
    """What decides each winner's pile. Orders that agree on this reach the same node."""
    tallies: list[float]
    lost: Floats
    """How far rounding has left each tally below the value of its papers."""
    origin: "tuple[TreeNode, TreeStep] | None" = None
    """The way by which it was first reached."""

    def excludes(self, step: TreeStep) -> bool:
        return not step.seated and not self.waiting


class Tree:
    def __init__(
        self, election: Election, winners: frozenset[int], question: Question, budget: Budget
    ) -> None:
        self.election = election
        self.added = question.added
        self.rules = RULES[election.rules]
        self.barred = frozenset(cannot_win(election, self.rules))
        self.size = len(election.candidates)
        eligible = frozenset(range(self.size)) - self.barred
        self.must_win = question.must_win(winners)
        self.must_lose = question.must_lose(winners, eligible)
        self.may_sit = eligible - self.must_lose - {question.candidate}
        """Those who can be seated while the question stays open."""
        self.quota = election.quota
        self._budget = budget
        self._nodes: dict[Hashable, TreeNode] = {}
        self._counts = election.counts.astype(np.float64)
        holder = election.rankings[:, 0].copy()
        tallies = np.bincount(holder, self._counts, self.size).tolist()
        everyone = tuple(range(self.size))
        self.root = TreeNode(everyone, (), election.seats, (), tallies, np.zeros(self.size))
        self._first_piles = Piles(holder, np.ones(len(holder)), np.full(len(holder), -1, np.int32))
        self._recent: OrderedDict[TreeNode, Piles] = OrderedDict()

    def upsets(self, node: TreeNode, step: TreeStep) -> bool:
        """Whether the step brings about the other result, and so ends a path."""
        if step.source == END or not node.excludes(step):
            return step.source == END
        if step.source in self.must_win:
            return True
        last = len(node.continuing) == node.vacancies + 1
        return last and any(c in self.must_lose for c in node.continuing if c != step.source)

    def is_open(self, node: TreeNode) -> bool:
        """Whether the count goes on, and could still give the other result."""
        watched = self.must_lose or self.must_win
        return len(node.continuing) > node.vacancies and not watched.isdisjoint(node.continuing)

    def pull(self, node: TreeNode) -> float:
        """The most that a card takes from a tally. An added one acts by way of the quota."""
        seats = self.election.seats
        return (seats - node.vacancies) / (seats + 1) if self.added else 1.0

    def cards_to_delay(self, node: TreeNode, votes: float) -> float:
        """The fewest that could leave someone without a quota, who has these votes over it."""
        return votes / (self.pull(node) + self.added / (self.election.seats + 1))

    def checks_quota(self, node: TreeNode) -> bool:
        """For the last seat a quota is a majority, so counting on gives the same winner."""
        together = node.waiting and surpluses_due(self.rules, node.waiting).together
        return node.vacancies > 1 and not together

    def next_surpluses(self, node: TreeNode, seated: tuple[int, ...]) -> tuple[int, ...]:
        """Those of whom the largest moves next; just one where the order cannot matter."""
        last_seat = node.vacancies - len(seated) == 1
        due, together = surpluses_due(self.rules, (*node.waiting, seated), last_seat)
        return due[:1] if together else due

    def batch_gaps(self, node: TreeNode) -> dict[int, float]:
        """For each trailing candidate, by how many votes they are hopeless, or else below 0."""
        tallies = node.tallies
        rising = sorted(node.continuing, key=tallies.__getitem__)
        trailing = rising[: -node.vacancies]
        loose = sum(max(tallies[c] - self.quota, 0.0) for c in rising)
        runs = [tallies[c] for c in rising[1 : len(trailing) + 1]]
        behind = np.array(runs) - loose - np.cumsum([tallies[c] for c in trailing])
        gaps = np.maximum.accumulate(behind[::-1])[::-1]
        if self.rules.defeat_by_mentions:
            piles, ranked = self.piles(node), self.election.rankings
            live = piles.value * self._counts * (piles.holder != END)
            mentions = np.bincount(ranked.ravel() + 1, live.repeat(ranked.shape[1]), self.size + 1)
            gaps = np.maximum(gaps, tallies[rising[-node.vacancies]] - mentions[1:][trailing])
            self._budget.spend(ranked.size / 100)
        self._budget.spend(50)
        return dict(zip(trailing, gaps.tolist(), strict=True))

    def after(self, node: TreeNode, step: TreeStep) -> TreeNode:
        seated, source = step.seated, step.source
        continuing = tuple(c for c in node.continuing if c != source and c not in seated)
        groups = (tuple(c for c in group if c != source) for group in (*node.waiting, seated))
        waiting = tuple(filter(None, groups))
        seatings = node.seatings
        if seated:
            seatings += ((seated, node.continuing, node.waiting),)
        key = (continuing, waiting, seatings)
        if key not in self._nodes:
            piles, gains, lost = self._move(node, self.piles(node), step, continuing)
            tallies, vacancies = (gains + node.tallies).tolist(), node.vacancies - len(seated)
            self._nodes[key] = TreeNode(
                continuing, waiting, vacancies, seatings, tallies, node.lost + lost, (node, step)
            )
            self._remember(self._nodes[key], piles)
        return self._nodes[key]

    def follow(self, steps: Sequence[TreeStep]) -> Floats:
        """The tallies before each step, and last in each row the quota."""
        nodes = [self.root]
        for step in steps[:-1]:
            nodes.append(self.after(nodes[-1], step))
        return np.array([[*node.tallies, self.quota] for node in nodes])

    def piles(self, node: TreeNode) -> Piles:
        """The papers at a node, counted again from an earlier one if they were forgotten."""
        forgotten = []
        while node.origin is not None and node not in self._recent:
            forgotten.append((*node.origin, node))
            node = node.origin[0]
        piles = self._recent.get(node, self._first_piles)
        self._remember(node, piles)
        for before, step, reached in reversed(forgotten):
            piles = self._move(before, piles, step, reached.continuing)[0]
            self._remember(reached, piles)
        return piles

    def _remember(self, node: TreeNode, piles: Piles) -> None:
        self._recent[node] = piles
        self._recent.move_to_end(node)
        if len(self._recent) * len(piles.holder) > _ROWS_REMEMBERED:
            self._recent.popitem(last=False)

    def _move(
        self, node: TreeNode, piles: Piles, step: TreeStep, continuing: tuple[int, ...]
    ) -> tuple[Piles, Floats, Floats]:
        """The papers after a step, each candidate's gain, and what rounding kept from it."""
        holder, value, parcel = piles
        rows = (holder == step.source).nonzero()[0]
        recipients = next_holders(self.election.rankings, continuing, self.size, rows)
        moving = value[rows]
        if not node.excludes(step):
            moving = self._transfer_values(node.tallies[step.source], rows, moving, recipients)
            value = value.copy()
            value[rows] = moving
        votes = moving * self._counts[rows]
        self._budget.spend(40 + self.size + len(holder) / 500 + len(rows) / 8)
        gains = None
        if self.rules.rounds_by_value:
            gains = self._move_by_value(node, rows, moving, recipients, continuing)
        elif self.rules.rounds_by_route:
            keys = parcel[rows].astype(np.intp) * (self.size + 1) + recipients
            _, first, group = np.unique(keys, return_index=True, return_inverse=True)
            gains = self._by_candidate(
                recipients[first], _cut(np.bincount(group, votes).astype(np.float64), 0)
            )
            parcel = parcel.copy()
            parcel[rows] = rows[first][group]  # parcels only split, so a member names each one
            self._budget.spend(50 + len(rows) / 10)
        holder = holder.copy()
        holder[rows] = recipients
        unrounded = self._by_candidate(recipients, votes)
        gains = unrounded if gains is None else gains
        return Piles(holder, value, parcel), gains, unrounded - gains

    def _transfer_values(
        self, tally: float, rows: NDArray[np.intp], values: Floats, recipients: NDArray[np.int16]
    ) -> Floats:
        """The new values of a winner's papers. A pile short of its quota passes on nothing."""
        rules, counts = self.rules, self._counts[rows]
        surplus = max(tally - self.quota, 0.0)
        if rules.resets_values:
            return np.full(len(rows), surplus / max(counts.sum(), 1.0))
        if rules.skips_exhausted:
            tally -= (values * counts)[recipients == END].sum()
        factor = np.array(min(1.0, surplus / max(tally, _NOISE)))
        return _cut(values * _cut(factor, rules.factor_places), rules.value_places)

    def _move_by_value(
        self,
        node: TreeNode,
        rows: NDArray[np.intp],
        values: Floats,
        recipients: NDArray[np.int16],
        continuing: tuple[int, ...],
    ) -> Floats:
        """The gains from each parcel in turn. `recipients` is mended to pass over new winners."""
        gains, counts = np.zeros(self.size), self._counts[rows]
        room = self.quota - np.array(node.tallies)
        receiving = list(continuing)
        for value in np.unique(values)[::-1].tolist():
            members = (values == value).nonzero()[0]
            if len(receiving) < len(continuing):
                rankings = self.election.rankings
                recipients[members] = next_holders(rankings, receiving, self.size, rows[members])
            gains += _cut(value * self._by_candidate(recipients[members], counts[members]), 0)
            full = ((gains >= room) & (room > 0)).tolist()
            receiving = [c for c in receiving if not full[c]]
            self._budget.spend(25 + len(rows) / 100)
        return gains

    def _by_candidate(self, recipients: NDArray[np.int16], votes: Floats) -> Floats:
        return np.bincount(recipients + 1, votes, self.size + 1)[1:].astype(np.float64)


def _cut(values: Floats, places: int | None) -> Floats:
    return values if places is None else np.floor(values * 10.0**places + _NOISE) / 10.0**places
