"""Rows of cells, whether they come from delimited text or from a sheet of a workbook."""

import csv
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from functools import cached_property, partial
from itertools import dropwhile, islice
from pathlib import Path

from stvrla_opt.errors import InputError
from stvrla_opt.formats.limits import MAX_COLUMNS, check_limit
from stvrla_opt.formats.rows import chunks
from stvrla_opt.formats.source import Source
from stvrla_opt.formats.values import clean, plain_cell, shown, some

Row = tuple[int, list[str]]
"""A line number, and that line's cells."""

_DELIMITERS = ",;\t|"
_HEAD_ROWS = 50
_CHUNK_CELLS = 200_000


class Table:
    def __init__(self, path: Path, read: Callable[[], Iterator[Row]], sheet: str = "") -> None:
        self.path = path
        self.sheet = sheet
        self.empty_rows = 0
        """Rows of empty cells that the latest pass skipped. Blank lines are not counted."""
        self._read = read

    def rows(self, after: int = 0) -> Iterator[Row]:
        """The rows below line `after` that hold anything."""
        self.empty_rows = 0
        for row in dropwhile(lambda row: row[0] <= after, self._read()):
            cells = row[1]
            if cells and (cells[0][:1].isalnum() or any(map(clean, cells))):
                yield row
            elif len(cells) > 1:
                self.empty_rows += 1

    @cached_property
    def head(self) -> list[Row]:
        """The first rows, cleaned and without empty cells at the end, to know a format by."""
        head: list[Row] = []
        # Under the wrong delimiter a fault means nothing; under the right one it recurs.
        with suppress(InputError):
            head.extend((line, trimmed(cells)) for line, cells in islice(self.rows(), _HEAD_ROWS))
        return head


def text_tables(source: Source) -> Iterator[Table]:
    """The text as a table under each delimiter that it might have."""
    for delimiter in _DELIMITERS:
        if delimiter == "," or any(delimiter in line for line in source.head):
            yield Table(source.path, partial(_delimited, source, delimiter))


def _delimited(source: Source, delimiter: str) -> Iterator[Row]:
    source.check_lines()
    reader = csv.reader(source.stream(), delimiter=delimiter, skipinitialspace=True)
    line = 1
    try:
        for cells in reader:
            if reader.line_num > line and _swallows_rows(cells, delimiter):
                raise InputError(f"line {line}: a quotation mark is never closed")
            yield line, cells
            line = reader.line_num + 1
    except csv.Error:
        raise InputError(
            f"line {line}: a cell is too long, or a quotation mark is never closed"
        ) from None


def _swallows_rows(cells: Sequence[str], delimiter: str) -> bool:
    """A cell may hold a line break, but not what looks like further rows."""
    return any(delimiter in cell.partition("\n")[2] for cell in cells)


def trimmed(cells: Sequence[str]) -> list[str]:
    """Clean cells, without the empty ones that pad a row."""
    kept = [plain_cell(cell) for cell in cells]
    while kept and not kept[-1]:
        kept.pop()
    return kept


def full_rows(rows: Iterator[Row], width: int) -> Iterator[Row]:
    """Rows padded to the header's width. One with more cells has lost its alignment."""
    check_limit(width, MAX_COLUMNS, "columns")
    for row in rows:
        line, cells = row
        if len(cells) < width:
            cells += [""] * (width - len(cells))
        elif len(cells) > width:
            if extra := trimmed(cells[width:]):
                raise InputError(
                    f"line {line}: {shown(extra[-1])} lies beyond the header's {width} columns; "
                    "a name that holds the delimiter needs quotation marks"
                )
            del cells[width:]
        yield row


def row_chunks(rows: Iterator[Row], width: int) -> Iterator[tuple[Sequence[int], list[list[str]]]]:
    """The line numbers and cells of as many rows as are cheap to hold at once."""
    for chunk in chunks(rows, 1 + _CHUNK_CELLS // max(width, 20)):
        yield [line for line, _ in chunk], [cells for _, cells in chunk]


def choose_contest(contests: Sequence[str], wanted: str | None) -> str:
    """The only contest of a file, or the one that `wanted` is the whole or a part of."""
    matches = list(contests)
    if wanted is not None:
        if not any(contests):
            raise InputError("the file holds one contest, so there is none to choose")
        part = clean(wanted).casefold()
        matches = [name for name in contests if part == name.casefold()]
        matches = matches or [name for name in contests if part in name.casefold()]
        if not matches:
            raise InputError(f"no contest is called {shown(wanted)}; there is {some(contests)}")
    if len(matches) > 1:
        raise InputError(
            f"the file holds several contests: {some(matches)}; "
            "take one out with: stvrla-opt convert FILE --contest NAME --out ELECTION"
        )
    return matches[0]
