"""The largest input that is read. The biggest real contest has 5 million cards, 150 candidates."""

from stvrla_opt.errors import InputError

MAX_FILE_BYTES = 2_000_000_000
MAX_UNPACKED_BYTES = 4_000_000_000
MAX_DOCUMENT_BYTES = 1_000_000_000
"""For JSON and workbooks, which are parsed whole."""
MAX_PLAN_BYTES = 64_000_000
MAX_LINE_LENGTH = 10_000_000
MAX_RECORD_LENGTH = 10_000_000
"""For one card or list of contests, in JSON and XML that are read a record at a time."""
MAX_RECORD_TAGS = 600_000
MAX_NESTING = 32
MAX_MEMBERS = 2_000_000
MAX_CONTESTS = 5_000
MAX_ROWS = 20_000_000
MAX_COLUMNS = 20_000
MAX_RANKS = 1_000
MAX_NAME_LENGTH = 300
"""For a name in a cell, where longer text is more likely a remark or a lost quotation mark."""
MAX_CELLS = 2_000_000_000
"""Rows times the longest ranking."""
MAX_SHEETS = 1_000
MAX_SHARED_TEXT_BYTES = 200_000_000
MAX_PACKED_WORKBOOK_BYTES = 200_000_000
MAX_ROW_TAGS = 200_000
MAX_PART_BYTES = 20_000_000
"""For a workbook's styles and other parts that are parsed whole."""
MAX_PADDING = 5_000_000
FREE_PER_CELL = 200
FREE_AFTER_A_ROW = 5_000
"""The empty cells that do not count as padding: for each value of a sheet, and at a row's end."""
MAX_PLAN_COMMAS = 5_000_000
MAX_PLAN_BRACKETS = 3_000_000
MAX_PACKING = 200
"""How many times larger than its archive a text may be, once it is over `_LARGE_BYTES`."""
_LARGE_BYTES = 250_000_000
_HEADER_LINES = 2_000


class Padding:
    """Makes the empty cells that a row leaves out. A few bytes can stand for thousands."""

    def __init__(self) -> None:
        self._made = 0

    def cells(self, number: int, free: int) -> list[str]:
        if number > free:
            self._made += number - free
            check_limit(self._made, MAX_PADDING, "empty cells before a far-off column")
        return [""] * number


def check_limit(amount: int, limit: int, what: str) -> None:
    if amount > limit:
        raise InputError(f"over the limit of {limit:,} {what}")


def check_unpacked(size: int, packed: int) -> None:
    check_limit(size, MAX_UNPACKED_BYTES, "bytes when unpacked")
    if size > _LARGE_BYTES:
        check_limit(size // max(packed, 1), MAX_PACKING, "times its packed size when unpacked")


def check_lines(lines: int) -> None:
    """Refuse a file by its number of lines, which is known long before its rows are read."""
    check_limit(lines - _HEADER_LINES, MAX_ROWS, "rows of ballots")


def check_shape(rows: int, ranks: int) -> None:
    """Refuse a matrix of rankings before it is allocated."""
    check_limit(rows, MAX_ROWS, "rows of ballots")
    check_limit(ranks, MAX_RANKS, "ranks on a ballot")
    check_limit(rows * ranks, MAX_CELLS, "cells (rows of ballots times the longest ranking)")
