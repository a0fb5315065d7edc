"""Rows of labels into a matrix of rankings, with the place of any fault."""

from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping, Sequence
from itertools import chain, islice
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

from stvrla_opt.election import END, Rankings
from stvrla_opt.election.marks import one_mark, repeats
from stvrla_opt.election.model import MAX_CANDIDATES
from stvrla_opt.errors import InputError
from stvrla_opt.formats.limits import check_limit, check_shape
from stvrla_opt.formats.values import clean, shown

Chunked = TypeVar("Chunked")
Label = TypeVar("Label", bound=Hashable)

CHUNK_ROWS = 10_000


def chunks(items: Iterable[Chunked], size: int = CHUNK_ROWS) -> Iterator[list[Chunked]]:
    """Python objects are large, so only this many rows are held as such at a time."""
    stream = iter(items)
    while chunk := list(islice(stream, size)):
        yield chunk


class Labels(dict[str, int]):
    """The code of each label that a file declares, however it is padded where it is used."""

    def __missing__(self, label: str) -> int:
        if (cleaned := clean(label)) not in self:
            raise KeyError(label)
        self[label] = self[cleaned]
        return self[label]


class EqualRanks(Labels):
    """Also reads `a=b`, two candidates at one rank."""

    def __missing__(self, label: str) -> int:
        if "=" not in label:
            return super().__missing__(label)
        try:
            return one_mark([self[part] for part in label.split("=")])
        except KeyError:
            raise KeyError(label) from None


def declared(labels: Iterable[str], place: str) -> Labels:
    """Number the labels of a file's own list from 0."""
    numbers = Labels()
    for label in map(clean, labels):
        if not label or label in numbers:
            raise InputError(f"{place}: the id {shown(label)} is empty or appears twice")
        numbers[label] = len(numbers)
        check_candidates(len(numbers))
    return numbers


def numbered(candidates: int, first: int) -> Labels:
    """The labels of a file that refers to its candidates by number."""
    check_candidates(candidates)
    return Labels({str(first + number): number for number in range(candidates)})


def check_candidates(candidates: int) -> None:
    check_limit(candidates, MAX_CANDIDATES, "candidates")


def coded_rows(
    rows: Sequence[Sequence[Label]],
    code_of: Mapping[Label, int],
    place: Callable[[int], str],
    kind: str = "candidate",
    *,
    allow_repeats: bool = False,
) -> Rankings:
    """Look up every label. `place` names a row, by its index, for an error message."""
    lengths = np.fromiter(map(len, rows), np.int64, len(rows))
    width = int(lengths.max(initial=1))
    check_shape(len(rows), width)
    try:
        codes = np.fromiter(map(code_of.__getitem__, chain.from_iterable(rows)), np.int16)
    except KeyError as error:
        label = error.args[0]
        row = next(index for index, labels in enumerate(rows) if label in labels)
        raise InputError(f"{place(row)}: unknown {kind} {shown(label)}") from None
    matrix = np.full((len(rows), width), END, np.int16)
    matrix[np.arange(width) < lengths[:, None]] = codes
    if not allow_repeats and (twice := repeats(matrix)).any():
        row, rank = map(int, np.argwhere(twice)[0])
        raise InputError(f"{place(row)}: {kind} {shown(rows[row][rank])} appears twice")
    return matrix


def counted_rows(
    ballots: Iterable[tuple[int, Sequence[str], int]],
    code_of: Mapping[str, int],
    kind: str = "candidate",
    *,
    allow_repeats: bool = False,
) -> tuple[Rankings, NDArray[np.int64]]:
    """The rankings and counts of ballots given as (line number, labels, count)."""
    stack = RowStack()
    for chunk in chunks(ballots):
        lines, rows, counts = zip(*chunk, strict=True)
        matrix = coded_rows(rows, code_of, _by_line(lines), kind, allow_repeats=allow_repeats)
        stack.add(matrix, counts)
    return stack.stacked()


def _by_line(lines: Sequence[int]) -> Callable[[int], str]:
    return lambda row: f"line {lines[row]}"


class RowStack:
    """Matrices of different widths, with their counts, to be stacked into one."""

    def __init__(self) -> None:
        self.rows = 0
        self._width = 1
        self._matrices: list[Rankings] = []
        self._counts = [np.zeros(0, np.int64)]

    def add(self, matrix: Rankings, counts: Sequence[int] | NDArray[np.int64]) -> None:
        self.rows += len(matrix)
        self._width = max(self._width, matrix.shape[1])
        check_shape(self.rows, self._width)
        self._matrices.append(matrix)
        self._counts.append(np.asarray(counts, np.int64))

    def stacked(self) -> tuple[Rankings, NDArray[np.int64]]:
        """Empty the stack, freeing each part as it is copied."""
        rankings = np.empty((self.rows, self._width), np.int16)
        end = self.rows
        while self._matrices:
            matrix = self._matrices.pop()
            part = rankings[end - len(matrix) : end]
            part[:, : matrix.shape[1]] = matrix
            part[:, matrix.shape[1] :] = END
            end -= len(matrix)
        return rankings, np.concatenate(self._counts)
