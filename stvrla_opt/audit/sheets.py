"""A round's sheet: a row for each card, which auditors fill in. It never shows a record."""

import math
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path

from stvrla_opt.audit.draw import Card
from stvrla_opt.audit.entries import Entries, ranking_of
from stvrla_opt.audit.tables import HeadedTable, Row, label_key, read_table
from stvrla_opt.errors import InputError, about_file
from stvrla_opt.formats.values import keyword, shown, whole
from stvrla_opt.output import csv_text

MARKED, BLANK_CARD, NO_CONTEST, NOT_FOUND = "marked", "blank", "no contest", "not found"
UNLISTED = "unlisted"
"""Typed under Status for a marked card whose vote no column can show."""
_STATUSES = {keyword(status): status for status in (BLANK_CARD, NO_CONTEST, NOT_FOUND, UNLISTED)}
_STATUSES |= {"missing": NOT_FOUND, "lost": NOT_FOUND}
_DRAW, _BATCH, _POSITION = "Draw", "Batch Name", "Ballot Number"
_ID, _TICKET, _STATUS = "Card ID", "Ticket Number", "Status"
ENTRY = "Entry"
"""The entry page's code for each entry, which is the same in every copy that it saves."""
_ENTRY_CODE = re.compile(r"e\d+")
_HOLDERS = ("County", "Container", "Place", "Tabulator")


@dataclass(frozen=True)
class Reading:
    """What the auditors saw."""

    status: str
    ranking: tuple[str, ...] = ()
    unexpressible: bool = False
    """Whether the paper has a vote that no record could hold, such as a write-in."""


@dataclass(frozen=True)
class Sheet:
    """What one file says of a round's cards, by draw."""

    path: Path
    readings: dict[int, Reading]
    lines: dict[int, int]
    """Where each draw's row is, filled in or not."""
    faults: dict[int, str]
    """What is wrong, by line."""
    codes: dict[int, str]
    """Those of the entries that have one."""


def in_storage_order(cards: Iterable[Card]) -> list[Card]:
    """Those that a board is asked for."""
    return sorted((card for card in cards if card.is_on_sheet), key=_storage_order)


def whereabouts(cards: Sequence[Card]) -> dict[str, list[object]]:
    """The columns that say where to fetch each card, without those that are empty."""
    details: dict[str, list[object]] = {
        **{name: [getattr(card, name.lower()) for card in cards] for name in _HOLDERS},
        _BATCH: [card.batch for card in cards],
        _POSITION: [card.position for card in cards],
        # An id that only repeats the place would give away which cards have no record.
        _ID: ["" if _repeats_place(card) else card.id for card in cards],
    }
    return {name: cells for name, cells in details.items() if set(cells) - {"", None}}


def sheet_rows(cards: Sequence[Card], entries: Entries) -> list[list[object]]:
    """The header, and then a row for each card as far as its Status."""
    wanted = in_storage_order(cards)
    columns: dict[str, Sequence[object]] = {
        _DRAW: [card.draw for card in wanted],
        **whereabouts(wanted),
        _TICKET: [card.ticket for card in wanted],
    }
    rows = (list(row) for row in zip(*columns.values(), strict=True))
    return [[*columns, _STATUS, *entries.headings], *rows]


def sheet_text(cards: Sequence[Card], entries: Entries) -> str:
    rows = sheet_rows(cards, entries)
    text = csv_text([*row, *[""] * (len(rows[0]) - len(row))] for row in rows)
    # Without a byte-order mark, Excel garbles accented names.
    return text if text.isascii() else "\ufeff" + text


def read_sheet(path: Path, cards: Sequence[Card], entries: Entries, is_new: bool = True) -> Sheet:
    """A sheet that `is_new` to the audit must show no sign of having been cut short."""
    wanted = {card.draw: card for card in cards if card.is_on_sheet}
    sheet = Sheet(path, {}, {}, {}, {})
    with about_file(path):
        table = read_table(path, _is_header, f"{_DRAW!r} and {_STATUS!r}")
        reader = _RowReader(table, entries, is_new)
        if is_new and table.stops_mid_row:
            raise InputError(
                f"line {table.rows[-1].line}: the file stops in the middle of this row, so it may "
                "have been cut short; if the row is whole, end it with a line break"
            )
        for row in table.rows:
            draw = whole(row.cell(reader.draw), _DRAW, row.line)
            try:
                if draw not in wanted:
                    raise InputError("this round has no such draw")
                if sheet.lines.setdefault(draw, row.line) != row.line:
                    raise InputError(f"this draw is on line {sheet.lines[draw]} too")
                if reading := reader.read(row, wanted[draw]):
                    sheet.readings[draw] = reading
                if _ENTRY_CODE.fullmatch(row.cell(reader.code)):
                    sheet.codes[draw] = row.cell(reader.code)
            except InputError as error:
                sheet.faults[row.line] = f"line {row.line} (draw {draw}): {error}"
    return sheet


class _RowReader:
    def __init__(self, table: HeadedTable, entries: Entries, is_new: bool) -> None:
        self._table, self._entries, self._is_new = table, entries, is_new
        self.draw, self._status = table.required(_DRAW), table.required(_STATUS)
        self.code = table.column([ENTRY])
        self._marks = entries.locate(table, is_new)
        self._names = [table.column([name]) for name in (_TICKET, _ID, _BATCH, _POSITION)]
        holders = set(map(keyword, _HOLDERS))
        place = [column for column, name in enumerate(table.header) if keyword(name) in holders]
        self._known = {self.draw, self._status, *self._marks, *self._names, *place}

    def read(self, row: Row, card: Card) -> Reading | None:
        self._check_identity(row, card)
        for column, text in enumerate(row.cells):
            if column not in self._known and self._entries.is_entry(text):
                heading = shown(self._table.header[column])
                raise InputError(f"{shown(text)} is under {heading}, which is not a rank")
        typed = row.cell(self._status)
        status = _STATUSES.get(keyword(typed))
        if typed and status is None:
            raise InputError(
                f"{_STATUS} must be empty, {BLANK_CARD}, {NO_CONTEST} or {NOT_FOUND}, "
                f"not {shown(typed)}"
            )
        if self._is_new:
            self._entries.refuse_doubtful(row, self._marks)
        marks = self._entries.marks(row, self._marks)
        if marks and status not in (None, UNLISTED):
            raise InputError(f"{_STATUS} says {status}, but marks are entered too")
        if marks or status == UNLISTED:
            unexpressible = marks.unexpressible or status == UNLISTED
            return Reading(MARKED, ranking_of(self._entries, marks), unexpressible)
        return Reading(status) if status else None

    def _check_identity(self, row: Row, card: Card) -> None:
        """Spreadsheets round tickets and turn ids into dates, so any one intact name will do."""
        ticket, name, batch, position = map(row.cell, self._names)
        place = label_key(card.batch), str(card.position)
        if not (
            (card.id and label_key(name) == label_key(card.id))
            or (label_key(batch), label_key(position)) == place
            or _is_ticket(ticket, card.ticket)
        ):
            raise InputError(f"this is not the row of {card}; is the sheet from another audit?")


def _is_header(cells: list[str]) -> bool:
    return {keyword(_DRAW), keyword(_STATUS)} <= set(map(keyword, cells))


def _is_ticket(text: str, ticket: str) -> bool:
    try:
        return math.isclose(float(text.replace(",", ".")), float(ticket), rel_tol=1e-4)
    except ValueError:
        return False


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
