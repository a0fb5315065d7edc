"""Rankings as a numpy matrix: one row a ranking, candidate numbers in order of preference."""

from collections.abc import Iterator, Sequence
from itertools import chain

import numpy as np
from numpy.typing import NDArray

Rankings = NDArray[np.int16]

END = -1
"""Fills a row after its last preference."""


def pad_rankings(rankings: Sequence[Sequence[int]]) -> Rankings:
    """Stack rankings of different lengths."""
    lengths = np.fromiter(map(len, rankings), np.int64, len(rankings))
    matrix = np.full((len(rankings), int(lengths.max(initial=1))), END, np.int16)
    filled = np.arange(matrix.shape[1]) < lengths[:, None]
    matrix[filled] = np.fromiter(chain.from_iterable(rankings), np.int16, int(lengths.sum()))
    return matrix


def row_blocks(rankings: Rankings) -> Iterator[slice]:
    """Slices of rows, small enough that working copies cost little memory."""
    step = max(1, 2**22 // rankings.shape[1])
    return (slice(start, start + step) for start in range(0, len(rankings), step))


def close_up(rankings: Rankings, keep: NDArray[np.bool_]) -> Rankings:
    """Move the kept cells of each row to its front."""
    lengths = keep.sum(axis=1)
    closed = np.full((len(rankings), int(lengths.max(initial=1))), END, np.int16)
    closed[np.arange(closed.shape[1]) < lengths[:, None]] = rankings[keep]
    return closed


def merge_rankings(
    rankings: Rankings, counts: NDArray[np.int64]
) -> tuple[Rankings, NDArray[np.int64], NDArray[np.int64]]:
    """Sum equal rows, sort them, and drop those that are blank or have no ballots.

    The third result maps each given row to its merged row, or to -1 if it was dropped.
    """
    kept = np.flatnonzero((counts > 0) & (rankings[:, 0] != END))
    used = rankings[kept]
    width = max(1, int((used != END).any(axis=0).sum()))
    # Big-endian bytes sort as the numbers do, and far faster than rows compared by column.
    packed = np.ascontiguousarray(used[:, :width] + 1, dtype=">u2").view(f"S{2 * width}").ravel()
    _, first, inverse = np.unique(packed, return_index=True, return_inverse=True)
    totals = np.zeros(len(first), np.int64)
    np.add.at(totals, inverse, counts[kept])
    row_of = np.full(len(counts), -1, np.int64)
    row_of[kept] = inverse
    return np.ascontiguousarray(used[first, :width]), totals, row_of
