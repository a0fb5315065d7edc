"""What must hold for a count to follow a path, as linear conditions on numbers of ballots."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from stvrla_opt.counting.papers import next_holders
from stvrla_opt.election import END, pad_rankings
from stvrla_opt.search.upset.moves import Change, pair_up
from stvrla_opt.search.upset.paths import Path, subsets
from stvrla_opt.search.upset.tree import Floats, Piles, Tree

_QUOTA = END
"""Stands for the quota in a comparison. It indexes the spare last entry of a row of tallies."""
_MOST_CONDITIONS = 1500
_MOST_DONORS = 120
_MOST_WEIGHED = 12
_MOST_HELPED = 4


class _Comparison(NamedTuple):
    place: int
    above: int
    below: int
    lead: float
    """With the ballots unchanged."""


class Conditions:
    """Columns are classes of real ballots to take from (`donors` of them), then rankings to add.

    Ballots share a class if no condition tells them apart.
    """

    def __init__(self, tree: Tree, path: Path, cap: int) -> None:
        self._tree = tree
        self._path = path.prefixes()
        close = sorted(self._comparisons(cap), key=lambda c: c.lead)[:_MOST_CONDITIONS]
        table = np.array([c[:3] for c in close], np.intp).reshape(-1, 3)
        self.places, self._above, self._below = table.T
        surpluses = [not p.node.excludes(p.step) for p in self._path]
        self._whole = self.places <= [*surpluses, True].index(True)

        marks = self._marks()
        piles = [tree.piles(p.node) for p in self._path]
        holders = [pile.holder for pile in piles]
        first, self._class_of_row = _classes(marks, holders)
        self._sizes = np.bincount(self._class_of_row, tree.election.counts).astype(np.float64)
        self._donors = self._choose_donors(close, piles, first)
        self.donors = len(self._donors)
        self.stock: Floats = self._sizes[self._donors]

        offers = self._offers(close)
        routes = self._routes(offers)
        distinct = np.sort(_classes(marks, list(routes))[0])
        self._added = [offers[i] for i in distinct.tolist()]
        self._holders = np.hstack([[holder[first] for holder in holders], routes[:, distinct]])
        self._columns = np.concatenate([self._donors, len(first) + np.arange(len(distinct))])
        self._signs = np.repeat([-1.0, 1.0], [self.donors, len(distinct)])
        self.width = len(self._columns)
        self.clutter = np.concatenate(
            [np.linspace(0, 1, self.donors), [len(ranking) for ranking in self._added]]
        )
        rows, steps = len(self._class_of_row), len(holders)
        self.work = 300 + steps * (60 + rows / 300 + tree.size + len(offers) / 10) + rows / 20

    def required(self, safety: float) -> Floats:
        """The lead that each condition needs. Tallies are whole until a surplus moves."""
        return np.where(self._whole, self._below != _QUOTA, safety).astype(np.float64)

    def linearise(self, amounts: Floats) -> tuple[Floats, Floats]:
        """Leads as `base + slopes @ x`, exact when x is `amounts` (cards for each column)."""
        size, quota = self._tree.size, self._tree.quota
        weights: Floats = np.concatenate([self._sizes, np.zeros(len(self._added))])
        weights[self._columns] += self._signs * amounts
        # Row 0 holds each class's value, and row j its derivative by the jth transfer value.
        values = np.zeros((self._tree.election.seats + 1, len(weights)))
        values[0] = 1.0
        by_column = np.zeros((len(values) - 1, self.width))  # the transfer values' derivatives
        leads, slopes = np.empty(len(self.places)), np.empty((len(self.places), self.width))
        moved = 0
        for place, (prefix, holder) in enumerate(zip(self._path, self._holders, strict=True)):
            if len(rows := (self.places == place).nonzero()[0]):
                above, below = self._above[rows], self._below[rows]
                slots = holder % (size + 1)
                sums = np.array(
                    [np.bincount(slots, weights * v, size + 1) for v in values[: moved + 1]]
                )
                sums[:, _QUOTA] = 0.0
                sums[0, _QUOTA] = quota
                gaps = sums[:, above] - sums[:, below]
                held = holder[self._columns]
                side = (held == above[:, None]).astype(np.float64) - (held == below[:, None])
                own = np.where(held == END, 0.0, values[0, self._columns])
                leads[rows], slopes[rows] = gaps[0], side * own + gaps[1:].T @ by_column[:moved]
            if place + 1 < len(self._path) and not prefix.node.excludes(prefix.step):
                moved += 1
                self._transfer(place, moved, weights, values, by_column)
        slopes *= self._signs
        return leads - slopes @ amounts, slopes

    def changes(self, amounts: NDArray[np.int64]) -> list[Change]:
        """Turn whole amounts into cards, taking the commonest rankings of each class first."""
        counts, taken = self._tree.election.counts, []
        for column in amounts[: self.donors].nonzero()[0]:
            rows = (self._class_of_row == self._donors[column]).nonzero()[0]
            left = int(amounts[column])
            for row in rows[np.argsort(-counts[rows], kind="stable")].tolist():
                taken.append((row, min(left, int(counts[row]))))
                left -= taken[-1][1]
                if not left:
                    break
        given = zip(self._added, amounts[self.donors :].tolist(), strict=True)
        return pair_up(taken, (entry for entry in given if entry[1]))

    def _transfer(
        self, place: int, number: int, weights: Floats, values: Floats, by_column: Floats
    ) -> None:
        """Apply the numberth surplus to `values`, and fill in its row of `by_column`."""
        over = self._tree.rules.surplus_over
        pile = self._holders[place] == self._path[place].step.source
        held = values * pile
        scaled = held
        if over == "papers":
            scaled = np.zeros_like(held)
            scaled[0] = pile
        shared = (
            scaled * (self._holders[place + 1] != END) if over == "continuing value" else scaled
        )
        tally, divisor = held @ weights, shared @ weights
        surplus = tally[0] - self._tree.quota
        # A pile still short of its quota is treated as if it were about to reach it.
        spread = max(divisor[0] + max(-surplus, 0.0), 1e-9)
        factor = min(surplus / spread, 1.0)
        if factor < 1.0:
            tally_slope = held[0, self._columns] + tally[1:] @ by_column
            divisor_slope = shared[0, self._columns] + divisor[1:] @ by_column
            by_column[number - 1] = (tally_slope - max(factor, 0.0) * divisor_slope) / spread
        values[:, pile] = scaled[:, pile] * factor
        values[number, pile] = scaled[0, pile]

    def _comparisons(self, cap: int) -> Iterator[_Comparison]:
        """Those that `cap` cards could undo. None is needed whose failure is itself an upset."""
        tree, winners = self._tree, self._tree.winners
        doomed: set[int] = set()  # those excluded later, before anyone else is seated
        for place, prefix in reversed(list(enumerate(self._path))):
            node, (seated, source) = prefix.node, prefix.step
            tallies = [*node.tallies, tree.quota]
            pairs = [(c, _QUOTA) for c in seated]
            if source != END and tree.checks_quota(node):
                pairs += [(_QUOTA, c) for c in node.continuing if c in winners and c not in seated]
            if node.excludes(prefix.step):
                # Two who are level and both about to go out can go in either order.
                pairs += [
                    (c, source)
                    for c in node.continuing
                    if c not in winners and not (c in doomed and tallies[c] == tallies[source])
                ]
                doomed.add(source)
            elif source != END:
                pairs += [(source, c) for c in tree.next_surpluses(node, seated)]
                doomed.clear()
            for above, below in pairs:
                lead = tallies[above] - tallies[below]
                if above != below and lead < (1 if _QUOTA in (above, below) else 2) * cap:
                    yield _Comparison(place, above, below, lead)

    def _marks(self) -> NDArray[np.uint64]:
        """A random number for each step and holder that some condition depends on, else 0."""
        watched = np.zeros((len(self._path), self._tree.size + 1), np.bool_)
        watched[self.places, self._above] = watched[self.places, self._below] = True
        watched[:, END] = False
        for place, prefix in enumerate(self._path[:-1]):
            if not prefix.node.excludes(prefix.step):
                watched[place, prefix.step.source] = True
                watched[place + 1, END] = self._tree.rules.surplus_over == "continuing value"
        return _random_marks(*watched.shape) * watched

    def _choose_donors(
        self, close: list[_Comparison], piles: list[Piles], first: NDArray[np.intp]
    ) -> NDArray[np.intp]:
        """The largest classes, and those whose loss does most for the unmet conditions."""
        benefit, counts = np.zeros(len(first)), self._tree.election.counts[first]
        for place, above, below, lead in close[:_MOST_WEIGHED]:
            if lead < 1:
                holder = piles[place].holder[first]
                worth = (1 - lead) * piles[place].votes[first] / counts
                worth[holder == END] = 0.0
                benefit += worth * (holder == below) - worth * (holder == above)
        largest = np.argsort(-self._sizes, kind="stable")
        best = np.argsort(-benefit[largest], kind="stable")[:_MOST_DONORS]
        return largest[np.union1d(best, np.arange(len(best)))]

    def _offers(self, close: list[_Comparison]) -> list[tuple[int, ...]]:
        """Rankings to add: some of those who need votes and one other, in order of leaving."""
        behind = [c for c in close if c.lead < 1 and c.above != _QUOTA]
        needy = list(dict.fromkeys(c.above for c in behind))[:_MOST_HELPED]
        stays = {c: place for place, p in enumerate(self._path) for c in p.node.continuing}
        return list(
            dict.fromkeys(
                tuple(sorted({*group, other}, key=stays.__getitem__))
                for group in subsets(needy)
                for other in sorted(stays, key=stays.__getitem__, reverse=True)
            )
        )

    def _routes(self, rankings: list[tuple[int, ...]]) -> NDArray[np.int16]:
        """Who holds each ranking at each step."""
        matrix = pad_rankings(rankings)
        holders = [matrix[:, 0]]
        for prefix, following in zip(self._path, self._path[1:], strict=False):
            onward = next_holders(
                matrix, following.node.continuing, self._tree.size, np.arange(len(matrix))
            )
            holders.append(np.where(holders[-1] == prefix.step.source, onward, holders[-1]))
        return np.array(holders)


def _random_marks(steps: int, holders: int) -> NDArray[np.uint64]:
    return np.random.PCG64(0).random_raw((steps, holders))


def _classes(
    marks: NDArray[np.uint64], holders: list[NDArray[np.int16]]
) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
    """The first member of each class, and each row's class."""
    signature = np.zeros(len(holders[0]), np.uint64)
    for step_marks, holder in zip(marks, holders, strict=True):
        if step_marks.any():
            signature += step_marks.take(holder)
    _, first, inverse = np.unique(signature, return_index=True, return_inverse=True)
    return first, inverse
