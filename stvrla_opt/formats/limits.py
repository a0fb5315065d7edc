"""The largest input that is read. The biggest real contest has 5 million cards, 150 candidates."""

from stvrla_opt.errors import InputError

MAX_FILE_BYTES = 2_000_000_000
MAX_UNPACKED_BYTES = 4_000_000_000
MAX_DOCUMENT_BYTES = 1_000_000_000
"""For JSON and workbooks, which are parsed whole."""
MAX_PLAN_BYTES = 100_000_000
MAX_LINE_LENGTH = 10_000_000
MAX_RECORD_LENGTH = 10_000_000
"""For one card or list of contests, in JSON and XML that are read a record at a time."""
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
_HEADER_LINES = 2_000


def check_limit(amount: int, limit: int, what: str) -> None:
    if amount > limit:
        raise InputError(f"over the limit of {limit:,} {what}")


def check_lines(lines: int) -> None:
    """Refuse a file by its number of lines, which is known long before its rows are read."""
    check_limit(lines - _HEADER_LINES, MAX_ROWS, "rows of ballots")


def check_shape(rows: int, ranks: int) -> None:
    """Refuse a matrix of rankings before it is allocated."""
    check_limit(rows, MAX_ROWS, "rows of ballots")
    check_limit(ranks, MAX_RANKS, "ranks on a ballot")
    check_limit(rows * ranks, MAX_CELLS, "cells (rows of ballots times the longest ranking)")
