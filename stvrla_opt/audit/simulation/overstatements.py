"""How far a record overstates an assertion, and the margin that the overstatements may use up."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from stvrla_opt.assertions import Assertion
from stvrla_opt.election import Rankings
from stvrla_opt.risk import Floats
from stvrla_opt.risk.paper import lay_out, with_blank
from stvrla_opt.risk.scoring import UNSEEN, Rows, ScoreShares, scorer


@dataclass(frozen=True)
class MismatchScorer:
    """A card that differs from its record, or cannot be read, counts in full."""

    assertion: Assertion
    rankings: Rankings
    """The last is blank."""

    def overstatements(self, records: Rows, papers: Rows) -> Floats:
        counts = papers == UNSEEN
        seen = np.flatnonzero(~counts)
        if len(seen):
            pairs = self.rankings[records[seen]], self.rankings[papers[seen]]
            counts[seen] = self.assertion.differs(*pairs)
        return np.asarray(counts, np.float64)


def comparison_scorers(
    assertions: Iterable[Assertion], rankings: Rankings, candidates: int
) -> Iterator[ScoreShares | MismatchScorer]:
    ballots = lay_out(rankings, candidates)
    for assertion in assertions:
        if assertion.by_mismatch:
            yield MismatchScorer(assertion, with_blank(rankings))
        else:
            yield scorer(assertion, ballots)


def audit_margin(assertion: Assertion, phantoms: int) -> float:
    """The margin with `phantoms` more blank records."""
    if assertion.by_mismatch:
        return assertion.margin - 2.0 * phantoms
    # A blank's score is its share of a constant, which more cards must not multiply in our favour.
    change = phantoms * min(assertion.score(()), Fraction())
    return assertion.margin + float(2 * change / (assertion.hi - assertion.lo))
