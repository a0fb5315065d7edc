"""Assertions that bar an exclusion under Meek's method, the fewest and most general first."""

from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from stvrla_opt.counting import Count
from stvrla_opt.election import Election
from stvrla_opt.kernel.certificate import StoredSide
from stvrla_opt.meek.assertion import MeekComparison
from stvrla_opt.meek.margin import KEEP_ALL, Factors
from stvrla_opt.search.effort import Budget
from stvrla_opt.search.meek.explore import Explorer, Graph, Objection, objections_in
from stvrla_opt.search.meek.settling import NOBODY, Aim, Members, Rest

_MOST_CASES = 64
_MOST_CELLS = 2_000_000
"""Of one reason's cases, times the rows that each has to score."""
_MOST_SCORES, _FEWEST_ROWS = 150_000_000, 50_000
"""Of a plan's assertions, times its rows. An assertion has a cost even where rows are few."""
_SPARE = 1.02
"""Limits on keep factors get this much more margin, so that a real comparison is the hardest."""


class Grounds(NamedTuple):
    pivots: tuple[int, ...]
    cases: tuple[MeekComparison, ...]
    bounds: tuple[MeekComparison, ...]

    @property
    def parts(self) -> tuple[MeekComparison, ...]:
        return self.cases + self.bounds


class AssertionSearch(Explorer[Grounds]):
    precision = 0.004

    def __init__(self, election: Election, count: Count, goal: Members, budget: Budget) -> None:
        super().__init__(election, count, budget)
        self.must_win = goal
        self._most_cases = min(_MOST_CASES, _MOST_CELLS / len(election.counts))
        self.cards: dict[MeekComparison, float] = {}
        """For each assertion so far, about the fewest changed cards that could make it false."""
        self._bounds: dict[tuple[int, int], list[MeekComparison]] = defaultdict(list)

    def explore(self, followed: Members, cards: float) -> Graph[Grounds] | None:
        """The search ends at a proof that would take too long to check, if it has another."""
        graph = super().explore(followed, cards)
        used = {part for each in objections_in(graph or {}) for part in each.grounds.parts}
        if self.graph and len(used) * max(len(self.election.counts), _FEWEST_ROWS) > _MOST_SCORES:
            self.budget.limit = self.budget.spent
            return None
        return graph

    def fresh(
        self, sure: Members, possible: Members, candidate: int, cards: float
    ) -> list[Objection[Grounds]]:
        c, narrowing, unbeaten = candidate, [], possible - sure
        for high in self._highs(possible, c, cards):
            if found := self._has_quota(c, high, (), cards):
                return [found]
            for low in self._lows(sure, c, cards):
                if found := self._beats_sure(c, sure, high, low, (), cards):
                    return [found]
                for group in self._groups(c, unbeaten, high, low, cards):
                    if found := self._objection(c, group, 1, high, low, (), cards):
                        narrowing.append(found)
                        unbeaten -= group
        if not narrowing and (found := self._by_cases(sure, possible, c, cards)):
            return [found]
        return narrowing

    def _aim(self, cards: float, sign: int) -> Aim:
        """One card moves a balance by at most (S x keep factor + 1) / (S + 1)."""
        share = _SPARE * cards / (self.seats + 1)
        blur = self.slack + 1e-3 + 5 * self.election.valid / KEEP_ALL
        return Aim(sign * (share + blur), sign * share * self.seats)

    def _highs(self, possible: Members, c: int, cards: float) -> Iterator[Rest]:
        for allowed in dict.fromkeys((self.eligible, possible)):
            yield self.settler.at(allowed)
        if (high := self.settler.settle(possible, c, self._aim(cards, 1))).reduced:
            yield high

    def _lows(self, sure: Members, c: int, cards: float) -> Iterator[Rest]:
        for needed in dict.fromkeys((frozenset({c}), sure & self.winners | {c}, sure)):
            yield self.settler.settle(needed, c, self._aim(cards, -1))

    def _by_cases(
        self, sure: Members, possible: Members, c: int, cards: float
    ) -> Objection[Grounds] | None:
        """Both sides take the same keep factors, and each may be too high or too low."""
        high, low = self.settler.settle(possible, c), self.settler.settle(sure, c)
        if found := self._has_quota(c, high, tuple(high.reduced), cards):
            return found
        if possible != sure:
            factors = np.where(
                low.factors > 0, np.rint((high.factors + low.factors) * KEEP_ALL / 2) / KEEP_ALL, 1
            )
            high, low = self.settler.at(possible, factors), self.settler.at(sure, factors)
        near = (w for w in sorted(sure - {c}) if self._balance_cards(low, w, -1) <= cards)
        return self._beats_sure(c, sure, high, low, tuple(near), cards)

    def _has_quota(
        self, c: int, high: Rest, pivots: tuple[int, ...], cards: float
    ) -> Objection[Grounds] | None:
        return self._objection(c, NOBODY, 0, high, None, pivots, cards)

    def _beats_sure(
        self, c: int, sure: Members, high: Rest, low: Rest, pivots: tuple[int, ...], cards: float
    ) -> Objection[Grounds] | None:
        """Against the lowest rival, or else the mean of the lowest few."""
        self.budget.spend(60 + 3 * self.settler.size)
        beaten = (x for x in sure if x != c and low.reach[x] < high.tallies[c] - cards)
        rivals = sorted((x for x in beaten if x not in low.reduced), key=lambda x: low.reach[x])
        for size in range(1, len(rivals) + 1):
            group = frozenset(rivals[:size])
            others = tuple(w for w in pivots if w not in group)
            if found := self._objection(c, group, size, high, low, others, cards):
                return found
        return None

    def _groups(
        self, c: int, rivals: Members, high: Rest, low: Rest, cards: float
    ) -> list[Members]:
        """Rivals who may or may not stand, in groups that the candidate beats even together."""
        room, groups, left = high.tallies[c] - 2 * cards - self.slack, list[Members](), 0.0
        for y in sorted(rivals, key=lambda y: (low.reach[y], y)):
            if low.reach[y] < left:
                groups[-1], left = groups[-1] | {y}, left - low.reach[y]
            elif low.reach[y] < room:
                groups, left = [*groups, frozenset({y})], room - low.reach[y]
        return groups

    def _objection(
        self,
        c: int,
        rivals: Members,
        weight: int,
        high: Rest,
        low: Rest | None,
        pivots: tuple[int, ...],
        cards: float,
    ) -> Objection[Grounds] | None:
        self.budget.spend(10)
        least = high.tallies[c] - sum(
            max(0, high.quota - high.tallies[w]) for w in pivots if w in high.reduced
        )
        if low is None:
            borne = least - high.quota - self.slack
        else:
            over = sum(max(0, low.tallies[w] - low.quota) for w in pivots)
            borne = (weight * (least - self.slack) - sum(low.reach[x] for x in rivals) - over) / (
                weight + 1
            )
        borne, cases = float(borne) - 1e-6, 2 ** len(pivots)
        too_many = len(pivots) > self.seats or (pivots and cases > self._most_cases)
        if borne <= cards or too_many or len(high.reduced) > self.seats:
            return None
        needs = low.standing - rivals if low else NOBODY
        limited = [(high, w, 1) for w in high.reduced if w not in pivots]
        limited += [(low, w, -1) for w in sorted(needs - {c, *pivots}) if low]
        if any(self._balance_cards(*each) <= cards for each in limited):
            return None
        bounds = tuple(self._bound(*each) for each in limited)
        statements = tuple(_cases(c, rivals, weight, high, low, pivots))
        self.budget.spend(30 * (len(bounds) + cases))
        for each in statements:
            self.cards[each] = max(borne, self.cards.get(each, 0.0))
        borne = min([borne, *(self.cards[each] for each in bounds)])
        return Objection(
            c, rivals, weight, needs, high.standing, borne, Grounds(pivots, statements, bounds)
        )

    def _balance_cards(self, rest: Rest, w: int, sign: int) -> float:
        lead = sign * (rest.tallies[w] - rest.quota) - self.slack - 1e-6
        return float(lead * (self.seats + 1) / (self.seats * rest.factors[w] + 1))

    def _bound(self, rest: Rest, w: int, sign: int) -> MeekComparison:
        side = StoredSide(rest.millionths, NOBODY, frozenset({w}))
        bound = MeekComparison(side, None) if sign > 0 else MeekComparison(None, side)
        if bound not in self.cards:
            self.cards[bound] = self._balance_cards(rest, w, sign)
            self._bounds[w, sign].append(bound)
        return bound

    def stand_ins(self, bound: MeekComparison, least: float) -> list[MeekComparison]:
        """The known limits on a keep factor that imply this one, and bear `least` cards."""
        [w], sign = bound.limits, 1 if bound.plus else -1
        known = [each for each in self._bounds[w, sign] if self.cards[each] >= least]
        changes = sign * (np.array([_factors(each) for each in known]) - _factors(bound))
        changes[:, w] *= -1
        return [each for each, fits in zip(known, (changes >= 0).all(axis=1), strict=True) if fits]


def _factors(bound: MeekComparison) -> Factors:
    return next(side.factors for side in (bound.plus, bound.minus) if side)


def _cases(
    c: int, rivals: Members, weight: int, high: Rest, low: Rest | None, pivots: tuple[int, ...]
) -> Iterator[MeekComparison]:
    own = frozenset({c})
    for number in range(2 ** len(pivots)):
        less = frozenset(w for bit, w in enumerate(pivots) if number >> bit & 1)
        more = frozenset(high.reduced).intersection(pivots) - less
        if low is None:
            yield MeekComparison(StoredSide(high.millionths, NOBODY, own | more), None)
        else:
            held = tuple(KEEP_ALL if x in rivals else f for x, f in enumerate(low.millionths))
            plus = StoredSide(high.millionths, own, more)
            yield MeekComparison(plus, StoredSide(held, rivals, less), weight)
