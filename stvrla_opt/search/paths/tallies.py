"""Bounds on everyone's tally in a state, with each transfer value taken at its worst."""

from collections.abc import Sequence
from functools import cache, lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from stvrla_opt.assertions.ballots import Mask
from stvrla_opt.assertions.moments import NOBODY, Moment
from stvrla_opt.assertions.parcels import Codes, Route, routes_of
from stvrla_opt.assertions.path import Parcels
from stvrla_opt.collector import weakly
from stvrla_opt.risk.functions import Floats
from stvrla_opt.search.paths.ballot_values import BallotValues
from stvrla_opt.search.paths.transfer_values import Seatings, TransferValues
from stvrla_opt.search.paths.work import Work
from stvrla_opt.search.task import Task

QUOTA = -1
"""Stands for the quota where a candidate's number would go."""


def gap_margin(lower: float, upper: float, greater: int, lesser: int) -> float:
    """A changed card moves a gap between two tallies by 2, but a gap to the quota by 1."""
    return (lower - upper) * (2 if QUOTA in (greater, lesser) else 1)


class Bounds(NamedTuple):
    """Lower and upper bounds by candidate, with the quota's last."""

    lower: list[float]
    upper: list[float]
    rising: list[int]
    """Those sure to stand, by upper bound."""
    falling: list[int]
    """Those sure to stand, by lower bound."""

    def margin(self, greater: int, lesser: int) -> float:
        return gap_margin(self.lower[greater], self.upper[lesser], greater, lesser)


class View(NamedTuple):
    worst: Bounds
    likely: Bounds
    """At the transfer values of the records: what a balanced assertion can hope for."""


class _Credit(NamedTuple):
    """The parcels that are worth the vote that rounding may take from each."""

    codes: Codes
    holders: NDArray[np.intp]
    lost: Floats
    """By candidate, those votes and all the value in other parcels: at worst, and likely."""


class Tallies:
    def __init__(self, task: Task, work: Work, target: float) -> None:
        self.task, self.work, self.target = task, work, target
        self.contest, self.ballots = task.contest, task.ballots
        self.surpluses = TransferValues(task, work, target, weakly(self.parcels))
        self.view = cache(weakly(self._view))
        self.least = cache(weakly(self._least))
        self.most = cache(weakly(self._most))
        self._credit = cache(weakly(self._parcel_credit))
        self._routes = cache(weakly(self._listed_routes))
        self._values = lru_cache(self.ballots.cache_size(40))(weakly(self._ballot_values))

    def release(self) -> None:
        """Free the arrays that have an entry for each ranking."""
        self._values.cache_clear()

    def quota(self, moment: Moment) -> tuple[float, float]:
        """What a tally must be under to lack a quota, and over to have one."""
        share = self.task.election.valid / (self.contest.seats + 1)
        return share, share + bool(moment.moved)

    def parcels(self, moments: Sequence[Moment], time: int, holders: frozenset[int]) -> Parcels:
        """The routes to credit to these holders at one moment, if the rule goes by routes."""
        if not (self.contest.rules.rounds_by_route and holders and moments[time].moved):
            return ()
        return ((time, self._routes(tuple(moments[:time]), moments[time], holders)),)

    def _listed_routes(
        self, earlier: tuple[Moment, ...], moment: Moment, holders: frozenset[int]
    ) -> frozenset[Route]:
        credit = self._credit(earlier, moment if moment.maybe else moment._replace(seated=NOBODY))
        pairs = zip(credit.codes.tolist(), credit.holders.tolist(), strict=True)
        return frozenset(routes_of(self.ballots).route(code) for code, c in pairs if c in holders)

    def _parcel_credit(self, earlier: tuple[Moment, ...], moment: Moment) -> _Credit:
        ballots, routes = self.ballots, routes_of(self.ballots)
        values = self._values(tuple(m for m in earlier if m.seated), moment.moved)
        leader = ballots.leader(moment.sure)
        sure = leader < ballots.leader(moment.maybe)
        # A pile is credited with unsure ballots too, where that is the worse for the assertion.
        rows = np.flatnonzero(
            values.transferred & (leader < ballots.unranked if moment.seated else sure)
        )
        codes, parcel = np.unique(routes.codes(earlier, rows, leader[rows]), return_inverse=True)
        shares = np.where(sure[rows], 1, 0.5) if moment.seated else 1
        sums = [np.bincount(parcel, least * shares, len(codes)) for least in values.least_of(rows)]
        holders = np.zeros(len(codes), np.intp)
        holders[parcel] = ballots.candidate(leader[rows])
        listed = (sums[1] > 1) & (codes <= routes.longest)
        lost = [np.bincount(holders, np.where(listed, 1, w), ballots.nobody + 1) for w in sums]
        self.work.count("parcels")
        return _Credit(codes[listed], holders[listed], np.array(lost))

    def _slack(self, seatings: Seatings, moment: Moment) -> Floats | float:
        """The most that rounding can take from each tally."""
        if not moment.moved:
            return 0.0
        if self.contest.rules.rounds_by_route:
            return self._credit(seatings, moment).lost
        excluded = self.contest.everyone - moment.possible - moment.moved
        cut = float(self.contest.value_cut) * self.task.election.valid
        return len(moment.moved) * (cut + self.contest.floored_parcels(len(excluded)))

    def _ballot_values(self, seatings: Seatings, moved: frozenset[int]) -> BallotValues:
        surpluses = self.surpluses.moved(seatings, moved)
        cases = tuple(s.pile for s in surpluses), tuple(s.likely_pile for s in surpluses)
        self.work.count("values")
        self.work.count("pile scored", 2 * (1 + len(surpluses)))
        return BallotValues(self.task, seatings, moved, cases)

    def _unsure(self, moment: Moment, values: BallotValues) -> Mask:
        """The rankings that may not be with their first choice of those who are sure."""
        leader = self.ballots.leader(moment.sure)
        unsure: Mask = self.ballots.leader(moment.maybe) < leader
        if moment.leaving:
            unsure |= values.transferred & (self.ballots.leader(moment.leaving) < leader)
        return unsure

    def _view(self, seatings: Seatings, moment: Moment) -> View:
        ballots, values = self.ballots, self._values(seatings, moment.moved)
        columns = ballots.nobody + 1
        cell = ballots.candidate(ballots.leader(moment.sure)).astype(np.intp)
        cell += columns * self._unsure(moment, values)
        sums = values.sums_by(cell, 2 * columns)
        lower = sums[:2, :columns] - self._slack(seatings, moment)
        upper = sums[2:, :columns] + sums[2:, columns:]
        lower[:, QUOTA], upper[:, QUOTA] = self.quota(moment)
        self.work.count("view")
        weakest = lower[0, list(moment.sure)].min(initial=lower[0, QUOTA] + self.target / 2)
        all_unsure = sums[2, columns:].sum() * (1 + 1e-9)
        for candidate in moment.maybe:
            # A rough bound will do for one who is harmless even by it.
            group, most = frozenset({candidate}), all_unsure
            if weakest - most < self.target:
                most = self.most((), NOBODY, group, moment.sure)
            if seatings and weakest - most < self.target:
                most = self.most(seatings, moment.moved, group, moment.sure)
            upper[:, candidate] = most
        return View(
            *(
                Bounds(
                    lows,
                    highs,
                    sorted(moment.sure, key=highs.__getitem__),
                    sorted(moment.sure, key=lows.__getitem__, reverse=True),
                )
                for lows, highs in zip(lower.tolist(), upper.tolist(), strict=True)
            )
        )

    def _least(self, seatings: Seatings, moment: Moment) -> float:
        """The lower bound on the tally of the one candidate who is sure to stand."""
        values, (candidate,) = self._values(seatings, moment.moved), moment.sure
        held = (self.ballots.keys[candidate] < self.ballots.unranked) & ~self._unsure(
            moment, values
        )
        slack = self._slack(seatings, moment)
        self.work.count("bound")
        lost = slack[0, candidate] if isinstance(slack, np.ndarray) else slack
        return float(np.einsum("i,i", values.least, held) - lost)

    def _most(
        self, seatings: Seatings, moved: frozenset[int], group: frozenset[int], rest: frozenset[int]
    ) -> float:
        """The upper bound on a group's joint tally while the `rest` stand."""
        ballots = self.ballots
        first = ballots.keys[min(group)] if len(group) == 1 else ballots.leader(group)
        self.work.count("bound")
        # Unlike `@`, einsum starts no BLAS threads, which crawl when a core is busy.
        ahead = first < ballots.leader(rest)
        return float(np.einsum("i,i", self._values(seatings, moved).most, ahead))
