"""A path assertion in whole numbers, once its form has been checked."""

from collections import Counter
from collections.abc import Sequence
from decimal import Decimal
from fractions import Fraction
from functools import lru_cache
from typing import NamedTuple

from stvrla_opt.kernel.certificate import StoredMoment, StoredPath, StoredPile
from stvrla_opt.kernel.laws import Race
from stvrla_opt.kernel.refusal import require

ONE = 10**7
"""Transfer values and multipliers are whole numbers of 1/ONE."""
VOTE = 10**8
"""Scores are whole numbers of 1/VOTE."""
NO_ONE: frozenset[int] = frozenset()

# Within these limits no product passes 4 x 10^18, so 64 bits hold every one exactly.
_LARGEST_TRIAL, _LARGEST_WEIGHT, _MOST_MOMENTS = 4, 500, 64


def check_shape(stated: StoredPath, race: Race) -> None:
    """Each winner is seated once, all whose tallies count are sure, and each label is true."""
    moments, claims, piles = stated.moments, stated.claims, stated.piles
    flaw, seated, moved = "fits no count", NO_ONE, NO_ONE
    require("F1", 0 < len(moments) <= _MOST_MOMENTS and (claims or piles), flaw)
    for moment in moments:
        require("F1", moment.sure | moment.maybe | moment.leaving <= race.everyone, flaw)
        require(
            "F1", not moment.sure & moment.maybe and moment.seated <= moment.sure - seated, flaw
        )
        require("F1", moved <= moment.moved <= seated, flaw)
        require("F1", not moment.leaving or race.law.parcels == "by value", flaw)
        seated, moved = seated | moment.seated, moment.moved
    winners = {pile.candidate for pile in piles}
    require(
        "F1", len(seated) <= race.seats and len(winners) == len(piles) and winners <= seated, flaw
    )
    for claim in claims:
        require("F1", claim.weight > 0 and (claim.greater or claim.lesser), flaw)
        for side in filter(None, (claim.greater, claim.lesser)):
            require("F1", 0 <= side.moment < len(moments), flaw)
            require("F1", side.candidates and side.candidates <= moments[side.moment].sure, flaw)
    times = {parcels.moment for parcels in stated.parcels}
    require("F1", len(times) == len(stated.parcels) and times <= set(range(len(moments))), flaw)
    for parcels in stated.parcels:
        require("F1", race.law.parcels == "by route", flaw)
        require("F1", race.everyone.issuperset(NO_ONE.union(*parcels.routes)), flaw)
    require(
        "F2",
        all(0 <= Decimal(pile.low) <= Decimal(pile.high) <= 1 for pile in piles),
        "has a transfer value outside 0 to 1, or a range that runs backwards",
    )
    require("F3", stated.kind == _kind(stated), f"is of kind {_kind(stated)!r}")
    against = claims[0].lesser if len(claims) == 1 else None
    require(
        "F3",
        stated.seatless == (not seated)
        and stated.group == (against is not None and against.moment == len(moments) - 1)
        and stated.whole_votes == (stated.kind == "has-quota" and not piles),
        "misstates one of seatless, group and whole_votes",
    )


def _kind(stated: StoredPath) -> str:
    if not stated.claims:
        return "value-above" if Decimal(stated.piles[-1].multiplier) > 0 else "value-below"
    if len(stated.claims) > 1:
        return "either"
    if stated.claims[0].greater is None:
        return "lacks-quota"
    return "has-quota" if stated.claims[0].lesser is None else "beats"


class WholePile(NamedTuple):
    """In 1/ONE. A pile with no trial has no centre either."""

    low: int
    high: int
    multiplier: int
    trial: int | None
    centre: int | None

    @property
    def rates(self) -> set[int]:
        """The transfer values at which this case scores a ballot."""
        return {self.low, self.high} if self.trial is None else {self.trial}


@lru_cache(maxsize=65_536)
def whole_pile(pile: StoredPile) -> WholePile:
    def whole(rate: str) -> int:
        scaled = Decimal(rate) * ONE
        require("F4", scaled == int(scaled), "has a figure with more than 7 decimal places")
        return int(scaled)

    trial, centre = (None if rate is None else whole(rate) for rate in (pile.trial, pile.centre))
    return WholePile(whole(pile.low), whole(pile.high), whole(pile.multiplier), trial, centre)


class PathTerms:
    def __init__(self, stated: StoredPath, race: Race) -> None:
        check_shape(stated, race)
        self.stated, self.race, self.law, self.moments = stated, race, race.law, stated.moments
        self.piles = {pile.candidate: whole_pile(pile) for pile in stated.piles}
        self.routes = {parcels.moment: parcels.routes for parcels in stated.parcels}
        self._check_limits()
        tallies: list[Counter[int]] = [Counter() for _ in self.moments]
        for claim in stated.claims:
            for side, weight in ((claim.greater, claim.weight), (claim.lesser, -claim.weight)):
                if side is not None:
                    for candidate in side.candidates:
                        tallies[side.moment][candidate] += weight * ONE
        self.weights = [
            {
                holder: (on[holder], self._multiplier(holder, moment))
                for holder in {*on, *moment.seated}
            }
            for moment, on in zip(self.moments, tallies, strict=True)
        ]
        """For each moment and holder who matters: the claims' weight and the pile's, in 1/ONE."""

    def _multiplier(self, holder: int, moment: StoredMoment) -> int:
        has_pile = holder in moment.seated and holder in self.piles
        return self.piles[holder].multiplier if has_pile else 0

    def _check_limits(self) -> None:
        piles, flaw = self.piles.values(), "tries a transfer value that it may not"
        weight = sum(claim.weight * ONE for claim in self.stated.claims)
        weight += sum(abs(pile.multiplier) for pile in piles)
        require(
            "F4", weight <= _LARGEST_WEIGHT * ONE, f"has weights of more than {_LARGEST_WEIGHT}"
        )
        require("F5", sum(pile.trial != pile.centre for pile in piles) <= 1, flaw)
        for low, high, _, trial, centre in piles:
            require("F5", (trial is None) == (centre is None), flaw)
            if trial is not None and centre is not None:
                require("F5", low <= centre <= high and abs(trial) <= _LARGEST_TRIAL * ONE, flaw)
                # Where the value replaces a ballot's own, a value of 0 is a case apart.
                require("F5", self.law.divisor != "papers" or low == centre <= trial, flaw)

    def favoured(self, time: int) -> dict[int, int]:
        """The weight in favour of each tally that rounding could have lowered, in 1/ONE."""
        if not self.moments[time].moved:
            return {}
        weights = self.weights[time].items()
        return {
            c: max(tally, 0) + max(pile, 0) for c, (tally, pile) in weights if max(tally, pile) > 0
        }

    def offsets(self) -> tuple[Fraction, Fraction]:
        """The quota and the slack for rounding: on each valid ballot, and on all cards together."""
        claims = self.stated.claims
        quotas = ONE * sum(c.weight * ((c.greater is None) - (c.lesser is None)) for c in claims)
        quotas -= sum(pile.multiplier for pile in self.piles.values())
        # The quota is up to 1 above N/(S+1), but whole votes above that already make one.
        constant, cuts = 0 if self.stated.whole_votes else min(quotas, 0), 0
        for time, moment in enumerate(self.moments):
            for holder, weight in self.favoured(time).items():
                cuts += weight * len(moment.moved)
                constant -= weight * self._parcels(time, holder)
        cut, per_cut = self.law.cut.as_integer_ratio()
        shares = self.race.seats + 1
        per_valid = Fraction(quotas * per_cut - cuts * cut * shares, ONE * shares * per_cut)
        return per_valid, Fraction(constant, ONE)

    def _parcels(self, time: int, holder: int) -> int:
        """How many parcels, each short by under a vote, make up the credited part of a tally."""
        if self.law.parcels != "by value":
            return sum(route[-1] == holder for route in self.routes.get(time, ()))
        moment = self.moments[time]
        # Only a pile is ever credited with ballots that came by way of one who may stand.
        standing = moment.sure if holder in moment.seated else moment.possible
        return len(moment.moved) * (1 + len(self.race.everyone - standing - moment.moved))

    def resumes(self, winner: int) -> int:
        """The first moment at which a winner's ballots are back in the count."""
        return sum(winner not in moment.moved for moment in self.moments)

    def worth_after(self, rate: int) -> int | None:
        """A moved ballot's value, as later moments see it. None is as if it had never moved."""
        if self.law.divisor == "papers":
            return rate
        return ONE if self.law.parcels else None


def last_seating_before_move(moments: Sequence[StoredMoment], winner: int) -> int:
    """It fixes who can receive that winner's surplus."""
    return max(
        t for t, moment in enumerate(moments) if moment.seated and winner not in moment.moved
    )
