"""What must hold for a count to follow a path, as linear conditions on numbers of ballots."""

import numpy as np
from numpy.typing import NDArray

from stvrla_opt.counting.papers import next_holders
from stvrla_opt.election import END, pad_rankings
from stvrla_opt.risk.functions import Floats
from stvrla_opt.search.upset.comparisons import QUOTA, Ordering, comparisons
from stvrla_opt.search.upset.moves import BLANK_ROW, Change, pair_up
from stvrla_opt.search.upset.paths import TreePath, subsets
from stvrla_opt.search.upset.tree import Piles, Tree

_MOST_CONDITIONS = 1500
_MOST_DONORS = 120
_MOST_WEIGHED = 12
_MOST_HELPED = 4
_LEAST_GAP = 0.001
_BLANK_CLUTTER = 10.0


class Conditions:
    """Columns are classes of real ballots to take from (`donors` of them), then rankings to add.

    Ballots share a class if no condition tells them apart. The last of each kind is the blank card.
    """

    def __init__(self, tree: Tree, path: TreePath, cap: int) -> None:
        self._tree = tree
        self._path = path.prefixes()
        self.steps = [prefix.step for prefix in self._path]
        close = sorted(comparisons(tree, self._path, cap), key=lambda c: c.gap)[:_MOST_CONDITIONS]
        table = np.array([c[:3] for c in close], np.intp).reshape(-1, 3)
        self.places, self._above, self._below = table.T
        self.incidental = np.array([c.incidental for c in close], np.bool_)
        surpluses = [not p.node.excludes(p.step) for p in self._path]
        whole = (self.places <= [*surpluses, True].index(True)) | tree.rules.floors_parcels
        self.required: Floats = np.where(whole, self._below != QUOTA, _LEAST_GAP)
        """The gap that settles each comparison without a tie."""

        marks = self._marks()
        piles = [tree.piles(p.node) for p in self._path]
        holders = [pile.holder for pile in piles]
        first, self._class_of_row = _classes(marks, holders)
        sizes = np.bincount(self._class_of_row, tree.election.counts).astype(np.float64)
        # An added ballot acts just as a blank card does that gets a ranking.
        donors = [] if tree.added else self._choose_donors(close, piles, first, sizes).tolist()
        self._donors = np.array([*donors, len(first)])
        self._sizes = np.append(sizes, cap if tree.added else tree.election.informal)
        self.donors = len(self._donors)
        self.stock: Floats = self._sizes[self._donors]

        offers = self._new_rankings(close)
        routes = self._routes(offers)
        distinct = np.sort(_classes(marks, list(routes))[0])
        self._added = [*(offers[i] for i in distinct.tolist()), ()]
        blank = np.full((len(holders), 1), END, np.int16)
        real = np.array([holder[first] for holder in holders])
        self._holders = np.hstack([real, blank, routes[:, distinct], blank])
        added = len(self._sizes) + np.arange(len(self._added))
        self._columns = np.concatenate([self._donors, added])
        self._signs = np.repeat([-1.0, 1.0], [self.donors, len(added)])
        self.width = len(self._columns)
        blanks = [self.donors - 1, -1]
        self._quota_slopes = np.zeros(self.width)
        self._quota_slopes[blanks] = -1 / (tree.election.seats + 1)
        self.clutter = np.concatenate(
            [np.linspace(0, 1, self.donors), [len(ranking) for ranking in self._added]]
        )
        self.clutter[blanks] = _BLANK_CLUTTER
        rows, steps = len(self._class_of_row), len(holders)
        self.work = 300 + steps * (60 + rows / 300 + tree.size + len(offers) / 10) + rows / 20

    def gaps(self, tallies: Floats) -> Floats:
        """Each comparison's gap, given the tallies and the quota before each step."""
        gaps: Floats = tallies[self.places, self._above] - tallies[self.places, self._below]
        return gaps

    def linearise(self, amounts: Floats) -> tuple[Floats, Floats]:
        """Gaps as `base + slopes @ x`, right when x is `amounts` (cards for each column).

        Rounding is taken to cost each tally what it does with the ballots unchanged.
        """
        size = self._tree.size
        quota = self._tree.quota + self._quota_slopes @ (self._signs * amounts)
        weights: Floats = np.concatenate([self._sizes, np.zeros(len(self._added))])
        weights[self._columns] += self._signs * amounts
        # Row 0 holds each class's value, and row j its derivative by the jth transfer value.
        values = np.zeros((self._tree.election.seats + 1, len(weights)))
        values[0] = 1.0
        by_column = np.zeros((len(values) - 1, self.width))  # the transfer values' derivatives
        gaps, slopes = np.empty(len(self.places)), np.empty((len(self.places), self.width))
        moved = 0
        for place, (prefix, holder) in enumerate(zip(self._path, self._holders, strict=True)):
            if len(rows := (self.places == place).nonzero()[0]):
                above, below = self._above[rows], self._below[rows]
                slots = holder % (size + 1)
                sums = np.array(
                    [np.bincount(slots, weights * v, size + 1) for v in values[: moved + 1]],
                    np.float64,
                )
                sums[0, :QUOTA] -= prefix.node.lost
                sums[:, QUOTA] = 0.0
                sums[0, QUOTA] = quota
                apart = sums[:, above] - sums[:, below]
                held = holder[self._columns]
                side = (held == above[:, None]).astype(np.float64) - (held == below[:, None])
                own = np.where(held == END, self._quota_slopes, values[0, self._columns])
                gaps[rows], slopes[rows] = apart[0], side * own + apart[1:].T @ by_column[:moved]
            if place + 1 < len(self._path) and not prefix.node.excludes(prefix.step):
                moved += 1
                self._transfer(place, moved, quota, weights, values, by_column)
        slopes *= self._signs
        return gaps - slopes @ amounts, slopes

    def changes(self, amounts: NDArray[np.int64]) -> list[Change]:
        """Turn whole amounts into cards, taking the commonest rankings of each class first."""
        counts, taken = self._tree.election.counts, [(BLANK_ROW, int(amounts[self.donors - 1]))]
        for column in amounts[: self.donors - 1].nonzero()[0]:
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
        self,
        place: int,
        number: int,
        quota: float,
        weights: Floats,
        values: Floats,
        by_column: Floats,
    ) -> None:
        """Apply the numberth surplus to `values`, and fill in its row of `by_column`."""
        rules, source = self._tree.rules, self.steps[place].source
        pile = self._holders[place] == source
        held = values * pile
        scaled = held
        if rules.resets_values:
            scaled = np.zeros_like(held)
            scaled[0] = pile
        shared = scaled * (self._holders[place + 1] != END) if rules.skips_exhausted else scaled
        tally, divisor = held @ weights, shared @ weights
        lost = self._path[place].node.lost[source]
        surplus = tally[0] - lost - quota
        # A pile still short of its quota is treated as if it were about to reach it.
        spread = max(divisor[0] - lost * (not rules.resets_values) + max(-surplus, 0.0), 1e-9)
        factor = min(surplus / spread, 1.0)
        if factor < 1.0:
            surplus_slope = held[0, self._columns] + tally[1:] @ by_column - self._quota_slopes
            divisor_slope = shared[0, self._columns] + divisor[1:] @ by_column
            by_column[number - 1] = (surplus_slope - max(factor, 0.0) * divisor_slope) / spread
        values[:, pile] = scaled[:, pile] * factor
        values[number, pile] = scaled[0, pile]

    def _marks(self) -> NDArray[np.uint64]:
        """A random number for each step and holder that some condition depends on, else 0."""
        watched = np.zeros((len(self._path), self._tree.size + 1), np.bool_)
        watched[self.places, self._above] = watched[self.places, self._below] = True
        watched[:, END] = False
        for place, prefix in enumerate(self._path[:-1]):
            if not prefix.node.excludes(prefix.step):
                watched[place, prefix.step.source] = True
                watched[place + 1, END] = self._tree.rules.skips_exhausted
        return _random_marks(*watched.shape) * watched

    def _choose_donors(
        self, close: list[Ordering], piles: list[Piles], first: NDArray[np.intp], sizes: Floats
    ) -> NDArray[np.intp]:
        """The largest classes, and those whose loss does most for the unmet conditions."""
        benefit = np.zeros(len(first))
        for place, above, below, gap, _ in [c for c in close if not c.incidental][:_MOST_WEIGHED]:
            if gap < 1:
                holder = piles[place].holder[first]
                effect = (1 - gap) * piles[place].value[first]
                effect[holder == END] = 0.0
                benefit += effect * (holder == below) - effect * (holder == above)
        largest = np.argsort(-sizes, kind="stable")
        best = np.argsort(-benefit[largest], kind="stable")[:_MOST_DONORS]
        return largest[np.union1d(best, np.arange(len(best)))]

    def _new_rankings(self, close: list[Ordering]) -> list[tuple[int, ...]]:
        """Rankings to add: some of those who need votes and one other, in order of leaving."""
        behind = [c for c in close if c.gap < 1 and c.above != QUOTA and not c.incidental]
        needy = list(dict.fromkeys(c.above for c in behind))[:_MOST_HELPED]
        stays = {c: place for place, p in enumerate(self._path) for c in p.node.continuing}
        return list(
            dict.fromkeys(
                tuple(sorted({*group, other}, key=stays.__getitem__))
                for group in subsets(needy)
                for other in sorted(stays, key=stays.__getitem__, reverse=True)
                if other not in self._tree.barred
            )
        )

    def _routes(self, rankings: list[tuple[int, ...]]) -> NDArray[np.int16]:
        """Who holds each ranking at each step."""
        matrix = pad_rankings(rankings)
        holders = [matrix[:, 0]]
        for prefix, following in zip(self._path, self._path[1:], strict=False):
            holder = holders[-1].copy()
            rows = (holder == prefix.step.source).nonzero()[0]
            holder[rows] = next_holders(matrix, following.node.continuing, self._tree.size, rows)
            holders.append(holder)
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
