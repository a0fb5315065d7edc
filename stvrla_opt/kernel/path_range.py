"""A bound below the score of every ranking: the steps of the score, taken with intervals."""

from stvrla_opt.kernel.path_terms import ONE, VOTE, PathTerms, WholePile

_Interval = tuple[int, int, int, int]
"""The low and high ends of a score, and of how far it is above the first case's: fall and rise."""

_NO_SCORE = (0, 0, 0, 0)


def least_score(terms: PathTerms) -> int:
    return _Intervals(terms).anywhere(0, None)[0]


def _lesser(one: _Interval, other: _Interval) -> _Interval:
    """Bounds on the lesser of two scores."""
    return (
        min(one[0], other[0]),
        min(one[1], other[1]),
        min(one[2], other[2]),
        max(one[3], other[3]),
    )


class _Intervals:
    def __init__(self, terms: PathTerms) -> None:
        self.terms, self.moments = terms, terms.moments
        self._known: dict[tuple[int, int | None], _Interval] = {}
        self._known_with: dict[tuple[int, int, int | None], _Interval] = {}

    def anywhere(self, time: int, worth: int | None) -> _Interval:
        """From this moment on, whoever holds the ballot."""
        if time == len(self.moments):
            return _NO_SCORE
        if (time, worth) not in self._known:
            held = [self._with(holder, time, worth) for holder in self.terms.weights[time]]
            lows, highs, falls, rises = zip(self.anywhere(time + 1, worth), *held, strict=True)
            self._known[time, worth] = min(lows), max(highs), min(falls), max(rises)
        return self._known[time, worth]

    def _after(self, holder: int, time: int, worth: int | None) -> _Interval:
        """A ballot keeps its holder for as long as the holder is sure and nobody joins."""
        for later in range(time + 1, len(self.moments)):
            sure = self.moments[later].sure
            if holder not in sure or not sure <= self.moments[later - 1].sure:
                return self.anywhere(later, worth)
            if holder in self.terms.weights[later]:
                return self._with(holder, later, worth)
        return _NO_SCORE

    def _with(self, holder: int, time: int, worth: int | None) -> _Interval:
        if (holder, time, worth) in self._known_with:
            return self._known_with[holder, time, worth]
        moment, (tally, pile) = self.moments[time], self.terms.weights[time][holder]
        value = VOTE // ONE * (ONE if worth is None else worth)
        least = most = (tally + pile) * value // ONE
        if worth is not None and self.terms.law.parcels == "by route":
            least = (min(tally, 0) + min(pile, 0)) * value // ONE
        elsewhere = self._after(holder, time, worth)
        low, high, fall, rise = self._passed_on(holder) if holder in moment.seated else elsewhere
        held = low + least, high + most, fall, rise
        if moment.maybe or (moment.leaving and worth is not None):
            # It may be unsure, and so score the lesser, or it may not.
            low, _, fall, rise = _lesser(held, elsewhere)
            held = low, high + most, fall, rise
        self._known_with[holder, time, worth] = held
        return held

    def _passed_on(self, winner: int) -> _Interval:
        terms, law = self.terms, self.terms.law
        if (pile := terms.piles.get(winner)) is None:
            return _NO_SCORE
        multiplier, options = pile.multiplier * (VOTE // ONE), []
        for rate in pile.rates:
            low, high, fall, rise = self.anywhere(terms.resumes(winner), terms.worth_after(rate))
            if law.divisor == "papers":
                taken = -multiplier * rate // ONE
                options.append((low + taken, high + taken, 0, 0))
            else:
                options.append(_scaled(low - multiplier, high - multiplier, fall, rise, pile, rate))
        low, high, fall, rise = _lesser(options[0], options[-1])
        if law.divisor == "continuing value":
            return min(low, 0), max(high, 0), fall, rise
        return low, high, fall, rise


def _scaled(low: int, high: int, fall: int, rise: int, pile: WholePile, rate: int) -> _Interval:
    """The bounds once the pile's transfer value, which is `rate` in this case, is applied."""
    if pile.centre is None:
        low, high, fall, rise = rate * low, rate * high, rate * fall, rate * rise
    elif rate == pile.centre:
        low = rate * low + min((pile.high - rate) * fall, (pile.low - rate) * rise)
        high, fall, rise = rate * high, pile.high * fall, pile.high * rise
    else:
        # No other pile is varied, so the first case has the same onward scores.
        changes = (0, (rate - pile.centre) * low, (rate - pile.centre) * high)
        low, high = sorted((rate * low, rate * high))
        fall, rise = min(changes), max(changes)
    return low // ONE, high // ONE, fall // ONE, -(-rise // ONE)
