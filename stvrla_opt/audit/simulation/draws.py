"""The cards that simulated audits draw. Each run is a random order of all the cards."""

from collections.abc import Iterator, Sequence

import numpy as np

from stvrla_opt.audit.simulation.overstatements import MismatchScorer
from stvrla_opt.election import Election
from stvrla_opt.risk import Floats, Pools
from stvrla_opt.risk.scoring import BLANK, Rows, ScoreShares

Changes = tuple[Rows, Rows]
"""The record and the paper of each card on which they differ, as rows of rankings."""

CELLS = 1 << 20
"""The most draws, over all runs, that are worked on at a time."""
_ORDER_CELLS = 1 << 24
"""The most cards, over all runs, whose order is kept at a time."""
_FIRST_DRAWS = 1024


class DrawnErrors:
    """A comparison audit's orders matter only through where they put the cards in error."""

    def __init__(self, draws: Sequence[Rows], records: Rows, papers: Rows) -> None:
        self.runs = len(draws)
        runs = np.repeat(np.arange(len(draws)), list(map(len, draws)))
        self._all = runs, np.concatenate(draws), records, papers
        self._horizon = 0
        self._sorted = [column[:0] for column in self._all]

    def runs_disturbed(self, scores: ScoreShares | MismatchScorer, end: int) -> Rows:
        """The runs that meet an error before draw `end` which matters to these scores."""
        runs, _, sizes = self._between(0, end, scores)
        return np.unique(runs[sizes != 0])

    def overstatements(
        self, scores: ScoreShares | MismatchScorer, live: Rows, start: int, end: int
    ) -> Floats:
        """One row for each of the `live` runs, and one column a draw."""
        runs, draws, sizes = self._between(start, end, scores)
        # The spare last row takes the errors of runs that have ended.
        row_of = np.full(self.runs, -1)
        row_of[live] = np.arange(len(live))
        overstatements = np.zeros((len(live) + 1, end - start))
        overstatements[row_of[runs], draws - start] = sizes
        return overstatements[:-1]

    def _between(
        self, start: int, end: int, scores: ScoreShares | MismatchScorer
    ) -> tuple[Rows, Rows, Floats]:
        if end > self._horizon:
            # Most audits stop early, so most errors never need sorting.
            self._horizon = 8 * end
            early = np.flatnonzero(self._all[1] < self._horizon)
            order = early[np.argsort(self._all[1][early])]
            self._sorted = [column[order] for column in self._all]
        window = slice(*np.searchsorted(self._sorted[1], [start, end]))
        runs, draws, records, papers = (column[window] for column in self._sorted)
        return runs, draws, scores.overstatements(records, papers)


def random_errors(
    election: Election, rate: float, runs: int, rng: np.random.Generator
) -> Iterator[tuple[slice, DrawnErrors]]:
    """A card in error shows the ranking of another card, picked at random."""
    for batch in _batches(runs, election.cards * rate + 1, CELLS):
        sizes = rng.binomial(election.cards, rate, batch.stop - batch.start)
        picks = rng.integers(election.cards, size=(2, sizes.sum()))
        rows = np.searchsorted(np.cumsum(election.counts), picks, side="right")
        records, papers = np.where(picks < election.valid, rows, BLANK)
        draws = [rng.choice(election.cards, size, replace=False) for size in sizes]
        yield batch, DrawnErrors(draws, records, papers)


def placed_changes(
    changes: Changes, cards: int, runs: int, rng: np.random.Generator
) -> Iterator[tuple[slice, DrawnErrors]]:
    """Random orders, stratified by the first changed card: that is what decides most runs."""
    changed = len(changes[0])
    none_yet = np.cumprod(1 - changed / np.arange(cards, max(changed, 1) - 1, -1))
    firsts = np.searchsorted(-none_yet, -(np.arange(runs) + rng.random(runs)) / runs)
    for batch in _batches(runs, changed + 1, CELLS):
        draws = []
        for first in firsts[batch]:
            later = rng.choice(max(cards - first - 1, 0), max(changed - 1, 0), replace=False)
            draws.append(rng.permutation(np.append(first, first + 1 + later)[:changed]))
        records, papers = (np.tile(rows, len(draws)) for rows in changes)
        yield batch, DrawnErrors(draws, records, papers)


class Orders:
    """In a pooled audit every card matters, so each run is dealt as far as it is asked for."""

    def __init__(
        self, pool_of: Rows, paper_of: Rows, rate: float, runs: int, rng: np.random.Generator
    ) -> None:
        self._pool_of, self._paper_of, self._rate, self._rng = pool_of, paper_of, rate, rng
        self._dealt = np.zeros(runs, np.int64)
        self._cards, self._pools, self._papers = np.empty((3, runs, len(pool_of)), np.int32)

    def overstatements(
        self, means: Floats, scores: ScoreShares, live: Rows, start: int, end: int
    ) -> Floats:
        """One row for each of the `live` runs, and one column a draw."""
        for run in live[self._dealt[live] < end].tolist():
            self._deal(run, min(max(3 * end, _FIRST_DRAWS), len(self._pool_of)))
        pools, papers = self._pools[live, start:end], self._papers[live, start:end]
        return np.asarray(means.take(pools) - scores.distinct.take(scores.index.take(papers)))

    def _deal(self, run: int, end: int) -> None:
        rng, start, total = self._rng, int(self._dealt[run]), len(self._pool_of)
        undrawn = rng.choice(total - start, end - start, replace=False)
        skipped = np.sort(self._cards[run, :start]) - np.arange(start)
        cards = undrawn + np.searchsorted(skipped, undrawn, side="right")
        shown = cards.copy()
        wrong = rng.random(len(cards)) < self._rate
        shown[wrong] = rng.integers(total, size=wrong.sum())
        self._cards[run, start:end] = cards
        self._pools[run, start:end] = self._pool_of[cards]
        self._papers[run, start:end] = self._paper_of[shown]
        self._dealt[run] = end


def pooled_orders(
    pools: Pools, changes: Changes | None, rate: float, runs: int, rng: np.random.Generator
) -> Iterator[tuple[slice, Orders]]:
    """Each change falls on a card that has its record, in a pool picked at random."""
    pool_of, paper_of = np.repeat(pools.pool, pools.count), np.repeat(pools.row, pools.count)
    if changes is not None:
        by_record = np.argsort(changes[0], kind="stable")
        records, papers = (rows[by_record] for rows in changes)
        shuffled = np.lexsort((rng.random(pools.cards), paper_of))
        repeats = np.arange(len(records)) - np.searchsorted(records, records)
        paper_of[shuffled[np.searchsorted(paper_of[shuffled], records) + repeats]] = papers
    for batch in _batches(runs, pools.cards, _ORDER_CELLS):
        yield batch, Orders(pool_of, paper_of, rate, batch.stop - batch.start, rng)


def _batches(runs: int, cells_each: float, cells: int) -> list[slice]:
    size = max(1, int(cells / cells_each))
    return [slice(first, min(first + size, runs)) for first in range(0, runs, size)]
