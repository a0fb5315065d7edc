"""Rows that no reader takes, above a header or on another sheet, but that look like ballots."""

import re
from collections import Counter
from collections.abc import Sequence
from itertools import islice, zip_longest

from stvrla_opt.election.marks import is_write_in, marker_code
from stvrla_opt.election.names import name_key
from stvrla_opt.formats.files.table import Table, if_no_ballot, trimmed

_DIGITS = re.compile(r"[0-9]+(?:[.,][0-9]+)*")
_NAME = "a name"


class BallotRows:
    """What the first ballots of a table look like, column by column."""

    def __init__(self, table: Table, candidates: Sequence[str]) -> None:
        self._names = {name_key(name) for name in candidates if any(map(str.isalpha, name))}
        self._people = self._names - {name_key(name) for name in candidates if is_write_in(name)}
        self._above = [row for row in table.head if row[0] < table.header_line]
        rows = [cells for _, cells in islice(table.rows(table.header_line), 200)]
        columns = list(zip_longest(*map(trimmed, rows), fillvalue=""))
        self._shapes = [set(map(self._shape, set(column))) for column in columns]
        self._free = [len(shapes) > max(2, len(rows) // 2) for shapes in self._shapes]
        self._ranks = [column for column, shapes in enumerate(self._shapes) if _NAME in shapes]

    def _shape(self, cell: str) -> str:
        return _NAME if name_key(cell) in self._names else _DIGITS.sub("0", cell)

    def _is_alike(self, cells: Sequence[str]) -> bool:
        """Whether each cell is of its column's kind. One name may be met nowhere else."""
        cells = [*cells, *[""] * (len(self._shapes) - len(cells))]
        always_filled = (c for c, shapes in enumerate(self._shapes) if not shapes & {"", _NAME})
        if any(cells[len(self._shapes) :]) or not all(cells[column] for column in always_filled):
            return False
        odd = [
            (column, cell)
            for column, cell in enumerate(cells)
            if cell and self._shape(cell) not in self._shapes[column] and not self._free[column]
            if not (column in self._ranks and marker_code(cell) is not None)
        ]
        if not odd:
            return not all(free for cell, free in zip(cells, self._free, strict=True) if cell)
        column, cell = odd[0]
        is_name = column in self._ranks and not _DIGITS.search(cell) and not cell.endswith(":")
        return len(odd) == 1 and is_name and sum(map(bool, cells)) > 1

    def above_header(self) -> list[str]:
        return [
            f"line {line} is above the header, but looks like a ballot. If it is one, move the "
            f"header above it. {if_no_ballot(line)}"
            for line, cells in self._above
            if self._is_alike(cells)
            or any(self._shape(cells[c]) == _NAME for c in self._ranks if c < len(cells))
        ][:1]

    def first_on(self, table: Table, *, by_names: bool) -> int | None:
        """The first line of another sheet that looks like one of these ballots."""
        named = [
            [(column, key) for column, key in enumerate(map(name_key, cells)) if key in self._names]
            for _, cells in table.head
        ]
        times = Counter(place for places in named for place in places)
        each_once = max(times.values(), default=0) == 1 and max(map(len, named)) == 1
        if by_names:
            return next(
                (row[0] for row, places in zip(table.head, named, strict=True) if places), None
            )
        if each_once and self._people <= {key for _, key in times}:
            return None  # a list of the candidates, or their result
        for (line, cells), places in zip(table.head, named, strict=True):
            repeats = any(times[place] > 1 for place in places)
            if len(places) > 1 or repeats or (self._is_alike(cells) and len(cells) > 1):
                return line
        return None
