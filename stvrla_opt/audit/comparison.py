"""Comparing records with paper: where an audit's margins and overstatements are worked out."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from stvrla_opt.assertions import Assertion, Ballots
from stvrla_opt.assertions.mismatch import Mismatch
from stvrla_opt.election import END, Election, Rankings, merge_rankings
from stvrla_opt.errors import InputError
from stvrla_opt.risk import Floats
from stvrla_opt.risk.scoring import BLANK as BLANK
from stvrla_opt.risk.scoring import UNSEEN as UNSEEN
from stvrla_opt.risk.scoring import Rows as Rows
from stvrla_opt.risk.scoring import Scorer, scorer
from stvrla_opt.wording import listed


@dataclass(frozen=True)
class MismatchScorer:
    """A card that differs from its record, or cannot be read, counts in full."""

    statement: Mismatch
    rankings: Rankings
    """The last is blank."""

    def overstatements(self, records: Rows, papers: Rows) -> Floats:
        counts = papers == UNSEEN
        seen = np.flatnonzero(~counts)
        if len(seen):
            pairs = self.rankings[records[seen]], self.rankings[papers[seen]]
            counts[seen] = self.statement.differs(*pairs)
        return np.asarray(counts, np.float64)


def lay_out(rankings: Rankings, candidates: int) -> Ballots:
    """The rankings and then a blank, ready for any number of `scorer` calls."""
    return Ballots(_with_blank(rankings), np.ones(len(rankings) + 1, np.int64), candidates)


def comparison_scorers(
    assertions: Iterable[Assertion], rankings: Rankings, candidates: int
) -> Iterator[Scorer | MismatchScorer]:
    ballots = lay_out(rankings, candidates)
    for assertion in assertions:
        if isinstance(assertion.statement, Mismatch):
            yield MismatchScorer(assertion.statement, _with_blank(rankings))
        else:
            yield scorer(assertion, ballots)


def audit_margin(assertion: Assertion, phantoms: int, unseen: int) -> float:
    """The margin with `phantoms` more blank records, when `unseen` blank ones cannot be fetched."""
    if isinstance(assertion.statement, Mismatch):
        return 2.0 * (assertion.statement.lower - phantoms - unseen)
    blank = assertion.score(())
    # A blank's score is its share of a constant, which more cards must not multiply in our favour.
    change = phantoms * min(blank, Fraction()) + unseen * (assertion.lo - blank)
    return assertion.margin + float(2 * change / (assertion.hi - assertion.lo))


def _with_blank(rankings: Rankings) -> Rankings:
    return np.pad(rankings, ((0, 1), (0, 0)), constant_values=END)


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
