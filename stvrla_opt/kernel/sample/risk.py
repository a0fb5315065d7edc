"""The risk of one assertion, as a product of whole numbers that is rounded down at each draw.

Each card has a value of 0 or more. If the assertion is false, the values of all the cards add up
to at most a budget. The audit bets against that; its risk is one over its highest wealth. See
Stark, "ALPHA: Audit that Learns from Previously Hand-Audited Ballots" (2023).
"""

import math
from collections.abc import Iterable
from fractions import Fraction
from typing import NamedTuple

WHOLE = 1 << 60
"""A score's whole range, in the units of values."""

_START = 1 << 128
_ENOUGH = _START << 128
"""No more is staked once the wealth is this high, and the limit is met."""
_TWO_VOTE_RATE = Fraction(3, 10_000)
_MOST_POOLED_STAKE = Fraction(19, 20)


class Bet(NamedTuple):
    """Stakes what would grow the wealth fastest if values were 0 or `high`, with this `mean`."""

    mean: int
    high: int
    padding: int = 0
    """Added to every value."""
    most: Fraction = Fraction(1)


class Risk(NamedTuple):
    risk: Fraction = Fraction(1)
    met_at: int | None = None
    """The draw at which it met the limit."""


def comparison_bet(name: str, margin: int, cards: int, error_rate: Fraction) -> Bet:
    """For values of WHOLE less the overstatement. `error_rate` is that of errors of full size."""
    diluted = Fraction(margin, cards * WHOLE)
    if name == "kaplan-kolmogorov":
        padding = math.floor(WHOLE * (1 - diluted) / 5)
        return Bet(2 * WHOLE + padding, 2 * WHOLE + padding, padding)
    # Hedging against a fixed rate of errors would stake nothing on a margin near that rate.
    hedge = max(min(_TWO_VOTE_RATE, diluted / 6), min(error_rate, diluted / 2))
    return Bet(math.floor(WHOLE * (2 - hedge * (1 + diluted) / diluted)), 2 * WHOLE)


def pooled_bet(highest_mean: int, squares: int, cards: int) -> Bet:
    """`squares` adds up the squared overstatements of all the cards, if the records are right."""
    high = highest_mean + squares // (cards * highest_mean)
    return Bet(highest_mean, high, most=_MOST_POOLED_STAKE)


def risk_of(values: Iterable[int], budget: int, cards: int, bet: Bet, limit: Fraction) -> Risk:
    mean, high, padding, most = bet
    top, bottom = most.as_integer_ratio()
    goal = math.ceil(_START / limit)
    wealth = peak = _START
    budget += cards * padding
    met_at = None
    for drawn, value in enumerate(values):
        left = cards - drawn
        value += padding
        if value + (left - 1) * padding > budget:
            return Risk(Fraction(0), met_at or drawn + 1)
        staked, of = mean * left - budget, high * left - budget
        if staked > 0 and budget > 0:
            if staked * bottom > of * top:
                staked, of = top, bottom
            wealth = wealth * (of * budget + staked * (value * left - budget)) // (of * budget)
        budget -= value
        if wealth > peak:
            peak = wealth
            if met_at is None and peak >= goal:
                met_at = drawn + 1
            if met_at and peak >= _ENOUGH:
                break
    return Risk(Fraction(_START, peak), met_at)
