"""Changes to the ballots, and the election that results."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from stvrla_opt.election import END, Election, merge_rankings


class Change(NamedTuple):
    """Some cards of one row of `Election.rankings` get another ranking."""

    row: int
    ranking: tuple[int, ...]
    cards: int


@dataclass(frozen=True)
class Move:
    cards: int
    before: tuple[str, ...]
    after: tuple[str, ...]


@dataclass(frozen=True)
class Upset:
    moves: tuple[Move, ...]
    """Largest first."""
    winners: tuple[str, ...]
    """After the change, in order of election. No tie-break brings back the old winners."""
    election: Election
    """The changed ballots."""

    @property
    def changed(self) -> int:
        return sum(move.cards for move in self.moves)


def size(changes: Iterable[Change]) -> int:
    return sum(change.cards for change in changes)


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
    return changes


def apply(election: Election, changes: list[Change]) -> Election:
    """The changed ballots, without what was recorded about the real count."""
    given: Counter[tuple[int, ...]] = Counter()
    counts = election.counts.copy()
    for row, ranking, cards in changes:
        counts[row] -= cards
        given[ranking] += cards
    rows, width = election.rankings.shape
    matrix = np.full((rows + len(given), max([width, *map(len, given)])), END, np.int16)
    matrix[:rows, :width] = election.rankings
    for row, ranking in enumerate(given, rows):
        matrix[row, : len(ranking)] = ranking
    added = np.array(list(given.values()), np.int64)
    rankings, totals, _ = merge_rankings(matrix, np.concatenate([counts, added]))
    return replace(
        election,
        rankings=rankings,
        counts=totals,
        name=f"{election.name} (changed)".strip(),
        reported_winners=None,
        tie_decisions=(),
        notes=(),
        records=None,
    )


def describe(election: Election, changes: list[Change]) -> tuple[Move, ...]:
    return tuple(
        Move(cards, election.names(election.rankings[row].tolist()), election.names(ranking))
        for row, ranking, cards in sorted(changes, key=lambda change: -change.cards)
    )
