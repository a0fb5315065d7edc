"""Where an election's settings came from: the file, the user, or an assumption."""

from dataclasses import dataclass
from typing import Literal

Setting = Literal["seats", "rules", "marks"]


@dataclass(frozen=True)
class Stated:
    """What the file itself says, whatever the user gave instead. None where it is silent."""

    seats: int | None = None
    rules: str | None = None
    winners: tuple[str, ...] | None = None
    marks: str | None = None
    """The rule by which its marks were read before it was written."""
    informal: int | None = None
    """The informal cards that it lists or counts."""


@dataclass(frozen=True)
class ReadOptions:
    """The user's choices of how to read a file. A plan stores them, to read it again alike.

    Each is a keyword of `read_election`: text that defaults to None, or texts that default to ().
    """

    contest: str | None = None
