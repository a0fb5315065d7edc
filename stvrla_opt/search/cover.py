"""The set cover, solved by CP-SAT. `models/cover.md` gives the formulation."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

# `cp_model` wraps these same classes, but imports pandas, which takes longer than most searches.
from ortools.sat.python.cp_model_helper import (
    CpModelProto,
    CpSolverResponse,
    CpSolverStatus,
    SatParameters,
    SolveWrapper,
)

_EFFORT = 1.0
"""Deterministic solver time for each stage, which is the same on every machine."""
_UNBOUNDED = 2**63 - 1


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
    """Variables go by position too: the assertions, then the arguments, then `hardest`."""

    def __init__(self, problem: CoverProblem) -> None:
        self.problem = problem
        self.model = CpModelProto()
        self.chosen = [self._variable(f"assertion_{i}") for i in range(len(problem.difficulty))]
        self.used = [self._variable(f"argument_{i}") for i in range(len(problem.arguments))]
        self.hardest = self._variable("hardest", max(problem.difficulty, default=0))
        self._arguments_imply_their_assertions()
        self._every_need_is_met()
        self._hardest_bounds_the_chosen()
        self._minimise([self.hardest], [1])

    def _variable(self, name: str, most: int = 1) -> int:
        variable = self.model.variables.add()
        variable.name = name
        variable.domain.extend([0, most])
        return len(self.model.variables) - 1

    def _arguments_imply_their_assertions(self) -> None:
        for used, assertions in zip(self.used, self.problem.arguments, strict=True):
            constraint = self.model.constraints.add()
            constraint.enforcement_literal.append(used)
            constraint.bool_and.literals.extend([self.chosen[i] for i in sorted(assertions)])

    def _every_need_is_met(self) -> None:
        for need in dict.fromkeys(self.problem.needs):
            clause = self.model.constraints.add().bool_or
            clause.literals.extend([self.used[i] for i in sorted(need)])

    def _hardest_bounds_the_chosen(self) -> None:
        for chosen, difficulty in zip(self.chosen, self.problem.difficulty, strict=True):
            if difficulty:
                self._bound_hardest(difficulty, _UNBOUNDED, only_if=[chosen])

    def _bound_hardest(self, least: int, most: int, only_if: Sequence[int] = ()) -> None:
        constraint = self.model.constraints.add()
        constraint.enforcement_literal.extend(only_if)
        constraint.linear.vars.append(self.hardest)
        constraint.linear.coeffs.append(1)
        constraint.linear.domain.extend([least, most])

    def _minimise(self, variables: Sequence[int], weights: Sequence[int]) -> None:
        self.model.clear_objective()
        self.model.objective.vars.extend(variables)
        self.model.objective.coeffs.extend(weights)
        self.model.objective.scaling_factor = 1

    def text(self) -> str:
        """The model as it stands, as a CpModelProto in text format."""
        return str(self.model)

    def solve(self, seconds: float = math.inf) -> Cover:
        """Minimise the greatest difficulty; then, holding it, the length within `seconds`."""
        hardest = bound = 0
        if any(self.problem.difficulty):
            response = self._run(math.inf)
            hardest, bound = response.solution[self.hardest], round(response.best_objective_bound)
        self._bound_hardest(0, hardest)
        self._minimise(self.chosen, self.problem.length)
        response = self._run(_EFFORT, seconds)
        if response.status == CpSolverStatus.UNKNOWN:
            affordable = (i for i, d in enumerate(self.problem.difficulty) if d <= hardest)
            return Cover(frozenset(affordable), False, bound)
        values = list(response.solution)
        chosen = frozenset(i for i, variable in enumerate(self.chosen) if values[variable])
        return Cover(chosen, response.status == CpSolverStatus.OPTIMAL, bound)

    def _run(self, effort: float, seconds: float = math.inf) -> CpSolverResponse:
        parameters = SatParameters()
        # One worker makes the answer repeatable, unless the clock stops it.
        parameters.num_workers = 1
        parameters.linearization_level = 2
        parameters.catch_sigint_signal = False
        parameters.max_time_in_seconds = seconds
        parameters.max_deterministic_time = effort
        solver = SolveWrapper()
        solver.set_parameters(parameters)
        response: CpSolverResponse = solver.solve(self.model)  # type: ignore[no-untyped-call]
        if response.status in (CpSolverStatus.INFEASIBLE, CpSolverStatus.MODEL_INVALID):
            raise RuntimeError(f"CP-SAT found the cover {response.status.name}")
        return response
