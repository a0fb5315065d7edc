"""The columns in which auditors enter a card's marks, and what their cells mean."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

from stvrla_opt.audit.boards.names import SheetNames
from stvrla_opt.audit.tables import HeadedTable, TableRow
from stvrla_opt.election import Election
from stvrla_opt.election.marks import BLANK, marker_code, read_card
from stvrla_opt.errors import InputError
from stvrla_opt.formats.values import keyword, some, whole
from stvrla_opt.output import one_line

_RANK = re.compile(r"rank0*(\d{1,3})")
_TICKS = frozenset("xX*/\u2713\u2714\u2717\u2718")


class Marks(NamedTuple):
    """What is marked at each rank, for candidates and for groups above the line."""

    ranks: list[list[str]]
    above: list[list[str]]
    unexpressible: bool = False
    """Whether one is for somebody whom no record could name."""
    boxes: tuple[int, ...] = ()
    """On a paper with a line, the number in each box."""

    def __bool__(self) -> bool:
        return any(self.ranks) or any(self.above)


class RankEntries:
    """A column for each rank, holding the names marked at it."""

    def __init__(self, election: Election, names: SheetNames, paper: str | None = None) -> None:
        self.names, self.paper = names, paper or election.paper.kind
        self.short_forms = self.names.short_forms
        offered = election.paper.ranks or len(election.candidates) + len(election.withdrawn)
        ranks = max(offered, election.rankings.shape[1])
        self.headings = [f"Rank {rank}" for rank in range(1, ranks + 1)]
        # The ranking that is shown for such a card leaves the stranger out.
        passed_over = (*election.withdrawn, *filter(None, [self.names.stranger]))
        self.election = replace(election, withdrawn=passed_over)

    def locate(self, table: HeadedTable, complete: bool) -> list[int]:
        """The table's column for each rank. A `complete` one has all that the sheet was given."""
        ranks = [
            int(found[1]) for cell in table.header if (found := _RANK.fullmatch(keyword(cell)))
        ]
        last = max(ranks, default=1)
        columns = [table.required(f"Rank {r}", f"rank{r:02}") for r in range(1, last + 1)]
        if complete and last < len(self.headings):
            raise InputError(
                f"there is no column headed 'Rank {last + 1}', so the sheet may have lost its "
                f"last ranks; it needs every column up to {self.headings[-1]!r}, even if empty"
            )
        return columns

    def is_entry(self, text: str) -> bool:
        return self.names.is_name(text)

    def refuse_doubtful(self, row: TableRow, columns: list[int]) -> None:
        cells = list(map(row.cell, columns))
        for rank, cell in enumerate(cells):
            is_followed = any(self.names.exact_label(text) != "" for text in cells[rank + 1 :])
            for text in cell.split("|"):
                if doubt := self.names.doubt(text.strip(), is_followed or "|" in cell):
                    raise InputError(doubt)

    def marks(self, row: TableRow, columns: list[int]) -> Marks:
        ranks, unknown = [], []
        for text in map(row.cell, columns):
            is_one = self.names.exact_label(text) is not None
            parts = [text] if is_one else [part.strip() for part in text.split("|")]
            labels = {part: self.names.label(part) for part in parts}
            unknown += [part for part, label in labels.items() if label is None]
            ranks.append([label for label in labels.values() if label])
        if unknown:
            raise InputError("; ".join(map(self.names.unknown, unknown)))
        return Marks(ranks, [], any(self.names.stranger in labels for labels in ranks))


class BoxEntries:
    """A column for each box of a paper with a line, holding the number written in it."""

    def __init__(self, election: Election) -> None:
        self.election = election
        self.short_forms: dict[str, str] = {}
        groups = election.paper.groups
        column_of = {name: group.label for group in groups for name in group.candidates}
        self._groups = [group.label for group in groups]
        self.below = list(dict.fromkeys([*column_of, *election.candidates, *election.withdrawn]))
        headings = [f"Above {group.label}: {group.name}".rstrip(": ") for group in groups]
        headings += [f"Below {column_of.get(name, 'UG')}: {name}" for name in self.below]
        self._first_spellings = headings
        self.headings = list(map(one_line, headings))

    def locate(self, table: HeadedTable, complete: bool) -> list[int]:
        spellings = zip(self.headings, self._first_spellings, strict=True)
        return [table.required(*pair) for pair in spellings]

    def is_entry(self, text: str) -> bool:
        return False

    def refuse_doubtful(self, row: TableRow, columns: list[int]) -> None:
        """A number is never in doubt."""

    def marks(self, row: TableRow, columns: list[int]) -> Marks:
        numbers = [_box_number(row.cell(column)) for column in columns]
        if bad := [row.cell(c) for c, n in zip(columns, numbers, strict=True) if n is None]:
            raise InputError(f"a box takes a whole number or x, not {some(bad)}")
        line = len(self._groups)
        below, above = _by_rank(self.below, numbers[line:]), _by_rank(self._groups, numbers[:line])
        return Marks(below, above, boxes=tuple(number or 0 for number in numbers))


Entries = RankEntries | BoxEntries


def entry_columns(
    election: Election,
    aliases: Mapping[str, str],
    order: Sequence[str] = (),
    paper: str | None = None,
) -> Entries:
    if election.paper.groups:
        return BoxEntries(election)
    return RankEntries(election, SheetNames(election, aliases, order), paper)


def ranking_of(entries: Entries, marks: Marks) -> tuple[str, ...]:
    return read_card(entries.election, marks.ranks, marks.above)


def _box_number(text: str) -> int | None:
    if text in _TICKS:
        return 1
    try:
        return 0 if marker_code(text) == BLANK else whole(text, "", 0)
    except InputError:
        return None


def _by_rank(boxes: list[str], numbers: list[int | None]) -> list[list[str]]:
    # A number above the count of boxes can only follow a gap, so one last rank holds them all.
    ranks: list[list[str]] = [[] for _ in range(len(boxes) + 1)]
    for box, number in zip(boxes, numbers, strict=True):
        if number:
            ranks[min(number, len(ranks)) - 1].append(box)
    return ranks
