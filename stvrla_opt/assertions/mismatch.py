"""The one assertion of a mismatch audit. It compares a card with its record, so it has no score."""

from dataclasses import dataclass, field
from fractions import Fraction
from typing import NamedTuple, NoReturn

import numpy as np
from numpy.typing import NDArray

from stvrla_opt.assertions.assertion import Wording
from stvrla_opt.assertions.ballots import Ballots
from stvrla_opt.assertions.contest import Contest
from stvrla_opt.election import END, Rankings
from stvrla_opt.election.rankings import close_up
from stvrla_opt.errors import InputError


class Standing(NamedTuple):
    """Who can receive papers at some point of a count."""

    sure: frozenset[int]
    maybe: frozenset[int] = frozenset()


@dataclass(frozen=True)
class Mismatch:
    """Fewer than `lower` cards differ from their records where a count could look."""

    lower: int
    standings: frozenset[Standing] = field(repr=False)
    """Every point that a count can reach while the assertion holds."""
    mentions: bool = False
    """Whether the rule also asks which candidates a paper ranks at all."""

    @property
    def kind(self) -> str:
        return "mismatch"

    def differs(self, records: Rankings, papers: Rankings) -> NDArray[np.bool_]:
        """For each row, whether some count could treat the paper and the record differently."""
        width = max(records.shape[1], papers.shape[1])
        pairs = np.stack([_widened(records, width), _widened(papers, width)])
        found = np.zeros(len(records), np.bool_)
        if self.mentions:
            found |= _unequal(np.sort(pairs, axis=2))
        open_rows = np.flatnonzero(_unequal(pairs) & ~found)
        for standing in sorted(self.standings, key=lambda each: -len(each.sure)):
            if not len(open_rows):
                break
            seen = _unequal(_possible_holders(pairs[:, open_rows], standing))
            found[open_rows[seen]] = True
            open_rows = open_rows[~seen]
        return found

    def scores(self, ballots: Ballots, contest: Contest) -> NoReturn:
        raise InputError(
            "a mismatch assertion compares each card with its own record, so a ranking has no score"
        )

    def score_range(self, contest: Contest) -> tuple[Fraction, Fraction]:
        """A card that differs takes two votes off the margin, like the worst error in a score."""
        return Fraction(-1), Fraction(1)

    def wording(self, contest: Contest) -> Wording:
        if self.lower == 1:
            return Wording("No card differs from its record")
        return Wording(f"Fewer than {self.lower:,} cards differ from their records")


def _widened(rankings: Rankings, width: int) -> Rankings:
    return np.pad(rankings, ((0, 0), (0, width - rankings.shape[1])), constant_values=END)


def _unequal(pairs: Rankings) -> NDArray[np.bool_]:
    return np.asarray((pairs[0] != pairs[1]).any(axis=1))


def _possible_holders(pairs: Rankings, standing: Standing) -> Rankings:
    """Each ranking's candidates who may stand, as far as the first who is sure to."""
    rankings = pairs.reshape(-1, pairs.shape[2])
    sure = np.isin(rankings, list(standing.sure))
    possible = sure | np.isin(rankings, list(standing.maybe))
    return close_up(rankings, possible & (sure.cumsum(axis=1) == sure)).reshape(
        2, pairs.shape[1], -1
    )
