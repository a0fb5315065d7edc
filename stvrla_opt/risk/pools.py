"""Pools of records, for audits in which no card can be matched with a record of its own.

A card is compared with the mean score of its pool. The overstatements then add up to the same
total as they would card by card. See Stark, "Overstatement-Net-Equivalent Risk-Limiting Audit:
ONEAudit" (2023). Ballot polling is the case of a single pool.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from stvrla_opt.election import Election
from stvrla_opt.risk.functions import Floats, PooledTest
from stvrla_opt.risk.scoring import BLANK, UNSEEN, Rows, ScoreShares


@dataclass(frozen=True, eq=False)
class Pools:
    """`count[g]` cards of pool `pool[g]` have the ranking in row `row[g]`: that is group g.

    Cards that cannot be fetched make up the pool UNSEEN, and have the row UNSEEN.
    """

    pool: Rows
    row: Rows
    count: Rows
    sizes: Rows
    """The cards in each pool that can be fetched."""

    @classmethod
    def planned(cls, election: Election, audit: str, cards: int | None = None) -> Self:
        """The pools before there is a manifest, when all of `cards` are taken to be in storage."""
        cards = cards or election.cards
        if audit == "polling":
            return cls.single(election, cards)
        assert election.records is not None and election.records.locations is not None
        batch_of = election.records.locations.batch_of
        return cls.in_batches(
            election, batch_of, np.append(np.bincount(batch_of), cards - len(batch_of))
        )

    @classmethod
    def single(cls, election: Election, stored: int) -> Self:
        """One pool of `stored` cards. Those beyond the valid ballots are blank."""
        rows = np.arange(len(election.counts))
        return cls._filled(election, np.zeros_like(rows), rows, election.counts, np.array([stored]))

    @classmethod
    def in_batches(cls, election: Election, batch_of: Rows, sizes: Rows) -> Self:
        """Record i is in batch `batch_of[i]`. Cards beyond a batch's records are blank."""
        assert election.records is not None
        valid, rankings = election.records.rows != BLANK, len(election.counts)
        groups = batch_of[valid] * rankings + election.records.rows[valid]
        groups, count = np.unique(groups, return_counts=True)
        return cls._filled(election, *np.divmod(groups, rankings), count, np.asarray(sizes))

    @classmethod
    def _filled(cls, election: Election, pool: Rows, row: Rows, count: Rows, sizes: Rows) -> Self:
        blanks = sizes - np.bincount(pool, count, len(sizes)).astype(np.int64)
        if (blanks < 0).any():
            raise ValueError("a pool has more records than cards")
        pool = np.concatenate([pool, np.arange(len(sizes)), [UNSEEN]])
        row = np.concatenate([row, np.full(len(sizes), BLANK), [UNSEEN]])
        count = np.concatenate([count, blanks, [max(election.cards - sizes.sum(), 0)]])
        # In order of content, so that a simulated ASN does not depend on the order of a file.
        slot = pool - UNSEEN
        traits = [np.bincount(slot, count * row**power)[slot] for power in (0, 1, 2)]
        order = np.lexsort((*traits, row))
        order = order[count[order] > 0]
        return cls(pool[order], row[order], count[order], sizes)

    def with_cards(self, cards: int) -> Self:
        """The same with so many cards in all, of which the further ones cannot be fetched."""
        if cards == self.cards:
            return self
        pool, row = (np.append(column, UNSEEN) for column in (self.pool, self.row))
        return type(self)(pool, row, np.append(self.count, cards - self.cards), self.sizes)

    @cached_property
    def cards(self) -> int:
        return int(self.count.sum())

    @cached_property
    def _ends(self) -> Rows:
        return np.cumsum(self.count)

    @cached_property
    def _run_starts(self) -> Rows:
        return np.flatnonzero(np.diff(self.pool, prepend=UNSEEN - 1))

    def groups_at(self, cards: Rows) -> Rows:
        """The group of each card, when the cards are numbered from 0, group by group."""
        # Looking them up in order is several times quicker.
        order, groups = cards.argsort(axis=None), np.empty(cards.size, np.int64)
        groups[order] = np.searchsorted(self._ends, cards.take(order), side="right")
        return groups.reshape(cards.shape)

    def means(self, scores: ScoreShares) -> Floats:
        """What a card of each pool is compared with. The index UNSEEN gives 0."""
        return self._means(scores.shares(self.row))

    def _means(self, shares: Floats) -> Floats:
        # Adding a run of one pool's groups is far quicker than binning each of them.
        starts = self._run_starts
        runs = np.add.reduceat(self.count * shares, starts)
        totals = np.bincount(self.pool[starts] - UNSEEN, runs, len(self.sizes) - UNSEEN)
        return np.append(totals[-UNSEEN:] / np.maximum(self.sizes, 1), totals[:-UNSEEN])

    def overstatements(self, scores: ScoreShares) -> Floats:
        """That of each group's cards, if the records are right."""
        shares = scores.shares(self.row)
        return self._means(shares)[self.pool] - shares

    def test(self, scores: ScoreShares, margin: float) -> PooledTest:
        """The test of an assertion with a positive margin, in votes. No draw has a say in it."""
        shares = scores.shares(self.row)
        means = self._means(shares)
        squares = np.square(means[self.pool] - shares)
        variance = float((squares * self.count).sum()) / self.cards
        return PooledTest(self.cards, margin, float(means.max()), variance)
