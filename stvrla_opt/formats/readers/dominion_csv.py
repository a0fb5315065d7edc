"""Dominion's CVR CSV: four header rows, then a 0 or 1 for each candidate at each rank."""

import re
from collections.abc import Sequence
from itertools import chain

import numpy as np
from numpy.typing import NDArray

from stvrla_opt.election import BallotPaper, Rankings, ReadOptions
from stvrla_opt.election.marks import BLANK, OVERVOTE, is_write_in
from stvrla_opt.errors import InputError
from stvrla_opt.formats.cards import NOT_IN_CONTEST, CardCollector
from stvrla_opt.formats.filed import FiledContest
from stvrla_opt.formats.limits import check_shape
from stvrla_opt.formats.rows import Labels, Pile, check_candidates
from stvrla_opt.formats.table import Row, Table, choose_contest, full_rows, row_chunks
from stvrla_opt.formats.values import keyword, plain_cells, shown, whole

_RANKED = re.compile(
    r"(.*?) ?\(number of positions ?= ?([0-9]{1,4})[,;] ?number of ranks ?= ?([0-9]{1,4})\)",
    re.IGNORECASE,
)
_CHOICE = re.compile(r"(.+?) ?\(([0-9]{1,4})\)")
_EMPTY = -1
_MARKS = {"": _EMPTY, "0": 0, "1": 1, "0.0": 0, "1.0": 1}


def _header_rows(table: Table) -> list[Row]:
    """The rows of contests, choices and id headings."""
    for index, (_, cells) in enumerate(table.head):
        if index >= 2 and keyword(cells[0]) == "cvrnumber" and not table.head[index - 1][1][0]:
            return table.head[index - 2 : index + 1]
    return []


def is_dominion(table: Table) -> bool:
    return bool(_header_rows(table))


def read_dominion(table: Table, options: ReadOptions) -> FiledContest:
    (_, contests), (choice_line, choices), (line, headings) = _header_rows(table)
    ranked = {match[1]: match for match in map(_RANKED.fullmatch, contests) if match}
    if not ranked:
        raise InputError("no contest is ranked: none has '(Number of positions, Number of ranks)'")
    title = ranked[choose_contest(list(ranked), options.contest)]
    columns = [column for column, cell in enumerate(contests) if keyword(cell) == keyword(title[0])]
    width = max(len(contests), len(choices), len(headings))
    choices = choices + [""] * (width - len(choices))
    names, candidate_of, rank_of = _grid(choice_line, [choices[c] for c in columns], int(title[3]))
    ids = {keyword(cell): index for index, cell in enumerate(headings[: contests.count("")])}

    pile, cards, marks = Pile(), CardCollector(), Labels(_MARKS)
    card_rows = [np.zeros(0, np.int64)]
    for lines, rows in row_chunks(full_rows(table.rows(after=line), width), width):
        grid = _marked(lines, [[row[c] for c in columns] for row in rows], marks)
        present = (grid != _EMPTY).any(axis=1)
        card_rows.append(np.where(present, pile.rows + np.cumsum(present) - 1, NOT_IN_CONTEST))
        pile.add(
            _marks(grid[present] == 1, candidate_of, rank_of), np.ones(present.sum(), np.int64)
        )
        _add_cards(cards, lines, rows, ids)
    return FiledContest(
        names,
        *pile.stacked(),
        raw=True,
        seats=int(title[2]),
        name=title[1],
        paper=BallotPaper(ranks=int(title[3])),
        records=cards.records(np.concatenate(card_rows)),
    )


def _grid(line: int, choices: Sequence[str], ranks: int) -> tuple[list[str], list[int], list[int]]:
    """The candidates, and the candidate and the rank (from 0) of each column."""
    check_shape(1, ranks)
    number_of: dict[str, int] = {}
    cells: dict[tuple[str, int], None] = {}
    candidate_of, rank_of = [], []
    for choice in choices:
        match = _CHOICE.fullmatch(choice)
        if not match or not 1 <= int(match[2]) <= ranks:
            raise InputError(f"line {line}: expected 'Name(1 to {ranks})', not {shown(choice)}")
        name, rank = match[1], int(match[2]) - 1
        if (name, rank) in cells and not is_write_in(name):
            raise InputError(f"line {line}: {shown(choice)} appears twice")
        cells[name, rank] = None
        candidate_of.append(number_of.setdefault(name, len(number_of)))
        rank_of.append(rank)
    check_candidates(len(number_of))
    for name in number_of:
        for rank in range(ranks):
            if (name, rank) not in cells:
                raise InputError(f"line {line}: {shown(name)} has no column for rank {rank + 1}")
    return list(number_of), candidate_of, rank_of


def _marked(lines: Sequence[int], rows: list[list[str]], marks: Labels) -> NDArray[np.int8]:
    try:
        cells = np.fromiter(map(marks.__getitem__, chain.from_iterable(rows)), np.int8)
    except KeyError as error:
        line = next(line for line, row in zip(lines, rows, strict=True) if error.args[0] in row)
        raise InputError(
            f"line {line}: a mark must be 0, 1 or empty, not {shown(error.args[0])}; "
            "redacted records cannot be counted"
        ) from None
    grid = cells.reshape(len(rows), -1)
    empty = grid == _EMPTY
    for row in np.flatnonzero(empty.any(axis=1) & (grid == 0).any(axis=1))[:1]:
        raise InputError(f"line {lines[row]}: only some of the contest's cells are filled")
    return grid


def _marks(ovals: NDArray[np.bool_], candidate_of: list[int], rank_of: list[int]) -> Rankings:
    marks = np.full((len(ovals), max(rank_of) + 1), BLANK, np.int16)
    card, column = np.nonzero(ovals)
    rank = np.array(rank_of)[column]
    marks[card, rank] = np.array(candidate_of)[column]
    times = np.bincount(card * marks.shape[1] + rank, minlength=marks.size)
    marks[times.reshape(marks.shape) > 1] = OVERVOTE
    return marks


def _add_cards(
    cards: CardCollector, lines: Sequence[int], rows: list[list[str]], ids: dict[str, int]
) -> None:
    def column(key: str) -> list[str] | None:
        return plain_cells([row[ids[key]] for row in rows]) if key in ids else None

    numbers, records = column("cvrnumber") or [], column("recordid")
    for text, line in zip(numbers, lines, strict=True):
        whole(text, "CvrNumber", line)  # which a row of totals would not have
    positions = [whole(r, "RecordId", n) for r, n in zip(records or (), lines, strict=False)]
    imprinted = column("imprintedid") or numbers
    names = [name or number for name, number in zip(imprinted, numbers, strict=True)]
    cards.add(names, column("tabulatornum"), column("batchid"), positions or None)
