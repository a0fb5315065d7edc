"""Chooses the targets and cores to explore with, within the work budget, and keeps the best."""

import math
from collections.abc import Sequence
from functools import lru_cache

from stvrla_opt.search.drafts import LEAST_MARGIN, Task
from stvrla_opt.search.effort import Effort
from stvrla_opt.search.paths.explore import Exploration
from stvrla_opt.search.paths.tallies import Tallies

_CLOSE_ENOUGH = 0.985
"""Of the ceiling. Beyond this, more search saves almost no ballots."""
_WORTHWHILE = 1.004
"""A larger proof must raise the margin by this factor."""
_RUN_SHARE = 0.4
"""Of the budget, the most that one exploration may take."""
_MEMORABLE = 0.2
"""An elimination is remembered if this share of the target margin speaks against it."""
_REPORT_EVERY = 300_000


class Climb:
    """The search for a proof of one goal, with a margin from `least` up to `ceiling`."""

    def __init__(
        self,
        task: Task,
        effort: Effort,
        goal: frozenset[int],
        losers: Sequence[int],
        least: float,
        budget: float,
    ) -> None:
        """`losers` go from the strongest to the weakest."""
        self.task, self.effort, self.goal, self.losers = task, effort, goal, losers
        self.least, self.budget = max(least, LEAST_MARGIN), budget
        self.ceiling = math.inf
        self.best: Exploration | None = None
        self.blocked: Exploration | None = None
        """The exploration that came closest among those that met a wrong turn."""
        self._started = effort.work
        self._tallies = lru_cache(2)(lambda target: Tallies(task, effort, target))
        self._cores = [len(losers)]
        size = 1
        while size < len(losers) - 1:
            self._cores.insert(-1, size)
            size += 1 + size // 4

    @property
    def margin(self) -> float:
        return 0.0 if self.best is None else self.best.margin

    def start(self) -> bool:
        """Look for any proof at all. Returns False if there is surely none."""
        target = max(self.least * (1 + 1e-9), 0.25)
        run = self._explore(target, len(self.losers), remember=True, share=_RUN_SHARE / 3)
        return self.best is not None or run.blocked_by is None

    def settle(self) -> bool:
        """Whether there is a proof at the least margin."""
        if self.start() and self.best is None:
            self._grow(max(self.least * (1 + 1e-9), 0.25))
        return self.best is not None

    def maximise(self, ceiling: float) -> None:
        """Aim at the ceiling first. A lower target makes more bounds affordable, so then bisect."""
        self.ceiling = high = ceiling
        self._grow(ceiling)
        while self._goes_on() and high > 1.08 * (before := max(self.margin, self.least, 0.25)):
            target = max((before + high) / 2 if before > high / 4 else high / 3, before * 1.04)
            self._grow(target)
            if self.margin < target:
                high = target
                if self.margin <= before and target < 1.5 * before:
                    break
        if self.best is not None and self._goes_on():
            target = max(self.best.tallies.target, min(ceiling, 1.25 * self.margin))
            self._explore(target, len(self.losers) - len(self.best.cloud), remember=True)

    def _goes_on(self) -> bool:
        """A poor result so far earns more patience than a good one."""
        share = self.margin / self.ceiling
        patience = 0.5 if share >= 0.93 else 1 if share >= 0.8 else 3
        within = self.effort.work - self._started < patience * self.budget
        return within and share < _CLOSE_ENOUGH and not self.effort.should_stop()

    def _grow(self, target: float) -> None:
        for core in self._cores:
            if not self._goes_on() or self.margin * _WORTHWHILE >= target:
                return
            if not self._explore(target, core).finished:
                return

    def _explore(
        self, target: float, core: int, remember: bool = False, share: float = _RUN_SHARE
    ) -> Exploration:
        to_beat = max(self.margin * _WORTHWHILE, self.least * (1 - 1e-12))
        run = Exploration(
            self._tallies(target),
            self.goal,
            frozenset(self.losers[core:]),
            _MEMORABLE * target if remember else math.inf,
            to_beat,
        )
        patience = 2 if 0 < self.margin < 0.8 * self.ceiling < math.inf else 1
        end = self.effort.work + share * patience * self.budget
        while not run.finished and self.effort.work < end and not self.effort.should_stop():
            self.effort.report(
                f"path search: margin {self.margin:,.0f} so far, trying {target:,.0f} "
                f"({len(run.reached):,} states)"
            )
            run.run(min(end, self.effort.work + _REPORT_EVERY))
        if run.margin > to_beat:
            self.best = run
        if run.blocked_by and (self.blocked is None or run is self.best):
            self.blocked = run
        return run
