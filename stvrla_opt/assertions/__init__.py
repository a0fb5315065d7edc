"""Assertions: linear scores on cards, and the engine that evaluates them."""

from stvrla_opt.assertions.assertion import (
    Assertion,
    Scores,
    Statement,
    exact_figures,
    exact_margin,
)
from stvrla_opt.assertions.ballots import Ballots
from stvrla_opt.assertions.contest import Contest

__all__ = [
    "Assertion",
    "Ballots",
    "Contest",
    "Scores",
    "Statement",
    "exact_figures",
    "exact_margin",
]
