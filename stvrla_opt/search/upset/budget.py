"""Effort, counted in work and not in seconds, so that every run finds the same upset."""

from collections.abc import Callable
from dataclasses import dataclass


@dataclass
class Budget:
    """A unit is about a microsecond on an ordinary core."""

    limit: float
    should_stop: Callable[[], bool] | None = None
    spent: float = 0.0

    def spend(self, work: float) -> None:
        self.spent += work

    def stopped(self) -> bool:
        return self.should_stop is not None and self.should_stop()

    def lasts(self, share: float = 1.0) -> bool:
        """Whether less than this share of the limit is spent."""
        return self.spent < share * self.limit and not self.stopped()
