"""What may stop a search before its budget of work does: a clock, and Ctrl-C."""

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
