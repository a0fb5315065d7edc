"""Manifests and sheets as people save them: a header somewhere near the top, and rows below it."""

import re
from collections import deque
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from stvrla_opt.election.names import name_key
from stvrla_opt.errors import InputError
from stvrla_opt.formats.files.source import Source, Workbook, open_source
from stvrla_opt.formats.files.table import full_rows, text_tables, trimmed
from stvrla_opt.formats.files.workbook import sheet_tables
from stvrla_opt.formats.limits import MAX_COLUMNS, check_limit
from stvrla_opt.formats.values import clean, keyword, shown

MAX_TABLE_BYTES = 50_000_000
MAX_TABLE_ROWS = 200_000
MAX_TABLE_CELLS = 5_000_000

_NUMBER = re.compile(r"0*(\d+)(?:[.,]0{1,2})?")
_FIGURE = re.compile(r"\+?\d[\d,.' ]*")
_MONTH = r"(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)(?:[a-z]*(?:ry|ch|il|e|y|ust|ber)|t)?"
_YEAR = r"(?:19|20)\d\d\b(?! ?(?:ballot|card|paper|vote)s)"
_NO_COUNT = re.compile(
    r"\d{1,4}([-/.])\d{1,2}\1\d{1,4}T?|\d{1,2}:\d\d(?::\d\d)?"
    rf"|(?:\b\d\d?(?:st|nd|rd|th)? )?\b{_MONTH}\b\.?(?: \d\d?(?:st|nd|rd|th)?\b)?,?(?: {_YEAR})?"
    r"|\b(?:ward|district|position|seat|precinct|page|version|v|round|board|sheet|table|q)"
    r"\.? ?\d+(?: of \d+)?\b"
    r"(?! ?(?:ballot|card|paper|vote)s)",
    re.IGNORECASE,
)
_TITLE = re.compile(r"election|manifest|general|primary|report|export|audit|county|city", re.I)
_KIND_OF_CARD = re.compile(r"absentee|mail|postal|provisional|\blate|early|\bday\b", re.I)
_COUNT_AS_DATE = re.compile(r"19[0-8]\d-\d\d-\d\d")
"""What a spreadsheet makes of a number in a cell that is formatted as a date."""

IsHeader = Callable[[list[str]], bool]


class TableRow(NamedTuple):
    line: int
    cells: list[str]
    """Cleaned, and without the empty ones at the end."""
    written: list[str]
    """As the file has them."""

    def cell(self, column: int | None) -> str:
        return self.cells[column] if column is not None and column < len(self.cells) else ""

    def stripped(self, column: int | None) -> str:
        """A cell with only the space around it taken off, as Arlo reads names."""
        known = column is not None and column < len(self.written)
        return self.written[column or 0].strip() if known else ""


@dataclass(frozen=True)
class HeadedTable:
    header: list[str]
    rows: list[TableRow]
    ends_with_line_break: bool = True

    @property
    def stops_mid_row(self) -> bool:
        """Whether the file ends inside its last row. Some programs leave off every empty tail."""
        short = [row for row in self.rows if len(row.written) < len(self.header)]
        return not self.ends_with_line_break and bool(short) and short == self.rows[-1:]

    def column(self, headings: Sequence[str]) -> int | None:
        return column_headed(self.header, headings)

    def required(self, *headings: str) -> int:
        column = self.column(headings)
        if column is None:
            raise InputError(f"there is no column headed {shown(headings[0])}")
        return column


def column_headed(header: Sequence[str], headings: Sequence[str]) -> int | None:
    """The column with the first of these headings that there is, however it is spelt."""
    words = list(map(keyword, header))
    for heading in headings:
        found = [column for column, word in enumerate(words) if word == keyword(heading)]
        if len(found) > 1:
            found = [column for column in found if header[column] == heading] or found
        if len(found) > 1:
            raise InputError(f"there are two columns headed {shown(header[found[0]])}")
        if found:
            return found[0]
    return None


def is_figure(cell: str) -> bool:
    return _FIGURE.fullmatch(cell) is not None


def has_number(cell: str) -> bool:
    """Whether a cell has a figure that is not surely a date, a time or part of a title."""
    if not any(map(str.isdigit, cell)):
        return False
    rest = _NO_COUNT.sub(" ", cell)
    if _TITLE.search(cell) and not _KIND_OF_CARD.search(cell):
        rest = re.sub(rf"(?<![:=] ){_YEAR}", "", rest)
    return any(map(str.isdigit, rest)) or _COUNT_AS_DATE.match(cell) is not None


def read_worksheets(path: Path, is_header: IsHeader) -> dict[str, list[TableRow]]:
    """Every row that holds anything, of each worksheet that has one. A text file has one sheet."""
    return _worksheets(_opened(path), is_header)


def read_table(path: Path, is_header: IsHeader, wanted: str, is_all: bool = True) -> HeadedTable:
    """The one table of a file. If that `is_all` that counts, no row of figures may lie outside."""
    source = _opened(path)
    sheets = _worksheets(source, is_header)
    found = {
        name: heading
        for name, rows in sheets.items()
        if (heading := next((row for row in rows if is_header(row.cells)), None))
    }
    if not found:
        raise InputError(f"there is no header row with {wanted}")
    if len(found) > 1:
        raise InputError(f"{len(found)} of its worksheets have {wanted}; save each as a file")
    [(name, heading)] = found.items()
    rows = [row for row in sheets[name] if row.line > heading.line]
    for other, every in sheets.items() if is_all else ():
        for row in (row for row in every if other != name or row.line < heading.line):
            if sum(cell.replace(".", "", 1).isdigit() for cell in row.cells) > 1:
                sheet = f"sheet {shown(other)}, " if len(sheets) > 1 else ""
                raise InputError(
                    f"{sheet}line {row.line} is like a row of the table, but is not under its "
                    "header; move it there"
                )
    for _ in full_rows(((row.line, [*row.written]) for row in rows), len(heading.cells)):
        pass  # it refuses a row that is wider than the header
    ended = isinstance(source, Workbook) or deque(source.stream(), 1)[0].endswith("\n")
    return HeadedTable(heading.cells, rows, ended)


def _opened(path: Path) -> Source | Workbook:
    if path.is_file():
        check_limit(path.stat().st_size, MAX_TABLE_BYTES, "bytes in a manifest or a sheet")
    source = open_source(path)
    if isinstance(source, Source):
        check_limit(source.size, MAX_TABLE_BYTES, "bytes in a manifest or a sheet")
    return source


def _worksheets(source: Source | Workbook, is_header: IsHeader) -> dict[str, list[TableRow]]:
    if isinstance(source, Workbook):
        tables = sheet_tables(source)
    else:
        # One for each delimiter. Without a header, the right one makes the most cells.
        tables = list(text_tables(source))
        tables.sort(key=lambda table: -sum(len(cells) for _, cells in table.head))
        headed = (table for table in tables if any(is_header(cells) for _, cells in table.head))
        tables = [next(headed, tables[0])]
    sheets: dict[str, list[TableRow]] = {}
    rows = cells = 0
    for table in tables:
        for line, written in table.rows():
            rows, cells = rows + 1, cells + len(written)
            check_limit(rows, MAX_TABLE_ROWS, "rows in a manifest or a sheet")
            check_limit(len(written), MAX_COLUMNS, "columns")
            check_limit(cells, MAX_TABLE_CELLS, "cells in a manifest or a sheet")
            sheets.setdefault(table.sheet, []).append(TableRow(line, trimmed(written), written))
    return sheets


def cell_key(text: str) -> str:
    """Text without its letter case, its spaces, and the apostrophe that keeps it from running."""
    return name_key(clean(text)).removeprefix("'")


def label_key(text: str) -> str:
    """As `cell_key`, and the same for a number whether or not a spreadsheet has reformatted it."""
    key = cell_key(text)
    return number[1] if (number := _NUMBER.fullmatch(key)) else key
