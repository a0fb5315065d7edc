"""Risk functions for cards drawn without replacement.

Each card gives a value of 0 or more, and an assertion is false if the values of all cards
average 1/2 or less. A risk function bets against that, card by card; the risk is one over the
most that its wealth has been. See Stark, "Sets of Half-Average Nulls Generate Risk-Limiting
Audits: SHANGRLA" (2020) and "ALPHA: Audit that Learns from Previously Hand-Audited Ballots" (2023).
"""

from abc import ABC, abstractmethod
from dataclasses import dataclass, field, replace
from typing import Self

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]

ONE_VOTE = 0.5
"""As a share of a score's range."""

_PADDING = 0.1
_TWO_VOTE_RATE = 3e-4
_LEAST_STAKE = 5 / 6
"""The share of its wealth that ALPHA stakes on the smallest margins: Kaplan-Kolmogorov's."""
_MOST_POOLED_STAKE = 0.95
"""Records with no spread would otherwise stake everything, and one lost card would end it."""
_ROUNDING = 1e-9
"""Rounding in a running total must never count as evidence."""


@dataclass(frozen=True)
class Progress:
    """Where a test stands after some draws. Arrays hold many audits of the same length."""

    drawn: int = 0
    total: float | Floats = 0.0
    log_wealth: float | Floats = 0.0


@dataclass(frozen=True)
class RiskFunction(ABC):
    cards: int

    @abstractmethod
    def values(self, overstatements: Floats) -> Floats:
        """The values of cards whose records overstate by these shares of the score's range."""

    def risks(self, values: Floats) -> Floats:
        """The risk after each draw."""
        log_wealth, _ = self.advance(values, Progress())
        return np.exp(-np.maximum.accumulate(np.maximum(log_wealth, 0), axis=-1))

    def advance(self, values: Floats, start: Progress) -> tuple[Floats, Progress]:
        """The log wealth after each further draw (the last axis), and where that leaves us."""
        draws = values.shape[-1]
        totals = np.cumsum(values, axis=-1) + np.expand_dims(start.total, -1)
        left = self.cards - start.drawn - np.arange(draws)
        steps = self.log_factors(values, (self.cards / 2 - totals + values) / left)
        log_wealth = np.cumsum(steps, axis=-1) + np.expand_dims(start.log_wealth, -1)
        log_wealth[totals > self.cards * (0.5 + _ROUNDING)] = np.inf
        return log_wealth, Progress(start.drawn + draws, totals[..., -1], log_wealth[..., -1])

    def log_factors(self, values: Floats | float, null_means: Floats) -> Floats:
        """What one draw does to the log wealth, given the mean of a tie's undrawn cards."""
        means = np.maximum(null_means, _ROUNDING)
        return np.log1p(self.bets(means) * (values - means))

    @abstractmethod
    def bets(self, null_means: Floats) -> Floats:
        """The wealth staked for each unit by which a value exceeds the null mean."""


@dataclass(frozen=True)
class ComparisonTest(RiskFunction):
    """For cards that are compared with their own records, which nearly all match."""

    upper: float
    """The largest value of a card. One that matches its record has half of it."""
    usual_error: float = field(default=ONE_VOTE, kw_only=True)
    """The overstatement of a card in error, for sizing samples."""

    def values(self, overstatements: Floats) -> Floats:
        return (1 - overstatements) * (self.upper / 2)

    @abstractmethod
    def matching_run(self, left: Floats, needed: Floats) -> tuple[list[Floats], list[Floats]]:
        """A matching card's factor, as terms above and below a fraction bar.

        `left` cards are undrawn and a tie needs them to total `needed`. Every term falls by 1
        with each matching card, so a run of them multiplies the wealth by falling factorials.
        """


@dataclass(frozen=True)
class Alpha(ComparisonTest):
    """ALPHA with SHANGRLA's `optimal_comparison` alternative."""

    two_vote_rate: float

    @classmethod
    def for_margin(cls, margin: float, cards: int) -> Self:
        upper = _upper(margin, cards)
        # Hedging against a fixed rate of errors would stake nothing on a margin near that rate.
        affordable = (1 - _LEAST_STAKE) * (upper - 1) / upper
        return cls(cards, upper, min(_TWO_VOTE_RATE, affordable))

    @property
    def alternative(self) -> float:
        return self.upper * (1 - self.two_vote_rate * (1 + 0.5 / (self.upper - 1)))

    def bets(self, null_means: Floats) -> Floats:
        # An alternative below the null mean would be a bet that the assertion is false,
        # which errors would win.
        excess = np.maximum(min(self.alternative, self.upper) - null_means, 0)
        return np.asarray(excess / (null_means * np.maximum(self.upper - null_means, _ROUNDING)))

    def matching_run(self, left: Floats, needed: Floats) -> tuple[list[Floats], list[Floats]]:
        below = needed / (self.upper / 2)
        above = 2 * left - below
        share = self.alternative / self.upper
        return [left, share * above + (1 - share) * below], [below, above]


@dataclass(frozen=True)
class KaplanKolmogorov(ComparisonTest):
    padding: float = _PADDING

    def bets(self, null_means: Floats) -> Floats:
        return 1 / (null_means + self.padding)

    def matching_run(self, left: Floats, needed: Floats) -> tuple[list[Floats], list[Floats]]:
        return [left], [(needed + self.padding * left) / (self.upper / 2 + self.padding)]


@dataclass(frozen=True)
class PooledTest(RiskFunction):
    """For cards that are compared with their pool's mean, from which correct cards differ too.

    Of all values with the records' mean and variance, the worst to bet on are either 0 or `high`.
    The bet makes wealth grow fastest on those, so it grows at least as fast on the records' own.
    """

    margin: float
    """In votes."""
    largest_overstatement: float
    """The highest mean of any pool, as a share of the score's range."""
    variance: float
    """That of the overstatements, if the records are right."""

    @property
    def scale(self) -> float:
        """What turns overstatements into values that average 1/2 in a tie."""
        return 0.5 / max(self.largest_overstatement - self.margin / (2 * self.cards), _ROUNDING)

    @property
    def alternative(self) -> float:
        """The mean value, if the records are right."""
        return self.largest_overstatement * self.scale

    @property
    def high(self) -> float:
        return self.alternative + self.variance * self.scale**2 / self.alternative

    def values(self, overstatements: Floats) -> Floats:
        return (self.largest_overstatement - overstatements) * self.scale

    def bets(self, null_means: Floats) -> Floats:
        excess = np.maximum(self.alternative - null_means, 0)
        stake = excess / np.maximum(self.high - null_means, 1e-300)
        return np.asarray(np.minimum(stake, _MOST_POOLED_STAKE) / null_means)


def risk_function(name: str, margin: float, cards: int) -> ComparisonTest:
    """The test of an assertion with a positive margin, in votes. No draw has a say in it."""
    if name == "kaplan-kolmogorov":
        return KaplanKolmogorov(cards, _upper(margin, cards))
    return Alpha.for_margin(margin, cards)


def mismatch_test(name: str, margin: float, cards: int, error_rate: float) -> ComparisonTest:
    """The test that fewer than `margin` / 2 cards differ, when `error_rate` of them should."""
    test = replace(risk_function(name, margin, cards), usual_error=1.0)
    if not isinstance(test, Alpha):
        return test
    # Every error is a two-vote error. Half the wealth stays staked, in case there are few.
    hedge = min(error_rate, margin / (4 * cards))
    return replace(test, two_vote_rate=max(test.two_vote_rate, hedge))


def _upper(margin: float, cards: int) -> float:
    # Rounding must leave it above 1, however small the margin.
    return max(2 / max(2 - margin / cards, _ROUNDING), 1 + 1e-15)
