"""The count, under each jurisdiction's rules."""

from stvrla_opt.counting.method import cannot_win
from stvrla_opt.counting.outcome import (
    check_reported,
    count,
    draws_until,
    possible_winners,
    winners_of,
)
from stvrla_opt.counting.transcript import Count, Round, Tie

__all__ = [
    "Count",
    "Round",
    "Tie",
    "cannot_win",
    "check_reported",
    "count",
    "draws_until",
    "possible_winners",
    "winners_of",
]
