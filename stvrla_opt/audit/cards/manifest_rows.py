"""Putting every row of a manifest in one class: heading, batch, total, or text with no number."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

from stvrla_opt.audit.cards.manifest_columns import ManifestColumns, columns_of, numbered_columns
from stvrla_opt.audit.cards.manifest_flags import ManifestFlags, RowPlace
from stvrla_opt.audit.tables import TableRow, has_number, is_figure, read_worksheets
from stvrla_opt.errors import InputError
from stvrla_opt.formats.values import keyword, shown, whole
from stvrla_opt.kernel.sample.files import Batch

TOTAL_WORDS = re.compile(
    r"(?<![a-z])(sub[- ]?|grand ?)?totals?(?![a-z])|^\W*(sum|overall|tot)\b"
    r"|^\W*all\W*(the )?((batch|box|count(y|i)|container|tabulator|scanner|ballot|card)e?s?\b|$)",
    re.IGNORECASE,
)
"""Not every "all" is a total: All Saints is a polling place."""
_PLAIN_TOTAL = re.compile(r"(sub|grand)?totals?(ballots|cards)?|sum")
_FOOTER = re.compile(
    r"\W*(prepared|signed|signature|printed|generated|exported|created|checked|counted by|verified"
    r"|certified|notes?\b|source|end of|page\b|date\b|confidential|report)",
    re.IGNORECASE,
)
NO_HEADER = "its sheet has no known header"
NAME_THE_COLUMNS = "name its columns with --manifest-column batch=HEADING and cards=HEADING"


@dataclass(frozen=True)
class ManifestRow:
    path: Path
    place: RowPlace
    row: TableRow
    kind: Literal["batch", "total", "note", "like a total", "unsure"]
    batch: Batch | None
    """What it says if it is read as a batch."""
    doubt: str = ""
    """Why it is unsure."""
    stray: str = ""
    """A message, if it is a batch with a further number that could be of cards."""

    @property
    def line(self) -> str:
        sheet = f"sheet {shown(self.place.sheet)}, " if self.place.sheet else ""
        return f"{sheet}line {self.place.line}"


def manifest_rows(path: Path, file: int, flags: ManifestFlags) -> Iterator[ManifestRow]:
    """All but the headings, and the text that surely lists no cards."""
    sheets = read_worksheets(path, lambda cells: columns_of(cells, flags) is not None)
    headers = {
        name: {row.line: found for row in rows if (found := columns_of(row.cells, flags))}
        for name, rows in sheets.items()
    }
    numbered = numbered_columns(flags)
    usual = next((columns for each in headers.values() for columns in each.values()), numbered)
    if usual is None:
        raise InputError(
            "there is no header row with 'Batch Name' and 'Number of Ballots', or Colorado's "
            f"five columns; {NAME_THE_COLUMNS}"
        )
    for name, rows in sheets.items():
        columns = next(iter(headers[name].values()), numbered or usual)
        in_table = not headers[name] and numbered is not None
        outside = "it is above the header" if headers[name] else NO_HEADER
        holders: set[str] = set()
        for row in rows:
            place = RowPlace(file, name if len(sheets) > 1 else "", row.line)
            said = flags.kind(place)
            if row.line in headers[name]:
                columns, in_table = headers[name][row.line], True
                if said is None and any(map(is_figure, row.cells)):
                    yield ManifestRow(path, place, row, "unsure", None, "the header has a number")
                continue
            batch, fault = _as_batch(row, columns)
            if said == "batch" and batch is None:
                raise InputError(f"{fault}; {NAME_THE_COLUMNS}")
            if said in ("total", "note"):
                yield ManifestRow(path, place, row, "total" if said == "total" else "note", batch)
            elif said is None and _is_like_a_total(row, columns, batch):
                stray = _stray(row, columns) if is_figure(row.cell(columns.cards)) else ""
                yield ManifestRow(path, place, row, "like a total", batch, stray=stray)
            elif batch is not None and (in_table or said):
                holders.update(map(row.cell, columns.holders))
                yield ManifestRow(path, place, row, "batch", batch, stray=_stray(row, columns))
            elif not _lists_no_cards(row, columns if in_table else None, holders):
                doubt = fault.partition(": ")[2] if in_table else outside
                yield ManifestRow(path, place, row, "unsure", batch, doubt)


def _as_batch(row: TableRow, columns: ManifestColumns) -> tuple[Batch | None, str]:
    """The draw spells names as Arlo does, with only the space around them taken off."""
    try:
        cards = whole(row.cell(columns.cards), "the number of ballots", row.line)
    except InputError as error:
        return None, str(error)
    if not row.cell(columns.batch):
        return None, f"line {row.line}: the batch has no name"
    names = columns.county, columns.tabulator, columns.batch
    county, tabulator, name = (row.stripped(c) if row.cell(c) else "" for c in names)
    return Batch(name, cards, county, row.cell(columns.container), tabulator), ""


def _is_like_a_total(row: TableRow, columns: ManifestColumns, batch: Batch | None) -> bool:
    if batch is None:
        is_bare = row.cell(columns.cards) == "".join(row.cells) and has_number(row.cells[-1])
        return is_bare or (any(map(TOTAL_WORDS.search, row.cells)) and _has_numbers(row.cells))
    # A spreadsheet's total row may add up the batch numbers too, so its first cell counts.
    first = keyword(next(filter(None, row.cells)))
    return bool(TOTAL_WORDS.search(batch.name) or _PLAIN_TOTAL.fullmatch(first))


def _lists_no_cards(row: TableRow, columns: ManifestColumns | None, holders: set[str]) -> bool:
    """`columns` is None outside the table."""
    if columns is None or _FOOTER.match(next(filter(None, row.cells))):
        return not _has_numbers(row.cells)
    if row.cell(columns.batch) or row.cell(columns.cards) not in ("", "0"):
        return False
    # A form's unused rows repeat the county, and perhaps the scanner.
    repeats = {c for c in columns.holders if row.cell(c) in holders} | {columns.cards}
    return not _has_numbers([cell for c, cell in enumerate(row.cells) if c not in repeats])


def _has_numbers(cells: Sequence[str]) -> bool:
    return any(map(has_number, cells))


def _stray(row: TableRow, columns: ManifestColumns) -> str:
    for column, cell in enumerate(row.cells):
        is_harmless = cell == row.cell(columns.cards) and columns.repeats_count(column)
        if columns.may_count_cards(column, cell) and cell != "0" and not is_harmless:
            heading = columns.header[column] if column < len(columns.header) else ""
            where = f"under {shown(heading)}" if heading else "beyond the headed columns"
            return (
                f"{shown(cell)} lies {where}, and could be a number of cards. If it is not, give "
                f"--manifest-column ignore={column + 1}; if it is the batch's whole number, "
                f"give --manifest-column cards={column + 1}"
            )
    return ""
