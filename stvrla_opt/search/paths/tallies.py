"""Bounds on everyone's tally in a state, with each transfer value taken at its worst."""

from functools import cache
from typing import NamedTuple

import numpy as np

from stvrla_opt.assertions.moments import NOBODY, Classes, Moment, Sighting, sight
from stvrla_opt.assertions.path import PathStatement, classify
from stvrla_opt.assertions.terms import Claim, Votes
from stvrla_opt.assertions.worth import Transfer
from stvrla_opt.search.effort import Effort
from stvrla_opt.search.paths.gauge import Floats
from stvrla_opt.search.paths.surpluses import Seatings, Surpluses
from stvrla_opt.search.task import Task

QUOTA = -1
"""Stands for the quota where a candidate's number would go."""

_PARCEL_SHARE = 0.03
"""How much of the target margin may go to rounding slack where parcels multiply."""


class Bounds(NamedTuple):
    """Lower and upper bounds by candidate, with the quota's last."""

    lower: list[float]
    upper: list[float]

    def margin(self, greater: int, lesser: int) -> float:
        return lead_margin(self.lower[greater], self.upper[lesser], greater, lesser)


def lead_margin(lower: float, upper: float, greater: int, lesser: int) -> float:
    """A changed card moves a gap between two tallies by 2, but a gap to the quota by 1."""
    return (lower - upper) * (2 if QUOTA in (greater, lesser) else 1)


class View(NamedTuple):
    worst: Bounds
    likely: Bounds
    """At the transfer values of the recorded ballots: what a balanced assertion can hope for."""


class Tallies:
    def __init__(self, task: Task, effort: Effort, target: float) -> None:
        self.task, self.effort, self.target = task, effort, target
        self.contest, self.ballots = task.contest, task.ballots
        self.depth = self._depth()
        self.surpluses = Surpluses(task, effort, target, self.depth)
        self.view = cache(self._view)
        self._values = cache(self._class_values)
        self.least = cache(self._least)
        self.most = cache(self._most)

    def _depth(self) -> int | None:
        """How many candidates a transferred ballot may pass over and still be credited."""
        passed = max(0, len(self.contest.candidates) - 3)
        affordable = max(_PARCEL_SHARE * self.target, passed + 1)
        for depth in range(1, passed):
            if self.contest.floored_parcels(passed, depth + 1) > affordable:
                return depth
        return None

    def quota(self, moment: Moment) -> tuple[float, float]:
        """What a tally must be under to lack a quota, and over to have one."""
        share = self.task.election.valid / (self.contest.seats + 1)
        return share, share + bool(moment.moved)

    def _slack(self, moment: Moment) -> float:
        """The most that rounding can take from a tally."""
        if not moment.moved:
            return 0.0
        passed = len(self.contest.candidates) - len(moment.possible) - 1
        cut = float(self.contest.value_cut) * len(moment.moved) * self.task.election.valid
        return cut + self.contest.floored_parcels(passed, self.depth)

    def _classes(self, seatings: Seatings) -> Classes:
        watched = tuple(moment.seated for moment in seatings)
        return classify(self.ballots)(seatings, watched, self.contest.skips_exhausted, None)

    def _class_values(self, seatings: Seatings, moved: frozenset[int]) -> Floats:
        """Each class's value: least, likely least, most and likely most."""
        classes = self._classes(seatings)
        held = Sighting(np.zeros(classes.size, np.intp), np.zeros(classes.size, np.bool_))
        transfers = {
            s.winner: Transfer(
                tuple(np.array([[float(end)], [s.likely]]) for end in (s.low, s.high)), 0
            )
            for s in self.surpluses.moved(seatings, moved)
        }
        moments, votes = (
            (*seatings, Moment(NOBODY, moved=moved)),
            Votes(len(seatings), frozenset({0})),
        )
        values = np.empty((4, classes.size))
        for rows, claim in ((values[:2], Claim(votes, None)), (values[2:], Claim(None, votes))):
            statement = PathStatement(moments, (claim,))
            rows[:] = np.abs(statement.worth(self.contest, transfers, (*classes.seen, held)))
        self.effort.work += 100 + (60 + 0.1 * classes.size) * len(moments)
        return values

    def _view(self, seatings: Seatings, moment: Moment) -> View:
        ballots, values = self.ballots, self._values(seatings, moment.moved)
        classes, columns = self._classes(seatings), ballots.nobody + 1
        holder, shaded, _ = sight(ballots, (*seatings, moment), False, self.depth)
        cell = classes.member * (2 * columns)
        cell += holder + shaded * holder.dtype.type(columns)
        table = np.bincount(cell, ballots.weights, classes.size * 2 * columns)
        sums = values @ table.reshape(classes.size, 2 * columns)
        lower = sums[:2, :columns] - self._slack(moment)
        upper = sums[2:, :columns] + sums[2:, columns:]
        self.effort.work += 70 + 0.008 * len(ballots) + 0.003 * len(table)
        lower[:, QUOTA], upper[:, QUOTA] = self.quota(moment)
        weakest = lower[0, list(moment.sure)].min(initial=lower[0, QUOTA] + self.target / 2)
        for candidate in moment.maybe:
            # Most of the untracked are harmless even if every ballot kept its full value.
            upper[:, candidate] = rough = self.most((), NOBODY, frozenset({candidate}), moment.sure)
            if seatings and weakest - rough < self.target:
                ahead = ballots.keys[candidate] < ballots.leader(moment.sure)
                upper[:, candidate] = self._ballot_values(seatings, moment.moved)[1:] @ ahead
                self.effort.work += 10 + 0.001 * len(ballots)
        return View(*map(Bounds, lower.tolist(), upper.tolist()))

    def _ballot_values(self, seatings: Seatings, moved: frozenset[int]) -> Floats:
        return self.task.recent_arrays(self._values_by_ballot, seatings, moved)

    def _values_by_ballot(self, seatings: Seatings, moved: frozenset[int]) -> Floats:
        """The least, most and likely most that each ranking's ballots are worth."""
        values = self._values(seatings, moved)[[0, 2, 3]]
        self.effort.work += 20 + 0.012 * len(self.ballots)
        return values.take(self._classes(seatings).member, axis=1) * self.ballots.weights

    def _least(self, seatings: Seatings, moment: Moment) -> float:
        """The lower bound on the tally of the one candidate who is sure to stand."""
        holder, shaded, _ = sight(self.ballots, (*seatings, moment), False, self.depth)
        held = (holder != self.ballots.nobody) & ~shaded
        return float(self._ballot_values(seatings, moment.moved)[0] @ held) - self._slack(moment)

    def _most(
        self, seatings: Seatings, moved: frozenset[int], group: frozenset[int], rest: frozenset[int]
    ) -> float:
        """The upper bound on a group's joint tally while the `rest` stand."""
        ahead = self.ballots.leader(group) < self.ballots.leader(rest)
        self.effort.work += 10 + 0.001 * len(ahead)
        return float(self._ballot_values(seatings, moved)[1] @ ahead)
