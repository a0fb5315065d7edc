"""What each job of the path search costs, and how much of that work a search may do.

Work is in about microseconds, but counted and not timed, so that a plan is the same on every run.
"""

import time
from typing import Literal

from stvrla_opt.search.effort import Effort
from stvrla_opt.search.task import Task

Job = Literal[
    "step", "bound", "view", "values", "parcels", "classes", "pile scored", "score", "pile ranged"
]

_PRICES: dict[Job, tuple[float, float]] = {
    "step": (45, 0),
    "bound": (40, 0.0003),
    "view": (30, 0.011),
    "values": (50, 0.008),
    "parcels": (380, 0.027),
    "classes": (50, 0.055),
    "pile scored": (37, 0),
    "score": (0.011, 0),
    "pile ranged": (70, 0),
}
"""A fixed part, and a part for each distinct ranking. Fitted to timings of 2 to 15 seats."""
_PROVING, _PROVING_BY_ROUTE = (200, 0.016), (1200, 0.016)
"""The same for each state and seat of a proof: to choose its assertions, and then verify them."""

_ALLOWANCE = 20e6
_RANKINGS_PER_ALLOWANCE = 100_000
"""Each state costs a pass over the rankings, so a larger election gets more, if not in full."""


class Work:
    def __init__(self, task: Task) -> None:
        rankings, contest = len(task.ballots), task.contest
        self.spent = 0.0
        self.allowance = _ALLOWANCE * max(1.0, rankings / _RANKINGS_PER_ALLOWANCE) ** 0.75
        """For the search for a full plan."""
        self._prices = {job: fixed + each * rankings for job, (fixed, each) in _PRICES.items()}
        fixed, each = _PROVING_BY_ROUTE if contest.rules.parcels == "by transfer" else _PROVING
        self.per_state = contest.seats * (fixed + each * rankings)
        """What each state of an exploration adds to the work of proving it."""

    def count(self, job: Job, times: int = 1) -> None:
        self.spent += times * self._prices[job]


class Budget:
    """One search's share of the work. Under a time limit, the clock may allow less."""

    def __init__(self, work: Work, effort: Effort, share: float) -> None:
        self.work, self.effort, self.total = work, effort, share * work.allowance
        self._first, self._began = work.spent, time.monotonic()

    def affords(self, more: float, share: float = 1.0, grace: float = 0.0) -> bool:
        """Whether so much more work fits this share of the total, and of the time that is left."""
        spent = self.work.spent - self._first
        if spent + more > share * self.total:
            return False
        # The host's pace is taken as a microsecond a unit until there is work to judge it by.
        pace = (time.monotonic() - self._began + 0.1) / (spent + 1e5)
        in_time = 1.3 * pace * more < share * self.effort.seconds_left() + grace
        self.effort.cut_short |= not in_time
        return in_time
