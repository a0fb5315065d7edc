"""The columns in which auditors enter a card's marks, and what their cells mean."""

import re
from collections import Counter
from collections.abc import Mapping
from dataclasses import replace
from difflib import get_close_matches
from typing import NamedTuple

from stvrla_opt.audit.tables import HeadedTable, Row, name_key
from stvrla_opt.election import Election
from stvrla_opt.election.marks import BLANK, is_write_in, marker_code, marks_policy, read_card
from stvrla_opt.errors import InputError
from stvrla_opt.formats.values import keyword, shown, some, whole

WRITE_IN = "write-in"
_RANK = re.compile(r"rank0*(\d{1,3})")
_TICKS = frozenset("xX*/\u2713\u2714\u2717\u2718")


class Marks(NamedTuple):
    """What is marked at each rank, for candidates and for groups above the line."""

    ranks: list[list[str]]
    above: list[list[str]]

    def __bool__(self) -> bool:
        return any(self.ranks) or any(self.above)


class RankColumns:
    """A column for each rank, holding the names marked at it."""

    def __init__(self, election: Election, aliases: Mapping[str, str]) -> None:
        names = [*election.candidates, *election.withdrawn]
        self.headings = [f"Rank {rank}" for rank in range(1, len(names) + 1)]
        self.election = election
        self._write_in = election.write_ins[0] if len(election.write_ins) == 1 else None
        if not election.write_ins and WRITE_IN not in names:
            # No record has a write-in, so one on paper is passed over like anyone not standing.
            self.election = replace(election, withdrawn=(*election.withdrawn, WRITE_IN))
            self._write_in = WRITE_IN
        self._exact = {**aliases, **{name: name for name in names}}
        times = Counter(map(name_key, self._exact))
        self._loose = {name_key(t): n for t, n in self._exact.items() if times[name_key(t)] == 1}

    def locate(self, table: HeadedTable) -> list[int]:
        """The table's column for each rank. Ranks may be added or left off at the end."""
        ranks = [
            int(found[1]) for cell in table.header if (found := _RANK.fullmatch(keyword(cell)))
        ]
        return [
            table.required(f"Rank {rank}", f"rank{rank:02}")
            for rank in range(1, max(ranks, default=1) + 1)
        ]

    def is_entry(self, text: str) -> bool:
        return name_key(text) in self._loose

    def marks(self, row: Row, columns: list[int]) -> Marks:
        ranks, unknown = [], []
        for text in map(row.cell, columns):
            parts = [text] if self._label(text) else [p.strip() for p in text.split("|")]
            labels = {part: self._label(part) for part in parts}
            unknown += [part for part, label in labels.items() if label is None]
            ranks.append([label for label in labels.values() if label])
        if unknown:
            raise InputError("; ".join(map(self._unknown, unknown)))
        return Marks(ranks, [])

    def _label(self, text: str) -> str | None:
        """What the marks rules call this text: empty for no mark, None if it is unknown."""
        if name := self._exact.get(text) or self._loose.get(name_key(text)):
            return name
        if (code := marker_code(text)) is not None:
            return "" if code == BLANK else text
        if marks_policy(self.election).discards(text):
            return text
        return self._write_in if is_write_in(text) else None

    def _unknown(self, text: str) -> str:
        close = get_close_matches(name_key(text)[:200], self._loose, 1)
        hint = f" (did you mean {shown(self._loose[close[0]])}?)" if close else ""
        return f"no candidate is called {shown(text)}{hint}"

    @property
    def instructions(self) -> str:
        return (
            "Under Rank 1, Rank 2 and so on, type the name marked at that rank, exactly as the "
            "voter marked it, even if the card is not valid.\n"
            "  Nothing marked at a rank: leave the cell empty.\n"
            "  Several marked at one rank: type them all with | between, or type overvote.\n"
            "  One candidate at several ranks: type the name at each.\n"
            f"  A write-in who is not listed below: type {self._write_in or 'its label'}.\n\n"
            "The names, in any letter case:\n"
            + "\n".join(
                f"  {text}" + (f" (for {name})" if text != name else "")
                for text, name in sorted(self._exact.items(), key=lambda item: item[1])
            )
        )


class BoxColumns:
    """A column for each box of a paper with a line, holding the number written in it."""

    instructions = (
        "There is a column for each box on the paper, those above the line first. Type the number "
        "written in each box, above and below the line, even if numbers repeat or are missed out. "
        "Type x for a tick or a cross. Leave the cell of an empty box empty."
    )

    def __init__(self, election: Election) -> None:
        self.election = election
        groups = election.paper.groups
        column_of = {name: group.label for group in groups for name in group.candidates}
        self._groups = [group.label for group in groups]
        self._names = list(dict.fromkeys([*column_of, *election.candidates, *election.withdrawn]))
        self.headings = [f"Above {group.label}: {group.name}".rstrip(": ") for group in groups]
        self.headings += [f"Below {column_of.get(name, 'UG')}: {name}" for name in self._names]

    def locate(self, table: HeadedTable) -> list[int]:
        return [table.required(heading) for heading in self.headings]

    def is_entry(self, text: str) -> bool:
        return False

    def marks(self, row: Row, columns: list[int]) -> Marks:
        numbers = [_box_number(row.cell(column)) for column in columns]
        if bad := [row.cell(c) for c, n in zip(columns, numbers, strict=True) if n is None]:
            raise InputError(f"a box takes a whole number or x, not {some(bad)}")
        line = len(self._groups)
        return Marks(_by_rank(self._names, numbers[line:]), _by_rank(self._groups, numbers[:line]))


Entries = RankColumns | BoxColumns


def entry_columns(election: Election, aliases: Mapping[str, str]) -> Entries:
    return BoxColumns(election) if election.paper.groups else RankColumns(election, aliases)


def check_aliases(election: Election, aliases: Mapping[str, str]) -> None:
    names = (*election.candidates, *election.withdrawn)
    taken = set(map(name_key, names))
    for alias, name in aliases.items():
        if name not in names:
            raise InputError(f"alias {shown(alias)}: no candidate is called {shown(name)}")
        if name_key(alias) in taken or marker_code(alias) is not None:
            raise InputError(f"alias {shown(alias)}: this already has a meaning on a sheet")
        taken.add(name_key(alias))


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
