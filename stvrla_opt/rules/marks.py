"""How marks on paper become a ranking: a choice of its own, apart from the count."""

import re
from dataclasses import dataclass, fields
from typing import Literal, get_args

Overvote = Literal["ends", "passed"]
SkippedRank = Literal["ends", "passed", "ends-after-two"]
WriteInPool = Literal["candidate", "cannot-win"]
WriteInLines = Literal["count", "ignored"]

SETTINGS: dict[str, tuple[str, ...]] = {
    "overvote": get_args(Overvote),
    "skipped_rank": get_args(SkippedRank),
    "write_in_pool": get_args(WriteInPool),
    "write_in_lines": get_args(WriteInLines),
}
"""The values that each field of a `MarksRule` may take."""

_CLAUSES = {
    ("overvote", "ends"): "an overvote ends the ballot",
    ("overvote", "passed"): "an overvote is passed over",
    ("skipped_rank", "ends"): "a skipped rank ends the ballot",
    ("skipped_rank", "passed"): "a skipped rank is passed over",
    ("skipped_rank", "ends-after-two"): "two skipped ranks in a row end the ballot",
    ("write_in_pool", "candidate"): "the write-in pool is counted as a candidate",
    ("write_in_pool", "cannot-win"): "the write-in pool cannot win",
    ("write_in_lines", "count"): "a mark on a numbered write-in line is a write-in",
    ("write_in_lines", "ignored"): "a mark on a numbered write-in line counts for nobody",
}
_WRITE_IN_LINE = re.compile(r"write-in-\d+", re.IGNORECASE)


@dataclass(frozen=True)
class MarksRule:
    """Under every one of these, a candidate's later rankings are ignored."""

    overvote: Overvote = "passed"
    skipped_rank: SkippedRank = "passed"
    write_in_pool: WriteInPool = "candidate"
    """`cannot-win` passes the pool over. A ballot that ranks nobody else stays with it, as valid.

    `candidate` leaves the pool on the ballots, where a counting rule may still bar it.
    """
    write_in_lines: WriteInLines = "count"
    """What a bare mark on a numbered line, such as `Write-in-120`, is."""

    def discards(self, label: str) -> bool:
        return self.write_in_lines == "ignored" and is_write_in_line(label)

    def clause(self, setting: str) -> str:
        """One field in words, such as `an overvote ends the ballot`."""
        return _CLAUSES[setting, getattr(self, setting)]

    def differences(self, other: "MarksRule") -> list[str]:
        """The names of the fields that differ."""
        return [f.name for f in fields(self) if getattr(self, f.name) != getattr(other, f.name)]


NUMBERS_IN_SEQUENCE = MarksRule(overvote="ends", skipped_rank="ends")
"""A ballot counts as far as its numbers run 1, 2, 3 without a gap or a repeat."""
MOST_PREFERENCES = MarksRule(write_in_lines="ignored")
"""Overvotes, gaps and bare marks on write-in lines are all passed over."""


def is_write_in_line(label: str) -> bool:
    return _WRITE_IN_LINE.fullmatch(label) is not None
