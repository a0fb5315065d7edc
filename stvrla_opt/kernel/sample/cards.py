"""The cards that can be drawn, and which of them each contest is drawn from."""

from dataclasses import dataclass
from functools import cached_property
from itertools import chain, pairwise

import numpy as np
from numpy.typing import NDArray

from stvrla_opt.kernel.canonical import CanonicalRecords, CardColumns
from stvrla_opt.kernel.refusal import require
from stvrla_opt.kernel.sample.files import Manifest

Numbers = NDArray[np.int64]

NO_RECORD = -1
MOST_CARDS = 40_000_000


class Stock:
    """Every card of the manifest, numbered from 0, batch after batch."""

    def __init__(self, manifest: Manifest) -> None:
        self.manifest, self.batches = manifest, manifest.batches
        self.sizes = np.array([batch.cards for batch in self.batches], np.int64)
        self.starts = np.cumsum(self.sizes) - self.sizes
        self.size = int(self.sizes.sum())
        require("A14", self.size <= MOST_CARDS, f"the manifest has over {MOST_CARDS:,} cards")
        for batch in self.batches:
            for column in (batch.positions, batch.numbers, batch.ids):
                fits = column is None or len(column) == batch.cards
                require(
                    "A7", fits, f"batch {batch.name!r} lists another number of cards than it has"
                )
            for numbers in (batch.positions, batch.numbers):
                rises = all(before < after for before, after in pairwise(numbers or ()))
                require("A8", rises, f"the cards of batch {batch.name!r} are not in order")
        names = [batch.recorded_as for batch in self.batches if batch.recorded_as]
        require("A9", len(set(names)) == len(names), "two batches have the same records")
        if manifest.by_id:
            distinct = len(self._card_of_id) == self.size and "" not in self._card_of_id
            require("A10", distinct, "the cards need an id each, all different")

    @cached_property
    def _card_of_id(self) -> dict[str, int]:
        ids = chain.from_iterable(batch.ids or () for batch in self.batches)
        return {name: card for card, name in enumerate(ids)}

    def batch_of(self, cards: Numbers) -> Numbers:
        return np.searchsorted(self.starts, cards, side="right") - 1

    def is_fetched(self, card: int) -> bool:
        return card < self.size and not self.batches[self.batch_of(np.array([card]))[0]].withheld

    def batches_of(self, records: CardColumns) -> Numbers:
        """Each record's batch in the manifest."""
        require("A16", records.batch_of is not None, "the records name no batches")
        known = {batch.recorded_as: number for number, batch in enumerate(self.batches)}
        numbers = np.array([known.get(name[:3], -1) for name in records.batches], np.int64)
        found: Numbers = numbers[records.batch_of]
        require("A17", (found >= 0).all(), "the records have a batch that the manifest lacks")
        return found

    def cards_of(self, records: CardColumns) -> Numbers:
        """Each record's card. No two records have the same."""
        if self.manifest.by_id:
            require("A16", records.ids is not None, "the records have no card ids")
            ids = () if records.ids is None else records.ids
            cards = np.array([self._card_of_id.get(name, -1) for name in ids], np.int64)
        else:
            cards = self._by_place(records)
        require("A17", (cards >= 0).all(), "the records have a card that the manifest lacks")
        require("A18", np.bincount(cards).max(initial=0) <= 1, "two records are of the same card")
        return cards

    def _by_place(self, records: CardColumns) -> Numbers:
        numbers = records.positions
        require("A16", numbers is not None, "the records give no positions")
        assert numbers is not None
        batch_of = self.batches_of(records)
        cards = np.empty(len(batch_of), np.int64)
        order = np.argsort(batch_of, kind="stable")
        for members in np.split(order, np.flatnonzero(np.diff(batch_of[order])) + 1):
            number = batch_of[members[0]]
            batch = self.batches[number]
            known = np.array(batch.numbers or batch.positions or np.arange(1, batch.cards + 1))
            place = np.searchsorted(known, numbers[members])
            found = np.append(known, -1)[place] == numbers[members]
            cards[members] = np.where(found, self.starts[number] + place, -1)
        return cards


@dataclass(frozen=True, eq=False)
class Population:
    """The cards that one contest is drawn from."""

    members: Numbers
    """Those that are in the stock."""
    size: int
    """With those that have no place, and so can never be read."""
    record_of: Numbers | None
    """For each card of the stock, its entry in the records. None in a pooled audit."""

    @property
    def unplaced(self) -> int:
        return self.size - len(self.members)


def population_of(
    stock: Stock, records: CanonicalRecords, audit: str, bound: int | None, cast: int | None
) -> Population:
    """`bound` and `cast` are outside counts: of the contest's cards, and of all cards."""
    counted = int(records.counts.sum()) + records.informal
    require("A13", bound is None or counted <= bound, "the bound is below the count")
    cast = 0 if cast is None or stock.manifest.one_contest else cast
    size = max(stock.size + stock.manifest.unplaced, counted, cast)
    require("A14", max(size, bound or 0) <= MOST_CARDS, f"there are over {MOST_CARDS:,} cards")
    if audit != "comparison":
        require("A15", not stock.manifest.by_id, f"a {audit} audit draws cards by their places")
        return Population(np.arange(stock.size), size, None)
    require("A16", records.cards is not None, "a comparison audit needs a record for each card")
    assert records.cards is not None
    cards = stock.cards_of(records.cards)
    record_of = np.full(stock.size, NO_RECORD)
    record_of[cards] = np.arange(len(cards))
    if bound is None:
        return Population(np.arange(stock.size), size, record_of)
    return Population(np.sort(cards), bound, record_of)
