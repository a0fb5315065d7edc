"""The parts of a path assertion."""

from decimal import Decimal
from typing import NamedTuple

RATE_PLACES = 7
"""Transfer values and multipliers have at most this many decimal places."""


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

    @property
    def sides(self) -> list[Votes]:
        return [side for side in (self.greater, self.lesser) if side is not None]


class Pile(NamedTuple):
    """A winner's surplus, taken to move at any value from `low` to `high`."""

    candidate: int
    low: Decimal
    high: Decimal
    multiplier: Decimal = Decimal(0)
    """The weight on (the pile's value) - (what it passes on) - (the quota), which is 0."""
    trial: Decimal | None = None
    """In one of several cases that span the range together, the value that this case tries."""
    centre: Decimal | None = None
    """The value in the first of those cases, if it is not `low`."""

    @property
    def first_trial(self) -> Decimal:
        return self.low if self.centre is None else self.centre

    @property
    def is_varied(self) -> bool:
        return self.trial is not None and self.trial != self.first_trial

    @property
    def unvaried(self) -> "Pile":
        """The pile as it is in the first case."""
        return self._replace(trial=self.first_trial) if self.is_varied else self
