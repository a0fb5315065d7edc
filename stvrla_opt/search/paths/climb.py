"""Chooses the targets and cores to explore with, within the work budget, and keeps the best.

An exploration that cannot reach its floor usually fails at once, while one that can must list
every state. So targets are tried from the top down, and the dear ones are put off until last.
"""

import math
from collections.abc import Iterator, Sequence
from functools import lru_cache

from stvrla_opt.search.effort import Effort
from stvrla_opt.search.paths.explore import Exploration
from stvrla_opt.search.paths.tallies import Tallies
from stvrla_opt.search.task import LEAST_MARGIN, Task

_CLOSE_ENOUGH = 0.985
"""Of the ceiling. Beyond this, more search saves almost no ballots."""
_WORTHWHILE = 1.005
"""Another proof must raise the margin by this factor."""
_PRICE_OF_DOUBLING = 0.015
"""The share of margin that a proof must gain for each doubling of its states."""
_FEW_STATES = 50
_RUNG = 0.86
"""Each target is this share of the one above, while they are near the ceiling."""
_PROBE = 0.25
"""The share of the budget that an exploration gets before it is put off."""
_STRIDE = 1.5
"""The most by which a target may exceed the best margin, once there is a useful one."""
_MOST_PATIENCE = 7
_MEMORABLE = 0.2
"""An elimination is remembered if this share of the target margin speaks against it."""
_SMALL_TARGET = 0.25
_MANY_RANKINGS = 20_000
_REPORT_EVERY = 300_000


class Climb:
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
        """`losers` go from the strongest to the weakest. The first few of them make a core."""
        self.task, self.effort, self.goal, self.losers = task, effort, goal, losers
        self.least, self.budget = max(least, LEAST_MARGIN), budget
        self.ceiling = math.inf
        self.best: Exploration | None = None
        self.blocked: Exploration | None = None
        """An exploration that went wrong even at the least margin."""
        self._started = effort.work
        self._state_work = 800 + 0.04 * len(task.ballots)
        self._lowest_target = max(self.least * (1 + 1e-9), _SMALL_TARGET)
        self._tallies = lru_cache(4)(lambda target: Tallies(task, effort, target))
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
        run = self._exploration(self._lowest_target, len(self.losers), remember=True)
        # This is brief, and a stopped search has nothing else to fall back on.
        self._advance(run, _PROBE, stoppable=False)
        if self.best is None and run.blocked_by is not None:
            self.blocked = run
        return self.blocked is None

    def settle(self) -> bool:
        """Whether a proof at the least margin can be found."""
        if self.start():
            for core in self._cores:
                if self.best is None and self._patience_left() > 0:
                    self._advance(self._exploration(self._lowest_target, core), 1.0)
        return self.best is not None

    def maximise(self, ceiling: float) -> None:
        self.ceiling = ceiling
        # Where states are dear, the smallest core goes first, so as to have a useful plan early.
        first = 1 if len(self.task.ballots) > _MANY_RANKINGS else 0
        for cores in (self._cores[:first], self._cores[first:]):
            put_off = self._probe(cores)
            if put_off and self.margin < _RUNG**2 * put_off[-1].floor:
                self._resume(put_off[-1])
        tops = {self._core(run): run.tallies.target for run in put_off}
        if self.best is not None and self.margin > self._lowest_target:
            tops.setdefault(self._core(self.best), min(ceiling, self.margin / _RUNG))
        for core in sorted(tops):
            # Small steps with a small core are wasted if a larger one then passes them.
            self._ascend(core, tops[core], price=0.04 if core == max(tops) else 0.2)
        if self.best is not None and self._could_gain(ceiling):
            target = max(self.best.tallies.target, min(ceiling, self.margin / _RUNG))
            run = self._exploration(target, self._core(self.best), remember=True)
            self._advance(run, min(1.0, self._patience_left()))

    def _core(self, run: Exploration) -> int:
        return len(self.losers) - len(run.cloud)

    def _rungs(self, below: float = math.inf) -> Iterator[tuple[float, float]]:
        """Targets above the best so far, highest first, each with the next as its floor."""
        target = self.ceiling
        while self._could_gain(target) and target >= self._lowest_target:
            step = _RUNG if target > self.ceiling / 5 else _RUNG**4
            floor = max(target * step, self._lowest_target * (1 - 1e-12))
            if target < below:
                yield target, floor if floor > self._lowest_target else 0.0
            target = floor

    def _probe(self, cores: list[int]) -> list[Exploration]:
        """Try each core at each target. Returns those put off: ever smaller, at lower targets."""
        put_off = []
        for target, floor in self._rungs():
            for index, core in enumerate(cores):
                if not self._could_gain(target) or self._patience_left() <= 0:
                    break
                run = self._exploration(target, core, floor)
                if not self._advance(run, _PROBE):
                    put_off.append(run)
                    cores = cores[:index]
                    break
        return put_off

    def _resume(self, run: Exploration) -> None:
        """Get a first useful proof from the cheapest exploration that was put off."""
        core, lower = self._core(run), self._rungs(below=run.tallies.target)
        while self._advance(run, self._patience_left() / 2) and not run.succeeded:
            if (rung := next(lower, None)) is None:
                return
            run = self._exploration(rung[0], core, rung[1])
        if not run.succeeded:
            # With no floor it holds a proof whenever it stops, and much of the work is cached.
            self._advance(self._exploration(run.tallies.target, core), self._patience_left())

    def _ascend(self, core: int, top: float, price: float) -> None:
        """Raise the best margin with one core. A nearer target makes more bounds affordable.

        A step must promise to gain `price` of the margin for each budget that it is likely to cost.
        """
        stride = _STRIDE
        while self._could_gain(top) and self._patience_left() > 0:
            margin = max(self.margin, self._lowest_target)
            target = min(top, stride * margin)
            states = 0 if self.best is None else len(self.best.reached)
            if target < margin * (1.01 + price * states * self._state_work / self.budget):
                return
            run = self._exploration(target, core)
            if not self._advance(run, min(4.0, self._patience_left())):
                return
            if self.margin < target:
                stride = math.sqrt(target / max(self.margin, self._lowest_target))

    def _could_gain(self, target: float) -> bool:
        return self.margin * _WORTHWHILE < target and self.margin < _CLOSE_ENOUGH * self.ceiling

    def _patience_left(self) -> float:
        """In budgets. A poor result so far earns more patience than a good one."""
        if self.effort.should_stop():
            return 0.0
        share = self.margin / self.ceiling
        patience = (
            0.5 if share >= 0.92 else 1.2 if share >= 0.8 else 3 if share >= 0.7 else _MOST_PATIENCE
        )
        return patience - (self.effort.work - self._started) / self.budget

    def _exploration(
        self, target: float, core: int, floor: float = 0.0, remember: bool = False
    ) -> Exploration:
        return Exploration(
            self._tallies(target),
            self.goal,
            frozenset(self.losers[core:]),
            _MEMORABLE * target if remember else math.inf,
            max(floor, self.margin * _WORTHWHILE, self.least * (1 - 1e-12)),
        )

    def _advance(self, run: Exploration, budgets: float, stoppable: bool = True) -> bool:
        """Work on an exploration, keep it if it is the best, and say whether it is finished."""
        end = self.effort.work + budgets * self.budget

        def should_stop() -> bool:
            return stoppable and self.effort.should_stop()

        while not run.finished and self.effort.work < end and not should_stop():
            self.effort.report(
                f"path search: margin {self.margin:,.0f} so far, trying {run.tallies.target:,.0f} "
                f"({len(run.reached):,} states)"
            )
            run.run(min(end, self.effort.work + _REPORT_EVERY), should_stop)
        if run.succeeded and self._earns_its_size(run):
            self.best = run
        return run.finished

    def _earns_its_size(self, run: Exploration) -> bool:
        states = 0 if self.best is None else len(self.best.reached)
        doublings = max(0.0, math.log2(len(run.reached) / max(states, _FEW_STATES)))
        return run.margin > self.margin * (1 + _PRICE_OF_DOUBLING * doublings)
