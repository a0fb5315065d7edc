"""A round's sheet: a row for each card and contest, for a board to fill in. It shows no record."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Final, NamedTuple

from stvrla_opt.audit.boards.entries import Entries
from stvrla_opt.audit.draw import Card, DrawnRound
from stvrla_opt.output import csv_text

MARKED: Final = "marked"
BLANK_CARD: Final = "blank"
NO_CONTEST: Final = "no contest"
NOT_FOUND: Final = "not found"
UNLISTED = "unlisted"
"""Typed under Status for a marked card whose vote no column can show."""

DRAW, BATCH, POSITION, CARD_ID = "Draw", "Batch Name", "Ballot Number", "Card ID"
TICKET, CONTEST, STATUS = "Ticket Number", "Contest", "Status"
HOLDERS = ("County", "Container", "Place", "Tabulator")
ENTRY = "Entry"
"""The entry page's code for each entry, which is the same in every copy that it saves."""
SETTLES = "Settles"
"""s1 in a row that settles a dispute, s2 in one that settles a dispute among those, and so on."""


class SheetRow(NamedTuple):
    card: Card
    contest: str
    settles: str = ""

    @property
    def key(self) -> tuple[int, str]:
        return self.card.draw, self.contest


@dataclass(frozen=True)
class SheetForm:
    contests: Mapping[str, Entries]

    @property
    def has_several(self) -> bool:
        return len(self.contests) > 1

    @property
    def headings(self) -> list[str]:
        """Those of the marks, after Status."""
        return list(dict.fromkeys(h for each in self.contests.values() for h in each.headings))

    @property
    def short_forms(self) -> dict[str, dict[str, str]]:
        """Those met so far in each contest."""
        return {name: entries.short_forms for name, entries in self.contests.items()}


def rows_of(drawn: DrawnRound) -> list[SheetRow]:
    """Those that a board is asked for, in storage order."""
    rows = (SheetRow(card, name) for name, cards in drawn.by_contest.items() for card in cards)
    wanted = (row for row in rows if row.card.is_on_sheet)
    return sorted(wanted, key=lambda row: _storage_order(row.card))


def place_columns(cards: Sequence[Card]) -> dict[str, list[object]]:
    """The columns that say where to fetch each card, without those that are empty."""
    # Where a card has no id, the others' ids would give away that it has no record.
    shows_ids = all(card.id for card in cards) and not all(map(_repeats_place, cards))
    details: dict[str, list[object]] = {
        **{name: [getattr(card, name.lower()) for card in cards] for name in HOLDERS},
        BATCH: [card.batch for card in cards],
        POSITION: [card.position for card in cards],
        CARD_ID: [card.id if shows_ids else "" for card in cards],
    }
    return {name: cells for name, cells in details.items() if set(cells) - {"", None}}


def sheet_rows(rows: Sequence[SheetRow], form: SheetForm) -> list[list[object]]:
    """The header, and then each row as far as its Status."""
    cards = [row.card for row in rows]
    columns: dict[str, Sequence[object]] = {
        DRAW: [card.draw for card in cards],
        **place_columns(cards),
        TICKET: [card.ticket for card in cards],
    }
    if form.has_several:
        columns[CONTEST] = [row.contest for row in rows]
    if any(row.settles for row in rows):
        columns[SETTLES] = [row.settles for row in rows]
    cells = (list(row) for row in zip(*columns.values(), strict=True))
    return [[*columns, STATUS, *form.headings], *cells]


def sheet_text(rows: Sequence[SheetRow], form: SheetForm) -> str:
    table = sheet_rows(rows, form)
    text = csv_text([*row, *[""] * (len(table[0]) - len(row))] for row in table)
    # Without a byte-order mark, Excel garbles accented names.
    return text if text.isascii() else "\ufeff" + text


def _repeats_place(card: Card) -> bool:
    tabulators = card.tabulator, f"{card.county} {card.tabulator}".strip()
    names = ("-".join(filter(None, [each, card.batch, str(card.position)])) for each in tabulators)
    return card.id in names


def _storage_order(card: Card) -> tuple[object, ...]:
    def natural(text: str) -> tuple[str, str]:
        """Batch 9 comes before batch 10."""
        return re.sub(r"\d+", lambda digits: digits[0].zfill(30), text.casefold()), text

    place = map(natural, (card.county, card.container, card.tabulator, card.batch))
    return (*place, card.position or 0, natural(card.id))
