"""One path assertion on the records, under many choices of transfer values and multipliers."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from decimal import Decimal
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from stvrla_opt.assertions.holders import ENDS, HOLDER
from stvrla_opt.assertions.path import PathStatement
from stvrla_opt.assertions.score_range import ScoreRange
from stvrla_opt.assertions.scoring import VOTE, resumes
from stvrla_opt.assertions.terms import Pile
from stvrla_opt.search.paths.work import Work
from stvrla_opt.search.task import Task

Floats = NDArray[np.float64]
Case = tuple[Pile, ...]
_Followed = tuple[list[NDArray[np.bool_]], dict[int, tuple[NDArray[np.intp], Floats]]]

_MULTIPLIER_PLACES = 3


class Flow(NamedTuple):
    """How one pile's ballots go on to score, as if nothing were unsure."""

    scores: Floats
    shares: Floats
    """What each class counts for when the surplus is divided."""

    @property
    def size(self) -> float:
        return float(self.shares.sum())

    def mean(self) -> float:
        """As a multiplier, this makes the sum level in the transfer value."""
        return float(np.einsum("i,i", self.scores, self.shares)) / (self.size or 1)

    def quantile(self, share: float) -> float:
        """With the true value this far up its range, it loses least to the worse end."""
        if (size := self.size) <= 0:
            return 0.0
        order = self.scores.argsort()
        place = self.shares[order].cumsum().searchsorted(size * min(max(share, 0.02), 0.98))
        return float(self.scores[order[place]])

    def depth(self) -> float:
        """How far below 0 the transfer value can be tried, with no score leaving its range."""
        mean = self.mean()
        below, above = mean - self.scores.min(initial=0), self.scores.max(initial=0) - mean
        return float(min(below, above) / max(below, above, 1e-9))

    def loss(self, share: float) -> float:
        """What that loses, for each unit of the range's width."""
        excess = self.scores - self.quantile(share)
        lost = np.maximum(share * excess, (share - 1) * excess)
        return float(np.einsum("i,i", lost, self.shares))


def as_multiplier(value: float) -> Decimal:
    return round(Decimal(value), _MULTIPLIER_PLACES) + 0


def trimmed(statement: PathStatement) -> PathStatement:
    """The statement without the routes to those whose tallies do not count in its favour."""
    parcels = (
        (time, frozenset(route for route in routes if route[-1] in statement.favoured[time]))
        for time, routes in statement.parcels
    )
    return replace(statement, parcels=tuple(entry for entry in parcels if entry[1]))


class Evaluation:
    """The statement must list the parcels of every tally that a case might favour."""

    def __init__(self, statement: PathStatement, task: Task, work: Work) -> None:
        self.statement, self.contest, self.work = statement, task.contest, work
        self._valid = task.election.valid
        self.classes = statement.classes(task.ballots, task.contest)
        self.cards = np.bincount(self.classes.member, task.ballots.valid_weights, self.classes.size)
        self._followed: dict[object, _Followed] = {}
        work.count("classes")

    def sums(self, cases: Sequence[Case]) -> Floats:
        """The sum of the scores under each case. The cases must agree on the multipliers."""
        scores = self.statement.class_scores(self.contest, self.classes, cases)
        per_valid, constant = replace(self.statement, piles=cases[0]).offsets(self.contest)
        self.work.count("pile scored", 1 + len(cases[0]))
        self.work.count("score", scores.size * len(cases[0]))
        sums: Floats = np.einsum("ij,j", scores, self.cards) / VOTE
        return sums + float(per_valid * self._valid + constant)

    def widths(self, cases: Sequence[Case]) -> Floats:
        """The width of the range of scores under each case."""
        rules, moments, weights = self.contest.rules, self.statement.moments, self.statement.weights
        ranges = np.array([ScoreRange(rules, moments, weights, case).bounds() for case in cases])
        per_valid, _ = replace(self.statement, piles=cases[0]).offsets(self.contest)
        lows, highs = ranges.T / VOTE + float(per_valid)
        self.work.count("pile ranged", len(cases) * (1 + len(cases[0])))
        return np.asarray(np.maximum(np.maximum(highs, 0) - np.minimum(lows, 0), 1e-9))

    def flows(
        self,
        rates: Mapping[int, float],
        choose: Callable[[int, Flow], float],
    ) -> dict[int, float]:
        """Multipliers for the piles, chosen from the last back to the first."""
        moments, holders = self.statement.moments, self.classes.holdings >> HOLDER
        resets = self.contest.rules.resets_values
        key = tuple(rates.items())
        if key not in self._followed:
            self._followed[key] = self._follow(rates, resets)
        free, piles = self._followed[key]
        onward, multipliers = np.zeros(self.classes.size), {}
        for time in reversed(range(len(moments))):
            for winner in moments[time].seated.intersection(rates):
                held, shares = piles[winner]
                scores = onward[held]
                multiplier = multipliers[winner] = choose(winner, Flow(scores, shares))
                passed = 0 if resets else rates[winner] * (scores - multiplier) * (shares > 0)
                onward[held] = multiplier + passed
            for candidate, weight in self.statement.weights[time].items():
                onward[free[time] & (holders[time] == candidate)] += weight
        return multipliers

    def _follow(self, rates: Mapping[int, float], resets: bool) -> _Followed:
        """The classes in no waiting pile at each moment; and each pile's, with their shares."""
        moments, found = self.statement.moments, self.classes.holdings
        values, back_at = self.cards.astype(np.float64), np.zeros(self.classes.size, np.intp)
        free, piles = [], {}
        for time, moment in enumerate(moments):
            free.append(back_at <= time)
            for winner in moment.seated:
                held = np.flatnonzero(free[time] & (found[time] >> HOLDER == winner))
                back_at[held] = resumes(moments, time, winner)
                piles[winner] = held, values[held] * (found[time][held] & ENDS == 0)
                if not resets:
                    values[held] *= rates.get(winner, 0.0)
        return free, piles
