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
from stvrla_opt.risk.functions import Floats
from stvrla_opt.search.paths.work import Work
from stvrla_opt.search.task import Task

PileCase = tuple[Pile, ...]

_MULTIPLIER_PLACES = 3


class PileFlow(NamedTuple):
    """How one pile's ballots go on to score, as if nothing were unsure."""

    scores: Floats
    shares: Floats
    """What each class counts for when the surplus is divided."""
    size: float
    """All the shares together."""

    def mean(self) -> float:
        """As a multiplier, this makes the sum level in the transfer value."""
        return float(np.einsum("i,i", self.scores, self.shares)) / (self.size or 1)

    def quantile(self, share: float) -> float:
        """With the true value this far up its range, it loses least to the worse end."""
        if self.size <= 0:
            return 0.0
        order = self.scores.argsort()
        place = self.shares[order].cumsum().searchsorted(self.size * min(max(share, 0.02), 0.98))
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


class _Stage(NamedTuple):
    """One moment, with the classes that each pile takes and what the tallies give the others."""

    piles: list[tuple[int, NDArray[np.intp], Floats, float]]
    gains: Floats | None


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
        self._offsets: dict[tuple[Decimal, ...], tuple[float, float]] = {}
        work.count("classes")

    def sums(self, cases: Sequence[PileCase]) -> Floats:
        """The sum of the scores under each case. The cases must agree on the multipliers."""
        scores = self.statement.class_scores(self.contest, self.classes, cases)
        per_valid, constant = self._offsets_of(cases[0])
        self.work.count("pile scored", 1 + len(cases[0]))
        self.work.count("score", scores.size * len(cases[0]))
        sums: Floats = np.einsum("ij,j", scores, self.cards) / VOTE
        return sums + per_valid * self._valid + constant

    def widths(self, cases: Sequence[PileCase]) -> Floats:
        """The width of the range of scores under each case."""
        rules, moments, weights = self.contest.rules, self.statement.moments, self.statement.weights
        ranges = (ScoreRange(rules, moments, weights, case).bounds() for case in cases)
        per_valid, _ = self._offsets_of(cases[0])
        widths = (
            max(high / VOTE + per_valid, 0) - min(low / VOTE + per_valid, 0) for low, high in ranges
        )
        self.work.count("pile ranged", len(cases) * (1 + len(cases[0])))
        return np.array([max(width, 1e-9) for width in widths])

    def _offsets_of(self, case: PileCase) -> tuple[float, float]:
        multipliers = tuple(pile.multiplier for pile in case)
        if multipliers not in self._offsets:
            per_valid, constant = replace(self.statement, piles=case).offsets(self.contest)
            self._offsets[multipliers] = float(per_valid), float(constant)
        return self._offsets[multipliers]


class PileFlows:
    """An assertion's ballots, followed through its piles at these transfer values."""

    def __init__(self, evaluation: Evaluation, rates: Mapping[int, float]) -> None:
        statement, found = evaluation.statement, evaluation.classes.holdings
        self._rates, self._resets = rates, evaluation.contest.rules.resets_values
        self._size = evaluation.classes.size
        self._stages: list[_Stage] = []
        values, back_at = evaluation.cards.astype(np.float64), np.zeros(self._size, np.intp)
        for time, moment in enumerate(statement.moments):
            holders = np.where(back_at <= time, found[time] >> HOLDER, -1)
            piles = []
            for winner in moment.seated:
                held = (holders == winner).nonzero()[0]
                back_at[held] = resumes(statement.moments, time, winner)
                shares = values[held]
                if not self._resets:
                    values[held] = shares * rates.get(winner, 0.0)
                if evaluation.contest.skips_exhausted:
                    shares *= found[time][held] & ENDS == 0
                if winner in rates:
                    piles.append((winner, held, shares, float(shares.sum())))
            gains = None
            if statement.weights[time]:
                # The spare last place is for those who have no holder.
                by_holder = np.zeros(len(evaluation.contest.candidates) + 1)
                by_holder[list(statement.weights[time])] = list(statement.weights[time].values())
                gains = by_holder[holders]
            self._stages.append(_Stage(piles, gains))

    def multipliers(self, choose: Callable[[int, PileFlow], float]) -> dict[int, float]:
        """One for each pile, chosen from the last back to the first."""
        onward, multipliers = np.zeros(self._size), {}
        for piles, gains in reversed(self._stages):
            for winner, held, shares, size in piles:
                scores = onward[held]
                multiplier = multipliers[winner] = choose(winner, PileFlow(scores, shares, size))
                rate = 0 if self._resets else self._rates[winner]
                onward[held] = multiplier + rate * (scores - multiplier) * (shares > 0)
            if gains is not None:
                onward += gains
        return multipliers
