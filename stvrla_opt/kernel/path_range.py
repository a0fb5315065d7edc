"""A bound below the score of every ranking: the steps of the score, taken with intervals."""

from stvrla_opt.kernel.path_terms import ONE, VOTE, PathTerms

_Interval = tuple[int, int]


def least_score(terms: PathTerms) -> int:
    return _Intervals(terms).anywhere(0, None)[0]


class _Intervals:
    def __init__(self, terms: PathTerms) -> None:
        self.terms, self.moments = terms, terms.moments
        self._known: dict[tuple[int, int | None], _Interval] = {}
        self._known_with: dict[tuple[int, int, int | None], _Interval] = {}

    def anywhere(self, time: int, worth: int | None) -> _Interval:
        """From this moment on, whoever holds the ballot."""
        if time == len(self.moments):
            return 0, 0
        if (time, worth) not in self._known:
            held = [self._with(holder, time, worth) for holder in self.terms.weights[time]]
            lows, highs = zip(self.anywhere(time + 1, worth), *held, strict=True)
            self._known[time, worth] = min(lows), max(highs)
        return self._known[time, worth]

    def _after(self, holder: int, time: int, worth: int | None) -> _Interval:
        """A ballot keeps its holder for as long as the holder is sure and nobody joins."""
        for later in range(time + 1, len(self.moments)):
            sure = self.moments[later].sure
            if holder not in sure or not sure <= self.moments[later - 1].sure:
                return self.anywhere(later, worth)
            if holder in self.terms.weights[later]:
                return self._with(holder, later, worth)
        return 0, 0

    def _with(self, holder: int, time: int, worth: int | None) -> _Interval:
        if (holder, time, worth) in self._known_with:
            return self._known_with[holder, time, worth]
        moment, (tally, pile) = self.moments[time], self.terms.weights[time][holder]
        value = VOTE // ONE * (ONE if worth is None else worth)
        least = most = (tally + pile) * value // ONE
        if worth is not None and self.terms.law.parcels == "by route":
            least = (min(tally, 0) + min(pile, 0)) * value // ONE
        elsewhere = self._after(holder, time, worth)
        low, high = self._passed_on(holder) if holder in moment.seated else elsewhere
        low, high = low + least, high + most
        if moment.maybe or (moment.leaving and worth is not None):
            low = min(low, elsewhere[0])
        self._known_with[holder, time, worth] = low, high
        return low, high

    def _passed_on(self, winner: int) -> _Interval:
        terms, law = self.terms, self.terms.law
        if (pile := terms.piles.get(winner)) is None:
            return 0, 0
        options = []
        for rate in pile.rates:
            if law.divisor == "papers":
                low, high = self.anywhere(terms.resumes(winner), rate)
                taken = -pile.multiplier * (VOTE // ONE) * rate // ONE
                options.append((low + taken, high + taken))
                continue
            low, high = self._scaled(winner, rate)
            if pile.trial is not None:
                fall, rise = self._swing(terms.resumes(winner))
                low += min((pile.high - rate) * fall, (pile.low - rate) * rise)
            options.append((low // ONE, high // ONE))
        low, high = map(min, zip(*options, strict=True))
        return (min(low, 0), max(high, 0)) if law.divisor == "continuing value" else (low, high)

    def _scaled(self, winner: int, rate: int) -> _Interval:
        """The rate times what the winner's ballots go on to score over the pile's multiplier."""
        terms = self.terms
        multiplier = terms.piles[winner].multiplier * (VOTE // ONE)
        onward = self.anywhere(terms.resumes(winner), terms.worth_after(rate))
        low, high = sorted([rate * (end - multiplier) for end in onward])
        return low, high

    def _swing(self, time: int) -> _Interval:
        """Bounds on how far a score from this moment on is above the first case's."""
        for winner, (_, _, _, trial, centre) in self.terms.piles.items():
            if trial != centre and any(winner in moment.seated for moment in self.moments[time:]):
                assert trial is not None and centre is not None
                fall, rise = self._scaled(winner, trial - centre)
                return min(fall, 0) // ONE, -(-max(rise, 0) // ONE)
        return 0, 0
