"""Scoring records against paper: the one place where margins and overstatements are worked out."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from stvrla_opt.assertions import Assertion, Ballots
from stvrla_opt.election import END, Election, Rankings, merge_rankings
from stvrla_opt.errors import InputError
from stvrla_opt.risk import Floats
from stvrla_opt.wording import listed

BLANK, UNSEEN = -1, -2
"""In place of a row of rankings: an informal card, and one that scores the least it could."""

Rows = NDArray[np.int64]


@dataclass(frozen=True)
class Scorer:
    """An assertion's scores on some rankings, as shares of its range above its lowest score."""

    shares: Floats
    index: NDArray[np.int32]

    def overstatements(self, records: Rows, papers: Rows) -> Floats:
        """How far each record favours the assertion over its paper, from -1 to 1."""
        return self.shares[self.index[records]] - self.shares[self.index[papers]]


def lay_out(rankings: Rankings, candidates: int) -> Ballots:
    """The rankings and then a blank, ready for any number of `scorer` calls."""
    rows = np.pad(rankings, ((0, 1), (0, 0)), constant_values=END)
    return Ballots(rows, np.ones(len(rows), np.int64), candidates)


def scorer(assertion: Assertion, ballots: Ballots) -> Scorer:
    values, index = assertion.scores(ballots)
    spread = assertion.hi - assertion.lo
    shares = [float((value - assertion.lo) / spread) for value in values]
    # The last two entries answer to the row numbers UNSEEN and BLANK.
    rows = np.concatenate([index[:-1], [len(shares), index[-1]]], dtype=np.int32)
    return Scorer(np.array([*shares, 0.0]), rows)


def audit_margin(assertion: Assertion, phantoms: int, unseen: int) -> float:
    """The margin with `phantoms` more blank records, when `unseen` blank ones cannot be fetched."""
    blank = assertion.score(())
    change = phantoms * blank + unseen * (assertion.lo - blank)
    return assertion.margin + float(2 * change / (assertion.hi - assertion.lo))


def joint_rankings(election: Election, paper: Election) -> tuple[Rankings, Rows, Rows]:
    """The rankings of both, numbered as in `election`, and how many of each the two have."""
    if strangers := sorted(set(election.candidates) ^ set(paper.candidates)):
        raise InputError(
            "the paper and the records must have the same candidates, but only one of them has "
            + listed(strangers)
        )
    renumber = np.array([*election.numbers(paper.candidates), END], np.int16)
    width = max(election.rankings.shape[1], paper.rankings.shape[1])
    both = np.vstack(
        [
            np.pad(matrix, ((0, 0), (0, width - matrix.shape[1])), constant_values=END)
            for matrix in (election.rankings, renumber[paper.rankings])
        ]
    )
    rankings, _, row_of = merge_rankings(both, np.ones(len(both), np.int64))
    recorded, on_paper = np.zeros((2, len(rankings)), np.int64)
    recorded[row_of[: len(election.counts)]] = election.counts
    on_paper[row_of[len(election.counts) :]] = paper.counts
    return rankings, recorded, on_paper
