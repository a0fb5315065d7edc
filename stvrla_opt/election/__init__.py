"""Candidates, seats and ballots."""

from stvrla_opt.election.model import (
    DEFAULT_RULES,
    DEFAULT_SEATS,
    RULE_NAMES,
    CardRecords,
    Election,
)
from stvrla_opt.election.rankings import END, Rankings, merge_rankings, pad_rankings

__all__ = [
    "DEFAULT_RULES",
    "DEFAULT_SEATS",
    "END",
    "RULE_NAMES",
    "CardRecords",
    "Election",
    "Rankings",
    "merge_rankings",
    "pad_rankings",
]
