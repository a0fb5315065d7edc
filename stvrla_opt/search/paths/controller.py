"""Raises the target margin from a low one, and always holds the best proof so far.

A low target leaves few counts open, so its proof is quick. The target doubles until an
exploration falls short. Then the search looks closer, or else bisects.
"""

import math
import time
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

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
_MOST_IN_VAIN = 3
"""If so many closer looks gain nothing, they are not repeated at a lower target."""
_FEW_STATES = 50
"""Beyond these, a proof must gain that factor for each doubling of its states."""
_LARGEST_PROOF = 1500
"""In states. Such a proof has some thousands of assertions, and takes seconds to verify."""
_STATES_PER_SECOND = 25
"""How large a proof there is time to build, for each second that is left."""
_MEMORABLE = 0.2
"""An exclusion is remembered if this share of the target speaks against it."""
_REPORT_EVERY = 300_000
_GRACE_SECONDS = 1.0
"""How far a search with no proof at all may pass the time limit."""


class Detail(NamedTuple):
    tracked: int
    """How many of the strongest losers go out in an order that is followed."""
    remember: bool
    """Whether states keep the unlikely exclusions on their way."""


_FIRST_DETAIL = Detail(tracked=1, remember=False)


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
        self._detail = _FIRST_DETAIL
        self._finest, self._cost = Detail(len(losers), remember=True), 1.0
        self._tallies = lru_cache(1)(lambda target: Tallies(task, effort, target))
        self._built: tuple[Exploration, Attempt] | None = None
        self._built_at, self._reserve = time.monotonic(), 0.0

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
        if self.best is None and self.effort.time_limit is not None and self.settle():
            # Against the clock, a small proof is built first, to fall back on.
            self.attempt()
        target = min(top, max(_FIRST_SHARE * ceiling, 2 * self.margin, self._lowest_target))
        first = None if self.best is None or self._must_stop() else self._aim_at(target)
        while self.best is None:
            self._aim_at(target)
            if self.best is None and target <= self._lowest_target:
                return
            if self.best is None:
                hurry = self._work_left() <= 0 or self._must_stop()
                top, target = target, max(0 if hurry else target / 8, self._lowest_target)
        run, was_blocked, earlier = first or self.best, False, 0.0
        while self._work_left() > 1.3 * self._cost and not self._must_stop():
            if run.margin >= target:
                # A proof's cost grows as about the cube of its margin.
                jump = min(2.0, math.cbrt(self._work_left() / self._cost))
                highest = top if top == self._ceiling else math.sqrt(target * top)
                if highest < _CLOSE_ENOUGH * target:
                    return
                target = min(jump * target, highest)
            elif run.finished and was_blocked and self.margin < _CLOSE_ENOUGH * earlier:
                # Narrower ranges of transfer values did not help, so what blocks it is real.
                return
            else:
                top, low = target, max(self.margin, target / 8)
                was_blocked = run.finished and run.succeeded
                target = low * (target / low) ** (1 / 3 if was_blocked else 1 / 2)
            if target < _CLOSE_ENOUGH * self.margin:
                return
            earlier, run = self.margin, self._aim_at(target)

    def _aim_at(self, target: float) -> Exploration:
        """Explore from the detail of the best proof, and look closer while that might help."""
        run, in_vain = self._explore(target, detail := self._detail), 0
        while run.finished and run.margin < target and (closer := self._closer(run, detail)):
            last_chance = self.best is None and target <= self._lowest_target
            if self._work_left() <= -last_chance * self.budget / 2:
                break
            if not last_chance and self._must_stop():
                break
            run = self._explore(target, closer)
            if not run.finished and self.best is not None:
                fewer = closer._replace(tracked=closer.tracked - 1)
                self._finest = detail if closer.remember else fewer
                if in_vain >= _MOST_IN_VAIN:
                    self._finest = self._detail
            detail, in_vain = closer, 0 if run is self.best else in_vain + 1
        self.blocked = run if self.best is None and run.blocked_by else None
        return run

    def _closer(self, run: Exploration, detail: Detail) -> Detail | None:
        """More losers to track, or else a memory for exclusions, if that bears on the failure."""
        path, finest = run.blocking_path(), self._finest
        merged = NOBODY.union(*(step.merged for _, step in path))
        strongest = min((self.losers.index(c) for c in merged), default=finest.tracked)
        if strongest < finest.tracked:
            return detail._replace(tracked=min(strongest + 1 + detail.tracked // 2, finest.tracked))
        surprises = (
            objection.margin
            for state, step in path[:-1]
            if step.kind == "eliminate"
            for objection in run.closer.objections(state.history, step.event)
        )
        if finest.remember and not detail.remember:
            memorable = max(surprises, default=0.0) >= _MEMORABLE * run.tallies.target
            return detail._replace(remember=True) if memorable else None
        return None

    def _work_left(self) -> float:
        """A poor result so far earns more of the budget than a good one."""
        shortfall = 1 - self.margin / self._ceiling
        return self.budget * min(1.0, (0.04 + 3 * shortfall) ** 2) - (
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

    def _allowance(self, target: float) -> float:
        if self.best is None:
            return self.budget / (2 if target <= self._lowest_target else 8)
        left = self._work_left()
        return max(left if left < 8 * self._cost else left / 2, self.budget / 50)

    def _explore(self, target: float, detail: Detail) -> Exploration:
        """One exploration, on part of the work that is left. It is kept if it is the best."""
        effort, (tracked, remember), began = self.effort, detail, self.effort.work
        run = Exploration(
            self._tallies(target),
            self.goal,
            frozenset(self.losers[tracked:]),
            _MEMORABLE * target if remember else math.inf,
            max(self.margin * (1 + (_CLOSE_ENOUGH - 1) / 3), self.least * (1 - 1e-12)),
        )
        end = began + self._allowance(target)
        # Building its proof, and then verifying that, each take about as long again.
        deadline = time.monotonic() + self._seconds_left() / 3
        buildable = max(_FEW_STATES, _STATES_PER_SECOND * self._seconds_left())

        def should_stop() -> bool:
            stop = time.monotonic() > deadline or (effort.interrupted and self.best is not None)
            stop |= self.best is not None and run.size > buildable
            effort.cut_short |= stop
            return stop or run.size > _LARGEST_PROOF

        while not run.finished and effort.work < end and not should_stop():
            effort.report(
                f"path search: margin {self.margin:,.0f} so far, trying {target:,.0f} "
                f"({len(run.reached):,} states)"
            )
            run.run(min(end, effort.work + _REPORT_EVERY), should_stop)
        run.tallies.release()
        if run.succeeded and self._earns_its_size(run):
            self.best, self._detail, self._cost = run, detail, effort.work - began + 1
            # Against the clock, keep a finished proof to fall back on.
            waited = time.monotonic() - self._built_at
            if waited > (effort.time_limit or math.inf) / 10 and self._ceiling < math.inf:
                self.attempt()
        return run

    def _earns_its_size(self, run: Exploration) -> bool:
        states = 0 if self.best is None else self.best.size
        doublings = max(0.0, math.log2(run.size / max(states, _FEW_STATES)))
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
