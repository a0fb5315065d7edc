"""The one kind of assertion that a plurality contest needs."""

from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from stvrla_opt.assertions.assertion import Scores, Wording
from stvrla_opt.assertions.ballots import Ballots
from stvrla_opt.assertions.contest import Contest


@dataclass(frozen=True)
class Leads:
    """The winner has more first preferences than the loser."""

    winner: int
    loser: int
    kind = "leads"

    def scores(self, ballots: Ballots, contest: Contest) -> Scores:
        index = np.intp(1) + ballots.first_for(self.winner) - ballots.first_for(self.loser)
        return Scores((Fraction(-1), Fraction(0), Fraction(1)), index)

    def score_range(self, contest: Contest) -> tuple[Fraction, Fraction]:
        return Fraction(-1), Fraction(1)

    def wording(self, contest: Contest) -> Wording:
        names = contest.candidates
        return Wording(f"{names[self.winner]} has more votes than {names[self.loser]}")
