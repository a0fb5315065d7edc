"""The ballot paper as the entry page draws it."""

from dataclasses import dataclass, field
from typing import Literal

from stvrla_opt.audit.entries import BoxEntries, Entries, RankEntries
from stvrla_opt.output import one_line, spreadsheet_cell

_NUMBERED_PAPERS = ("scottish", "nsw", "senate")
"""Voters write numbers on these. Elsewhere they fill in ovals."""
_WIDEST_GRID = 12


@dataclass(frozen=True)
class Box:
    """A row of ovals, or a box for a number."""

    label: str
    cell: str = ""
    """What stands for it under a rank. Empty if it has a column of the sheet to itself."""
    is_person: bool = True


@dataclass(frozen=True)
class Column:
    """A group of a paper with a line. It holds boxes by their numbers."""

    title: str
    above: int | None
    below: list[int]


@dataclass(frozen=True)
class Layout:
    kind: Literal["grid", "boxes", "line"]
    boxes: list[Box]
    """On a paper with a line, these are in the order of the sheet's columns."""
    ranks: int = 0
    columns: list[Column] = field(default_factory=list)


def paper_layout(entries: Entries) -> Layout:
    return _with_line(entries) if isinstance(entries, BoxEntries) else _with_ranks(entries)


def _with_ranks(entries: RankEntries) -> Layout:
    names, election, ranks = entries.names, entries.election, len(entries.headings)
    others = (*names.not_votes, *names.pools, *filter(None, [names.stranger]))
    boxes = [
        Box(one_line(label), spreadsheet_cell(label), label not in others)
        for label in (*names.people, *others)
    ]
    is_grid = ranks <= _WIDEST_GRID and election.rules not in _NUMBERED_PAPERS
    return Layout("grid" if is_grid else "boxes", boxes, ranks)


def _with_line(entries: BoxEntries) -> Layout:
    groups = entries.election.paper.groups
    number_of = {name: number for number, name in enumerate(entries.below, len(groups))}
    labels = [*(f"{group.label} {group.name}".strip() for group in groups), *entries.below]
    columns = [
        Column(one_line(group.label), above, [number_of.pop(name) for name in group.candidates])
        for above, group in enumerate(groups)
    ]
    if number_of:
        columns.append(Column("Ungrouped", None, list(number_of.values())))
    return Layout("line", [Box(one_line(label)) for label in labels], columns=columns)
