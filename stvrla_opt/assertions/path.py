"""The assertions of the path search: weighted claims about tallies at moments of a count."""

import decimal
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from functools import cached_property, lru_cache
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from stvrla_opt.assertions.assertion import Scores, Wording
from stvrla_opt.assertions.ballots import Ballots
from stvrla_opt.assertions.contest import Contest
from stvrla_opt.assertions.moments import (
    Classes,
    Moment,
    Sighting,
    one_class,
    possible_sightings,
    sight,
)
from stvrla_opt.assertions.path_sentences import path_wording
from stvrla_opt.assertions.terms import Claim, Pile
from stvrla_opt.assertions.worth import Numbers, Transfer, worth

# Sums and products of decimals are decimals, so with no limit on digits nothing is rounded.
_EXACT = decimal.Context(prec=decimal.MAX_PREC, traps=[decimal.Inexact, decimal.InvalidOperation])


class Offsets(NamedTuple):
    """What a score has besides the ballot's own worth."""

    per_valid: Numbers
    constant: Numbers
    """In votes; each card carries an even share."""


@dataclass(frozen=True)
class PathStatement:
    """The weighted sum of `claims`, plus each pile's multiplier times its balance, is positive.

    With no claims, it bounds the transfer value of the last pile: from below if that pile's
    multiplier is positive, and from above if negative.
    """

    moments: tuple[Moment, ...]
    claims: tuple[Claim, ...]
    piles: tuple[Pile, ...] = ()
    depth: int | None = None
    """A transferred ballot counts in its holder's favour only if it passed at most this many."""

    @property
    def kind(self) -> str:
        if not self.claims:
            return "value-above" if self.piles[-1].multiplier > 0 else "value-below"
        return self.claims[0].kind if len(self.claims) == 1 else "either"

    @cached_property
    def weights(self) -> tuple[dict[int, int], ...]:
        """For each moment, the weight on each candidate's tally."""
        weights: tuple[dict[int, int], ...] = tuple({} for _ in self.moments)
        for claim in self.claims:
            for side, weight in ((claim.greater, claim.weight), (claim.lesser, -claim.weight)):
                if side is not None:
                    at_moment = weights[side.moment]
                    for candidate in side.candidates:
                        at_moment[candidate] = at_moment.get(candidate, 0) + weight
        return weights

    def watched(self, time: int) -> frozenset[int]:
        """The holders that matter at one moment."""
        return self.moments[time].seated.union(self.weights[time])

    def classes(self, ballots: Ballots, contest: Contest) -> Classes:
        watched = tuple(map(self.watched, range(len(self.moments))))
        return classify(ballots)(self.moments, watched, contest.skips_exhausted, self.depth)

    def extremes(self, contest: Contest) -> tuple[Sighting, ...]:
        """Classes among which are the best and worst of all conceivable rankings."""
        watched = frozenset[int]().union(*map(self.watched, range(len(self.moments))))
        nobody = len(contest.candidates)
        return possible_sightings(
            self.moments, watched, nobody, contest.skips_exhausted, self.depth is not None
        )

    def worth(
        self,
        contest: Contest,
        transfers: Mapping[int, Transfer],
        seen: Sequence[Sighting],
        dtype: type = float,
    ) -> NDArray[Any]:
        gains: NDArray[Any] = np.zeros((len(self.moments), len(contest.candidates) + 1), dtype)
        for time, weights in enumerate(self.weights):
            for candidate, weight in weights.items():
                gains[time, candidate] = weight
        return worth(contest, self.moments, list(gains), transfers, seen)

    def offsets(
        self, contest: Contest, multipliers: Mapping[int, Numbers], number: type = float
    ) -> Offsets:
        """The quota's terms and the rounding slack, each taken at its worst."""
        quotas = sum(claim.quota_weight for claim in self.claims) - sum(multipliers.values())
        # Q is over N/(S+1) by at most 1, and whole votes above N/(S+1) already make a quota.
        whole_votes = self.kind == "has-quota" and not self.piles
        constant = 0 if whole_votes else min(quotas, 0)
        per_valid = quotas * number(contest.quota_share)
        cut = number(contest.value_cut)
        rounds = cut or contest.rules.parcels != "none"
        for moment, weights in zip(self.moments, self.weights, strict=True):
            if not (rounds and moment.moved):
                continue
            # Rounding only lowers a tally, so only positive weights need slack.
            favoured = [weight for weight in weights.values() if weight > 0]
            favoured += [max(multipliers.get(winner, 0), 0) for winner in moment.seated]
            per_valid -= cut * len(moment.moved) * sum(favoured)
            passed = len(contest.candidates) - len(moment.possible) - 1
            constant -= sum(favoured) * contest.floored_parcels(passed, self.depth)
        return Offsets(per_valid, constant)

    def _exact(self, contest: Contest, seen: Sequence[Sighting]) -> list[Decimal]:
        transfers = {
            pile.candidate: Transfer(tuple({pile.low, pile.high}), pile.multiplier)
            for pile in self.piles
        }
        with decimal.localcontext(_EXACT):
            return list(self.worth(contest, transfers, seen, object))

    def _shifts(self, contest: Contest) -> tuple[Fraction, Fraction]:
        """What is added to a valid ballot's worth, and the score of an informal card."""
        multipliers = {pile.candidate: Fraction(pile.multiplier) for pile in self.piles}
        per_valid, constant = self.offsets(contest, multipliers, Fraction)
        informal = Fraction(constant) / contest.cards
        return per_valid + informal, informal

    def scores(self, ballots: Ballots, contest: Contest) -> Scores:
        classes = self.classes(ballots, contest)
        shift, informal = self._shifts(contest)
        position: dict[Decimal, int] = {}
        index = [position.setdefault(w, len(position)) for w in self._exact(contest, classes.seen)]
        values = (*(Fraction(value) + shift for value in position), informal)
        return Scores(
            values, np.where(ballots.valid, np.take(index, classes.member), len(position))
        )

    def score_range(self, contest: Contest) -> tuple[Fraction, Fraction]:
        return _score_range(self, contest)

    def wording(self, contest: Contest) -> Wording:
        return path_wording(self.moments, self.claims, self.piles, contest)


@lru_cache(maxsize=8192)
def _score_range(statement: PathStatement, contest: Contest) -> tuple[Fraction, Fraction]:
    worths = statement._exact(contest, statement.extremes(contest))
    shift, informal = statement._shifts(contest)
    lo, hi = Fraction(min(worths)) + shift, Fraction(max(worths)) + shift
    return min(lo, informal), max(hi, informal)


Classifier = Callable[[tuple[Moment, ...], tuple[frozenset[int], ...], bool, int | None], Classes]


@lru_cache(maxsize=1)
def classify(ballots: Ballots) -> Classifier:
    """A function that groups these ballots, and shares the work among runs of the same moments."""

    @lru_cache(maxsize=ballots.cache_size(8))
    def classes(
        moments: tuple[Moment, ...],
        watched: tuple[frozenset[int], ...],
        skips_exhausted: bool,
        depth: int | None,
    ) -> Classes:
        if not moments:
            return one_class(ballots)
        earlier = classes(moments[:-1], watched[:-1], skips_exhausted, depth)
        sighting = sight(ballots, moments, skips_exhausted, depth)
        return earlier.split(sighting, watched[-1], ballots.nobody)

    return classes
