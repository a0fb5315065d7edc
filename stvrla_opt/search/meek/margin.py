"""The most cards that a Meek count can be proved to bear."""

from typing import NamedTuple

import numpy as np

from stvrla_opt.counting import Count
from stvrla_opt.counting.question import Question
from stvrla_opt.election import Election
from stvrla_opt.meek.margin import (
    Factors,
    MarginReason,
    MeekMarginProof,
    needs_no_lot,
    rounding_slack,
)
from stvrla_opt.search.effort import Budget, Effort
from stvrla_opt.search.meek.explore import (
    Explorer,
    Graph,
    Objection,
    allowance,
    objections_in,
    stored_states,
)
from stvrla_opt.search.meek.settling import NOBODY, Aim, Members, Rest

_TIME_SHARE = 0.7
"""Of a time limit. The rest is for a smaller upset, or for verifying."""


class _Sides(NamedTuple):
    high: Factors
    low: Factors | None


class MarginSearch(Explorer[_Sides]):
    whole_cards = True

    def __init__(
        self,
        election: Election,
        count: Count,
        question: Question,
        effort: Effort,
        work: float = 1.0,
    ) -> None:
        """`work` multiplies the usual budget."""
        super().__init__(election, count, Budget(work * allowance(election), effort, _TIME_SHARE))
        self.added = question.added
        self.must_win = question.must_win(self.winners)
        self.must_lose = (self.eligible - self.winners).intersection({question.candidate})

    def best(self, upper: int) -> tuple[int, MeekMarginProof]:
        """The fewest cards that are not ruled out, and the proof. `upper` cards are too many."""
        self.run(upper)
        if not self.graph:
            return int(needs_no_lot(self.election, self.winners)), MeekMarginProof((), (), ())
        return int(self.borne), self._proof()

    def explore(self, followed: Members, cards: float) -> Graph[_Sides] | None:
        most = self.election.cards + (cards if self.added else 0)
        self.slack = 3 * float(rounding_slack(self.election, most))
        return super().explore(followed, cards)

    def fresh(
        self, sure: Members, possible: Members, candidate: int, cards: float
    ) -> list[Objection[_Sides]]:
        c, found = candidate, list[Objection[_Sides]]()
        added = cards if self.added else 0.0
        changed, raised = cards - added, added / (self.seats + 1)
        # Figures that assume less serve more states, so they are tried first.
        for allowed in dict.fromkeys((self.eligible, possible)):
            high = self.settler.settle(allowed, c, Aim(raised))
            short = sum(max(0, high.quota + raised - high.tallies[w]) for w in high.reduced)
            least = high.tallies[c] - changed - short - self.slack - 1e-6
            if (lead := least - high.quota - raised) > 0:
                return [self._objection(c, NOBODY, 0, high, None, cards, lead)]
            found = []
            for needed in dict.fromkeys((frozenset({c}), sure)):
                low = self.settler.settle(needed, c, Aim(raised))
                over = np.maximum(low.tallies - low.quota - raised, 0)
                most, gaps = cards + over.sum() - over[c], least - low.reach
                self.budget.spend(60 + self.settler.size)
                rivals = sorted((x for x in sure if gaps[x] > 0 and x != c), key=lambda x: -gaps[x])
                for size, total in enumerate(np.cumsum(gaps[rivals]).tolist(), 1):
                    if total > most:
                        group = frozenset(rivals[:size])
                        return [self._objection(c, group, size, high, low, cards, total - most)]
                if beaten := frozenset(y for y in possible - sure if gaps[y] > most):
                    lead = min(gaps[y] for y in beaten) - most
                    found = [self._objection(c, beaten, 1, high, low, cards, lead)]
        return found

    def _objection(
        self,
        c: int,
        rivals: Members,
        weight: int,
        high: Rest,
        low: Rest | None,
        cards: float,
        lead: float,
    ) -> Objection[_Sides]:
        # One more card takes at most `weight` + 1 from the lead. An added one adds rounding too.
        cards += lead / (weight + 1) / (2 if self.added else 1)
        sides = _Sides(high.millionths, low.millionths if low else None)
        return Objection(
            c, rivals, weight, low.standing if low else NOBODY, high.standing, cards, sides
        )

    def _proof(self) -> MeekMarginProof:
        objections = objections_in(self.graph)
        sides = (side for each in objections for side in each.grounds if side)
        place = {factors: number for number, factors in enumerate(dict.fromkeys(sides))}
        reasons = tuple(
            MarginReason(
                each.candidate, place[high], place[low] if low else None, each.rivals, each.weight
            )
            for each in objections
            for high, low in [each.grounds]
        )
        return MeekMarginProof(tuple(place), reasons, stored_states(self.graph))
