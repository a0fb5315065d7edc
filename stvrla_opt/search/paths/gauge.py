"""Path assertions in floats, for many transfer values at once."""

from collections.abc import Mapping

import numpy as np
from numpy.typing import NDArray

from stvrla_opt.assertions.path import PathStatement
from stvrla_opt.assertions.worth import Transfer
from stvrla_opt.search.effort import Effort
from stvrla_opt.search.task import Task

Floats = NDArray[np.float64]


class Gauge:
    """Evaluates one statement under transfer values other than its own."""

    def __init__(self, statement: PathStatement, task: Task, effort: Effort) -> None:
        self.statement, self.task, self.effort = statement, task, effort
        self.classes = statement.classes(task.ballots, task.contest)
        self.cards = np.bincount(self.classes.member, task.valid_weights, self.classes.size)
        effort.work += 100 + 0.012 * len(task.ballots) * len(statement.moments)

    def totals(self, transfers: Mapping[int, Transfer]) -> Floats:
        """The sum of the ballots' worth, for each row of transfer values."""
        worth = self.statement.worth(self.task.contest, transfers, self.classes.seen)
        self.effort.work += (25 + 0.01 * worth.size) * len(self.statement.moments)
        return np.atleast_1d(worth @ self.cards)

    def sums_and_widths(self, transfers: Mapping[int, Transfer]) -> tuple[Floats, Floats]:
        """The sum of the scores and the width of their range, for each row of transfer values."""
        contest = self.task.contest
        multipliers = {winner: transfer.multiplier for winner, transfer in transfers.items()}
        per_valid, constant = self.statement.offsets(contest, multipliers)
        extremes = self.statement.worth(contest, transfers, self.statement.extremes(contest))
        self.effort.work += (50 + 0.02 * extremes.size) * len(self.statement.moments)
        best = np.maximum(extremes.max(axis=-1) + per_valid, 0)
        worst = np.minimum(extremes.min(axis=-1) + per_valid, 0)
        sums = self.totals(transfers) + per_valid * self.task.election.valid + constant
        return sums, np.maximum(best - worst, 1e-9)

    def least_margin(self, transfers: Mapping[int, Transfer]) -> float:
        sums, widths = self.sums_and_widths(transfers)
        return float((2 * sums / widths).min())
