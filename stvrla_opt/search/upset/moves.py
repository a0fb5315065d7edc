"""Changes to the ballots, and the election that results."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from stvrla_opt.election import END, Election, merge_rankings

BLANK_ROW = -1
"""Stands for the informal cards, which have no row of `Election.rankings`, or for added ones."""


class Change(NamedTuple):
    """Some cards of one row of `Election.rankings` get another ranking, or none."""

    row: int
    ranking: tuple[int, ...]
    cards: int


@dataclass(frozen=True)
class NamedChange:
    """Some cards get another ranking. A blank card's is empty, as is an added one's `before`."""

    cards: int
    before: tuple[str, ...]
    after: tuple[str, ...]


@dataclass(frozen=True)
class Upset:
    moves: tuple[NamedChange, ...]
    """Largest first."""
    winners: tuple[str, ...]
    """After the change, in order of election. No tie-break undoes the upset."""
    election: Election
    """The changed ballots."""

    @property
    def changed(self) -> int:
        return sum(move.cards for move in self.moves)


def size(changes: Iterable[Change]) -> int:
    return sum(change.cards for change in changes)


def take(election: Election, rows: NDArray[np.intp], cards: int) -> list[tuple[int, int]]:
    """(row, cards) for up to this many cards, from these rows in turn."""
    taken = np.diff(np.minimum(election.counts[rows].cumsum(), cards), prepend=0)
    return list(zip(rows[taken > 0].tolist(), taken[taken > 0].tolist(), strict=True))


def pair_up(
    taken: Iterable[tuple[int, int]], given: Iterable[tuple[tuple[int, ...], int]]
) -> list[Change]:
    """Match (row, cards) taken with as many (ranking, cards) given."""
    changes, wanted = [], Counter(dict(given))
    for row, cards in taken:
        left = cards
        for ranking in wanted:
            if moved := min(left, wanted[ranking]):
                changes.append(Change(row, ranking, moved))
                wanted[ranking] -= moved
                left -= moved
    return [change for change in changes if change.ranking or change.row != BLANK_ROW]


def apply(election: Election, changes: list[Change], added: bool = False) -> Election:
    """The changed ballots, good for counting. `tidy` makes them fit to keep."""
    given: Counter[tuple[int, ...]] = Counter()
    counts = np.append(election.counts, election.informal)
    for row, ranking, cards in changes:
        counts[row] -= 0 if added else cards
        given[ranking] += cards
    informal = int(counts[BLANK_ROW]) + given.pop((), 0)
    rows, width = election.rankings.shape
    matrix = np.full((rows + len(given), max([width, *map(len, given)])), END, np.int16)
    matrix[:rows, :width] = election.rankings
    for row, ranking in enumerate(given, rows):
        matrix[row, : len(ranking)] = ranking
    counts = np.concatenate([counts[:BLANK_ROW], np.array(list(given.values()), np.int64)])
    return replace(
        election,
        rankings=matrix[counts > 0],
        counts=counts[counts > 0],
        informal=informal,
        reported_winners=None,
        tie_decisions=(),
        notes=(),
        records=None,
    )


def tidy(changed: Election) -> Election:
    """Sort and merge the rankings, which is too slow to do for every trial."""
    rankings, counts, _ = merge_rankings(changed.rankings, changed.counts)
    name = f"{changed.name} (changed)".strip()
    return replace(changed, rankings=rankings, counts=counts, name=name)


def describe(election: Election, changes: list[Change]) -> tuple[NamedChange, ...]:
    def before(row: int) -> tuple[str, ...]:
        return () if row == BLANK_ROW else election.names(election.rankings[row].tolist())

    return tuple(
        NamedChange(cards, before(row), election.names(ranking))
        for row, ranking, cards in sorted(changes, key=lambda change: -change.cards)
    )
