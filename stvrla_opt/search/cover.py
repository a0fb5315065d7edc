"""The set cover, solved by CP-SAT. `models/cover.md` gives the formulation."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from ortools.sat.python import cp_model

_EFFORT = 1.0
"""Deterministic solver time for each stage, which is the same on every machine."""


@dataclass(frozen=True)
class CoverProblem:
    """Choose arguments so that each need has one. Assertions and arguments go by position."""

    difficulty: Sequence[int]
    """For each assertion, a number that orders them as their ASNs do."""
    length: Sequence[int]
    """For each assertion, what it adds to the length of the list."""
    arguments: Sequence[frozenset[int]]
    """The assertions that each argument consists of."""
    needs: Sequence[frozenset[int]]
    """The arguments that meet each need."""


class Cover(NamedTuple):
    assertions: frozenset[int]
    optimal: bool
    bound: int
    """No cover has a smaller greatest difficulty."""


class CoverModel:
    def __init__(self, problem: CoverProblem) -> None:
        self.problem = problem
        self.model = cp_model.CpModel()
        count = len(problem.difficulty)
        self.chosen = [self.model.new_bool_var(f"assertion_{i}") for i in range(count)]
        self.used = [
            self.model.new_bool_var(f"argument_{i}") for i in range(len(problem.arguments))
        ]
        self.hardest = self.model.new_int_var(0, max(problem.difficulty, default=0), "hardest")
        self._arguments_imply_their_assertions()
        self._every_need_is_met()
        self._hardest_bounds_the_chosen()
        self.model.minimize(self.hardest)

    def _arguments_imply_their_assertions(self) -> None:
        for used, assertions in zip(self.used, self.problem.arguments, strict=True):
            self.model.add_bool_and([self.chosen[i] for i in sorted(assertions)]).only_enforce_if(
                used
            )

    def _every_need_is_met(self) -> None:
        for need in dict.fromkeys(self.problem.needs):
            self.model.add_bool_or([self.used[i] for i in sorted(need)])

    def _hardest_bounds_the_chosen(self) -> None:
        for chosen, difficulty in zip(self.chosen, self.problem.difficulty, strict=True):
            if difficulty:
                self.model.add(self.hardest >= difficulty).only_enforce_if(chosen)

    def text(self) -> str:
        """The model as it stands, as a CpModelProto in text format."""
        return str(self.model.proto)

    def solve(self, seconds: float = math.inf) -> Cover:
        """Minimise the greatest difficulty; then, holding it, the length within `seconds`."""
        hardest, bound, optimal = 0, 0, True
        if any(self.problem.difficulty):
            solver, status = self._run(effort=None)
            hardest, bound = solver.value(self.hardest), round(solver.best_objective_bound)
        self.model.add(self.hardest <= hardest)
        self.model.minimize(cp_model.LinearExpr.weighted_sum(self.chosen, self.problem.length))
        solver, status = self._run(_EFFORT, seconds)
        optimal = status == cp_model.OPTIMAL
        if status == cp_model.UNKNOWN:
            affordable = (i for i, d in enumerate(self.problem.difficulty) if d <= hardest)
            return Cover(frozenset(affordable), False, bound)
        chosen = (i for i, variable in enumerate(self.chosen) if solver.value(variable))
        return Cover(frozenset(chosen), optimal, bound)

    def _run(
        self, effort: float | None, seconds: float = math.inf
    ) -> tuple[cp_model.CpSolver, cp_model.CpSolverStatus]:
        solver = cp_model.CpSolver()
        # One worker makes the answer repeatable, unless the clock stops it.
        solver.parameters.num_workers = 1
        solver.parameters.linearization_level = 2
        solver.parameters.catch_sigint_signal = False
        solver.parameters.max_time_in_seconds = seconds
        if effort is not None:
            solver.parameters.max_deterministic_time = effort
        status = solver.solve(self.model)
        if status in (cp_model.INFEASIBLE, cp_model.MODEL_INVALID):
            raise RuntimeError(f"CP-SAT found the cover {solver.status_name(status)}")
        return solver, status
