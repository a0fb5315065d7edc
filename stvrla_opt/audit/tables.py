"""Manifests and sheets as people save them: a header somewhere near the top, and rows below it."""

import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from stvrla_opt.errors import InputError
from stvrla_opt.formats.source import Workbook, open_source
from stvrla_opt.formats.table import full_rows, text_tables, trimmed
from stvrla_opt.formats.values import clean, keyword, shown
from stvrla_opt.formats.workbook import sheet_tables

_NUMBER = re.compile(r"0*(\d+)(?:[.,]0{1,2})?")


class Row(NamedTuple):
    line: int
    cells: list[str]

    def cell(self, column: int | None) -> str:
        return self.cells[column] if column is not None and column < len(self.cells) else ""


@dataclass(frozen=True)
class HeadedTable:
    header: list[str]
    rows: Iterator[Row]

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
    rows = full_rows(table.rows(after=line), len(header))
    return HeadedTable(header, (Row(number, trimmed(cells)) for number, cells in rows))


def name_key(text: str) -> str:
    """Text without its letter case, its spaces, and the apostrophe that keeps it from running."""
    return "".join(clean(text).casefold().split()).removeprefix("'")


def label_key(text: str) -> str:
    """As `name_key`, and the same for a number whether or not a spreadsheet has reformatted it."""
    key = name_key(text)
    return number[1] if (number := _NUMBER.fullmatch(key)) else key
