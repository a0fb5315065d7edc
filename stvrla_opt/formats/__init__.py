"""Ballot files: one reader a format, chosen by content.

A file goes through `files` (bytes to rows or records), one of `readers` (built from the parts in
`ballots`), and `settling` (labels, marks and seats).
"""

from stvrla_opt.formats.reading import Contests, read_contests, read_election
from stvrla_opt.formats.writing import election_json

__all__ = ["Contests", "election_json", "read_contests", "read_election"]
