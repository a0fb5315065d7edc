"""Manifests and sheets as people save them: a header somewhere near the top, and rows below it."""

import re
from collections import deque
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from stvrla_opt.errors import InputError
from stvrla_opt.formats.files.source import Workbook, open_source
from stvrla_opt.formats.files.table import full_rows, text_tables, trimmed
from stvrla_opt.formats.files.workbook import sheet_tables
from stvrla_opt.formats.values import clean, keyword, shown

_NUMBER = re.compile(r"0*(\d+)(?:[.,]0{1,2})?")


class Row(NamedTuple):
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
    rows: list[Row]
    ends_with_line_break: bool = True

    @property
    def stops_mid_row(self) -> bool:
        """Whether the file ends inside its last row. Some programs leave off every empty tail."""
        short = [row for row in self.rows if len(row.written) < len(self.header)]
        return not self.ends_with_line_break and bool(short) and short == self.rows[-1:]

    def column(self, headings: Sequence[str]) -> int | None:
        """The column with the first of these headings that there is, however it is spelt."""
        for heading in headings:
            found = [i for i, cell in enumerate(self.header) if keyword(cell) == keyword(heading)]
            if len(found) > 1:
                found = [i for i in found if self.header[i] == heading] or found
            if len(found) > 1:
                raise InputError(f"there are two columns headed {shown(self.header[found[0]])}")
            if found:
                return found[0]
        return None

    def required(self, *headings: str) -> int:
        column = self.column(headings)
        if column is None:
            raise InputError(f"there is no column headed {shown(headings[0])}")
        return column


def read_table(path: Path, is_header: Callable[[list[str]], bool], wanted: str) -> HeadedTable:
    source = open_source(path)
    in_workbook = isinstance(source, Workbook)
    tables = sheet_tables(source) if isinstance(source, Workbook) else text_tables(source)
    found = [
        (table, heading)
        for table in tables
        if (heading := next((row for row in table.head if is_header(row[1])), None))
    ]
    if not found:
        raise InputError(f"there is no header row with {wanted}")
    if in_workbook and len(found) > 1:
        raise InputError(f"{len(found)} of its worksheets have {wanted}; keep one")
    table, (line, header) = found[0]
    rows = [Row(number, trimmed(cells), cells) for number, cells in table.rows(after=line)]
    for _ in full_rows(((row.line, [*row.written]) for row in rows), len(header)):
        pass  # it refuses a row that is wider than the header
    ended = isinstance(source, Workbook) or deque(source.stream(), 1)[0].endswith("\n")
    return HeadedTable(header, rows, ended)


def name_key(text: str) -> str:
    """Text without its letter case, its spaces, and the apostrophe that keeps it from running."""
    return "".join(clean(text).casefold().split()).removeprefix("'")


def label_key(text: str) -> str:
    """As `name_key`, and the same for a number whether or not a spreadsheet has reformatted it."""
    key = name_key(text)
    return number[1] if (number := _NUMBER.fullmatch(key)) else key
