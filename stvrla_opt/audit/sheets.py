"""A round's sheet: the retrieval list that auditors fill in. It never shows a record."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from stvrla_opt.audit.draw import Card
from stvrla_opt.audit.entries import Entries, ranking_of
from stvrla_opt.audit.tables import HeadedTable, Row, label_key, read_table
from stvrla_opt.errors import InputError, about_file
from stvrla_opt.formats.values import keyword, shown, whole
from stvrla_opt.output import csv_text
from stvrla_opt.wording import counted

MARKED, BLANK_CARD, NO_CONTEST, NOT_FOUND = "marked", "blank", "no contest", "not found"
_STATUSES = {keyword(status): status for status in (BLANK_CARD, NO_CONTEST, NOT_FOUND)}
_STATUSES |= {"missing": NOT_FOUND, "lost": NOT_FOUND}
_DRAW, _BATCH, _POSITION = "Draw", "Batch Name", "Ballot Number"
_ID, _TICKET, _STATUS = "Card ID", "Ticket Number", "Status"
_FAULTS_SHOWN = 20


@dataclass(frozen=True)
class Reading:
    """What the auditors saw."""

    status: str
    ranking: tuple[str, ...] = ()
    unexpressible: bool = False
    """Whether the paper has a vote that no record could hold, such as a write-in."""


def sheet_text(cards: Sequence[Card], entries: Entries) -> str:
    wanted = sorted((card for card in cards if card.can_be_fetched), key=_storage_order)
    details: dict[str, list[object]] = {
        "Container": [card.container for card in wanted],
        "Tabulator": [card.tabulator for card in wanted],
        _BATCH: [card.batch for card in wanted],
        _POSITION: [card.position for card in wanted],
        # An id that only repeats the place would give away which cards have no record.
        _ID: [card.id if card.id != _place_name(card) else "" for card in wanted],
    }
    columns = {
        _DRAW: [card.draw for card in wanted],
        **{name: cells for name, cells in details.items() if set(cells) - {"", None}},
        _TICKET: [card.ticket for card in wanted],
    }
    empty = [""] * (1 + len(entries.headings))
    rows = [[*cells, *empty] for cells in zip(*columns.values(), strict=True)]
    text = csv_text([[*columns, _STATUS, *entries.headings], *rows])
    # Without a byte-order mark, Excel garbles accented names.
    return text if text.isascii() else "\ufeff" + text


def instructions_text(entries: Entries) -> str:
    return (
        "How to fill in a round's sheet\n\n"
        "Fetch each card on the sheet and read it without looking at its record. Fill in its row, "
        "and save the sheet under the same name, as CSV or .xlsx. You may sort the rows and add "
        "columns for notes. Leave the columns before Status as they are.\n\n"
        "Leave Status empty unless the card has no marks to enter. Then type one of:\n"
        f"  {BLANK_CARD}: nothing is marked in this contest\n"
        f"  {NO_CONTEST}: the card does not have this contest\n"
        f"  {NOT_FOUND}: the card is missing, or you cannot be sure which card it is\n\n"
        f"{entries.instructions}\n"
    )


def read_sheet(path: Path, cards: Sequence[Card], entries: Entries) -> dict[int, Reading] | None:
    """A reading for each draw that can be fetched, or None if nothing at all is filled in."""
    wanted = {card.draw: card for card in cards if card.can_be_fetched}
    with about_file(path):
        table = read_table(path, _is_header, f"{_DRAW!r} and {_STATUS!r}")
        reader = _RowReader(table, entries)
        readings: dict[int, Reading] = {}
        line_of: dict[int, int] = {}
        faults, unfilled = [], []
        for row in table.rows:
            draw = whole(row.cell(reader.draw), _DRAW, row.line)
            place = f"line {row.line} (draw {draw})"
            if draw not in wanted:
                faults.append(f"{place}: this round has no such draw")
            elif line_of.setdefault(draw, row.line) != row.line:
                faults.append(f"{place}: this draw is on line {line_of[draw]} too")
            else:
                try:
                    if reading := reader.read(row, wanted[draw]):
                        readings[draw] = reading
                    else:
                        unfilled.append(f"{place}: not filled in")
                except InputError as error:
                    faults.append(f"{place}: {error}")
        faults += [
            f"draw {draw} ({card}): its row is missing"
            for draw, card in wanted.items()
            if draw not in line_of
        ]
        if unfilled and not readings and not faults:
            return None
        if faults or unfilled:
            raise InputError(_fault_list(faults, unfilled))
    return readings


class _RowReader:
    def __init__(self, table: HeadedTable, entries: Entries) -> None:
        self._table, self._entries = table, entries
        self.draw, self._status = table.required(_DRAW), table.required(_STATUS)
        self._marks = entries.locate(table)
        self._names = [table.column([name]) for name in (_TICKET, _ID, _BATCH, _POSITION)]
        place = [table.column([name]) for name in ("Container", "Tabulator")]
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
        marks = self._entries.marks(row, self._marks)
        if marks and status:
            raise InputError(f"{_STATUS} says {status}, but marks are entered too")
        if marks:
            return Reading(MARKED, ranking_of(self._entries, marks))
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


def _fault_list(faults: list[str], unfilled: list[str]) -> str:
    lines = [*faults, *unfilled]
    summary = f"{counted(len(lines), 'row')} to put right"
    if len(lines) > _FAULTS_SHOWN:
        lines[_FAULTS_SHOWN:] = [f"and {len(lines) - _FAULTS_SHOWN:,} more"]
    advice = "instructions.txt in the audit's folder says what to enter."
    if unfilled:
        advice = f"For a card with no marks, type {BLANK_CARD} under {_STATUS}; {advice}"
    return "\n  ".join([f"{summary}:", *lines]) + f"\n{advice}"


def _place_name(card: Card) -> str:
    return "-".join(filter(None, [card.tabulator, card.batch, str(card.position)]))


def _storage_order(card: Card) -> tuple[object, ...]:
    def natural(text: str) -> tuple[str, str]:
        """Batch 9 comes before batch 10."""
        return re.sub(r"\d+", lambda digits: digits[0].zfill(30), text.casefold()), text

    place = map(natural, (card.container, card.tabulator, card.batch))
    return (*place, card.position or 0, natural(card.id))
