"""An assertion's scores in the units of the risk functions: shares of the score's range."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from stvrla_opt.assertions import Assertion, Ballots
from stvrla_opt.risk.functions import Floats

BLANK, UNSEEN = -1, -2
"""In place of a row of rankings: an informal card, and one that scores the least it could."""

Rows = NDArray[np.int64]


@dataclass(frozen=True)
class ScoreShares:
    """An assertion's scores on some rankings, as shares of its range above its lowest score."""

    distinct: Floats
    index: NDArray[np.int32]

    def shares(self, rows: Rows) -> Floats:
        return self.distinct[self.index[rows]]

    def overstatements(self, records: Rows, papers: Rows) -> Floats:
        """How far each record favours the assertion over its paper, from -1 to 1."""
        return self.shares(records) - self.shares(papers)


def scorer(assertion: Assertion, ballots: Ballots) -> ScoreShares:
    """The last of the `ballots` must be blank."""
    values, index = assertion.scores(ballots)
    lo, per = assertion.lo.as_integer_ratio()
    spread, unit = (assertion.hi - assertion.lo).as_integer_ratio()
    # Whole numbers divide to the same float as fractions would, and far sooner.
    ratios = (value.as_integer_ratio() for value in values)
    shares = [(n * per - lo * d) * unit / (d * per * spread) for n, d in ratios]
    # The last two entries answer to the row numbers UNSEEN and BLANK.
    rows = np.concatenate([index[:-1], [len(shares), index[-1]]], dtype=np.int32)
    return ScoreShares(np.array([*shares, 0.0]), rows)
