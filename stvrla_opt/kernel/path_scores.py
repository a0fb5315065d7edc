"""The score of a path assertion: the least that a ballot can add to its weighted sum.

It is worked from the last moment back, in whole numbers of 1/VOTE. Every division rounds down.
"""

from fractions import Fraction
from functools import reduce

import numpy as np
from numpy.typing import NDArray

from stvrla_opt.kernel.certificate import StoredPath
from stvrla_opt.kernel.laws import Race
from stvrla_opt.kernel.path_range import least_score
from stvrla_opt.kernel.path_terms import ONE, VOTE, PathTerms
from stvrla_opt.kernel.sightings import DELAYED, ENDS, FLAGS, MAY_END, UNLISTED, UNSURE, sightings
from stvrla_opt.kernel.table import Indexes, LinearScore, RankingTable

_Scores = NDArray[np.int64]
_UNIT = Fraction(1, VOTE)


def path_score(stated: StoredPath, race: Race) -> LinearScore:
    terms = PathTerms(stated, race)

    def units(table: RankingTable) -> tuple[list[int], Indexes]:
        seen, member = sightings(terms, table)
        varied = any(pile.trial != pile.centre for pile in terms.piles.values())
        first = _Case(terms, seen, centred=True) if varied else None
        return _Case(terms, seen, first=first).onward(0, None).tolist(), member

    return LinearScore(*terms.offsets(), _UNIT, least_score(terms), units)


class _Case:
    """Scores classes of rankings. The `first` case is the `centred` one, with no pile varied."""

    def __init__(
        self, terms: PathTerms, seen: Indexes, centred: bool = False, first: "_Case | None" = None
    ) -> None:
        self.terms, self.seen, self.centred, self.first = terms, seen, centred, first
        self.slots = seen // FLAGS
        self._known: dict[tuple[int, int | None], _Scores] = {}

    def onward(self, time: int, worth: int | None) -> _Scores:
        """The score from this moment on, of a ballot that is in no waiting pile."""
        if time == len(self.seen):
            return np.zeros(self.seen.shape[1], np.int64)
        if (time, worth) not in self._known:
            self._known[time, worth] = self._onward(time, worth)
        return self._known[time, worth]

    def _onward(self, time: int, worth: int | None) -> _Scores:
        moment, seen, slots = self.terms.moments[time], self.seen[time], self.slots[time]
        holders = sorted(self.terms.weights[time])
        weights = [(0, 0), *map(self.terms.weights[time].__getitem__, holders)]
        value = VOTE // ONE * (ONE if worth is None else worth)
        gain = np.array([(tally + pile) * value // ONE for tally, pile in weights]).take(slots)
        if worth is not None and self.terms.law.parcels == "by route":
            against = [(min(tally, 0) + min(pile, 0)) * value // ONE for tally, pile in weights]
            gain = np.where(seen & UNLISTED, np.take(against, slots), gain)
        held = elsewhere = self.onward(time + 1, worth)
        for winner in moment.seated:
            held = np.where(slots == holders.index(winner) + 1, self._passed_on(winner, seen), held)
        held = held + gain
        if moment.maybe or moment.leaving:
            doubt = seen & (UNSURE if worth is None else UNSURE | DELAYED)
            held = np.where(doubt, np.minimum(held, elsewhere), held)
        return np.asarray(held)

    def _passed_on(self, winner: int, seen: Indexes) -> _Scores | int:
        """What a pile's ballot scores once it moves, less the multiplier on what it takes along."""
        terms, law = self.terms, self.terms.law
        if (pile := terms.piles.get(winner)) is None:
            return 0
        back, multiplier, options = terms.resumes(winner), pile.multiplier * (VOTE // ONE), []
        for rate in {pile.centre} if self.centred and pile.centre is not None else pile.rates:
            onward = self.onward(back, worth := terms.worth_after(rate))
            if law.divisor == "papers":
                onward = onward + -multiplier * rate // ONE
                # Under the Senate's rule, a winner on exactly a quota moves no ballots.
                options.append(np.minimum(onward, 0) if law.parcels and not rate else onward)
            elif pile.trial is None or self.first is None:
                options.append(rate * (onward - multiplier) // ONE)
            else:
                # What varying a later pile changes is scaled by this pile's value at its worst.
                first = self.first.onward(back, worth)
                change = np.minimum(pile.low * (onward - first), pile.high * (onward - first))
                options.append((rate * (first - multiplier) + change) // ONE)
        least: _Scores = reduce(np.minimum, options)
        if law.divisor == "continuing value":
            least = np.where(seen & MAY_END, np.minimum(least, 0), least)
            least = np.where(seen & ENDS, 0, least)
        return least
