"""The assertions about 2-seat elections: IQ, UT, AG and NL of Blom et al., with AG* and LT."""

from dataclasses import dataclass
from fractions import Fraction
from typing import Literal

import numpy as np

from stvrla_opt.assertions.assertion import Scores, Wording
from stvrla_opt.assertions.ballots import Ballots
from stvrla_opt.assertions.bounds import Sorting, sort_lower, sort_upper
from stvrla_opt.assertions.contest import Contest
from stvrla_opt.wording import listed


@dataclass(frozen=True)
class InitialQuota:
    """IQ: more than N/(S+1) first preferences, which in whole votes is a quota."""

    candidate: int
    kind = "IQ"

    def _values(self, contest: Contest) -> tuple[Fraction, ...]:
        return Fraction(), -contest.quota_share, 1 - contest.quota_share

    def scores(self, ballots: Ballots, contest: Contest) -> Scores:
        index = ballots.valid.astype(np.intp) + ballots.first_for(self.candidate)
        return Scores(self._values(contest), index)

    def score_range(self, contest: Contest) -> tuple[Fraction, Fraction]:
        return min(self._values(contest)), max(self._values(contest))

    def wording(self, contest: Contest) -> Wording:
        return Wording(f"{contest.candidates[self.candidate]} has a quota on first preferences")


@dataclass(frozen=True)
class TransferBound:
    """UT or LT: a first-round winner's transfer value is below, or above, `bound`."""

    kind: Literal["UT", "LT"]
    candidate: int
    bound: Fraction

    def _values(self, contest: Contest) -> tuple[Fraction, ...]:
        """For a card that is informal, another's, this pile's alone, and this pile's with more."""
        kept = 1 - self.bound
        stays = 1 if contest.skips_exhausted else kept
        excess = (Fraction(), *(value - contest.quota_share for value in (0, stays, kept)))
        if self.kind == "UT":
            return tuple(-value for value in excess)
        return tuple(value - Fraction(1, contest.cards) for value in excess)

    def scores(self, ballots: Ballots, contest: Contest) -> Scores:
        pile = ballots.first_for(self.candidate)
        goes_on = ballots.leader(contest.everyone - {self.candidate}) < ballots.unranked
        index = ballots.valid.astype(np.intp) + pile + (pile & goes_on)
        return Scores(self._values(contest), index)

    def score_range(self, contest: Contest) -> tuple[Fraction, Fraction]:
        return min(self._values(contest)), max(self._values(contest))

    def wording(self, contest: Contest) -> Wording:
        side = "below" if self.kind == "UT" else "above"
        name = contest.candidates[self.candidate]
        return Wording(f"The transfer value of {name}'s surplus is {side} {_number(self.bound)}")


@dataclass(frozen=True)
class NeverLoses:
    """AG, AG* or NL: a lower bound on one tally exceeds an upper bound on another.

    Ballots that start with `seated` count at most `high` for the loser. With `low`, `seated` has a
    first-round quota, and they count at least `low` for the winner. `greater` and `less` are
    the sets G and O: those always above the loser, and those always below the winner.
    """

    kind: Literal["AG", "AG*", "NL"]
    winner: int
    loser: int
    seated: int | None = None
    high: Fraction = Fraction(1)
    low: Fraction | None = None
    greater: frozenset[int] = frozenset()
    less: frozenset[int] = frozenset()

    def lower(self, ballots: Ballots) -> Sorting:
        return sort_lower(
            ballots, self.winner, self.less, None if self.low is None else self.seated
        )

    def upper(self, ballots: Ballots) -> Sorting:
        return sort_upper(ballots, self.loser, self.greater | {self.winner}, self.seated)

    def _slack(self, contest: Contest) -> Fraction:
        return Fraction(contest.floored_parcels(len(self.less)) if self.low else 0, contest.cards)

    def scores(self, ballots: Ballots, contest: Contest) -> Scores:
        credit = max(Fraction(), (self.low or 0) - contest.value_cut)
        slack = self._slack(contest)
        values = tuple(gain - loss - slack for gain in (0, credit, 1) for loss in (0, self.high, 1))
        return Scores(values, (3 * self.lower(ballots) + self.upper(ballots)).astype(np.intp))

    def score_range(self, contest: Contest) -> tuple[Fraction, Fraction]:
        return -1 - self._slack(contest), 1 - self._slack(contest)

    def wording(self, contest: Contest) -> Wording:
        winner, loser = contest.candidates[self.winner], contest.candidates[self.loser]
        if self.seated is None:
            return Wording(f"{winner} always has more votes than {loser}")
        seated = contest.candidates[self.seated]
        value = f"at most {_number(self.high)}"
        if self.low:
            value = f"{_number(self.low)} to {_number(self.high)}"
        surplus = f"{seated}'s surplus moving at {value}"
        if self.kind == "AG*":
            return Wording(f"With {surplus}, {winner} always has more votes than {loser}")
        text = f"With {surplus}, {winner} beats {loser}"
        if self.less:
            verb = "is" if len(self.less) == 1 else "are"
            text += f" once {listed(contest.names(self.less))} {verb} out"
        if standing := self.greater - {self.winner}:
            text += f", with {listed(contest.names(standing))} still standing"
        return Wording(text)


def _number(value: Fraction) -> str:
    """A short decimal as it is, and anything else as a fraction."""
    return (
        f"{float(value):.10f}".rstrip("0").rstrip(".")
        if 10**10 % value.denominator == 0
        else str(value)
    )
