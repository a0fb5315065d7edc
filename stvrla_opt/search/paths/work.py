"""What each job of the path search costs, and how much of that work a search may do."""

import math
from typing import Literal

from stvrla_opt.search.effort import Budget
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
_WORK_PER_RANKING = 70
"""For each seat. So much is never grudged: a larger election is expected to take longer."""
_WORK_PER_CARD = 120_000
"""What it is worth to take one card from the sample."""
_SAMPLE_BY_MARGIN = 6
"""A sample is about this many times the cards over the margin. No plan depends on the settings."""


def allowance(task: Task) -> float:
    """The work that the search for a full plan may do."""
    return _ALLOWANCE * math.pow(max(1.0, len(task.ballots) / _RANKINGS_PER_ALLOWANCE), 0.75)


class Work:
    """Charges each job to a budget."""

    def __init__(self, task: Task, budget: Budget) -> None:
        rankings, contest = len(task.ballots), task.contest
        self._budget, self._cards = budget, contest.cards
        self.ungrudged = _WORK_PER_RANKING * rankings * contest.seats
        self._prices = {job: fixed + each * rankings for job, (fixed, each) in _PRICES.items()}
        fixed, each = _PROVING_BY_ROUTE if contest.rules.rounds_by_route else _PROVING
        self.per_state = contest.seats * (fixed + each * rankings)
        """What each state of an exploration adds to the work of proving it."""

    def count(self, job: Job, times: int = 1) -> None:
        self._budget.spend(times * self._prices[job])

    def worth(self, margin: float, wider: float) -> float:
        """The work that it is worth to widen a margin, by the cards that this would save."""
        if margin <= 0:
            return math.inf
        saved = _SAMPLE_BY_MARGIN * self._cards * (1 / margin - 1 / wider)
        return _WORK_PER_CARD * saved
