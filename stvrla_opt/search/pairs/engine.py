"""Margins of the 2-seat assertions, from sums that are computed once."""

import math
from collections.abc import Callable, Iterable, Sequence
from fractions import Fraction
from functools import cache, cached_property
from itertools import combinations

import numpy as np
from numpy.typing import NDArray

from stvrla_opt.assertions import Statement, bounds
from stvrla_opt.assertions.two_seats import NeverLoses
from stvrla_opt.plan import SolverReport
from stvrla_opt.plan.proofs import Argument, Pair, PairProof, pairs_ruled_out
from stvrla_opt.rules.coverage import PAIRS
from stvrla_opt.search.pairs.relation import AlwaysGreater
from stvrla_opt.search.task import LEAST_MARGIN, Attempt, Task, numbered

PairCase = tuple[Statement, ...]
"""An argument's main assertion, then its supports."""


class PairEngine:
    def __init__(self, task: Task) -> None:
        PAIRS.require(task.contest.rules)
        self.task, self.contest, self.ballots = task, task.contest, task.ballots
        self.size = len(self.contest.candidates)
        self.first = np.array([bounds.l_basic(self.ballots, c) for c in range(self.size)])
        self._ahead = bounds.u_comp_matrix(self.ballots, self.ballots.valid)
        self.greedy: dict[str, list[PairCase] | None] = {}
        self._exact: Callable[..., float] = cache(task.margin)
        self._pile = cache(self._pile_sums)
        self._lower = cache(
            lambda *key: bounds.tally(self.ballots, bounds.sort_lower(self.ballots, *key))
        )
        self._upper = cache(
            lambda *key: bounds.tally(self.ballots, bounds.sort_upper(self.ballots, *key))
        )

    @cached_property
    def other_pairs(self) -> list[Pair]:
        pairs = map(frozenset, combinations(range(self.size), 2))
        return [pair for pair in pairs if pair != set(self.task.winners)]

    def _pile_sums(self, seated: int) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
        """Over one candidate's first preferences: U_comp, and the second preferences."""
        pile = self.ballots.first_for(seated)
        seconds = self.ballots.candidate(self.ballots.leader(self.contest.everyone - {seated}))
        counts = np.bincount(seconds, self.ballots.weights * pile, self.size + 1)
        return bounds.u_comp_matrix(self.ballots, pile), counts[: self.size].astype(float)

    def always_greater(self, least: float = LEAST_MARGIN) -> AlwaysGreater:
        return AlwaysGreater(self.first[:, None] - self._ahead, least)

    def always_greater_after(
        self, seated: int, high: Fraction, low: Fraction | None, least: float = LEAST_MARGIN
    ) -> AlwaysGreater:
        """The AG* relation, given a first-round winner and a range for the transfer value."""
        ahead, seconds = self._pile(seated)
        lower = self.first + self._credit(low) * seconds - self._slack(low, 0)
        margins = lower[:, None] - self._ahead + float(1 - high) * ahead
        margins[seated, :] = margins[:, seated] = -math.inf
        return AlwaysGreater(margins, least)

    def _credit(self, low: Fraction | None) -> float:
        return max(0.0, float(low - self.contest.value_cut)) if low else 0.0

    def _slack(self, low: Fraction | None, passed: int) -> int:
        return self.contest.floored_parcels(passed) if low else 0

    def margin(self, statement: Statement) -> float:
        if not isinstance(statement, NeverLoses):
            return self._exact(statement)
        main = statement
        if main.seated is None:
            return float(self.first[main.winner] - self._ahead[main.winner, main.loser])
        upper = self._upper(main.loser, main.greater | {main.winner}, main.seated)
        return self._gain(main) - (upper.in_full + float(main.high) * upper.discounted)

    def _gain(self, main: NeverLoses) -> float:
        lower = self._lower(main.winner, main.less, None if main.low is None else main.seated)
        credit = self._credit(main.low) * lower.discounted
        return lower.in_full + credit - self._slack(main.low, len(main.less))

    def may_hold(self, main: NeverLoses, least: float = LEAST_MARGIN) -> bool:
        """A quick test: the loser's upper bound is never below their first preferences."""
        return bool(self._gain(main) - self.first[main.loser] >= least)

    def weakest(self, statements: Iterable[Statement]) -> float:
        return min(map(self.margin, statements), default=math.inf)

    def pile_size(self, seated: int) -> tuple[int, int]:
        """A first-round winner's votes, and how many papers share the surplus."""
        votes = int(self.first[seated])
        return votes, int(self._pile(seated)[1].sum()) if self.contest.skips_exhausted else votes

    def rounded(self, value: float, up: bool) -> Fraction:
        scale = 10**self.task.places
        return Fraction(math.ceil(value * scale) if up else math.floor(value * scale), scale)

    def left_open(self, cases: Iterable[PairCase]) -> list[Pair]:
        closed = {pair for main, *_ in cases for pair in pairs_ruled_out(main, self.size)}
        return [pair for pair in self.other_pairs if pair not in closed]

    def attempt(
        self, method: str, cases: Sequence[PairCase], solver: SolverReport | None = None
    ) -> Attempt:
        """The plan that these arguments make, or the pairs that they leave open."""
        if open_pairs := self.left_open(cases):
            return Attempt(method, open_pairs=tuple(open_pairs))
        statements = dict.fromkeys(statement for case in cases for statement in case)
        assertions = numbered(map(self.task.assertion, statements))
        arguments = tuple(
            Argument(assertions[main].id, tuple(sorted({assertions[s].id for s in supports})))
            for main, *supports in cases
        )
        proof = PairProof(tuple(sorted(set(arguments))))
        return Attempt(
            method, frozenset(self.task.winners), tuple(assertions.values()), proof, solver
        )
