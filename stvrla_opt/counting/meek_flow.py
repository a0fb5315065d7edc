"""One pass of Meek's method: the ballots, grouped by the winners through whom they flow."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from stvrla_opt.election import END, Election
from stvrla_opt.rules.meek import MeekRules

_Counts = NDArray[np.int64]


class _Level(NamedTuple):
    """The groups of ballots that have the same start, one winner longer than the level before."""

    parents: _Counts
    candidates: _Counts
    ballots: _Counts


class Flow:
    def __init__(self, election: Election, hopeful: frozenset[int], passing: frozenset[int]):
        """`passing` are the winners. Anyone in neither set is passed over."""
        self.hopeful, self.passing = hopeful, passing
        self.size = size = len(election.candidates)
        # One more entry, which END indexes.
        skipped, passes = np.ones(size + 1, np.bool_), np.zeros(size + 1, np.bool_)
        skipped[[*hopeful, *passing, END]] = False
        passes[list(passing)] = True
        rows = np.arange(len(election.counts))
        places, groups = np.zeros_like(rows), np.zeros_like(rows)
        self.levels: list[_Level] = []
        while len(rows):
            found = _next_standing(election, rows, places, skipped)
            live = found != END
            rows, places, found = rows[live], places[live], found[live]
            keys, groups = np.unique(groups[live] * size + found, return_inverse=True)
            ballots = np.bincount(groups, election.counts[rows]).astype(np.int64)
            self.levels.append(_Level(keys // size, keys % size, ballots))
            on = passes[found]
            rows, places, groups = rows[on], places[on] + 1, groups[on]

    @property
    def reached(self) -> frozenset[int]:
        return frozenset(c for level in self.levels for c in level.candidates.tolist())

    def votes(self, factors: _Counts, rules: MeekRules) -> tuple[int, ...]:
        one = 10**rules.places
        votes, weights = np.zeros(self.size, np.int64), np.array([one])
        for parents, candidates, ballots in self.levels:
            weights, keep = weights[parents], factors[candidates]
            if rules.rounding == "up":
                share = -(-weights * keep // one)
                kept, weights = share * ballots, weights - share
            else:
                # In two parts, since weight x factor x ballots can pass 64 bits.
                whole, part = np.divmod(weights * keep, one)
                kept = whole * ballots + part * ballots // one
                weights = weights * (one - keep) // one
            np.add.at(votes, candidates, kept)
        return tuple(votes.tolist())


def _next_standing(
    election: Election, rows: _Counts, places: _Counts, skipped: NDArray[np.bool_]
) -> _Counts:
    """Move each row's place on to a candidate who stands, and give that candidate, or END."""
    found, moving = np.full(len(rows), END), np.arange(len(rows))
    while len(moving := moving[places[moving] < election.rankings.shape[1]]):
        here = election.rankings[rows[moving], places[moving]]
        skip = skipped[here]
        found[moving[~skip]] = here[~skip]
        moving = moving[skip]
        places[moving] += 1
    return found
