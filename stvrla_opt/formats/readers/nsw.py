"""The NSW Electoral Commission's preferences for a council: a row for each mark on each paper."""

from array import array
from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from stvrla_opt.election import END, BallotPaper, Group, Rankings
from stvrla_opt.election.marks import expand_groups, formal_vote, resolve_marks
from stvrla_opt.errors import InputError
from stvrla_opt.formats.ballots.cards import CardCollector
from stvrla_opt.formats.ballots.filed import FiledContest
from stvrla_opt.formats.ballots.ovals import marks_from_ovals
from stvrla_opt.formats.ballots.rows import check_candidates
from stvrla_opt.formats.ballots.senate import UNGROUPED, group_members
from stvrla_opt.formats.files.table import Row, Table, ballot_rows, column_of, row_chunks
from stvrla_opt.formats.limits import check_shape
from stvrla_opt.formats.values import distinct_names, keyword, shown, whole
from stvrla_opt.rules import RULES
from stvrla_opt.wording import counted

_NEEDED = ("vcballotpaperid", "preferencenumber", "candidatename", "formality")
_COLUMNS = ("votetype", "venuevotesubtype", *_NEEDED, "groupcode", "draworder", "type")
_ABOVE = ("SATL", "RATL", "ATL")
_NSW = RULES["nsw"].marks

_Box = tuple[str, str]
"""A group's code, and a candidate's name, or "" for the group's own box above the line."""


def _header(table: Table) -> Row | None:
    return next((row for row in table.head if set(map(keyword, row[1])) >= set(_NEEDED)), None)


def is_nsw(table: Table) -> bool:
    return _header(table) is not None


def read_nsw(table: Table) -> FiledContest:
    line, headings = _header(table) or (0, [])
    at = {keyword(heading): column for column, heading in enumerate(headings)}
    papers = _Papers()
    for lines, rows in row_chunks(ballot_rows(table, line, len(headings)), len(headings)):
        columns = [column_of(rows, at.get(key)) or [""] * len(rows) for key in _COLUMNS]
        for number, *cells in zip(lines, *columns, strict=True):
            papers.add(number, cells)

    people = sorted(
        (box for box in papers.boxes if box[1]),
        key=lambda box: (box[0] in ("", UNGROUPED), len(box[0]), box[0], papers.draw.get(box, 0)),
    )
    names = distinct_names([name for _, name in people], [group for group, _ in people])
    above = sorted((box for box in papers.boxes if not box[1]), key=lambda b: (len(b[0]), b))
    groups = tuple(_group(code, people, names, papers.draw) for code, _ in above)
    check_shape(papers.cards.cards, max(len(names), 1))
    by_group = expand_groups(papers.rankings(above), group_members(groups, names))
    rankings = formal_vote(papers.rankings(people), by_group, least_below=1)
    note = (
        "The groups' candidates were found from marks below the line, so one whom nobody marked "
        "there is missing; check the list of candidates."
    )
    notes = [note] if groups else []
    if lost := sum(papers.formal) - int((rankings[:, 0] != END).sum()):
        notes.append(
            f"Counted as informal: {counted(lost, 'paper')} that the file calls Formal but gives "
            "no single first preference. Check that no rows were lost or changed."
        )
    return FiledContest(
        names,
        rankings,
        np.ones(len(rankings), np.int64),
        jurisdiction="nsw",
        paper=BallotPaper(_NSW, groups),
        records=papers.cards.records(),
        notes=notes,
    )


def _group(code: str, people: Sequence[_Box], names: Sequence[str], draw: dict[_Box, int]) -> Group:
    places = [draw.get(box, -1) for box in people if box[0] == code]
    if not places or -1 in places or any(b != a + 1 for a, b in pairwise(places)):
        raise InputError(
            f"group {shown(code)} has votes above the line, but the marks below it do not show "
            "each of its candidates with a DrawOrder"
        )
    members = (name for name, box in zip(names, people, strict=True) if box[0] == code)
    return Group(code, "", tuple(members))


class _Papers:
    """A paper's rows need not be together, or in order."""

    def __init__(self) -> None:
        self.cards = CardCollector()
        self.boxes: dict[_Box, int] = {}
        self.draw: dict[_Box, int] = {}
        self._numbers: dict[str, int] = {}
        self.formal = bytearray()
        self._paper, self._rank, self._box = array("i"), array("i"), array("h")

    def add(self, line: int, cells: Sequence[str]) -> None:
        kind, venue, paper_id, preference, name, formality, group, draw, half = cells
        formal = formality.casefold() == "formal"
        if not (formal or formality.casefold().startswith(("informal", "blank"))) or not paper_id:
            raise InputError(f"line {line}: expected a paper's id, and Formal or Informal")
        key = "/".join(filter(None, (kind, venue, paper_id)))
        if (paper := self._numbers.get(key)) is None:
            paper = self._numbers[key] = self.cards.add_one(key, kind, venue, None)
            self.formal.append(formal)
        if self.formal[paper] != formal:
            raise InputError(f"line {line}: paper {shown(key)} is both formal and informal")
        box = (group, name)
        if name and draw and box not in self.draw:
            self.draw[box] = whole(draw, "DrawOrder", line)
        # A paper marked on both sides of the line counts on the side that its Type names.
        counts = formal and preference and (not half or (half.upper() in _ABOVE) != bool(name))
        if counts and box == ("", ""):
            raise InputError(f"line {line}: the preference is for no candidate and no group")
        if (name or counts) and box not in self.boxes:
            self.boxes[box] = len(self.boxes)
            check_candidates(len(self.boxes) // 2)
        if counts and (rank := whole(preference, "PreferenceNumber", line)):
            self._paper.append(paper)
            self._rank.append(rank - 1)
            self._box.append(self.boxes[box])

    def rankings(self, boxes: Sequence[_Box]) -> Rankings:
        """Each paper's order of these boxes, as far as the first missing or repeated number."""
        check_candidates(len(boxes))
        place = np.array([boxes.index(box) if box in boxes else -1 for box in self.boxes], np.int16)
        code, rank = place[np.asarray(self._box)], np.asarray(self._rank)
        kept = (code >= 0) & (rank < len(boxes))
        shape = self.cards.cards, int(rank[kept].max(initial=0)) + 1
        marks = marks_from_ovals(shape, np.asarray(self._paper)[kept], rank[kept], code[kept])
        return resolve_marks(marks, _NSW).rankings
