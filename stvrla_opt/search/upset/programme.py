"""The fewest cards that meet linear conditions: a linear programme, then whole numbers."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from stvrla_opt.risk.functions import Floats
from stvrla_opt.search.effort import Budget

_TOLERANCE = 1e-6
_ROWS_AT_ONCE = 25
_MOST_EXTRA_CARDS = 6


@dataclass(frozen=True)
class Programme:
    """Find x >= 0 with `slopes @ x >= needs`.

    The first columns take cards, at most `stock` each; the others give back as many in all.
    """

    slopes: Floats
    needs: Floats
    stock: Floats
    clutter: Floats
    """Between equally small changes, columns with less of this are easier to read."""


@dataclass(frozen=True)
class Solution:
    cards: float
    amounts: Floats
    binding: NDArray[np.intp]
    """The conditions that set the cost."""


def relax(programme: Programme, budget: Budget) -> Solution | None:
    """Solve in fractions of cards. Most conditions never bind, so they join only when broken."""
    rows = np.sort(np.argsort(-programme.needs, kind="stable")[:_ROWS_AT_ONCE])
    while solution := _solve(programme, rows, budget):
        shortfall = programme.needs - programme.slopes @ solution.amounts
        shortfall[rows] = 0.0
        worst = np.argsort(-shortfall, kind="stable")[:_ROWS_AT_ONCE]
        if not len(broken := worst[shortfall[worst] > _TOLERANCE]):
            break
        rows = np.union1d(rows, broken)
    return solution


def _solve(programme: Programme, rows: NDArray[np.intp], budget: Budget) -> Solution | None:
    # Imported here so that commands which never get this far do not pay for it.
    from ortools.linear_solver import linear_solver_pb2, pywraplp

    request = linear_solver_pb2.MPModelRequest(
        solver_type=linear_solver_pb2.MPModelRequest.GLOP_LINEAR_PROGRAMMING,
        solver_specific_parameters="use_preprocessing:false use_dual_simplex:true "
        "use_scaling:false max_number_of_iterations:2000",
    )
    model, slopes = request.model, programme.slopes[rows]
    donors, width = len(programme.stock), slopes.shape[1]
    costs = (_TOLERANCE * programme.clutter).tolist()
    for stock, cost in zip(programme.stock.tolist(), costs, strict=False):
        model.variable.add(lower_bound=0.0, upper_bound=stock, objective_coefficient=1.0 + cost)
    for cost in costs[donors:]:
        model.variable.add(lower_bound=0.0, objective_coefficient=cost)
    kept = np.abs(slopes) > 1e-9
    for row, used, need in zip(slopes, kept, programme.needs[rows].tolist(), strict=True):
        model.constraint.add(
            lower_bound=need, var_index=used.nonzero()[0].tolist(), coefficient=row[used].tolist()
        )
    balance = [1.0] * donors + [-1.0] * (width - donors)
    model.constraint.add(
        lower_bound=0.0, upper_bound=0.0, var_index=range(width), coefficient=balance
    )
    response = linear_solver_pb2.MPSolutionResponse()
    pywraplp.Solver.SolveWithProto(request, response)
    budget.spend(250 + 4 * width + 0.3 * int(kept.sum()))
    if response.status != linear_solver_pb2.MPSOLVER_OPTIMAL:
        return None
    binding = rows[np.abs(response.dual_value[: len(rows)]) > 100 * _TOLERANCE]
    amounts = np.array(response.variable_value)
    return Solution(float(amounts[:donors].sum()), amounts, binding)


def round_up(programme: Programme, solution: Solution, cap: int) -> NDArray[np.int64] | None:
    """Whole amounts near the solution that meet every condition with fewer than `cap` cards."""
    donors = len(programme.stock)
    amounts = np.floor(solution.amounts + _TOLERANCE).astype(np.int64)
    most = np.concatenate([programme.stock, np.full(len(amounts) - donors, np.inf)])
    shortfall = programme.needs - programme.slopes @ amounts
    spare = solution.cards - min(amounts[:donors].sum(), amounts[donors:].sum())
    near = shortfall > -2 * (spare + 2 * _MOST_EXTRA_CARDS)
    slopes, needs = programme.slopes[near], programme.needs[near]
    sides = (np.arange(donors), np.arange(donors, len(amounts)))

    def best_card(side: NDArray[np.intp]) -> tuple[float, int]:
        """The column where one more card leaves the least unmet, and how much that is."""
        left = (needs - slopes @ amounts)[:, None] - slopes[:, side]
        unmet = (np.maximum(left - _TOLERANCE, 0.0) ** 2).sum(axis=0)
        unmet[amounts[side] >= most[side]] = np.inf
        # Between equals, keep to the columns that the solution uses.
        best = np.lexsort((-solution.amounts[side], unmet))[0]
        return float(unmet[best]), int(side[best])

    least = max(math.ceil(solution.cards - _TOLERANCE), 1)
    for cards in range(least, min(cap, least + _MOST_EXTRA_CARDS, int(programme.stock.sum()) + 1)):
        for side in sides:
            for _ in range(cards - int(amounts[side].sum())):
                amounts[best_card(side)[1]] += 1
        unmet = math.inf
        for _ in range(_MOST_EXTRA_CARDS):
            before = unmet
            for column in amounts.nonzero()[0].tolist():
                amounts[column] -= 1
                unmet, better = best_card(sides[column >= donors])
                amounts[better] += 1
                if unmet == 0.0:
                    return amounts
            if unmet >= before:
                break
    return None
