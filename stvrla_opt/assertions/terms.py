"""The parts of a path assertion."""

from decimal import Decimal
from typing import NamedTuple


class Votes(NamedTuple):
    """The tally of a candidate, or of several together, at one of the assertion's moments."""

    moment: int
    candidates: frozenset[int]


class Claim(NamedTuple):
    """`greater` exceeds `lesser`, where None stands for the quota."""

    greater: Votes | None
    lesser: Votes | None
    weight: int = 1

    @property
    def kind(self) -> str:
        if self.greater is None:
            return "lacks-quota"
        return "has-quota" if self.lesser is None else "beats"

    @property
    def quota_weight(self) -> int:
        return self.weight * ((self.greater is None) - (self.lesser is None))


class Pile(NamedTuple):
    """A winner's surplus, taken to move at any value from `low` to `high`."""

    candidate: int
    low: Decimal
    high: Decimal
    multiplier: Decimal = Decimal(0)
