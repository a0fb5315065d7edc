"""The assertions of the path search: weighted claims about tallies at moments of a count."""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from operator import mul
from typing import NamedTuple

import numpy as np

from stvrla_opt.assertions.assertion import Scores, Wording
from stvrla_opt.assertions.ballots import Ballots
from stvrla_opt.assertions.contest import Contest
from stvrla_opt.assertions.holders import Classes, Watch, classifier
from stvrla_opt.assertions.moments import Moment, last_before_move
from stvrla_opt.assertions.parcels import Route
from stvrla_opt.assertions.path_sentences import path_wording
from stvrla_opt.assertions.score_range import ScoreRange
from stvrla_opt.assertions.scoring import ONE, VOTE, Integers, Scorer, units
from stvrla_opt.assertions.terms import Claim, Pile

Parcels = tuple[tuple[int, frozenset[Route]], ...]
"""Moments, each with the routes on which transferred ballots count in their holder's favour."""


class Offsets(NamedTuple):
    """What a score has besides the ballot's own share of the tallies."""

    per_valid: Fraction
    constant: Fraction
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
    parcels: Parcels = ()

    @property
    def kind(self) -> str:
        if not self.claims:
            return "value-above" if self.piles[-1].multiplier > 0 else "value-below"
        return self.claims[0].kind if len(self.claims) == 1 else "either"

    @property
    def modes(self) -> tuple[bool, bool, bool]:
        """What a stored plan calls `seatless`, `group` and `whole_votes`."""
        against = self.claims[0].lesser if len(self.claims) == 1 else None
        return (
            not any(moment.seated for moment in self.moments),
            against is not None and against.moment == len(self.moments) - 1,
            self.kind == "has-quota" and not self.piles,
        )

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

    @cached_property
    def favoured(self) -> tuple[dict[int, int], ...]:
        """By moment, the positive weight on each tally that rounding could lower, in 1/ONE."""
        multipliers = {p.candidate: units(p.multiplier) for p in self.piles if p.multiplier > 0}
        favoured: list[dict[int, int]] = []
        for moment, weights in zip(self.moments, self.weights, strict=True):
            favoured.append({})
            if moment.moved:
                favoured[-1] = {c: weight * ONE for c, weight in weights.items() if weight > 0}
                for winner in moment.seated.intersection(multipliers):
                    favoured[-1][winner] = favoured[-1].get(winner, 0) + multipliers[winner]
        return tuple(favoured)

    def watched(self, time: int) -> frozenset[int]:
        """The holders that matter at one moment."""
        return self.moments[time].seated.union(self.weights[time])

    def classes(self, ballots: Ballots, contest: Contest) -> Classes:
        moments, listed, watches = self.moments, dict(self.parcels), []
        for time, moment in enumerate(moments):
            watch = Watch(moment, self.watched(time))
            if contest.skips_exhausted:
                winners = (p.candidate for p in self.piles if p.candidate in moment.seated)
                moves = ((w, moments[last_before_move(moments, w)]) for w in winners)
                watch = watch._replace(moves=tuple(moves))
            if contest.rules.rounds_by_route and (time in listed or self.favoured[time]):
                watch = watch._replace(earlier=moments[:time], listed=listed.get(time, frozenset()))
            watches.append(watch)
        return classifier(ballots)(tuple(watches))

    def offsets(self, contest: Contest) -> Offsets:
        """The quota's terms and the rounding slack, each taken at its worst."""
        quotas = ONE * sum(claim.quota_weight for claim in self.claims)
        quotas -= sum(units(pile.multiplier) for pile in self.piles)
        # Q is over N/(S+1) by at most 1, and whole votes above N/(S+1) already make a quota.
        constant = 0 if self.kind == "has-quota" and not self.piles else min(quotas, 0)
        cuts = 0
        for time, favoured in enumerate(self.favoured):
            for holder, weight in favoured.items():
                cuts += weight * len(self.moments[time].moved)
                constant -= weight * self.floored_parcels(contest, time, holder)
        per_valid = Fraction(quotas, ONE * (contest.seats + 1))
        if cuts and contest.value_cut:
            per_valid -= contest.value_cut * cuts / ONE
        return Offsets(per_valid, Fraction(constant, ONE))

    def floored_parcels(self, contest: Contest, time: int, holder: int) -> int:
        """How many parcels, each losing under a vote, can make up the credited part of a tally."""
        if contest.rules.rounds_by_route:
            return sum(
                route[-1] == holder for t, routes in self.parcels if t == time for route in routes
            )
        moment = self.moments[time]
        # Only a pile is ever credited with ballots that came by way of one who may stand.
        standing = moment.sure if holder in moment.seated else moment.possible
        # A vague moment may list a winner among those who stand, so these sets can overlap.
        excluded = contest.everyone - standing - moment.moved
        return len(moment.moved) * contest.floored_parcels(len(excluded))

    def class_scores(
        self, contest: Contest, classes: Classes, cases: Sequence[Sequence[Pile]]
    ) -> Integers:
        """Without the offsets, in 1/VOTE: a row for each case of piles, a column for each class."""
        return Scorer(contest.rules, self.moments, self.weights, cases, classes.holdings).scores()

    def _own_scores(self, contest: Contest, classes: Classes) -> Integers:
        cases = [self.piles]
        if any(pile.is_varied for pile in self.piles):
            cases.insert(0, tuple(pile.unvaried for pile in self.piles))
        return np.asarray(self.class_scores(contest, classes, cases)[-1])

    def scores(self, ballots: Ballots, contest: Contest) -> Scores:
        classes = self.classes(ballots, contest)
        distinct, which = np.unique(self._own_scores(contest, classes), return_inverse=True)
        shift, informal = self.shifts(contest)
        scale, added = VOTE * shift.denominator, VOTE * shift.numerator
        values = [Fraction(score * shift.denominator + added, scale) for score in distinct.tolist()]
        which = np.where(ballots.valid, which[classes.member], len(values))
        return Scores((*values, informal), which)

    def total(self, ballots: Ballots, contest: Contest) -> Fraction:
        """The sum of `scores` over the cards, without a fraction for each."""
        classes = self.classes(ballots, contest)
        cards = np.bincount(classes.member, ballots.valid_weights, classes.size).astype(np.int64)
        scored = sum(map(mul, self._own_scores(contest, classes).tolist(), cards.tolist()))
        shift, informal = self.shifts(contest)
        valid = int(cards.sum())
        return Fraction(scored, VOTE) + shift * valid + informal * (ballots.cards - valid)

    def shifts(self, contest: Contest) -> tuple[Fraction, Fraction]:
        """What is added to a valid ballot's score, and the score of an informal card."""
        per_valid, constant = self.offsets(contest)
        informal = constant / contest.cards
        return per_valid + informal, informal

    def valid_range(self, contest: Contest) -> tuple[Fraction, Fraction]:
        """Bounds on a valid ballot's score, without the offsets."""
        low, high = ScoreRange(contest.rules, self.moments, self.weights, self.piles).bounds()
        return Fraction(low, VOTE), Fraction(high, VOTE)

    def score_range(self, contest: Contest) -> tuple[Fraction, Fraction]:
        low, high = self.valid_range(contest)
        shift, informal = self.shifts(contest)
        # An assorter needs a lowest score below 0, even for a claim that no ballots could break.
        lo = min(low + shift, informal) or Fraction(-1, contest.cards)
        return lo, max(high + shift, informal)

    def wording(self, contest: Contest) -> Wording:
        return path_wording(self.moments, self.claims, self.piles, contest)
