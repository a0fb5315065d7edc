"""The order in which cards are drawn. It depends only on the seed and on the cards' own names."""

from collections.abc import Hashable, Iterator, Sequence
from dataclasses import dataclass
from itertools import islice

from consistent_sampler import sampler

from stvrla_opt.audit.comparison import BLANK, UNSEEN
from stvrla_opt.audit.population import NO_RECORD, Population

_TICKET_DIGITS = 18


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

    @property
    def can_be_fetched(self) -> bool:
        return bool(self.id) or self.position is not None

    def __str__(self) -> str:
        if self.id or self.position is None:
            return f"card {self.id}" if self.id else "an informal card with no location"
        tabulator = f"tabulator {self.tabulator}, " if self.tabulator else ""
        return f"{tabulator}batch {self.batch}, position {self.position}"


class Draw:
    """All the cards in the order of their tickets, worked out as far as they are asked for."""

    def __init__(self, population: Population, seed: str, jurisdiction: str) -> None:
        self._order = _in_order(population, seed, jurisdiction)
        self._drawn: list[tuple[Card, int]] = []

    def cards(self, start: int, end: int) -> list[Card]:
        return [card for card, _ in self._first(end)[start:]]

    def records(self, end: int) -> list[int]:
        """The row of rankings that each card's record has, or BLANK or UNSEEN."""
        return [record for _, record in self._first(end)]

    def _first(self, number: int) -> list[tuple[Card, int]]:
        self._drawn += islice(self._order, max(0, number - len(self._drawn)))
        return self._drawn[:number]


def tickets(names: Sequence[Hashable], seed: str) -> Iterator[tuple[str, Hashable]]:
    """Each name once, with its ticket, smallest ticket first."""
    for ticket, name, _ in sampler(names, seed, with_replacement=False, digits=_TICKET_DIGITS):
        yield ticket, name


def _in_order(population: Population, seed: str, jurisdiction: str) -> Iterator[tuple[Card, int]]:
    records, places = population.records, population.places
    entry_of = {name: entry for entry, name in enumerate(_names(population, jurisdiction))}
    located = len(entry_of) - population.counts.unlocated
    for draw, (ticket, name) in enumerate(tickets(list(entry_of), seed), 1):
        entry = entry_of[name]
        if entry >= located:
            yield Card(draw, ticket), UNSEEN
        elif places is None:
            yield Card(draw, ticket, records.ids[entry]), int(records.rows[entry])
        else:
            record, batch = int(places.record_of[entry]), places.batches[places.batch_of[entry]]
            place = batch.container, batch.tabulator, batch.name, int(places.positions[entry])
            if record == NO_RECORD:
                yield Card(draw, ticket, "", *place), BLANK
            else:
                yield Card(draw, ticket, records.ids[record], *place), int(records.rows[record])


def _names(population: Population, jurisdiction: str) -> Iterator[Hashable]:
    """Arlo's ballot ids. A ticket hashes an id's text, so they hold plain `str` and `int` only."""
    if (places := population.places) is None:
        yield from map(str, population.records.ids)
    else:
        batches = [(jurisdiction, batch.tabulator or None, batch.name) for batch in places.batches]
        for batch, position in zip(
            places.batch_of.tolist(), places.positions.tolist(), strict=True
        ):
            yield batches[batch], position
    for number in range(1, population.counts.unlocated + 1):
        yield "unlocated", number
