"""The tightest bounds on each transfer value that assertions of the target margin give."""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from decimal import Decimal
from functools import cache
from typing import NamedTuple

import numpy as np

from stvrla_opt.assertions.moments import Moment, last_before_move
from stvrla_opt.assertions.path import Parcels, PathStatement
from stvrla_opt.assertions.scoring import VOTE
from stvrla_opt.assertions.terms import RATE_PLACES, Pile
from stvrla_opt.collector import weakly
from stvrla_opt.risk.functions import Floats
from stvrla_opt.search.paths.evaluation import (
    Evaluation,
    PileCase,
    PileFlows,
    as_multiplier,
    trimmed,
)
from stvrla_opt.search.paths.work import Work
from stvrla_opt.search.task import Task

Seatings = tuple[Moment, ...]
"""The moments at which the seats so far were given."""


class Surplus(NamedTuple):
    winner: int
    low: Decimal
    high: Decimal
    likely: Decimal
    """The transfer value on the records."""
    proofs: tuple[PathStatement, ...]
    """The assertions that give `low` and `high`, unless they hold of any count."""

    @property
    def pile(self) -> Pile:
        return Pile(self.winner, self.low, self.high)

    @property
    def width(self) -> float:
        return float(self.high - self.low)

    @property
    def position(self) -> float:
        """How far up the range the value on the records is."""
        return float(self.likely - self.low) / (self.width or 1)

    @property
    def likely_pile(self) -> Pile:
        return Pile(self.winner, self.likely, self.likely)


def proofs_of(surpluses: Iterable[Surplus]) -> tuple[PathStatement, ...]:
    """The assertions behind these ranges, each after those that it rests on."""
    return tuple(bound for surplus in surpluses for bound in surplus.proofs)


class TransferValues:
    def __init__(
        self,
        task: Task,
        work: Work,
        target: float,
        parcels: Callable[[Sequence[Moment], int, frozenset[int]], Parcels],
    ) -> None:
        self.task, self.work, self.target, self._parcels = task, work, target, parcels
        # With this many places, rounding a transfer value costs under a vote.
        self._places = min(max(3, len(str(task.election.valid))), RATE_PLACES)
        self.ceiling = self._rounded(float(task.contest.transfer_ceiling), math.ceil)
        # A pile's excess is straight in its transfer value, unless that replaces other values.
        points = 12 if task.contest.rules.resets_values else 2
        self._grid = [self._rounded(x, round) for x in np.linspace(0, float(self.ceiling), points)]
        self._surplus = cache(weakly(self._bounded))
        self.moved = cache(weakly(self._moved))

    def _moved(self, seatings: Seatings, moved: frozenset[int]) -> tuple[Surplus, ...]:
        """The surpluses that have moved, in order of seating."""
        surpluses = []
        for time, moment in enumerate(seatings):
            for winner in sorted(moment.seated & moved):
                known = (*seatings[:time], moment._replace(seated=frozenset({winner})))
                if self.task.contest.skips_exhausted:
                    known = seatings[: last_before_move(seatings, winner) + 1]
                surpluses.append(self._surplus(known, time, winner))
        return tuple(surpluses)

    def never_favoured(self, surpluses: Iterable[Surplus]) -> frozenset[int]:
        """Piles that a positive multiplier would harm: they lack a quota, or may be capped."""
        capped = 1 if self.task.contest.skips_exhausted else math.inf
        return frozenset(s.winner for s in surpluses if not s.likely or s.high >= capped)

    def _bounded(self, moments: Seatings, time: int, winner: int) -> Surplus:
        earlier = self.moved(moments[:time], moments[time].moved)
        winners = frozenset({winner, *(surplus.winner for surplus in earlier)})
        parcels = (self._parcels(moments, t, moments[t].seated & winners) for t in range(time + 1))
        ranges, likelies = (tuple(s.pile for s in earlier), tuple(s.likely_pile for s in earlier))
        piles = (*ranges, Pile(winner, self.ceiling, self.ceiling))
        evaluation = Evaluation(
            PathStatement(moments, (), piles, sum(parcels, ())), self.task, self.work
        )
        bounds, excess = {}, np.zeros(len(self._grid))
        for sign in (1, -1):
            cases = [_tried(known, winner, sign, self._grid) for known in (ranges, likelies)]
            worst, on_records = evaluation.sums(cases[0] + cases[1]).reshape(2, -1)
            bounds[sign] = self._bound(evaluation, cases[0], worst)
            excess += sign * on_records
        rate = np.interp(0, -excess, [float(value) for value in self._grid])
        likely = self._rounded(float(rate), round)
        self._tighten(bounds, evaluation, earlier, likely)
        low, high = (bounds[sign][-1].low for sign in (1, -1))
        proofs = (
            trimmed(replace(evaluation.statement, piles=bounds[sign]))
            for sign, needed in ((1, low > 0), (-1, high < self.ceiling))
            if needed
        )
        # Bounds can cross only on a path that no count takes, and then any range will do.
        high = max(low, high)
        return Surplus(winner, low, high, min(max(likely, low), high), tuple(proofs))

    def _tighten(
        self,
        bounds: dict[int, PileCase],
        evaluation: Evaluation,
        earlier: Sequence[Surplus],
        likely: Decimal,
    ) -> None:
        """Where most of an earlier pile comes this way, its balance keeps errors from piling up."""
        if not earlier:
            return
        winner = bounds[1][-1].candidate
        rates = {winner: float(likely), **{s.winner: float(s.likely) for s in earlier}}
        medians = PileFlows(evaluation, rates).multipliers(
            lambda c, flow: 1 if c == winner else flow.quantile(0.5)
        )
        barred, grid = self.never_favoured(earlier), sorted({*self._grid, likely})
        for sign in bounds:
            piles = tuple(
                s.pile._replace(multiplier=as_multiplier(sign * medians[s.winner]))
                if s.winner not in barred or sign * medians[s.winner] < 0
                else s.pile
                for s in earlier
            )
            if any(pile.multiplier for pile in piles):
                cases = _tried(piles, winner, sign, grid)
                bound = self._bound(evaluation, cases, evaluation.sums(cases))
                if sign * bound[-1].low > sign * bounds[sign][-1].low:
                    bounds[sign] = bound

    def _bound(self, evaluation: Evaluation, cases: Sequence[PileCase], sums: Floats) -> PileCase:
        """The case between these that has the target margin, or else the loosest."""
        *earlier, (winner, _, _, sign, *_) = cases[0]
        grid = np.array([float(case[-1].low) for case in cases])
        few = sorted({0, len(cases) // 4, len(cases) - 1})
        widths = np.interp(grid, grid[few], evaluation.widths([cases[i] for i in few]))
        rounding = 4 * len(cases[0]) * self.task.election.valid / VOTE
        # The room to spare is concave in the value, so a chord between two cases is safe.
        spare = 2 * sums - self.target * widths - rounding
        if sign < 0:
            grid, spare = grid[::-1], spare[::-1]
        enough = np.flatnonzero(spare >= 0)
        value = grid[0]
        if len(enough):
            ends = slice(enough[-1], enough[-1] + 2)
            value = np.interp(0, -spare[ends], grid[ends])
        bound = self._rounded(float(value), math.floor if sign > 0 else math.ceil)
        if len(enough) and spare[0] < 0 and sign * (bound - Decimal(grid[enough[0]])) < 0:
            bound = cases[0 if sign > 0 else -1][-1].low
        bound = min(bound, self.ceiling)
        return (*earlier, Pile(winner, bound, bound, sign))

    def _rounded(self, value: float, rounding: Callable[[float], int]) -> Decimal:
        return Decimal(rounding(value * 10**self._places)).scaleb(-self._places)


def _tried(earlier: PileCase, winner: int, sign: int, values: Sequence[Decimal]) -> list[PileCase]:
    return [(*earlier, Pile(winner, value, value, Decimal(sign))) for value in values]
