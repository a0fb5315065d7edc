"""What ends a search: its budget of work or, sooner, a clock or Ctrl-C."""

import math
import time
from collections.abc import Callable
from dataclasses import dataclass, field

from stvrla_opt.errors import InputError


def check_time_limit(seconds: object) -> None:
    if seconds is not None and not (isinstance(seconds, int | float) and seconds > 0):
        raise InputError(f"the time limit must be above 0 seconds, not {seconds!r}")


@dataclass
class Effort:
    time_limit: float | None = None
    on_progress: Callable[[str], None] | None = None
    interrupted: bool = False
    """Set it, from a signal handler say, to have the search finish with its best so far."""
    cut_short: bool = False
    _started: float = field(default_factory=time.monotonic)

    def seconds_left(self) -> float:
        limit = math.inf if self.time_limit is None else self.time_limit
        return limit - (time.monotonic() - self._started)

    def should_stop(self, share: float = 1.0) -> bool:
        """Whether a stage that may use this share of the time limit has to end."""
        limit = math.inf if self.time_limit is None else share * self.time_limit
        stop = self.interrupted or time.monotonic() - self._started > limit
        self.cut_short = self.cut_short or stop
        return stop

    def report(self, text: str) -> None:
        if self.on_progress is not None:
            self.on_progress(text)


@dataclass
class Budget:
    """Work is in about microseconds, but counted and not timed, so every run finds the same."""

    limit: float
    effort: Effort = field(default_factory=Effort)
    time_share: float = 1.0
    """The share of a time limit by which this search has to end."""
    spent: float = 0.0
    _began: float = field(default_factory=time.monotonic)

    def spend(self, work: float) -> None:
        self.spent += work

    def lasts(self, share: float = 1.0) -> bool:
        """Whether less than this share of the limit is spent, and the search may go on."""
        return self.spent < share * self.limit and not self.effort.should_stop(self.time_share)

    def affords(self, more: float, share: float = 1.0, grace: float = 0.0) -> bool:
        """Whether so much more work fits this share of the limit, and of the time that is left."""
        if self.spent + more > share * self.limit:
            return False
        if self.effort.time_limit is None:
            return True
        # The host's pace is taken as a microsecond a unit until there is work to judge it by.
        pace = (time.monotonic() - self._began + 0.1) / (self.spent + 1e5)
        in_time = 1.3 * pace * more < share * self.effort.seconds_left() + grace
        self.effort.cut_short |= not in_time
        return in_time
