"""Raises the target margin from a low one, and always holds the best proof so far.

A low target leaves few counts open, so its proof is quick. The target doubles until an
exploration falls short. Then the search looks closer, or else bisects.
"""

import math
import time
from collections.abc import Sequence
from functools import lru_cache

from stvrla_opt.assertions.moments import NOBODY
from stvrla_opt.search.effort import Effort
from stvrla_opt.search.paths.explore import Exploration
from stvrla_opt.search.paths.proving import OutOfTimeError, prove
from stvrla_opt.search.paths.tallies import Tallies
from stvrla_opt.search.task import LEAST_MARGIN, Attempt, Task

_FIRST_SHARE = 0.125
"""The first target, as a share of the ceiling."""
_SMALL_TARGET = 0.25
"""In votes. What blocks this is a tie, or is lost in rounding."""
_CLOSE_ENOUGH = 1.015
"""A margin within this factor of another saves almost no cards."""
_FEW_STATES = 50
"""Beyond these, a proof must gain that factor for each doubling of its states."""
_MEMORABLE = 0.2
"""An exclusion is remembered if this share of the target speaks against it."""
_REPORT_EVERY = 300_000
_GRACE_SECONDS = 1.0
"""How far a search with no proof at all may pass the time limit."""


class Controller:
    """The search for a proof of one goal, with a margin of at least `least`."""

    def __init__(
        self,
        task: Task,
        effort: Effort,
        goal: frozenset[int],
        losers: Sequence[int],
        least: float,
        budget: float,
    ) -> None:
        """`losers` go from the strongest to the weakest. All but the first few are minor."""
        self.effort, self.goal, self.losers, self.budget = effort, goal, losers, budget
        self.least = max(least, LEAST_MARGIN)
        self.best: Exploration | None = None
        self.blocked: Exploration | None = None
        """An exploration that went wrong even at the least margin."""
        self._started, self._ceiling = effort.work, math.inf
        self._lowest_target = max(self.least * (1 + 1e-9), _SMALL_TARGET)
        self._tallies = lru_cache(1)(lambda target: Tallies(task, effort, target))
        self._built: tuple[Exploration, Attempt] | None = None
        self._built_at, self._reserve = time.monotonic(), 0.0

    @property
    def margin(self) -> float:
        return 0.0 if self.best is None else self.best.margin

    def settle(self) -> bool:
        """Look for any proof at all, in full detail."""
        run = self._explore(self._lowest_target, len(self.losers), remember=True)
        if self.best is None and run.blocked_by is not None:
            self.blocked = run
        elif self.best is None:
            self._explore(self._lowest_target, 0, remember=False)
        return self.best is not None

    def maximise(self, ceiling: float) -> None:
        """No margin is above `ceiling`."""
        self._ceiling = top = max(ceiling, self._lowest_target)
        detail, affordable = (min(2, len(self.losers)), False), (len(self.losers), True)
        target = min(top, max(_FIRST_SHARE * ceiling, 2 * self.margin, self._lowest_target))
        earlier = detail
        while True:
            run = self._explore(target, *detail)
            if self.best is None and not self.settle():
                return
            if run.margin >= target:
                earlier = detail
                # Having reached the ceiling with few states, there is nothing to bisect.
                target = min(2 * target, top if top == self._ceiling else math.sqrt(target * top))
            elif run.finished and (closer := self._closer(run, detail, affordable)):
                earlier, detail = detail, closer
            else:
                if not run.finished:
                    detail = affordable = earlier
                top = target
                low = max(self.margin, target / 8)
                target = low * (target / low) ** (
                    1 / 3 if run.finished and run.succeeded else 1 / 2
                )
            if target < _CLOSE_ENOUGH * self.margin or target <= self._lowest_target:
                return
            if self._work_left() <= 0 or self._must_stop():
                return

    def _closer(
        self, run: Exploration, detail: tuple[int, bool], affordable: tuple[int, bool]
    ) -> tuple[int, bool] | None:
        """More losers to track, or else a memory for exclusions, if that bears on the failure."""
        (tracked, remember), path = detail, run.blocking_path()
        merged = NOBODY.union(*(step.merged for _, step in path))
        strongest = min((self.losers.index(c) for c in merged), default=math.inf)
        if strongest < affordable[0]:
            return min(int(strongest) + 1 + tracked // 2, affordable[0]), remember
        if affordable[1] and not remember:
            surprises = (
                objection.margin
                for state, step in path[:-1]
                if step.kind == "eliminate"
                for objection in run.closer.objections(state.history, step.event)
            )
            if max(surprises, default=0.0) >= _MEMORABLE * run.tallies.target:
                return tracked, True
        return None

    def _work_left(self) -> float:
        """A poor result so far earns more of the budget than a good one."""
        shortfall = 1 - self.margin / self._ceiling
        return self.budget * min(1.0, (0.04 + 2 * shortfall) ** 2) - (
            self.effort.work - self._started
        )

    def _seconds_left(self) -> float:
        """After setting aside the time to verify and write the proof in hand."""
        grace = _GRACE_SECONDS if self._built is None else 0.0
        return self.effort.seconds_left() + grace - self._reserve

    def _must_stop(self) -> bool:
        late = self._seconds_left() < 0.15 * (self.effort.time_limit or 0.0)
        self.effort.cut_short |= late
        return self.effort.should_stop() or late

    def _explore(self, target: float, tracked: int, remember: bool) -> Exploration:
        """One exploration, on half the work that is left. It is kept if it is the best."""
        effort = self.effort
        run = Exploration(
            self._tallies(target),
            self.goal,
            frozenset(self.losers[tracked:]),
            _MEMORABLE * target if remember else math.inf,
            max(self.margin * (1 + (_CLOSE_ENOUGH - 1) / 3), self.least * (1 - 1e-12)),
        )
        end = effort.work + max(self._work_left() / 2, self.budget / 50)
        # Building its proof, and then verifying that, each take about as long again.
        deadline = time.monotonic() + self._seconds_left() / 3

        def should_stop() -> bool:
            stop = time.monotonic() > deadline or (effort.interrupted and self.best is not None)
            effort.cut_short |= stop
            return stop

        while not run.finished and effort.work < end and not should_stop():
            effort.report(
                f"path search: margin {self.margin:,.0f} so far, trying {target:,.0f} "
                f"({len(run.reached):,} states)"
            )
            run.run(min(end, effort.work + _REPORT_EVERY), should_stop)
        run.tallies.release()
        if run.succeeded and self._earns_its_size(run):
            self.best = run
            # Against the clock, keep a finished proof to fall back on.
            waited = time.monotonic() - self._built_at
            if waited > (effort.time_limit or math.inf) / 10 and self._ceiling < math.inf:
                self.attempt()
        return run

    def _earns_its_size(self, run: Exploration) -> bool:
        states = 0 if self.best is None else len(self.best.reached)
        doublings = max(0.0, math.log2(len(run.reached) / max(states, _FEW_STATES)))
        return run.margin > self.margin * math.pow(_CLOSE_ENOUGH, doublings)

    def attempt(self) -> Attempt:
        """The best proof that there is time to build."""
        if self.best is not None and (self._built is None or self._built[0] is not self.best):
            self.effort.report(f"choosing the assertions for a margin of {self.margin:,.0f}")
            started, seconds = time.monotonic(), self._seconds_left() + self._reserve
            try:
                self._built = self.best, prove(self.best, 0.6 * seconds)
                self._reserve = 0.6 * (time.monotonic() - started)
            except OutOfTimeError:
                self.effort.cut_short = True
                self.best = self._built and self._built[0]
            self._built_at = time.monotonic()
        return self._built[1] if self._built else Attempt("paths", gave_up=True)
