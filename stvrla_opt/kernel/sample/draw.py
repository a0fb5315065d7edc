"""The order in which cards are drawn. It depends only on the seed and on the cards' own names.

The tickets are those of Rivest's consistent sampler, with Arlo's ballot ids.
"""

import hashlib
from collections.abc import Iterable, Iterator
from functools import cached_property
from itertools import chain, islice
from typing import NamedTuple

import numpy as np

from stvrla_opt.kernel.refusal import require
from stvrla_opt.kernel.sample.cards import Numbers, Population, Stock
from stvrla_opt.kernel.sample.files import Batch

_TICKET_DIGITS = 18
_LEADING_DIGITS = 9
_CHUNK = 1 << 16
_UNPLACED = "('unlocated', "


class Drawn(NamedTuple):
    ticket: str
    card: int
    """Its number in the stock. Cards with no place come after those."""


class Tickets:
    def __init__(self, stock: Stock, seed: str, jurisdiction: str, unplaced: int) -> None:
        self._stock, self._unplaced = stock, unplaced
        require("A26", _is_text(seed), "the seed is not text")
        self._prefix = hashlib.sha256(seed.encode()).hexdigest()
        counties = (batch.county if stock.manifest.by_county else "" for batch in stock.batches)
        self._stems = [
            repr((county or jurisdiction, batch.tabulator or None, batch.name))
            for county, batch in zip(counties, stock.batches, strict=True)
        ]
        if stock.manifest.by_id:
            ids = [name for batch in stock.batches for name in batch.ids or ()]
            require("A26", _is_text("".join(ids)), "a card's id is not text")
            require("A10", not any(name.startswith(_UNPLACED) for name in ids), "an id is reserved")
        else:
            used = [stem for stem, size in zip(self._stems, stock.sizes, strict=True) if size]
            require("A11", len(set(used)) == len(used), "two batches would be drawn as one")

    def first(self, population: Population, size: int) -> list[Drawn]:
        """The `size` cards with the smallest tickets, in that order."""
        require("A20", size <= population.size, "the rounds draw more cards than there are")
        if not size:
            return []
        cards = np.append(population.members, self._stock.size + np.arange(population.unplaced))
        leading = self._leading[cards]
        near = cards[leading <= np.partition(leading, size - 1)[size - 1]]
        batches = self._stock.batch_of(near).tolist()
        tickets = map(self._ticket, map(self._name, near.tolist(), batches))
        ordered = sorted(zip(tickets, near.tolist(), strict=True))[:size]
        return [Drawn(_shortened(ticket), card) for ticket, card in ordered]

    def _name(self, card: int, batch: int) -> str:
        if card >= self._stock.size:
            return f"{_UNPLACED}{card - self._stock.size + 1})"
        place = card - int(self._stock.starts[batch])
        return next(self._names(self._stock.batches[batch], self._stems[batch], [place]))

    def _names(self, batch: Batch, stem: str, places: Iterable[int]) -> Iterator[str]:
        if self._stock.manifest.by_id:
            return map((batch.ids or ()).__getitem__, places)
        positions = batch.positions or range(1, batch.cards + 1)
        return (f"({stem}, {positions[place]})" for place in places)

    def _digest(self, name: str) -> bytes:
        return hashlib.sha256((self._prefix + name).encode()).digest()

    def _ticket(self, name: str) -> str:
        return f"{int.from_bytes(self._digest(name)):064d}"[::-1]

    @cached_property
    def _leading(self) -> Numbers:
        """How every ticket begins, which spares working out millions of them whole."""
        batches = zip(self._stock.batches, self._stems, strict=True)
        placed = (self._names(batch, stem, range(batch.cards)) for batch, stem in batches)
        unplaced = (f"{_UNPLACED}{number + 1})" for number in range(self._unplaced))
        digests = map(self._digest, chain(chain.from_iterable(placed), unplaced))
        chunks = iter(lambda: b"".join(islice(digests, _CHUNK)), b"")
        return np.concatenate(list(map(_last_digits_reversed, chunks)))


def _is_text(text: str) -> bool:
    """JSON can spell half of a character, which has no UTF-8."""
    return text.isascii() or text == text.encode(errors="replace").decode()


def _last_digits_reversed(digests: bytes) -> Numbers:
    words = np.frombuffer(digests, ">u4").reshape(-1, 8)
    rest, leading = np.zeros((2, len(words)), np.int64)
    for column in words.T:
        rest = ((rest << 32) + column) % 10**_LEADING_DIGITS
    for _ in range(_LEADING_DIGITS):
        rest, digit = np.divmod(rest, 10)
        leading = 10 * leading + digit
    return np.asarray(leading)


def _shortened(digits: str) -> str:
    nines = len(digits) - len(digits.lstrip("9"))
    return "0." + digits[: nines + _TICKET_DIGITS]
