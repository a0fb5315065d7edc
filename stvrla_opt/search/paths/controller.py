"""Raises the target margin from a low one, and always holds the best proof so far.

A low target leaves few counts open, so its proof is quick. The target rises as fast as the budget
affords, until an exploration falls short. Then the search looks closer, or else bisects.
"""

import math
import time
from collections.abc import Sequence
from functools import lru_cache, partial
from typing import NamedTuple

from stvrla_opt.assertions.moments import NOBODY
from stvrla_opt.search.effort import Budget
from stvrla_opt.search.paths.explore import Exploration
from stvrla_opt.search.paths.proving import prove
from stvrla_opt.search.paths.steps import NextStep
from stvrla_opt.search.paths.tallies import Tallies
from stvrla_opt.search.paths.work import Work
from stvrla_opt.search.task import LEAST_MARGIN, Attempt, Task

_STRIDE = 8
"""The first target is the ceiling over this, and so on down until there is a proof."""
_SMALL_TARGET = 0.25
"""In votes. What blocks this is a tie, or is lost in rounding."""
_CLOSE_ENOUGH = 1.015
"""A margin within this factor of another saves almost no cards."""
_AT_CEILING = 0.995
_NEAR = 1.08
"""Only with a target within this factor of the margin is more detail tried."""
_MOST_IN_VAIN = 4
"""So many closer looks in a row may gain nothing."""
_RETRACED = 2 / 3
"""An exploration spends at least this share of the best proof's cost before it can gain."""
_FEW_STATES = 50
"""Beyond these, a proof must gain that factor for each doubling of its states."""
_MOST_STATES = 1600
"""Such a proof already has thousands of assertions. Only the sole proof may be larger."""
_MEMORABLE = 0.2
"""An exclusion is remembered if this share of the target speaks against it."""
_GRACE_SECONDS = 1.0
"""How far a search with no proof at all may pass the time limit."""
_WORK_BETWEEN_REPORTS = 100_000


class Detail(NamedTuple):
    tracked: int
    """How many of the strongest losers go out in an order that is followed."""
    remember: bool
    """Whether states keep the unlikely exclusions on their way."""


_FIRST_DETAIL = Detail(tracked=1, remember=False)


class Controller:
    """The search for a proof of one goal, with a margin of at least `least`."""

    def __init__(
        self, task: Task, budget: Budget, goal: frozenset[int], losers: Sequence[int], least: float
    ) -> None:
        """`losers` go from the strongest to the weakest. All but the first few are minor."""
        self.budget, self.effort, self.work = budget, budget.effort, Work(task, budget)
        self.goal, self.losers, self.least = goal, losers, max(least, LEAST_MARGIN)
        self.best: Exploration | None = None
        self.blocked: Exploration | None = None
        """An exploration that went wrong even at the least margin."""
        self._ceiling = math.inf
        self._lowest_target = max(self.least * (1 + 1e-9), _SMALL_TARGET)
        self._detail, self._cost = _FIRST_DETAIL, 0.0
        self._in_vain = 0
        self._lead: list[NextStep] = []
        self._tallies = lru_cache(1)(partial(Tallies, task, self.work))
        self._built: tuple[Exploration, Attempt] | None = None
        self._built_at, self._report_at = -math.inf, 0.0

    @property
    def margin(self) -> float:
        return 0.0 if self.best is None else self.best.margin

    def settle(self) -> bool:
        """Look for any proof at all, in as much detail as it takes."""
        self._aim_at(self._lowest_target)
        return self.best is not None

    def maximise(self, ceiling: float) -> None:
        """No margin is above `ceiling`."""
        self._ceiling = top = max(ceiling, self._lowest_target)
        target = max(top / _STRIDE, self._lowest_target)
        run = self.best or self._aim_at(target)
        while self.best is None:
            if target <= self._lowest_target:
                return
            lower = target / _STRIDE if run.finished and self._affords(0) else 0
            top, target = target, max(lower, self._lowest_target)
            run = self._aim_at(target)
        self._improve(run, top)

    def _improve(self, run: Exploration, top: float) -> None:
        """With the detail of the best proof, no target from `top` up is within reach."""
        earlier = 0.0
        while True:
            target, detail = run.tallies.target, self._detail
            # Far above the margin, a lower target helps more: it narrows each transfer value.
            near = target <= _NEAR * self.margin
            if self.margin > _AT_CEILING * self._ceiling:
                return
            if near and run.blocked_by:
                roomy = min(_NEAR * self.margin, self._ceiling)
                self._look_closer(run, roomy)
                target = target if detail == self._detail else roomy
            if self.margin >= target:
                top = top if detail == self._detail else self._ceiling
                # A near failure is cheap, and shows where to look closer.
                at_once = top == self._ceiling or top <= _NEAR * self.margin
                target = top if at_once else math.sqrt(target * top)
            elif (near or not run.finished) and self.margin < _CLOSE_ENOUGH * earlier:
                return
            else:
                top, target = target, math.sqrt(self.margin * target)
                target = min(target, _NEAR * self.margin) if run.finished else target
            # A proof that there was no time to build is dropped, which may leave none.
            if not self.best or (target := self._affordable(target)) < _CLOSE_ENOUGH * self.margin:
                return
            if not self._could_gain(target):
                return
            earlier, run = self.margin, self._explore(target, self._detail)

    def _affordable(self, target: float) -> float:
        """As near to it as the budget allows. A proof costs about as its margin cubed."""
        while target > self.margin and not self._affords(self._cost * (target / self.margin) ** 3):
            target /= _CLOSE_ENOUGH
        return target

    def _pays(self, cost: float, margin: float) -> bool:
        """Whether the last votes of a margin are worth their part of the cost of its proof."""
        last_part = (cost - self.work.ungrudged) * (_CLOSE_ENOUGH**3 - 1)
        return last_part <= self.work.worth(margin, _CLOSE_ENOUGH * margin)

    def _affords(self, work: float, has_proof: bool = False) -> bool:
        """Half is kept back until there is a proof; or, against the clock, until one is built."""
        if self.best is None and not (has_proof and self.effort.time_limit is None):
            return self.budget.affords(work, share=0.5)
        return self.budget.affords(work) and not self.effort.should_stop()

    def _patience(self, margin: float, target: float) -> float:
        """The work that may pass with no gain, by the cards that might yet be saved."""
        if not margin:
            return math.inf
        worth = self.work.ungrudged + self.work.worth(margin, target)
        return min(worth, self.budget.limit * min(2 * (self._ceiling / margin - 1), 2 / 3))

    def _could_gain(self, target: float) -> bool:
        return self._patience(self.margin, target) >= _RETRACED * self._cost

    def _aim_at(self, target: float) -> Exploration:
        """Look for a first proof."""
        run = self._explore(target, self._detail)
        run = run if run.succeeded else self._look_closer(run, target)
        self.blocked = run if self.best is None and run.blocked_by else None
        return run

    def _look_closer(self, run: Exploration, target: float) -> Exploration:
        """Explore in ever more detail while that might help, and return the last exploration."""
        detail = self._detail
        while run.blocked_by and self.margin < target and (closer := self._closer(run, detail)):
            if self.best and (self._in_vain == _MOST_IN_VAIN or not self._affords(self._cost)):
                break
            if not self._could_gain(target):
                break
            run = self._explore(target, detail := closer)
            self._in_vain = 0 if self.best in (run, None) else self._in_vain + 1
        return run

    def _closer(self, run: Exploration, detail: Detail) -> Detail | None:
        """More losers to track, or else a memory for exclusions, if that bears on the failure."""
        path = run.blocking_path()
        if merged := NOBODY.union(*(step.merged for _, step in path)):
            strongest = min(map(self.losers.index, merged))
            return detail._replace(tracked=strongest + 1 + detail.tracked // 3)
        surprises = (
            objection.margin
            for state, step in path[:-1]
            if step.kind == "eliminate"
            for objection in run.closer.objections(state.history, step.event)
        )
        if not detail.remember and max(surprises, default=0.0) >= _MEMORABLE * run.tallies.target:
            return detail._replace(remember=True)
        return None

    def _explore(self, target: float, detail: Detail) -> Exploration:
        """One exploration, for as long as its proof is affordable. It is kept if it is the best."""
        began, last_chance = self.budget.spent, self.best is None and target <= self._lowest_target
        run = Exploration(
            self._tallies(target),
            self.goal,
            frozenset(self.losers[detail.tracked :]),
            _MEMORABLE * target if detail.remember else math.inf,
            max(self.margin * _CLOSE_ENOUGH ** (1 / 3), self.least * (1 - 1e-12)),
            self._lead,
        )

        self._report(run)
        gained, gained_at = self.margin, 0.0

        def should_stop() -> bool:
            nonlocal gained, gained_at
            if self.budget.spent >= self._report_at:
                self._report(run)
            if last_chance:
                return not self.budget.affords(run.proof_work, grace=_GRACE_SECONDS)
            cost = self.budget.spent - began + run.proof_work
            if run.margin > _CLOSE_ENOUGH * gained and self._earns(run.margin, run.size):
                gained, gained_at = run.margin, cost
            stalled = cost - gained_at > self._patience(gained, target)
            if stalled or run.size >= _MOST_STATES or not self._pays(cost, run.margin):
                return True
            affordable = self._affords(run.proof_work, run.succeeded)
            return not (affordable and self._earns(target, run.size))

        run.run(should_stop)
        run.tallies.release()
        self._lead = [step for _, step in run.blocking_path()] or self._lead
        if run.succeeded and self._earns(run.margin, run.size):
            self.best, self._detail = run, detail
            self._cost = self.budget.spent - began + run.proof_work
            # Against the clock, keep a finished proof to fall back on.
            waited = time.monotonic() - self._built_at
            if self.effort.time_limit is not None and waited > self.effort.time_limit / 4:
                self.attempt()
        return run

    def _report(self, run: Exploration) -> None:
        self._report_at = self.budget.spent + _WORK_BETWEEN_REPORTS
        self.effort.report(
            f"path search: margin {self.margin:,.0f} so far, trying {run.tallies.target:,.0f} "
            f"({run.size:,} states)"
        )

    def _earns(self, margin: float, size: int) -> bool:
        """Whether a proof of that margin and size would be better than the best."""
        states = 0 if self.best is None else self.best.size
        doublings = max(0.0, math.log2(size / max(states, _FEW_STATES)))
        return margin > self.margin * math.pow(_CLOSE_ENOUGH, doublings)

    def attempt(self) -> Attempt:
        """The best proof that there is time to build."""
        if self.best is not None and (self._built is None or self._built[0] is not self.best):
            self.effort.report(f"choosing the assertions for a margin of {self.margin:,.0f}")
            seconds = self.effort.seconds_left() + (0 if self._built else _GRACE_SECONDS)
            try:
                # The rest of the time is for verifying it and writing it out.
                self._built = self.best, prove(self.best, 0.7 * seconds)
            except TimeoutError:
                self.effort.cut_short = True
                self.best = self._built and self._built[0]
            self._built_at = time.monotonic()
        return self._built[1] if self._built else Attempt("paths", gave_up=True)
