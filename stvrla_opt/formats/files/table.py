"""Rows of cells, whether they come from delimited text or from a sheet of a workbook."""

import csv
import re
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from contextlib import suppress
from functools import cached_property, partial
from itertools import dropwhile, islice
from pathlib import Path

from stvrla_opt.errors import InputError
from stvrla_opt.formats import limits
from stvrla_opt.formats.ballots.rows import chunks
from stvrla_opt.formats.files.source import Source
from stvrla_opt.formats.limits import MAX_COLUMNS, check_limit
from stvrla_opt.formats.values import clean, keyword, plain_cells, shown, whole

Row = tuple[int, list[str]]
"""A line number, and that line's cells."""

_DELIMITERS = ",;\t|"
_CODE_FENCE = "```"
_HEAD_ROWS = 50
_TOTAL = re.compile(r"(grand|sub)?totals?(ballots|votes)?")
_CHUNK_CELLS = 200_000


class Table:
    def __init__(
        self,
        path: Path,
        read: Callable[[], Iterator[Row]],
        sheet: str = "",
        lines: int = 0,
        fault: str | None = None,
        pictures: Callable[[], Mapping[int, Collection[int]]] = dict,
    ) -> None:
        """A `fault` stops any reading of the rows, though not a look at the first few."""
        self.path = path
        self.sheet = sheet
        self.pictures = pictures
        """For each line, the columns whose cells lie under a picture."""
        self.empty_rows = 0
        """Rows of empty cells that the latest pass skipped. Blank lines are not counted."""
        self.header_line = 0
        """The line below which a reader last took the rows."""
        self._read = read
        self._lines = lines
        self._fault = fault

    def check(self) -> None:
        if self._fault:
            raise InputError(self._fault)

    def filled(self, texts: Mapping[int, Mapping[int, str]]) -> "Table":
        """A copy with these texts, given by line and column, in the cells that are empty."""

        def read(rows: Iterator[Row]) -> Iterator[Row]:
            for line, cells in rows:
                for column, text in texts.get(line, {}).items():
                    cells.extend([""] * (column + 1 - len(cells)))
                    cells[column] = cells[column] if clean(cells[column]) else text
                yield line, cells

        return self.altered(read)

    def altered(self, change: Callable[[Iterator[Row]], Iterator[Row]]) -> "Table":
        """A copy whose rows go through this."""

        def read() -> Iterator[Row]:
            return change(self._read())

        return Table(self.path, read, self.sheet, self._lines, self._fault, self.pictures)

    def rows(self, after: int = 0) -> Iterator[Row]:
        """The rows below line `after` that hold anything."""
        self.check()
        if after:
            self.header_line = after
            check_limit(self._lines - after, limits.MAX_ROWS, "rows of ballots")
        return self._rows(after)

    def _rows(self, after: int) -> Iterator[Row]:
        self.empty_rows = 0
        for row in dropwhile(lambda row: row[0] <= after, self._read()):
            cells = row[1]
            if cells and cells[0][:1].isalnum():
                yield row
            elif any(map(clean, filter(None, cells))):
                if not cells[0].startswith(_CODE_FENCE):
                    yield row
            elif len(cells) > 1:
                self.empty_rows += 1

    @cached_property
    def head(self) -> list[Row]:
        """The first rows, cleaned and without empty cells at the end, to know a format by."""
        head: list[Row] = []
        # Under the wrong delimiter a fault means nothing; under the right one it recurs.
        with suppress(InputError):
            head.extend((line, trimmed(cells)) for line, cells in islice(self._rows(0), _HEAD_ROWS))
        return head


def text_tables(source: Source) -> Iterator[Table]:
    """The text as a table under each delimiter that it might have."""
    for delimiter in _DELIMITERS:
        if delimiter == "," or any(delimiter in line for line in source.head):
            yield Table(
                source.path, partial(_delimited, source, delimiter), lines=source.line_count
            )


def _delimited(source: Source, delimiter: str) -> Iterator[Row]:
    source.check_lines()
    reader = csv.reader(source.stream(), delimiter=delimiter, skipinitialspace=True)
    line, width = 1, 0
    try:
        for cells in reader:
            if reader.line_num > line and _swallows_rows(cells, delimiter, width):
                raise InputError(f"line {line}: a quotation mark is never closed")
            yield line, cells
            line, width = reader.line_num + 1, len(cells) or width
    except csv.Error:
        raise InputError(
            f"line {line}: a cell is too long, or a quotation mark is never closed"
        ) from None


def _swallows_rows(cells: Sequence[str], delimiter: str, width_above: int) -> bool:
    """A cell may hold line breaks, and names with commas, but not what looks like further rows."""
    most = max(line.count(delimiter) for cell in cells for line in [*cell.split("\n")[1:], ""])
    runs_to_the_end = cells[-1].endswith("\n")
    return most > 0 and (runs_to_the_end or len(cells) < width_above or most >= len(cells) - 1)


def trimmed(cells: Sequence[str]) -> list[str]:
    """Clean cells, without the empty ones that pad a row."""
    kept = plain_cells(cells)
    while kept and not kept[-1]:
        kept.pop()
    return kept


def full_rows(rows: Iterator[Row], width: int) -> Iterator[Row]:
    """Rows padded to the header's width. One with more cells has lost its alignment."""
    check_limit(width, MAX_COLUMNS, "columns")
    padding = limits.Padding()
    for row in rows:
        line, cells = row
        if len(cells) < width:
            cells += padding.cells(width - len(cells), limits.FREE_AFTER_A_ROW)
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
    for chunk in chunks(rows, 1 + _CHUNK_CELLS // max(width, 200)):
        yield [line for line, _ in chunk], [cells for _, cells in chunk]


def ballot_rows(table: Table, header_line: int, width: int) -> Iterator[Row]:
    """The full rows below a header, less repeats of it where files were joined."""
    header = next((cells for line, cells in table.head if line == header_line), [""])
    first, keys = header[0][:3], list(map(keyword, header))
    for row in full_rows(table.rows(after=header_line), width):
        if "otal" in row[1][0].lower() and is_total(list(map(keyword, row[1]))):
            raise InputError(
                f"line {row[0]}: this is a row of totals, it seems. {if_no_ballot(row[0])}"
            )
        if first not in row[1][0] or list(map(keyword, row[1])) != keys:
            yield row


def if_no_ballot(line: int) -> str:
    return f"If it is no ballot, add --ignore {line}"


def is_total(keys: Sequence[str]) -> bool:
    words = [key for key in keys if key and not key.isdigit()]
    return len(words) == 1 and _TOTAL.fullmatch(words[0]) is not None


def column_of(rows: list[list[str]], column: int | None) -> list[str] | None:
    return None if column is None else plain_cells([row[column] for row in rows])


def wholes_of(
    lines: Sequence[int], rows: list[list[str]], column: int | None, headings: Sequence[str]
) -> list[int] | None:
    if column is None:
        return None
    cells = [row[column] for row in rows]
    digits = "".join(cells)
    if digits.isascii() and digits.isdigit() and all(cells) and max(map(len, cells)) < 10:
        return list(map(int, cells))
    what = shown(headings[column])
    return [whole(cell, what, line) for cell, line in zip(cells, lines, strict=True)]
