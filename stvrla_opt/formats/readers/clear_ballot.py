"""Clear Ballot's CSV: a row a card, with a 0 or 1 for each candidate at each rank."""

import re
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from stvrla_opt.election import BallotPaper, ReadOptions
from stvrla_opt.election.marks import BLANK
from stvrla_opt.errors import InputError
from stvrla_opt.formats.ballots.cards import CardCollector
from stvrla_opt.formats.ballots.contests import choose_contest
from stvrla_opt.formats.ballots.filed import FiledContest
from stvrla_opt.formats.ballots.ovals import Grid, candidate_names
from stvrla_opt.formats.ballots.rows import RowStack
from stvrla_opt.formats.files.table import Row, Table, ballot_rows, column_of, row_chunks, wholes_of
from stvrla_opt.formats.values import keyword, plain_cell, shown, some
from stvrla_opt.wording import counted

_CHOICE = re.compile(
    r"choice_[0-9][^:]*:(?P<contest>.+):(?P<rank>[1-9][0-9]{0,3}):"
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


def read_clear_ballot(table: Table, options: ReadOptions) -> FiledContest:
    line, headings = _header(table) or (0, [])
    name, seats, grid = _contest(line, headings, options.contest)
    at = {keyword(heading): column for column, heading in enumerate(headings)}
    stack, cards = RowStack(), CardCollector()
    styles: dict[str, int] = {}
    style_chunks, filled_chunks = [np.zeros(0, np.int64)], [np.zeros(0, np.bool_)]
    for lines, rows in row_chunks(ballot_rows(table, line, len(headings)), len(headings)):
        marks, filled = grid.marks(lines, rows)
        stack.add(marks, np.ones(len(rows), np.int64))
        filled_chunks.append(filled)
        found = column_of(rows, at.get("ballotstyleid")) or [""] * len(rows)
        style_chunks.append(np.array([styles.setdefault(style, len(styles)) for style in found]))
        cards.add(
            column_of(rows, at.get("ballotid")),
            batches=column_of(rows, at.get("boxid")),
            positions=wholes_of(lines, rows, at.get("boxposition"), headings),
            counties=column_of(rows, at.get("county")),
        )
    marks, counts = stack.stacked()
    style_of = np.concatenate(style_chunks)
    marked = np.bincount(style_of[(marks != BLANK).any(axis=1)], minlength=len(styles))
    chosen = _chosen_styles(list(styles), marked, options.ballot_style)
    present = chosen[style_of] & np.concatenate(filled_chunks)
    return FiledContest(
        grid.names,
        marks,
        counts,
        raw=True,
        seats=seats,
        jurisdiction="portland" if "city of portland" in name.casefold() else None,
        name=name,
        paper=BallotPaper(ranks=grid.ranks),
        records=cards.records(),
        notes=_style_notes(list(styles), chosen, bool(options.ballot_style)),
        applied=ReadOptions(ballot_style=options.ballot_style),
    ).with_cards(present)


def _contest(line: int, headings: Sequence[str], wanted: str | None) -> tuple[str, int, Grid]:
    """The chosen contest's name, seats and columns."""
    choices = {}
    for column, heading in enumerate(headings):
        if choice := _choice(heading):
            choices[column] = choice
        elif keyword(heading.partition(":")[0]).startswith("choice") and heading.count(":") > 4:
            raise InputError(f"line {line}: cannot read the heading {shown(heading)}")
    ranked = [choice["contest"] for choice in choices.values() if choice["rank"] != "1"]
    if not ranked:
        raise InputError("this is a Clear Ballot export with no ranked contest")
    name = choose_contest(list(dict.fromkeys(ranked)), wanted)
    choices = {column: choice for column, choice in choices.items() if choice["contest"] == name}
    seats = {int(choice["seats"]) for choice in choices.values()}
    if len(seats) > 1 or 0 in seats:
        raise InputError(f"line {line}: the headings must give one number of winners, 1 or more")
    # Some exports give a candidate a new id at each rank.
    people = list(dict.fromkeys(choice.group("name", "party") for choice in choices.values()))
    names = candidate_names([person for person, _ in people], [party for _, party in people])
    name_of = dict(zip(people, names, strict=True))
    ovals = [(c, name_of[m.group("name", "party")], int(m["rank"])) for c, m in choices.items()]
    return name, seats.pop(), Grid.of(line, ovals, max(rank for _, _, rank in ovals))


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
