"""The tightest bounds on each transfer value that assertions of the target margin give."""

import math
from collections.abc import Iterable
from decimal import Decimal
from typing import NamedTuple

import numpy as np

from stvrla_opt.assertions.moments import Moment
from stvrla_opt.assertions.path import PathStatement
from stvrla_opt.assertions.terms import Pile
from stvrla_opt.assertions.worth import Transfer
from stvrla_opt.search.effort import Effort
from stvrla_opt.search.paths.gauge import Floats, Gauge
from stvrla_opt.search.task import Task

Seatings = tuple[Moment, ...]
"""The moments at which the seats so far were given."""

_GRID = 12


class Surplus(NamedTuple):
    winner: int
    low: Decimal
    high: Decimal
    above: PathStatement | None
    """The assertion that proves `low`, unless it is 0."""
    below: PathStatement | None
    likely: float
    """The transfer value on the recorded ballots."""
    papers: float
    """Roughly what the surplus is divided by."""


class Surpluses:
    def __init__(self, task: Task, effort: Effort, target: float, depth: int | None) -> None:
        self.task, self.effort, self.target, self.depth = task, effort, target, depth
        self.ceiling = self._rounded(float(task.contest.transfer_ceiling), up=True)
        self._grid = np.linspace(0, float(task.contest.transfer_ceiling), _GRID)
        self._known: dict[tuple[Seatings, int], Surplus] = {}

    def moved(self, seatings: Seatings, moved: frozenset[int]) -> list[Surplus]:
        """The surpluses that have moved, in order of seating."""
        return [
            self._surplus(seatings[: time + 1], winner)
            for time, moment in enumerate(seatings)
            for winner in sorted(moment.seated & moved)
        ]

    def piles(self, surpluses: Iterable[Surplus], lows: bool, highs: bool) -> tuple[Pile, ...]:
        """Ranges that assume only the bounds asked for."""
        return tuple(
            Pile(s.winner, s.low if lows else Decimal(0), s.high if highs else self.ceiling)
            for s in surpluses
        )

    def proofs(
        self, surpluses: Iterable[Surplus], lows: bool, highs: bool
    ) -> tuple[PathStatement, ...]:
        """The assertions behind those ranges, each after the ones that it rests on."""
        bounds = (b for s in surpluses for b in (lows and s.above, highs and s.below))
        return tuple(bound for bound in bounds if isinstance(bound, PathStatement))

    def _surplus(self, seatings: Seatings, winner: int) -> Surplus:
        if (seatings, winner) not in self._known:
            low, above, least = self._bound(seatings, winner, from_below=True)
            high, below, most = self._bound(seatings, winner, from_below=False)
            excess = (least + most) / 2
            likely = float(np.interp(0, -excess, self._grid))
            papers = float((excess[0] - excess[-1]) / self._grid[-1])
            self._known[seatings, winner] = Surplus(winner, low, high, above, below, likely, papers)
        return self._known[seatings, winner]

    def _bound(
        self, seatings: Seatings, winner: int, from_below: bool
    ) -> tuple[Decimal, PathStatement | None, Floats]:
        """The bound, its assertion, and the pile's excess over a quota along the grid."""
        sign = 1 if from_below else -1
        moments = (*seatings[:-1], seatings[-1]._replace(seated=frozenset({winner})))
        earlier = self.piles(
            self.moved(seatings[:-1], moments[-1].moved), from_below, not from_below
        )

        def statement(value: Decimal) -> PathStatement:
            return PathStatement(moments, (), (*earlier, Pile(winner, value, value, Decimal(sign))))

        transfers = {p.candidate: Transfer((float(p.low), float(p.high)), 0) for p in earlier}
        transfers[winner] = Transfer((self._grid[:, None],), sign)
        sums, widths = Gauge(statement(Decimal(0)), self.task, self.effort).sums_and_widths(
            transfers
        )
        # The room to spare is concave in the value, so a chord between grid points is safe.
        spare = 2 * sums - self.target * widths
        value = self._rounded(float(np.interp(0, -sign * spare, self._grid)), up=not from_below)
        trivial = Decimal(0) if from_below else self.ceiling
        if spare.max() < 0 or value == trivial:
            return trivial, None, sign * sums
        return value, statement(value), sign * sums

    def _rounded(self, value: float, up: bool) -> Decimal:
        scaled = value * 10**self.task.places
        return Decimal(math.ceil(scaled) if up else math.floor(scaled)).scaleb(-self.task.places)
