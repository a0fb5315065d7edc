"""The drawn cards as people know them: by their draw numbers, ids and places."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from stvrla_opt.formats.values import plain_cell
from stvrla_opt.kernel.sample.cards import NO_RECORD
from stvrla_opt.kernel.sample.draw import Drawn
from stvrla_opt.kernel.sample.files import LedgerRound
from stvrla_opt.kernel.sample.sampling import Sampling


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
            return f"card {self.id}" if self.id else "a card with no location"
        holders = filter(None, [self.county, self.tabulator and f"tabulator {self.tabulator}"])
        return ", ".join([*holders, f"batch {self.batch}", f"position {self.position}"])


class DrawnRound(NamedTuple):
    by_contest: Mapping[str, Sequence[Card]]
    """Each contest's further cards, in the order of their tickets."""

    @property
    def cards(self) -> list[Card]:
        distinct = {card for cards in self.by_contest.values() for card in cards}
        return sorted(distinct, key=lambda card: card.draw)


def drawn_rounds(sampling: Sampling, rounds: Sequence[LedgerRound]) -> list[DrawnRound]:
    """A card keeps its draw number, if a later round wants it for another contest."""
    left, known, found = sampling.drawn(rounds), dict[Drawn, Card](), []
    for each in rounds:
        parts = [drawn[:size] for drawn, size in zip(left, each.sizes, strict=True)]
        left = [drawn[size:] for drawn, size in zip(left, each.sizes, strict=True)]
        for drawn in sorted({drawn for part in parts for drawn in part} - known.keys()):
            known[drawn] = _card(sampling, len(known) + 1, drawn)
        named = zip(sampling.contests, parts, strict=True)
        found.append(DrawnRound({c.name: [known[drawn] for drawn in part] for c, part in named}))
    return found


def _card(sampling: Sampling, draw: int, drawn: Drawn) -> Card:
    stock, (ticket, card) = sampling.stock, drawn
    if card >= stock.size:
        return Card(draw, ticket)
    number = int(stock.batch_of(np.array([card]))[0])
    batch, place = stock.batches[number], card - int(stock.starts[number])
    position = batch.positions[place] if batch.positions else place + 1
    return Card(
        draw,
        ticket,
        batch.ids[place] if batch.ids else _recorded_id(sampling, card),
        batch.container,
        plain_cell(batch.tabulator),
        plain_cell(batch.name),
        None if stock.manifest.by_id else position,
        plain_cell(batch.county),
        batch.place,
        batch.withheld,
    )


def _recorded_id(sampling: Sampling, card: int) -> str:
    for contest in sampling.contests:
        record_of, cards = contest.population.record_of, contest.proved.records.cards
        if record_of is not None and record_of[card] != NO_RECORD:
            assert cards is not None and cards.ids is not None
            return str(cards.ids[record_of[card]])
    return ""
