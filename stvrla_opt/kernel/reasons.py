"""Checks that a reason's assertions contradict what a path supposes."""

from collections.abc import Mapping, Sequence
from decimal import Decimal
from fractions import Fraction
from functools import cache, lru_cache
from itertools import product
from math import ceil, prod
from typing import NamedTuple

from stvrla_opt.kernel.certificate import (
    Denial,
    StoredClaim,
    StoredMoment,
    StoredPath,
    StoredPile,
    StoredReason,
)
from stvrla_opt.kernel.laws import Race
from stvrla_opt.kernel.path_terms import NO_ONE, last_seating_before_move
from stvrla_opt.kernel.refusal import Refusal, require

_WHOLE = 10**12
"""Rates are compared as whole numbers of 1/_WHOLE, which is exact for any that a file can hold."""
_Ranges = dict[int, tuple[int, int]]
"""The least and greatest that each winner's transfer value can be."""


class Supposition(NamedTuple):
    """A moment, and what a path supposes of the tallies then. Those seated have a quota."""

    moment: StoredMoment
    short: frozenset[int] = NO_ONE
    lowest: int | None = None
    highest: int | None = None
    moves_first: int | None = None
    """Whose surplus is the largest of those that could move next."""


class Reasons:
    def __init__(self, assertions: Mapping[int, StoredPath], race: Race) -> None:
        self._assertions, self._race = assertions, race
        # Many reasons rest on the same bounds after the same seatings.
        self._ranges = cache(self._proved_ranges)
        self._spanning = cache(self._require_spanning)

    def check(self, reason: StoredReason, path: Sequence[Supposition]) -> None:
        claims, at = self.claims(reason, path), [path[time] for time in reason.at]
        if len(claims) != len(reason.denies) or not all(
            self._denies(denial, claim, at, path[-1])
            for denial, claim in zip(reason.denies, claims, strict=True)
        ):
            raise Refusal("E6", f"assertion {reason.cases[0]} does not rule this out")

    def claims(self, reason: StoredReason, path: Sequence[Supposition]) -> Sequence[StoredClaim]:
        """The claims whose weighted sum the reason shows to be positive on this path."""
        moments = [supposed.moment for supposed in path]
        seatings = tuple([moment for moment in moments[:-1] if moment.seated])
        require("E1", reason.cases, "a reason names no assertion")
        first = self._assertion(reason.cases[0])
        if not _describes(first, reason.at, moments):
            raise Refusal("E2", f"assertion {first.id} is about another state of the count")
        self._spanning(reason.cases, reason.bounds, seatings, moments[-1].moved)
        return first.claims

    def _assertion(self, number: int) -> StoredPath:
        if number not in self._assertions:
            raise Refusal("E1", f"the proof needs assertion {number}, which it lacks")
        return self._assertions[number]

    def _require_spanning(
        self,
        numbers: tuple[int, ...],
        bounds: tuple[int, ...],
        seatings: tuple[StoredMoment, ...],
        moved: frozenset[int],
    ) -> None:
        cases, name = [self._assertion(number) for number in numbers], f"assertion {numbers[0]}"
        require(
            "E3", cases[0].claims and len(set(map(_family, cases))) == 1, f"{name} has unlike cases"
        )
        ranges = self._ranges(bounds, seatings, moved)
        require(
            "E5",
            self._spans([case.piles for case in cases], cases[0].moments[-1].moved, ranges),
            f"{name} assumes a transfer value that is not proved",
        )

    def _proved_ranges(
        self, bounds: tuple[int, ...], seatings: tuple[StoredMoment, ...], moved: frozenset[int]
    ) -> _Ranges:
        """Each bound narrows one range, and may rest on those before it."""
        ranges = dict.fromkeys(moved, (0, ceil(self._race.transfer_ceiling * _WHOLE)))
        for number in bounds:
            self._narrow(ranges, self._assertion(number), seatings)
        return ranges

    def _narrow(self, ranges: _Ranges, bound: StoredPath, seatings: Sequence[StoredMoment]) -> None:
        flaw = f"assertion {bound.id} does not bound a transfer value here"
        require("E4", not bound.claims, flaw)
        *earlier, pile = bound.piles
        winner, value, sign = pile.candidate, _exact(pile.low), _exact(pile.multiplier)
        require("E4", winner in ranges and value == _exact(pile.high), flaw)
        require("E4", sign and pile.trial is None, flaw)
        require("E4", _describes(bound, range(len(bound.moments)), seatings), flaw)
        own = next(moment for moment in bound.moments if winner in moment.seated)
        require("E4", self._spans([earlier], own.moved, ranges), flaw)
        if self._race.law.divisor == "continuing value":
            # Which ballots share in the surplus depends on who is seated before it moves.
            last = last_seating_before_move(seatings, winner)
            require("E4", last == len(bound.moments) - 1, flaw)
            require("E4", bound.moments[last].seated == seatings[last].seated, flaw)
        low, high = ranges[winner]
        ranges[winner] = (max(low, value), high) if sign > 0 else (low, min(high, value))

    def _spans(
        self, cases: Sequence[Sequence[StoredPile]], moved: frozenset[int], ranges: _Ranges
    ) -> bool:
        """Whether the transfer values are sure to be a weighted mean of those of the cases."""
        if {pile.candidate for pile in cases[0]} != moved:
            return False
        boxes = [[(_exact(pile.low), _exact(pile.high)) for pile in case] for case in cases]
        corners = []
        for pile, sides in zip(cases[0], zip(*boxes, strict=True), strict=True):
            low, high = min(side[0] for side in sides), max(side[1] for side in sides)
            least, most = ranges[pile.candidate]
            if not (low <= least and most <= high):
                return False
            # A value capped at 1 leaves more than a quota behind, so its balance may be above 0.
            if most == _WHOLE and _exact(pile.multiplier) > 0:
                return False
            corners.append((low,) if all(side == (low, high) for side in sides) else (low, high))
        needed = prod(map(len, corners))
        if any(pile.trial is not None for pile in cases[0]):
            return needed == 1 and _trials_span(cases)
        # Counting first keeps a few wide cases from costing a check of very many corners.
        return needed <= len(cases) and all(
            any(all(s[0] <= v <= s[1] for s, v in zip(box, corner, strict=True)) for box in boxes)
            for corner in product(*corners)
        )

    def _denies(
        self, denial: Denial, claim: StoredClaim, at: Sequence[Supposition], now: Supposition
    ) -> bool:
        """Whether the path makes this supposition, and the claim is its opposite."""
        greater, lesser = claim.greater, claim.lesser
        if greater is None:
            seated = lesser is not None and lesser.candidates & at[lesser.moment].moment.seated
            return denial == "seated" and bool(seated)
        if len(greater.candidates) != 1:
            return False
        (leader,), then = greater.candidates, at[greater.moment]
        if lesser is None:
            return denial == "short" and leader in then.short
        rivals, together = lesser.candidates, lesser.moment == greater.moment
        if leader in rivals:
            return False
        if denial == "moves-first":
            return (
                rivals == {now.moves_first}
                and rivals <= at[lesser.moment].moment.seated
                and leader in then.moment.seated - now.moment.moved
                and (together or self._race.law.first_surplus == "largest")
            )
        return together and (
            (denial == "lowest" and leader == then.lowest and bool(rivals & then.moment.sure))
            or (denial == "highest" and then.highest in rivals)
            or (
                denial == "passed-over"
                and leader in then.short
                and bool(rivals & then.moment.seated)
            )
        )


@lru_cache(maxsize=65_536)
def _exact(rate: str) -> int:
    return int(Decimal(rate) * _WHOLE)


def _family(case: StoredPath) -> object:
    """All that the cases of one assertion must share."""
    piles = [(p.candidate, _exact(p.multiplier), p.centre and _exact(p.centre)) for p in case.piles]
    return case.moments, case.claims, case.parcels, tuple(piles)


def _trials_span(cases: Sequence[Sequence[StoredPile]]) -> bool:
    """Whether the case with no pile varied, and those that vary one, enclose the box of ranges."""
    shares, centred = Fraction(), [True] * len(cases)
    for piles in zip(*cases, strict=True):
        if piles[0].centre is not None:
            centre = _exact(piles[0].centre)
            reaches = [_exact(pile.trial or "0") - centre for pile in piles]
            centred = [so_far and not reach for so_far, reach in zip(centred, reaches, strict=True)]
            ends = ((piles[0].low, min(reaches)), (piles[0].high, max(reaches)))
            sides = [(_exact(end) - centre, reach) for end, reach in ends if _exact(end) != centre]
            if not all(reach for _, reach in sides):
                return False
            shares += max((Fraction(width, reach) for width, reach in sides), default=0)
    return any(centred) and shares <= 1


def _describes(stated: StoredPath, at: Sequence[int], actual: Sequence[StoredMoment]) -> bool:
    """Whether the assertion's moments are true, if vaguer, pictures of the actual ones."""
    if len(at) != len(stated.moments) or list(at) != sorted(set(at)) or at[-1] >= len(actual):
        return False
    seatings = [time for time in range(at[-1]) if actual[time].seated]
    if not stated.seatless and not set(seatings) <= set(at):
        return False
    for time, said in zip(at, stated.moments, strict=True):
        real, last = actual[time], time == at[-1]
        # Of a group that a lone claim counts against itself, only one need stand.
        lesser = stated.claims[0].lesser if stated.group and last else None
        sure = said.sure - lesser.candidates if lesser else said.sure
        if stated.seatless:
            # Ballots that may have passed through a winner then count for nothing or in full.
            fits = all(actual[t].seated <= said.maybe for t in seatings if t < time)
        else:
            fits = said.seated <= real.seated if last else said.seated == real.seated
            fits = fits and said.moved == real.moved
            fits = fits and real.leaving <= said.leaving | (said.possible - sure)
        if not (fits and said.seated <= sure <= real.sure and real.possible <= said.possible):
            return False
    return True
