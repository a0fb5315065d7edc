"""Clear Ballot's CSV: a row a card, with a 0 or 1 for each candidate at each rank."""

import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from functools import cache, cached_property, partial

import numpy as np
from numpy.typing import NDArray

from stvrla_opt.election import CardRecords, ReadOptions
from stvrla_opt.election.marks import BLANK
from stvrla_opt.errors import InputError
from stvrla_opt.formats.ballots.cards import CardCollector, location_fault
from stvrla_opt.formats.ballots.contests import Contents, Offer, Pending, Wanted, plain_offer
from stvrla_opt.formats.ballots.filed import FiledContest
from stvrla_opt.formats.ballots.ovals import Grid, GridMarks, candidate_names
from stvrla_opt.formats.files.table import Row, Table, ballot_rows, column_of, row_chunks, wholes_of
from stvrla_opt.formats.values import keyword, plain_cell, shown, some, whole
from stvrla_opt.wording import counted

Choices = dict[int, re.Match[str]]
"""The heading of each column of a contest."""

_CHOICE = re.compile(
    r"choice_[0-9][^:]*:(?P<contest>.+?)(?::(?P<rank>[1-9][0-9]{0,3}))?:"
    r"(?:number of winners|vote for) (?P<seats>[0-9]{1,4}):(?P<name>.+):(?P<party>[^:]*)",
    re.IGNORECASE,
)
_LONGEST_HEADING = 1_000


def _choice(heading: str) -> re.Match[str] | None:
    return _CHOICE.fullmatch(heading) if len(heading) < _LONGEST_HEADING else None


def _header(table: Table) -> Row | None:
    return next((row for row in table.head if any(map(_choice, row[1]))), None)


def is_clear_ballot(table: Table) -> bool:
    return _header(table) is not None


def open_clear_ballot(table: Table, _: ReadOptions) -> Contents:
    line, headings = _header(table) or (0, [])
    contests: dict[str, Choices] = defaultdict(dict)
    for column, heading in enumerate(headings):
        if choice := _choice(heading):
            contests[choice["contest"]][column] = choice
        elif keyword(heading.partition(":")[0]).startswith("choice") and heading.count(":") > 4:
            raise InputError(f"line {line}: cannot read the heading {shown(heading)}")

    def read(requests: Sequence[Wanted]) -> list[Pending]:
        wanted = [contests[offer.name] for offer, _ in requests]
        grids = [(GridMarks(), cache(partial(_grid, line, choices))) for choices in wanted]
        cards = _BoxedCards(headings)
        for lines, rows in row_chunks(ballot_rows(table, line, len(headings)), len(headings)):
            cards.add(lines, rows)
            for marks, grid in grids:
                marks.add(grid, lines, rows)
        return [
            partial(_contest, request, _seats(choices), marks, cards)
            for request, choices, (marks, _) in zip(requests, wanted, grids, strict=True)
        ]

    offers = [
        Offer(name) if _ranks(choices) > 1 else plain_offer(name, max(_seats(choices)))
        for name, choices in contests.items()
    ]
    return Contents(offers, read)


def _ranks(choices: Choices) -> int:
    return max(int(choice["rank"] or 1) for choice in choices.values())


def _seats(choices: Choices) -> set[int]:
    return {int(choice["seats"]) for choice in choices.values()}


def _grid(line: int, choices: Choices) -> Grid:
    if len(_seats(choices)) > 1 or 0 in _seats(choices):
        raise InputError(f"line {line}: the headings must give one number of winners, 1 or more")
    # Some exports give a candidate a new id at each rank.
    people = list(dict.fromkeys(choice.group("name", "party") for choice in choices.values()))
    names = candidate_names([person for person, _ in people], [party for _, party in people])
    name_of = dict(zip(people, names, strict=True))
    ovals = [
        (column, name_of[choice.group("name", "party")], int(choice["rank"] or 1))
        for column, choice in choices.items()
    ]
    return Grid.of(line, ovals, _ranks(choices))


class _BoxedCards:
    """The columns that all contests share."""

    def __init__(self, headings: Sequence[str]) -> None:
        self.styles: dict[str, int] = {}
        self.style_of = [np.zeros(0, np.int64)]
        self.hidden = 0
        """The cards that went through the scanner under another, and have no row."""
        self._headings = headings
        self._at = {keyword(heading): column for column, heading in enumerate(headings)}
        self._by_box, self._by_scanner = CardCollector(), CardCollector()

    def add(self, lines: Sequence[int], rows: list[list[str]]) -> None:
        styles, statuses, ids, scanners, boxes, counties = (
            column_of(rows, self._at.get(key))
            for key in (
                "ballotstyleid",
                "status",
                "ballotid",
                "scancomputername",
                "boxid",
                "county",
            )
        )
        numbers = [self.styles.setdefault(s, len(self.styles)) for s in styles or [""] * len(rows)]
        self.style_of.append(np.array(numbers))
        for line, status in zip(lines, statuses or (), strict=False):
            if status != "0" and status.isdigit():
                self.hidden += max(0, whole(status, "Status", line) - 1)
        positions = wholes_of(lines, rows, self._at.get("boxposition"), self._headings)
        self._by_box.add(ids, None, boxes, positions, counties=counties)
        self._by_scanner.add(ids, scanners, boxes, positions, counties=counties)

    @cached_property
    def by_box(self) -> CardRecords | None:
        return self._by_box.records()

    @cached_property
    def told_apart(self) -> CardRecords | None:
        """A box may be scanned on several machines; but if its numbers repeat, each had its own."""
        places = self.by_box and self.by_box.locations
        return self._by_scanner.records() if places and location_fault(places) else self.by_box


def _contest(
    request: Wanted, seats: set[int], marks: GridMarks, cards: _BoxedCards
) -> FiledContest:
    name, options = request.offer.name, request.options
    found, filled = marks.contest(cards.told_apart if options.amended else cards.by_box)
    styles, style_of = list(cards.styles), np.concatenate(cards.style_of)
    marked = np.bincount(style_of[(found.rankings != BLANK).any(axis=1)], minlength=len(styles))
    chosen = _chosen_styles(styles, marked, options.ballot_style)
    found = replace(
        found,
        seats=min(seats),
        jurisdiction="portland" if "city of portland" in name.casefold() else None,
        name=name,
        notes=_style_notes(styles, chosen, bool(options.ballot_style)),
        applied=ReadOptions(ballot_style=options.ballot_style),
    ).with_cards(chosen[style_of] & filled)
    if not cards.hidden:
        return found
    hidden = f"a Status of 2 or more shows {counted(cards.hidden, 'card')} scanned under another"
    if not options.amended:
        return found.objecting(hidden)
    return replace(found, informal=cards.hidden).noting(
        f"In this file, {hidden}. Such cards have no record, so they count as informal, and an "
        "audit takes them at their worst."
    )


def _chosen_styles(
    styles: Sequence[str], marked: NDArray[np.intp], given: Sequence[str]
) -> NDArray[np.bool_]:
    """The file lists every district's cards. The contest is on the styles that have marks in it."""
    if not given:
        return marked > 0
    wanted = [plain_cell(part) for text in given for part in text.split(",")]
    if unknown := [style for style in wanted if style not in styles]:
        raise InputError(f"--ballot-style: there is no style {some(unknown)}, only {some(styles)}")
    chosen = np.array([style in wanted for style in styles])
    for style in np.flatnonzero(~chosen & (marked > 0))[:1]:
        raise InputError(
            f"--ballot-style leaves out the style {shown(styles[style])}, which has "
            f"{counted(int(marked[style]), 'card')} marked in this contest"
        )
    return chosen


def _style_notes(styles: Sequence[str], chosen: NDArray[np.bool_], given: bool) -> list[str]:
    others = sorted(style for style, held in zip(styles, chosen, strict=True) if not held)
    if given or not others:
        return []
    return [
        f"No card of ballot style {some(others)} has a mark in this contest, so they are taken "
        "not to hold it; --ballot-style names the styles that do."
    ]
