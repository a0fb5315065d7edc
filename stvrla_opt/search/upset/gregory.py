"""The search under a Gregory rule: propose a path, price it, and have it recounted."""

from collections.abc import Sequence

import numpy as np

from stvrla_opt.risk.functions import Floats
from stvrla_opt.search.upset.best import BestUpset
from stvrla_opt.search.upset.conditions import Conditions
from stvrla_opt.search.upset.hints import Hint, steps_of
from stvrla_opt.search.upset.moves import apply
from stvrla_opt.search.upset.paths import CheapestPaths, TreePath
from stvrla_opt.search.upset.plain import offer_plain_upset
from stvrla_opt.search.upset.programme import Programme, Solution, relax, round_up
from stvrla_opt.search.upset.tree import Tree

_LINEARISATIONS = 5
_TRIALS = 6
"""Recounts for one path. Each corrects the conditions by what the one before got wrong."""
_LENIENT_TRIALS = 2
"""In these first ones the order of minor exclusions is left to chance."""


def search(best: BestUpset, hints: Sequence[Hint], thorough: bool) -> None:
    if best.known is None:
        offer_plain_upset(best)
    only_hints = best.known is not None and bool(hints)
    if best.known or best.changes:
        _Finder(best).search(hints, only_hints, routes=3 if thorough else 1)
        best.trim()


class _Finder:
    def __init__(self, best: BestUpset) -> None:
        self._best, self._election, self._budget = best, best.election, best.budget
        self._tree = Tree(best.election, best.winners, best.question, best.budget)

    def search(self, hints: Sequence[Hint], only_hints: bool, routes: int) -> None:
        tree = self._tree
        paths = CheapestPaths(tree, self._best.cap, routes, self._budget)
        for hint in hints:
            versions = (
                steps_of(tree, hint, self._best.at_least, literal) for literal in (False, True)
            )
            for steps in dict.fromkeys(map(tuple, versions)):
                if self._best.goes_on(0.5) and (path := paths.follow(steps)):
                    self._price(path, paths)
        if not only_hints:
            paths.start()
        # The first batch is the real count, whose near misses give a cap to prune with.
        batch, more = tree.size + self._election.seats, True
        while self._best.goes_on():
            more = more and self._budget.lasts(0.8) and paths.extend(batch)
            batch = min(2 * batch, 100)
            if path := paths.best_ended(patient=more):
                self._price(path, paths)
            elif not more:
                return

    def _price(self, path: TreePath, paths: CheapestPaths) -> None:
        """Look for an upset along this path that is smaller than the best."""
        conditions = Conditions(self._tree, path, self._best.cap)
        self._budget.spend(conditions.work)
        amounts, cards = np.zeros(conditions.width), float(self._best.cap)
        binding: list[int] = []
        correction, spare = np.zeros((2, len(conditions.places)))
        for trial in range(_TRIALS):
            required = conditions.required + correction + spare
            if trial < _LENIENT_TRIALS:
                required[conditions.incidental] = -self._election.cards if trial == 0 else 0.0
            settled = self._settle(conditions, required, amounts)
            if settled is None:
                break
            programme, solution = settled
            amounts, cards = solution.amounts, solution.cards - 1e-6
            binding = conditions.places[solution.binding].tolist()
            if cards > self._best.cap - 1:
                break
            self._budget.spend(1000)
            whole = round_up(programme, solution, self._best.cap)
            if whole is None or not self._best.goes_on(1.1):
                break
            changes = conditions.changes(whole)
            if not changes or (self._best.accept(changes) and not self._tree.rules.floors_parcels):
                break
            best = self._best
            changed = apply(self._election, changes, best.question.added)
            tree = Tree(changed, best.winners, best.question, self._budget)
            gaps = conditions.gaps(tree.follow(conditions.steps))
            base, slopes = conditions.linearise(whole.astype(np.float64))
            self._budget.spend(conditions.work / 2)
            correction = base + slopes @ whole - gaps
            # Rounding moves with every change, so a comparison that fails again gets more room.
            spare += trial * 0.5 * (gaps < conditions.required)
        paths.learn(path, cards, binding)
        paths.lower_cap(self._best.cap)

    def _settle(
        self, conditions: Conditions, required: Floats, amounts: Floats
    ) -> tuple[Programme, Solution] | None:
        """Transfer values depend on the changes, so solve again until the two agree."""
        programme = self._linearise(conditions, required, amounts)
        for attempt in range(_LINEARISATIONS):
            solution = relax(programme, self._budget)
            if solution is None:
                return None
            if solution.cards > (1.01 if attempt else 1.1) * self._best.cap:
                break
            before, programme = programme, self._linearise(conditions, required, solution.amounts)
            if np.abs(programme.needs - before.needs).max(initial=0.0) < 0.05:
                break
        return None if solution is None else (programme, solution)

    def _linearise(self, conditions: Conditions, required: Floats, amounts: Floats) -> Programme:
        base, slopes = conditions.linearise(amounts)
        self._budget.spend(conditions.work / 2 + slopes.size / 100)
        return Programme(slopes, required - base, conditions.stock, conditions.clutter)
