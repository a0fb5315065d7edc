"""Ballot files: one reader a format, chosen by content."""

from stvrla_opt.formats.reading import read_election
from stvrla_opt.formats.writing import election_json

__all__ = ["election_json", "read_election"]
