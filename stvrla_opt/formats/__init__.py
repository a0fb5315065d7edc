"""Ballot files: one reader a format, chosen by content."""

from stvrla_opt.formats.native import election_json
from stvrla_opt.formats.reading import read_election

__all__ = ["election_json", "read_election"]
