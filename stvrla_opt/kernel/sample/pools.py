"""Pools of records, for audits in which no card has a record of its own.

A card is compared with the mean of its pool: its batch in a ONEAudit (Stark, 2023), and all the
cards in ballot polling.
"""

import numpy as np

from stvrla_opt.kernel.canonical import CanonicalRecords
from stvrla_opt.kernel.refusal import require
from stvrla_opt.kernel.sample.cards import Numbers, Stock
from stvrla_opt.kernel.table import RankingTable

_HALF = 30
"""Shares are added up in two halves of this many bits, so that no sum overflows."""


class RecordPools:
    def __init__(self, stock: Stock, records: CanonicalRecords, audit: str) -> None:
        self._stock, self._by_batch = stock, audit == "oneaudit"
        blank = len(records.counts)
        if self._by_batch:
            require("A16", records.cards is not None, "a ONEAudit needs each record's batch")
            assert records.cards is not None
            self.sizes, batch_of = stock.sizes, stock.batches_of(records.cards)
            recorded = np.bincount(batch_of, minlength=len(self.sizes))
            valid = records.cards.rows >= 0
            keys = batch_of[valid] * blank + records.cards.rows[valid]
            keys, count = np.unique(keys, return_counts=True)
            pool, row = np.divmod(keys, blank)
        else:
            self.sizes, row, count = np.array([stock.size]), np.arange(blank), records.counts
            pool, recorded = np.zeros_like(row), np.array([count.sum() + records.informal])
        self._is_full = recorded >= self.sizes
        blanks = self.sizes - np.bincount(pool, count, len(self.sizes)).astype(np.int64)
        require("A19", (blanks >= 0).all(), "a pool has more valid records than cards")
        # `count[g]` cards of pool `pool[g]` have the ranking `row[g]`.
        self._pool = np.append(pool, np.arange(len(blanks)))
        self._row = np.append(row, np.full(len(blanks), blank))
        self._count = np.append(count, blanks)
        self._cards_of_row = np.append(records.counts, blanks.sum())
        rankings = np.pad(records.rankings, ((0, 1), (0, 0)), constant_values=-1)
        self.table = RankingTable(rankings, len(records.candidates))

    def pool_of(self, cards: Numbers) -> Numbers:
        return self._stock.batch_of(cards) if self._by_batch else np.zeros_like(cards)

    def is_full(self, card: int) -> bool:
        """Whether the records say that every card of this card's pool holds the contest."""
        return bool(self._is_full[self.pool_of(np.array([card]))[0]])

    def means(self, shares: Numbers) -> tuple[Numbers, int]:
        """Each pool's mean share, rounded up; and the sum of squares of the records' gaps to it."""
        halves = np.zeros((2, len(self.sizes)), np.int64)
        for total, half in zip(halves, np.divmod(shares, 1 << _HALF), strict=True):
            np.add.at(total, self._pool, self._count * half[self._row])
        totals = (halves[0].astype(object) << _HALF) + halves[1].astype(object)
        sizes = self.sizes.astype(object)
        means = -(-totals // np.maximum(sizes, 1))
        distinct, which = np.unique(shares, return_inverse=True)
        cards = np.bincount(which, self._cards_of_row).astype(np.int64).astype(object)
        squares = cards @ distinct.astype(object) ** 2 + means @ (sizes * means - 2 * totals)
        return means.astype(np.int64), int(squares)
