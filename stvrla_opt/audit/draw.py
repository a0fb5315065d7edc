"""The order in which cards are drawn. It depends only on the seed and on the cards' own names."""

import hashlib
from collections.abc import Hashable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from consistent_sampler import sampler

from stvrla_opt.audit.manifest import Batch
from stvrla_opt.audit.population import NO_RECORD, Population
from stvrla_opt.errors import InputError
from stvrla_opt.risk.scoring import BLANK, UNSEEN, Rows

_TICKET_DIGITS = 18
_LEADING_DIGITS = 9
_CHUNK = 1 << 16


@dataclass(frozen=True)
class Card:
    """A drawn card. What is not known about it is empty or None."""

    draw: int
    """1 for the first card drawn, and so on through every round."""
    ticket: str
    id: str = ""
    container: str = ""
    tabulator: str = ""
    batch: str = ""
    position: int | None = None
    county: str = ""
    place: str = ""
    withheld: bool = False
    """Whether its record's id was redacted, so that it counts as not found."""

    @property
    def can_be_fetched(self) -> bool:
        return bool(self.id) or self.position is not None

    @property
    def is_on_sheet(self) -> bool:
        return self.can_be_fetched and not self.withheld

    def __str__(self) -> str:
        if self.id or self.position is None:
            return f"card {self.id}" if self.id else "an informal card with no location"
        holders = filter(None, [self.county, self.tabulator and f"tabulator {self.tabulator}"])
        return ", ".join([*holders, f"batch {self.batch}", f"position {self.position}"])


class Draw:
    """All the cards in the order of their tickets, worked out as far as they are asked for."""

    def __init__(self, population: Population, seed: str, jurisdiction: str) -> None:
        self._population, self._seed = population, seed
        self._located = population.counts.total - population.counts.unlocated
        batches = population.places.batches if population.places else ()
        self._batch_ids = [_batch_id(batch, jurisdiction) for batch in batches]
        named: dict[object, Batch] = {}
        for name, batch in zip(self._batch_ids, batches, strict=True):
            if batch.cards and named.setdefault(name, batch) is not batch:
                raise InputError(
                    f"{named[name]} and {batch} would be drawn as one; give a manifest that names "
                    "the county of every batch"
                )
        self._drawn: list[tuple[Card, int]] = []

    def cards(self, start: int, end: int) -> list[Card]:
        return [card for card, _ in self._first(end)[start:]]

    def records(self, end: int) -> list[int]:
        """Each card's row of rankings or BLANK, or else its pool; UNSEEN if it has no location."""
        return [record for _, record in self._first(end)]

    def _first(self, number: int) -> list[tuple[Card, int]]:
        """The sampler orders the cards, but is shown only those that can be among the first."""
        wanted = min(2 * number, self._population.counts.total)
        if len(self._drawn) < min(number, wanted):
            last = np.partition(self._leading, wanted - 1)[wanted - 1]
            entries = np.flatnonzero(self._leading <= last)
            entry_of = dict(zip(self._ids(entries), entries.tolist(), strict=True))
            self._drawn = [
                self._card(draw, ticket, entry_of[name])
                for draw, (ticket, name) in enumerate(tickets(list(entry_of), self._seed), 1)
            ]
        return self._drawn[:number]

    @cached_property
    def _leading(self) -> Rows:
        total = self._population.counts.total
        chunks = (np.arange(start, min(start + _CHUNK, total)) for start in range(0, total, _CHUNK))
        return np.concatenate([_leading_digits(self._texts(c), self._seed) for c in chunks])

    def _ids(self, entries: Rows) -> list[Hashable]:
        """Arlo's ballot ids, for entries in order. They hold plain `str` and `int` only."""
        records, places = self._population.records, self._population.places
        located, unlocated = np.split(entries, [np.searchsorted(entries, self._located)])
        ids: list[Hashable]
        if places is not None and places.positions is not None:
            batches = map(self._batch_ids.__getitem__, places.batch_of[located].tolist())
            ids = list(zip(batches, places.positions[located].tolist(), strict=True))
        else:
            assert records is not None
            ids = [str(records.ids[entry]) for entry in located.tolist()]
        return ids + [("unlocated", n) for n in (unlocated - self._located + 1).tolist()]

    def _texts(self, entries: Rows) -> Iterable[str]:
        """`str` of each id, with a batch's part of it made only once."""
        places = self._population.places
        if places is None or places.positions is None or entries[-1] >= self._located:
            return map(str, self._ids(entries))
        batches, positions = places.batch_of[entries].tolist(), places.positions[entries].tolist()
        stems = {batch: repr(self._batch_ids[batch]) for batch in set(batches)}
        return [f"({stems[b]}, {n})" for b, n in zip(batches, positions, strict=True)]

    def _card(self, draw: int, ticket: str, entry: int) -> tuple[Card, int]:
        card, population = Card(draw, ticket), self._population
        if entry >= self._located:
            return card, UNSEEN
        record = entry
        if (places := population.places) is not None:
            number = int(places.batch_of[entry])
            position = None if places.positions is None else int(places.positions[entry])
            card = _stored(card, places.batches[number], position)
            if places.record_of is None:
                assert population.pools is not None
                return card, number if len(population.pools.sizes) > 1 else 0
            record = int(places.record_of[entry])
        if record == NO_RECORD:
            return card, BLANK
        assert population.records is not None
        return replace(card, id=population.records.ids[record]), int(
            population.records.rows[record]
        )


def tickets(names: Sequence[Hashable], seed: str) -> Iterator[tuple[str, Hashable]]:
    """Each name once, with its ticket, smallest ticket first."""
    for ticket, name, _ in sampler(names, seed, with_replacement=False, digits=_TICKET_DIGITS):
        yield ticket, name


def _leading_digits(texts: Iterable[str], seed: str) -> Rows:
    """How each id's ticket begins: a ticket is the decimal digits of a SHA-256, last first."""
    sha256, prefix = hashlib.sha256, hashlib.sha256(seed.encode()).hexdigest()
    digests = b"".join([sha256((prefix + text).encode()).digest() for text in texts])
    words = np.frombuffer(digests, ">u4").reshape(-1, 8)
    rest, leading = np.zeros((2, len(words)), np.int64)
    for column in words.T:
        rest = ((rest << 32) + column) % 10**_LEADING_DIGITS
    for _ in range(_LEADING_DIGITS):
        rest, digit = np.divmod(rest, 10)
        leading = 10 * leading + digit
    return np.asarray(leading)


def _batch_id(batch: Batch, jurisdiction: str) -> tuple[str, str | None, str]:
    county, tabulator, name = batch.in_draw or ("", batch.tabulator, batch.name)
    return county or jurisdiction, tabulator or None, name


def _stored(card: Card, batch: Batch, position: int | None) -> Card:
    where = batch.container, batch.tabulator, batch.name, position, batch.county, batch.place
    return Card(card.draw, card.ticket, "", *where, batch.withheld)
