"""The keep factors at which a count comes to rest, once it is known who stands."""

from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from stvrla_opt.election import END, Election
from stvrla_opt.errors import InputError
from stvrla_opt.meek.margin import KEEP_ALL, Factors
from stvrla_opt.search.effort import Budget

Reals = NDArray[np.float64]
Members = frozenset[int]
NOBODY: Members = frozenset()

MOST_SEATS = 50
"""The winners that a ballot has passed are the bits of one 64-bit number."""
_MOST_PASSING = 62
_MOST_PASSES = 200
_CACHE_BYTES = 200_000_000


class Aim(NamedTuple):
    """A winner with keep factor f is to hold the quota, plus `votes`, plus `by_factor` x f."""

    votes: float = 0.0
    by_factor: float = 0.0


AT_QUOTA = Aim()


class Spread(NamedTuple):
    """How many ballots reach each candidate, by way of each set of the `passing` winners."""

    passing: list[int]
    passed: NDArray[np.bool_]
    ballots: Reals

    def weights(self, factors: Reals) -> Reals:
        """What is left of a ballot after each set. The factors are those of `passing`."""
        return np.asarray((1.0 - self.passed * factors).prod(axis=1))


@dataclass(frozen=True, eq=False)
class Rest:
    """The figures at some keep factors. `reach` is what a candidate would get by keeping all."""

    spread: Spread
    factors: Reals
    seats: int

    @cached_property
    def reach(self) -> Reals:
        return self.spread.weights(self.factors[self.spread.passing]) @ self.spread.ballots

    @cached_property
    def tallies(self) -> Reals:
        return self.factors * self.reach

    @cached_property
    def quota(self) -> float:
        return float(self.tallies.sum()) / (self.seats + 1)

    @cached_property
    def standing(self) -> Members:
        return frozenset(self.factors.nonzero()[0].tolist())

    @cached_property
    def reduced(self) -> list[int]:
        return [c for c in self.spread.passing if 0 < self.factors[c] < 1]

    @property
    def last_reduced(self) -> int:
        """Of those who pass votes on, the one who passes least."""
        return max(self.reduced, key=lambda c: self.factors[c])

    @cached_property
    def millionths(self) -> Factors:
        return tuple(np.rint(self.factors * KEEP_ALL).astype(int).tolist())


class Settler:
    def __init__(self, election: Election, likely: Members, budget: Budget) -> None:
        """`likely` are those whose keep factors are expected to fall."""
        if election.seats > MOST_SEATS:
            raise InputError(f"Meek's method is searched for at most {MOST_SEATS} seats")
        self.election, self.likely, self.budget = election, likely, budget
        self.size, self.seats = len(election.candidates), election.seats
        self._columns = np.ascontiguousarray(election.rankings.T)
        cells = min(2 ** (self.seats + 1), len(election.counts)) * self.size
        kept = max(8, _CACHE_BYTES // (16 * cells + 4000))
        self.spread = lru_cache(kept)(self._spread)
        self._settled = lru_cache(kept)(self._settle)

    def settle(self, standing: Members, held: int | None = None, aim: Aim = AT_QUOTA) -> Rest:
        """The `held` candidate keeps everything, as one must who is about to be excluded."""
        rest = self._settled(standing, NOBODY, aim)
        if held is None or rest.factors[held] == 1:
            return rest
        return self._settled(standing, frozenset({held}), aim)

    def before_exit(self, standing: Members, held: int) -> Rest:
        """As `settle`, but the last rival keeps everything too. Otherwise all would be level."""
        rest = self.settle(standing, held)
        if not len(rest.reduced) == len(standing) - 1 == self.seats:
            return rest
        return self._settled(standing, frozenset({held, rest.last_reduced}), AT_QUOTA)

    def at(self, standing: Members, factors: Reals | None = None) -> Rest:
        """At these factors for those who stand, or with nothing passed on."""
        whole = np.zeros(self.size)
        whole[list(standing)] = 1.0 if factors is None else factors[list(standing)]
        passing = standing & self.likely | {c for c in standing if whole[c] < 1}
        return Rest(self.spread(standing, passing), whole, self.seats)

    def _settle(self, standing: Members, held: Members, aim: Aim) -> Rest:
        passing, factors = standing & self.likely, np.zeros(self.size)
        factors[list(standing)] = 1.0
        while True:
            spread = self.spread(standing, passing)
            self.budget.spend(120)
            self._lower(spread, factors, held, aim)
            rest = Rest(
                spread, np.maximum(np.rint(factors * KEEP_ALL), factors > 0) / KEEP_ALL, self.seats
            )
            over = (rest.tallies > rest.quota + sum(aim)).nonzero()[0].tolist()
            more = passing | standing.intersection(over) - held
            if more == passing or len(more) > _MOST_PASSING:
                break
            passing = more
        if len(rest.reduced) <= self.seats:
            return rest
        return self._settled(standing, held | {rest.last_reduced}, aim)

    def _lower(self, spread: Spread, factors: Reals, held: Members, aim: Aim) -> None:
        """Meek's own passes, on the passing winners alone."""
        passing = spread.passing
        own, hopeful = factors[passing], factors.copy()
        hopeful[passing] = 0.0
        table = np.column_stack([spread.ballots[:, passing], spread.ballots @ hopeful])
        least = np.array([1.0 if c in held else 1e-9 for c in passing])
        last = np.ones(len(passing))
        for number in range(_MOST_PASSES if passing else 0):
            self.budget.spend(20 + table.size / 100)
            reach = spread.weights(own) @ table
            wanted = (own @ reach[:-1] + reach[-1]) / (self.seats + 1) + aim.votes
            room = np.maximum(reach[:-1] - aim.by_factor, 1e-12)
            step = np.minimum(np.maximum(wanted / room, least), 1.0) - own
            own = own + step
            if (change := abs(step).max()) < 2e-7:
                break
            # Once every step shrinks by one ratio, the sum of all later steps can be taken at once.
            ratio = change / abs(last).max()
            if number % 4 == 3 and ratio < 0.95 and abs(step - ratio * last).max() < change / 100:
                own = np.clip(own + step * ratio / (1 - ratio), own / 100, 1.0)
            last = step
        factors[passing] = own

    def _spread(self, standing: Members, passing: Members) -> Spread:
        order, width = sorted(passing), self.size + 1
        # One more entry, which END indexes.
        bits, goes_on = np.zeros(width, np.int64), np.ones(width, np.bool_)
        bits[order] = 1 << np.arange(len(order))
        goes_on[[*(standing - passing), END]] = False
        rows = np.arange(len(self.election.counts))
        passed, visits = np.zeros_like(rows), []
        for column in self._columns:
            named = column[rows].astype(np.intp)
            visits.append((passed, named, rows))
            on = goes_on[named].nonzero()[0]
            if not len(on):
                break
            rows, passed = rows[on], passed[on] | bits[named[on]]
        passed, named, rows = map(np.concatenate, zip(*visits, strict=True))
        self.budget.spend(100 + 15 * len(visits) + len(rows) / 25)
        if 2 ** len(order) <= len(self.election.counts):
            sets = np.arange(2 ** len(order))
        else:
            sets, passed = np.unique(passed, return_inverse=True)
        cells = passed * width + named % width
        ballots = np.bincount(cells, self.election.counts[rows], len(sets) * width).astype(float)
        return Spread(order, sets[:, None] & bits[order] > 0, ballots.reshape(-1, width)[:, :END])
