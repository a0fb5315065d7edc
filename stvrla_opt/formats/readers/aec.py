"""The AEC's formal preferences: the number written in each box of each Senate paper."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import chain
from typing import Any

import numpy as np
from numpy.typing import NDArray

from stvrla_opt.election import END, BallotPaper, Boxes, Group, Rankings, merge_rankings
from stvrla_opt.election.marks import (
    expand_groups,
    formal_vote,
    marks_from_boxes,
    resolve_marks,
)
from stvrla_opt.election.model import check_names
from stvrla_opt.errors import InputError
from stvrla_opt.formats.ballots.cards import TEXT, CardCollector
from stvrla_opt.formats.ballots.filed import FiledContest
from stvrla_opt.formats.ballots.rows import RowStack, check_candidates
from stvrla_opt.formats.ballots.senate import UNGROUPED, group_boxes, group_members, senate_paper
from stvrla_opt.formats.files.table import Row, Table, full_rows, row_chunks
from stvrla_opt.formats.limits import MAX_RANKS
from stvrla_opt.formats.readers.aec_candidates import candidates_beside
from stvrla_opt.formats.settling.resolving import marks_note
from stvrla_opt.formats.values import (
    clean,
    distinct_names,
    keyword,
    plain_cell,
    plain_cells,
    shown,
    whole,
)
from stvrla_opt.rules import RULES
from stvrla_opt.wording import counted

_ID_COLUMNS = 6
_PLACE_HEADINGS = ["votecollectionpointid", "batchno", "paperno"]
_SENATE = RULES["senate"].marks


@dataclass(frozen=True)
class _Layout:
    names: list[str]
    groups: list[Group]
    state: str


class _Numbers(dict[str, int]):
    """The number that a box holds. A tick or a cross is a 1."""

    def __missing__(self, cell: str) -> int:
        text = plain_cell(cell)
        if text in ("*", "/"):
            self[cell] = 1
        elif not text or (text.isascii() and text.isdigit() and len(text) < 10):
            self[cell] = min(int(text or 0), MAX_RANKS)
        else:
            raise KeyError(cell)
        return self[cell]

    def texts(self, rows: list[list[str]]) -> NDArray[Any]:
        """Each row as `Boxes` keeps it. Every cell has been looked up before."""
        plain = {cell: str(number or "") for cell, number in self.items()}
        if all(cell == text or cell in ("*", "/") for cell, text in plain.items()):
            joined = [",".join(row).rstrip(",").replace("*", "1").replace("/", "1") for row in rows]
        else:
            joined = [",".join(map(plain.__getitem__, row)).rstrip(",") for row in rows]
        return np.array(joined, TEXT)


def _header(table: Table) -> tuple[Row, int] | None:
    """The header, and where its collection point, batch and paper columns start."""
    for line, cells in table.head:
        keys = [keyword(cell) for cell in cells[:_ID_COLUMNS]]
        if keys[2:] == [*_PLACE_HEADINGS, "preferences"]:
            return (line, cells), 2
        if keys[3:] == _PLACE_HEADINGS and len(cells) > _ID_COLUMNS:
            return (line, cells), 3
    return None


def is_aec(table: Table) -> bool:
    return _header(table) is not None


def read_aec(table: Table) -> FiledContest:
    (line, headings), start = _header(table) or ((0, []), 0)
    rows: Iterator[Row] = (row for row in table.rows(line) if not row[1][0].startswith("---"))
    first = next(rows, None)
    if first is None:
        raise InputError("there are no ballots below the header")
    rows = chain([first], rows)
    if start == 2:
        names, groups, state = candidates_beside(table.path, clean(first[1][0]))
        layout = _Layout(names, groups, state)
        rows = _spread(full_rows(rows, len(headings)), len(groups) + len(names))
    else:
        layout = _layout(line, headings[_ID_COLUMNS:], clean(first[1][0]))
        rows = full_rows(rows, len(headings))
    return _read_papers(rows, start, layout)


def _layout(line: int, headings: Sequence[str], state: str) -> _Layout:
    """From 2019, `A:Party` for each group and then `A:SURNAME Given` for each candidate."""
    parties: dict[str, str] = {}
    columns, names = list[str](), list[str]()
    for heading in headings:
        label, colon, name = heading.partition(":")
        label = label.strip().upper()
        if not colon:
            raise InputError(f"line {line}: expected a heading like 'A:Name', not {shown(heading)}")
        if names or label in parties or label == UNGROUPED:
            columns.append(label)
            names.append(name)
        else:
            parties[label] = name.strip()
    check_candidates(max(len(names), len(parties)))
    names = distinct_names(names)
    check_names(names)
    groups = group_boxes(names, columns, parties)
    for group in groups:
        if not group.candidates:
            raise InputError(f"line {line}: group {shown(group.label)} has no candidates")
    return _Layout(names, groups, state)


def _spread(rows: Iterator[Row], boxes: int) -> Iterator[Row]:
    """In 2016, one cell lists every box."""
    for line, cells in rows:
        numbers = cells[_ID_COLUMNS - 1].split(",")
        if len(numbers) != boxes:
            raise InputError(
                f"line {line}: {len(numbers)} boxes, but the candidate file implies {boxes}"
            )
        yield line, cells[: _ID_COLUMNS - 1] + numbers


def _read_papers(rows: Iterator[Row], start: int, layout: _Layout) -> FiledContest:
    paper = senate_paper(layout.groups, len(layout.names))
    members = group_members(layout.groups, layout.names)
    stack, cards, number_of = RowStack(), CardCollector(), _Numbers()
    card_rows, box_texts = [], []
    seen: Counter[str] = Counter()
    for lines, cells in row_chunks(rows, len(members) + len(layout.names)):
        boxes = [row[start + 3 :] for row in cells]
        numbers = _box_numbers(lines, boxes, number_of)
        box_texts.append(number_of.texts(boxes))
        rankings = _formal_votes(numbers, members, paper, seen)
        # Merging as it goes keeps a state's millions of long rankings out of memory.
        merged, counts, row_of = merge_rankings(rankings, np.ones(len(lines), np.int64))
        card_rows.append(np.where(row_of < 0, row_of, row_of + stack.rows))
        stack.add(merged, counts)
        places = zip(*(row[start - 1 : start + 3] for row in cells), strict=True)
        halls, points, batches, papers = places
        positions = [whole(text, "Paper No", n) for text, n in zip(papers, lines, strict=True)]
        cards.add(None, plain_cells(points), plain_cells(batches), positions, place_names=halls)
    notes = [
        f"Senate formality gave {counted(seen['above'], 'vote')} above the line and "
        f"{seen['below']:,} below it, {seen['both']:,} of those being formal both ways.",
        *marks_note(seen["overvoted"], seen["gapped"], 0, _SENATE),
    ]
    records = cards.records(np.concatenate(card_rows))
    written = Boxes(np.concatenate(box_texts), len(members) + len(layout.names))
    return FiledContest(
        layout.names,
        *stack.stacked(),
        informal=seen["informal"],
        jurisdiction="senate",
        name=f"Senate {layout.state}",
        paper=paper,
        records=records and replace(records, boxes=written),
        notes=notes,
    )


def _box_numbers(
    lines: Sequence[int], boxes: list[list[str]], number_of: _Numbers
) -> NDArray[np.int16]:
    try:
        numbers = np.fromiter(map(number_of.__getitem__, chain.from_iterable(boxes)), np.int16)
    except KeyError as error:
        line = next(line for line, row in zip(lines, boxes, strict=True) if error.args[0] in row)
        raise InputError(f"line {line}: {shown(error.args[0])} is not a preference") from None
    return numbers.reshape(len(lines), -1)


def _formal_votes(
    numbers: NDArray[np.int16], members: list[list[int]], paper: BallotPaper, seen: Counter[str]
) -> Rankings:
    above = resolve_marks(marks_from_boxes(numbers[:, : len(members)]), _SENATE)
    below = resolve_marks(marks_from_boxes(numbers[:, len(members) :]), _SENATE)
    formal_above = above.rankings[:, 0] != END
    formal_below = (below.rankings != END).sum(axis=1) >= paper.least_below
    for key, papers in {
        "above": formal_above & ~formal_below,
        "below": formal_below,
        "both": formal_above & formal_below,
        "informal": ~formal_above & ~formal_below,
        "overvoted": np.where(formal_below, below.overvoted, above.overvoted),
        "gapped": np.where(formal_below, below.gapped, above.gapped),
    }.items():
        seen[key] += int(papers.sum())
    return formal_vote(below.rankings, expand_groups(above.rankings, members), paper.least_below)
