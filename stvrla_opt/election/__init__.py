"""Candidates, seats and ballots."""

from stvrla_opt.election.ballot_paper import BallotPaper, Group
from stvrla_opt.election.model import (
    DEFAULT_SEATS,
    Election,
)
from stvrla_opt.election.origin import ReadOptions, Setting, Stated
from stvrla_opt.election.rankings import END, Rankings, merge_rankings, pad_rankings
from stvrla_opt.election.records import Boxes, CardList, CardLocations, CardRecords
from stvrla_opt.rules import DEFAULT_RULES

__all__ = [
    "DEFAULT_RULES",
    "DEFAULT_SEATS",
    "END",
    "BallotPaper",
    "Boxes",
    "CardList",
    "CardLocations",
    "CardRecords",
    "Election",
    "Group",
    "Rankings",
    "ReadOptions",
    "Setting",
    "Stated",
    "merge_rankings",
    "pad_rankings",
]
