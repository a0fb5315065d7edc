"""Orders of exclusion that would change the result of a Meek count, the likeliest first."""

import heapq
from collections.abc import Iterator, Sequence

import numpy as np

from stvrla_opt.search.meek.settling import MOST_SEATS, Members, Settler
from stvrla_opt.search.upset.best import BestUpset
from stvrla_opt.search.upset.hints import Hint
from stvrla_opt.search.upset.meek_changes import OrderSolver
from stvrla_opt.search.upset.plain import offer_plain_upset

_Order = tuple[int, ...]
_MOST_SPARED = 6
_WAYS_TO_A_STATE = 2
_WORK_PER_ROW, _MOST_MORE_WORK = 100, 15_000_000
"""Beyond the usual budget, since each set of standing candidates takes a pass over the rows."""


def search(best: BestUpset, hints: Sequence[Hint], thorough: bool) -> None:
    best.budget.limit += min(_WORK_PER_ROW * len(best.election.counts), _MOST_MORE_WORK)
    if best.known is None:
        offer_plain_upset(best)
    if best.election.seats > MOST_SEATS:
        return
    orders = _Orders(best)
    solver, tried = OrderSolver(best, orders.settler), set[_Order]()
    for order in orders.all(hints):
        if not best.goes_on():
            break
        if order not in tried:
            tried.add(order)
            solver.offer(order)
    best.trim()


class _Orders:
    def __init__(self, best: BestUpset) -> None:
        self.best, self.seats = best, best.election.seats
        self.settler = Settler(best.election, best.winners, best.budget)
        self.must_win = best.question.must_win(best.winners)
        self.wanted = (best.eligible - best.winners).intersection({best.question.candidate})

    def all(self, hints: Sequence[Hint]) -> Iterator[_Order]:
        found = [self._completed([c for _, group in hint for c in group]) for hint in hints]
        natural = list(self._lowest_first((), frozenset()))[-1]
        losers = [c for c in reversed(natural) if c not in self.best.winners]
        for spared in [frozenset(), *(frozenset({c}) for c in losers[:_MOST_SPARED])]:
            for order in self._lowest_first((), spared | self.wanted | self.must_win):
                found += filter(self._is_other, ((*order, c) for c in self._standing(order)))
        for cards, order in sorted((self._cards(order), order) for order in found if order):
            if cards < self.best.cap and self.best.budget.lasts(0.6):
                yield order
        yield from self._cheapest_first()

    def _standing(self, order: _Order) -> Members:
        return self.best.eligible.difference(order)

    def _is_other(self, order: _Order) -> bool:
        if len(self._standing(order)) < self.seats:
            return False
        if self.wanted:
            return len(self._standing(order)) == self.seats and self.wanted.isdisjoint(order)
        return order[-1] in self.must_win

    def _lowest_first(self, order: _Order, spared: Members) -> Iterator[_Order]:
        """The order and each longer one, while somebody can still be excluded after it."""
        yield order
        while len(standing := self._standing(order)) > self.seats + 1 and standing - spared:
            tallies = self.settler.settle(standing).tallies
            order += (min(sorted(standing - spared), key=tallies.__getitem__),)
            yield order
        if not spared and len(standing) > self.seats:
            yield (*order, *sorted(standing - self.best.winners))

    def _completed(self, hint: Sequence[int]) -> _Order:
        """Those whom a proof's order leaves out go once they are well below the next in it."""
        order: _Order = ()
        for c in hint:
            while others := self._standing(order).difference(hint, self.must_win, self.wanted):
                tallies = self.settler.settle(self._standing(order)).tallies
                lowest = min(sorted(others), key=tallies.__getitem__)
                if (
                    tallies[lowest] > tallies[c] - self.best.at_least
                    or len(self._standing(order)) <= self.seats + 1
                ):
                    break
                order += (lowest,)
            order += (c,)
        return order if order and self._is_other(order) else ()

    def _cards(self, order: _Order) -> float:
        return max(self._exit_cards(self._standing(order[:n]), c) for n, c in enumerate(order))

    def _exit_cards(self, standing: Members, candidate: int) -> float:
        """About the fewest cards that could make this candidate the lowest."""
        self.best.budget.spend(25)
        tallies = self.settler.settle(standing).tallies
        if tallies[candidate] > (1 - 1e-4) * tallies.max():
            tallies = self.settler.settle(standing, candidate).tallies
        behind = np.cumsum(tallies[candidate] - np.sort(tallies[list(standing - {candidate})]))
        shared = 1.5 if self.best.question.added else np.arange(2, len(behind) + 2)
        return max(0.0, float((behind / shared).max()))

    def _cheapest_first(self) -> Iterator[_Order]:
        best = self.best
        waiting: list[tuple[float, float, _Order]] = [(0.0, 0.0, ())]
        ways: dict[Members, int] = {}
        while waiting and best.goes_on():
            hardest, total, order = heapq.heappop(waiting)
            if hardest >= best.cap - 1:
                return
            standing = self._standing(order)
            if order and self._is_other(order):
                yield order
            elif ways.setdefault(standing, 0) < _WAYS_TO_A_STATE and len(standing) > self.seats:
                ways[standing] += 1
                for c in sorted(standing - self.wanted):
                    if (cards := self._exit_cards(standing, c)) < best.cap:
                        heapq.heappush(waiting, (max(hardest, cards), total + cards, (*order, c)))
