"""The ballot paper as the entry page draws it."""

from dataclasses import dataclass, field
from typing import Literal

from stvrla_opt.audit.boards.entries import BoxEntries, Entries, RankEntries
from stvrla_opt.output import one_line, spreadsheet_cell
from stvrla_opt.rules import RULES

_WIDEST_GRID = 12
_USUAL_OVALS = 6
"""The ranks that are shown at first, if nothing says how many a paper of ovals has."""


@dataclass(frozen=True)
class Box:
    """A row of ovals, or a box for a number."""

    label: str
    cell: str
    """What stands for it on the sheet: under a rank, or as the heading of a column of its own."""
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
    ranks: int = 0
    columns: list[Column] = field(default_factory=list)


def paper_layout(entries: Entries) -> Layout:
    return _with_line(entries) if isinstance(entries, BoxEntries) else _with_ranks(entries)


def _with_ranks(entries: RankEntries) -> Layout:
    names, election = entries.names, entries.election
    others = (*names.not_votes, *names.pools, *filter(None, [names.stranger]))
    boxes = [
        Box(one_line(label), spreadsheet_cell(label), label not in others)
        for label in (*names.people, *others)
    ]
    ranks = election.paper.ranks or len(entries.headings)
    rules = RULES[election.rules]
    # Where nothing says, a law has its own paper, however many candidates there are.
    is_usual = not rules.numbered_paper and (rules.is_law or ranks <= _WIDEST_GRID)
    has_ovals = entries.paper == "ovals" if entries.paper else is_usual
    if ranks > _WIDEST_GRID and not election.paper.ranks:
        ranks = max(_USUAL_OVALS, election.rankings.shape[1])
    return Layout("grid" if has_ovals else "boxes", boxes, ranks)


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
    headings = map(spreadsheet_cell, entries.headings)
    boxes = [Box(one_line(label), heading) for label, heading in zip(labels, headings, strict=True)]
    return Layout("line", boxes, columns=columns)
