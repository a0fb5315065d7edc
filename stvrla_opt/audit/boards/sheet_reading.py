"""What a filled-in sheet says. Nothing here knows a record."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

from stvrla_opt.audit.boards import sheets
from stvrla_opt.audit.boards.entries import ranking_of
from stvrla_opt.audit.boards.sheets import (
    BLANK_CARD,
    DRAW,
    MARKED,
    NO_CONTEST,
    NOT_FOUND,
    STATUS,
    UNLISTED,
    SheetForm,
    SheetRow,
)
from stvrla_opt.audit.draw import Card
from stvrla_opt.audit.tables import HeadedTable, TableRow, cell_key, label_key, read_table
from stvrla_opt.errors import InputError, about_file
from stvrla_opt.formats.values import keyword, shown, whole
from stvrla_opt.kernel.sample.files import Entry, Status
from stvrla_opt.output import one_line

_STATUSES: dict[str, Status] = {
    "blank": BLANK_CARD,
    "nocontest": NO_CONTEST,
    **dict.fromkeys(("notfound", "missing", "lost"), NOT_FOUND),
    UNLISTED: MARKED,
}
_ENTRY_CODE = re.compile(r"e\d+")
_SETTLES_CODE = re.compile(r"s([1-9]\d{0,2})")

RowKey = tuple[int, str]
"""A draw and a contest."""


class FilledRow(NamedTuple):
    entry: Entry
    code: str
    """The same for copies of one entry."""
    settles: int
    """0 for a first or second entry."""


@dataclass(frozen=True)
class Sheet:
    path: Path
    filled: dict[RowKey, FilledRow] = field(default_factory=dict)
    lines: dict[RowKey, int] = field(default_factory=dict)
    """Where each row is, filled in or not."""
    faults: dict[int, str] = field(default_factory=dict)
    """What is wrong, by line."""


def read_sheet(path: Path, rows: Sequence[SheetRow], form: SheetForm, is_new: bool = True) -> Sheet:
    """A sheet that `is_new` to the audit must leave no doubt, nor seem to be cut short."""
    wanted, sheet = {row.key: row for row in rows}, Sheet(path)
    with about_file(path):
        table = read_table(path, _is_header, f"{DRAW!r} and {STATUS!r}", is_new)
        reader = _RowReader(table, form, is_new)
        if is_new and table.stops_mid_row:
            raise InputError(
                f"line {table.rows[-1].line}: the file stops in the middle of this row, so it may "
                "have been cut short; if the row is whole, end it with a line break"
            )
        for row in table.rows:
            draw = whole(row.cell(reader.draw), DRAW, row.line)
            try:
                if (key := (draw, reader.contest(row))) not in wanted:
                    raise InputError(
                        "this round has no such draw" + " for this contest" * form.has_several
                    )
                if sheet.lines.setdefault(key, row.line) != row.line:
                    raise InputError(f"this draw is on line {sheet.lines[key]} too")
                if entry := reader.entry(row, wanted[key]):
                    code, settles = reader.codes(row)
                    sheet.filled[key] = FilledRow(entry, code or str(path), settles)
            except InputError as error:
                sheet.faults[row.line] = f"line {row.line} (draw {draw}): {error}"
    return sheet


class _RowReader:
    def __init__(self, table: HeadedTable, form: SheetForm, is_new: bool) -> None:
        self._table, self._form, self._is_new = table, form, is_new
        self.draw, self._status = table.required(DRAW), table.required(STATUS)
        self._contest = table.required(sheets.CONTEST) if form.has_several else None
        self._codes = [table.column([name]) for name in (sheets.ENTRY, sheets.SETTLES)]
        self._marks = {name: each.locate(table, is_new) for name, each in form.contests.items()}
        names = sheets.TICKET, sheets.CARD_ID, sheets.BATCH, sheets.POSITION
        self._names = [table.column([name]) for name in names]
        holders = set(map(keyword, sheets.HOLDERS))
        place = [column for column, name in enumerate(table.header) if keyword(name) in holders]
        self._known = {self.draw, self._status, self._contest, *self._codes, *self._names, *place}

    def contest(self, row: TableRow) -> str:
        if self._contest is None:
            return next(iter(self._form.contests))
        text = row.cell(self._contest)
        alike = [n for n in self._form.contests if cell_key(one_line(n)) == cell_key(text)]
        if len(found := [name for name in alike if name == text] or alike) != 1:
            raise InputError(f"the audit has no contest called {shown(text)}")
        return found[0]

    def codes(self, row: TableRow) -> tuple[str, int]:
        code, settles = map(row.cell, self._codes)
        found = _SETTLES_CODE.fullmatch(settles)
        return code if _ENTRY_CODE.fullmatch(code) else "", int(found[1]) if found else 0

    def entry(self, row: TableRow, wanted: SheetRow) -> Entry | None:
        self._check_identity(row, wanted.card)
        entries, columns = self._form.contests[wanted.contest], self._marks[wanted.contest]
        others = {column for each in self._marks.values() for column in each}
        for column, text in enumerate(row.cells):
            is_astray = column not in self._known and column not in columns
            if is_astray and text and (column in others or entries.is_entry(text)):
                heading = shown(self._table.header[column])
                raise InputError(f"{shown(text)} is under {heading}, which is not a rank")
        typed = row.cell(self._status)
        status = _STATUSES.get(keyword(typed))
        if typed and status is None:
            raise InputError(
                f"{STATUS} must be empty, {BLANK_CARD}, {NO_CONTEST} or {NOT_FOUND}, "
                f"not {shown(typed)}"
            )
        if self._is_new:
            entries.refuse_doubtful(row, columns)
        marks, known_as = entries.marks(row, columns), (wanted.card.ticket, wanted.contest)
        if marks and status not in (None, MARKED):
            raise InputError(f"{STATUS} says {status}, but marks are entered too")
        if marks or status == MARKED:
            unexpressible = marks.unexpressible or status == MARKED
            return Entry(*known_as, MARKED, ranking_of(entries, marks), unexpressible, marks.boxes)
        return Entry(*known_as, status) if status else None

    def _check_identity(self, row: TableRow, card: Card) -> None:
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
    return {keyword(DRAW), keyword(STATUS)} <= set(map(keyword, cells))


def _is_ticket(text: str, ticket: str) -> bool:
    try:
        return math.isclose(float(text.replace(",", ".")), float(ticket), rel_tol=1e-4)
    except ValueError:
        return False
