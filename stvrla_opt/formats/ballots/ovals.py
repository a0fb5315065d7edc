"""Ovals filled on cards, whether a file lists them one by one or as a grid of 0s and 1s."""

from array import array
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from itertools import chain
from typing import Generic, Self, TypeVar

import numpy as np
from numpy.typing import NDArray

from stvrla_opt.election import BallotPaper, CardRecords, Rankings
from stvrla_opt.election.marks import BLANK, OVERVOTE, is_write_in
from stvrla_opt.errors import InputError
from stvrla_opt.formats.ballots.cards import NOT_IN_CONTEST, CardCollector
from stvrla_opt.formats.ballots.filed import FiledContest, recode
from stvrla_opt.formats.ballots.rows import Labels, RowStack, check_candidates
from stvrla_opt.formats.files.folder import about_member
from stvrla_opt.formats.limits import check_shape
from stvrla_opt.formats.values import clean, distinct_names, shown

EMPTY = -1
"""A cell of a grid on a card that does not hold the contest."""
_CELLS = {"": EMPTY, "0": 0, "1": 1, "0.0": 0, "1.0": 1}

Choice = TypeVar("Choice", bound=Hashable)
_Indexes = NDArray[np.integer]


def marks_from_ovals(
    shape: tuple[int, int], card: _Indexes, rank: _Indexes, code: _Indexes
) -> Rankings:
    """The marks of cards by ranks, both counted from 0. Two ovals at one rank are an overvote."""
    check_shape(*shape)
    marks = np.full(shape[0] * shape[1], BLANK, np.int16)
    cells = card.astype(np.int64) * shape[1] + rank
    marks[cells] = code
    cells.sort()
    marks[cells[1:][cells[1:] == cells[:-1]]] = OVERVOTE
    return marks.reshape(shape)


@dataclass(frozen=True, eq=False)
class Grid:
    """A column for each candidate at each rank."""

    names: list[str]
    ranks: int
    columns: Sequence[int]
    candidate_of: NDArray[np.int64]
    rank_of: NDArray[np.int64]

    @classmethod
    def of(cls, line: int, ovals: Sequence[tuple[int, str, int]], ranks: int) -> Self:
        """From each oval's column, name and rank from 1. Only write-ins may have several lines."""
        check_shape(1, ranks)
        number_of: dict[str, int] = {}
        seen = set()
        for _, name, rank in ovals:
            if (name, rank) in seen and not is_write_in(name):
                raise InputError(f"line {line}: {shown(f'{name}({rank})')} appears twice")
            seen.add((name, rank))
            number_of.setdefault(name, len(number_of))
        check_candidates(len(number_of))
        for name in number_of:
            for rank in range(1, ranks + 1):
                if (name, rank) not in seen:
                    raise InputError(f"line {line}: {shown(name)} has no column for rank {rank}")
        columns, names, ranks_from_1 = zip(*ovals, strict=True)
        candidate_of = np.array([number_of[name] for name in names])
        return cls(list(number_of), ranks, columns, candidate_of, np.array(ranks_from_1) - 1)

    def marks(
        self, lines: Sequence[int], rows: list[list[str]]
    ) -> tuple[Rankings, NDArray[np.bool_]]:
        """The marks of each row, and whether its cells show that it holds the contest."""
        first, last = min(self.columns), max(self.columns)
        if list(self.columns) == list(range(first, last + 1)):
            cells = _cells(lines, [row[first : last + 1] for row in rows])
        else:
            cells = _cells(lines, [[row[column] for column in self.columns] for row in rows])
        empty = cells == EMPTY
        for row in np.flatnonzero(empty.any(axis=1) & (cells == 0).any(axis=1))[:1]:
            raise InputError(f"line {lines[row]}: only some of the contest's cells are filled")
        card, oval = np.nonzero(cells == 1)
        shape = len(rows), self.ranks
        marks = marks_from_ovals(shape, card, self.rank_of[oval], self.candidate_of[oval])
        return marks, np.asarray(~empty.all(axis=1))


class GridMarks:
    """One contest's marks, gathered from the rows of a table that may hold others."""

    def __init__(self) -> None:
        self._names: list[str] = []
        self._stack = RowStack()
        self._held = [np.zeros(0, np.bool_)]
        self._ranks = 1
        self._fault: InputError | None = None

    def add(
        self, grid: Callable[[], Grid], lines: Sequence[int], rows: list[list[str]], file: str = ""
    ) -> None:
        if self._fault:
            return
        try:
            with about_member(file):
                columns = grid()
                marks, held = columns.marks(lines, rows)
        except InputError as error:
            self.fail(error)
            return
        self._names += [name for name in columns.names if name not in self._names]
        self._ranks = max(self._ranks, columns.ranks)
        marks = recode(marks, list(map(self._names.index, columns.names)))
        self._stack.add(marks, np.ones(len(rows), np.int64))
        self._held.append(held)

    def add_without(self, cards: int) -> None:
        """Add cards from a table that has no columns for the contest."""
        self._stack.add(np.full((cards, 1), BLANK, np.int16), np.ones(cards, np.int64))
        self._held.append(np.zeros(cards, np.bool_))

    def fail(self, error: InputError) -> None:
        self._fault = self._fault or error

    def contest(self, cards: CardRecords | None) -> tuple[FiledContest, NDArray[np.bool_]]:
        """A row for every card, and whether its cells show that it holds the contest."""
        if self._fault:
            raise self._fault
        if not self._names:
            raise InputError("there are no ballots below the header")
        paper = BallotPaper(ranks=self._ranks, kind="ovals")
        found = FiledContest(
            self._names, *self._stack.stacked(), raw=True, paper=paper, records=cards
        )
        return found, np.concatenate(self._held)


def _cells(lines: Sequence[int], rows: list[list[str]]) -> NDArray[np.int8]:
    # Nearly always every cell is one digit, and then the text itself is the matrix.
    text = np.frombuffer(",".join(map(",".join, rows)).encode(), np.int8)
    digits = text[::2] - np.int8(ord("0"))
    if len(text) == 2 * len(rows) * len(rows[0]) - 1 and ((digits == 0) | (digits == 1)).all():
        return digits.reshape(len(rows), -1)
    try:
        cells = np.fromiter(map(Labels(_CELLS).__getitem__, chain.from_iterable(rows)), np.int8)
    except KeyError as error:
        line = next(line for line, row in zip(lines, rows, strict=True) if error.args[0] in row)
        raise InputError(
            f"line {line}: a mark must be 0, 1 or empty, not {shown(error.args[0])}; "
            "redacted marks cannot be counted"
        ) from None
    return cells.reshape(len(rows), -1)


class OvalList(Generic[Choice]):
    """One contest's ovals, gathered card by card before the names of their choices are known."""

    def __init__(self) -> None:
        self.choices: dict[Choice, int] = {}
        self.ranks = 0
        self._cards = array("i")
        self._rows, self._ranks, self._choices = array("i"), array("h"), array("i")

    def add(self, card: int, ovals: Iterable[tuple[int, Choice]]) -> None:
        """A card that holds the contest, with the rank from 1 and the choice of each oval."""
        if self._cards and self._cards[-1] == card:
            raise InputError("the card holds a contest twice")
        for rank, choice in dict.fromkeys(ovals):
            self._rows.append(len(self._cards))
            self._ranks.append(rank - 1)
            self._choices.append(self.choices.setdefault(choice, len(self.choices)))
            self.ranks = max(self.ranks, rank)
        self._cards.append(card)

    def contest(
        self, meanings: Mapping[Choice, str | int], cards: CardCollector, ranks: int | None = None
    ) -> FiledContest:
        """`meanings` has each choice's name or mark's code; `ranks` are those on the paper."""
        names = list(dict.fromkeys(name for name in meanings.values() if isinstance(name, str)))
        check_candidates(len(names))
        for choice in self.choices.keys() - meanings.keys():
            raise InputError(f"a card marks {shown(choice)}, which is not listed for the contest")
        meant = map(meanings.__getitem__, self.choices)
        codes = np.array([names.index(m) if isinstance(m, str) else m for m in meant], np.int16)
        code = codes[np.asarray(self._choices)]
        filled = code != BLANK
        marks = marks_from_ovals(
            (len(self._cards), max(self.ranks, 1)),
            np.asarray(self._rows)[filled],
            np.asarray(self._ranks)[filled],
            code[filled],
        )
        rows = np.full(cards.cards, NOT_IN_CONTEST, np.int64)
        rows[np.asarray(self._cards)] = np.arange(len(marks))
        paper = BallotPaper(ranks=ranks and max(ranks, self.ranks), kind="ovals")
        counts = np.ones(len(marks), np.int64)
        return FiledContest(
            names, marks, counts, raw=True, paper=paper, records=cards.records(rows)
        )


def candidate_names(names: Sequence[str], parties: Sequence[str]) -> list[str]:
    """Tell namesakes apart, but let several write-in lines be one pool."""
    distinct = distinct_names(names, parties)
    return [clean(n) if is_write_in(clean(n)) else d for n, d in zip(names, distinct, strict=True)]
