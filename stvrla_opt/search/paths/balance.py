"""Assertions that balance a transfer value against its own pile.

A pile's value less what it passes on is exactly a quota, so any multiple of that difference may
be added to a claim. The right multiple leaves the sum almost independent of the transfer value.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import product

import numpy as np

from stvrla_opt.assertions.moments import NOBODY, Moment
from stvrla_opt.assertions.path import PathStatement
from stvrla_opt.assertions.terms import Claim, Pile, Votes
from stvrla_opt.search.paths.evaluation import Case, Evaluation, Floats, as_multiplier, trimmed
from stvrla_opt.search.paths.tallies import Tallies
from stvrla_opt.search.paths.transfer_values import Surplus

_MOST_CORNERED = 3
"""More piles than this get one case each, and not one for every corner of their ranges."""
_WIDEST_SPAN = 1.5
"""Of those piles' ranges together. Trial values much beyond 1 widen the range of scores."""


@dataclass(frozen=True, eq=False)
class Closure:
    """Assertions that exclude one step, given the history before it."""

    margin: float
    statement: PathStatement
    """With every transfer value at its whole range, and no multipliers."""
    at: tuple[int, ...]
    surpluses: tuple[Surplus, ...]
    cases: tuple[Case, ...] = ()

    def statements(self) -> tuple[PathStatement, ...]:
        parcels = trimmed(replace(self.statement, piles=self.cases[0])).parcels
        return tuple(replace(self.statement, piles=case, parcels=parcels) for case in self.cases)


def close(
    tallies: Tallies, path: Sequence[Moment], claims: Sequence[Claim], enough: float
) -> Closure:
    """The best form of claims about the moments of a path, or the first that has `enough`."""
    sides = [side for claim in claims for side in claim.sides]
    last = max(side.moment for side in sides)
    seatings = tuple(moment for moment in path[:last] if moment.seated)
    at = tuple(sorted({side.moment for side in sides} | {t for t in range(last) if path[t].seated}))

    def renumbered(side: Votes | None) -> Votes | None:
        return side and Votes(at.index(side.moment), side.candidates)

    surpluses = tallies.surpluses.moved(seatings, path[last].moved)
    moments = (*(path[time] for time in at[:-1]), path[last]._replace(seated=NOBODY))
    statement = PathStatement(
        moments,
        tuple(Claim(renumbered(c.greater), renumbered(c.lesser), c.weight) for c in claims),
        tuple(surplus.pile for surplus in surpluses),
    )
    parcels = (
        tallies.parcels(moments, time, (moment.seated & moments[-1].moved).union(favoured))
        for time, (moment, favoured) in enumerate(zip(moments, statement.favoured, strict=True))
    )
    statement = replace(statement, parcels=sum(parcels, ()))
    forms = _Forms(tallies, Closure(0.0, statement, at, surpluses))
    best = forms.with_cases_for(len(surpluses), enough)
    if best.margin < enough and len(forms.costliest) > _MOST_CORNERED:
        best = max(best, forms.with_cases_for(_MOST_CORNERED, enough), key=lambda c: c.margin)
    return best


def simplest(tallies: Tallies, closure: Closure, least: float) -> Closure:
    """Give cases of their own only to the piles that need them."""
    if len(closure.cases) == 1:
        return closure
    forms = _Forms(tallies, closure)
    for piles in range(len(forms.costliest)):
        cases = 2**piles if piles <= _MOST_CORNERED else piles + 1
        # A loss of one vote takes one from the margin, or two from a gap to the quota.
        promising = closure.margin - forms.loss_without(piles) / 2 >= least
        if cases < len(closure.cases) and promising:
            simpler = forms.with_cases_for(piles, least)
            if simpler.margin >= least:
                return simpler
    return closure


class _Forms:
    """The ways to balance one closure's piles."""

    def __init__(self, tallies: Tallies, closure: Closure) -> None:
        self.closure, self.surpluses = closure, closure.surpluses
        self.evaluation = Evaluation(closure.statement, tallies.task, tallies.effort)
        self.barred = tallies.surpluses.never_favoured(self.surpluses)
        self.rates = {s.winner: float(s.likely) for s in self.surpluses}
        self.widths = {s.winner: float(s.high - s.low) for s in self.surpluses}
        uncertain = frozenset(winner for winner, width in self.widths.items() if width)
        self._flows = {uncertain: self.evaluation.flows(self.rates, uncertain, self.barred)}
        self.losses = {c: self.widths[c] * self._flows[uncertain][c].scatter / 2 for c in uncertain}
        """What it costs to take each ballot of a pile at the worse end of the range."""
        self.costliest = sorted(uncertain, key=lambda winner: (-self.losses[winner], winner))

    def loss_without(self, piles: int) -> float:
        return sum(self.losses[winner] for winner in self.costliest[piles:])

    def with_cases_for(self, piles: int, enough: float) -> Closure:
        chosen = self.costliest[:piles]
        while (
            len(chosen) > _MOST_CORNERED
            and sum(map(self.widths.__getitem__, chosen)) > _WIDEST_SPAN
        ):
            chosen.remove(min(chosen, key=lambda winner: self.losses[winner] / self.widths[winner]))
        balanced = frozenset(chosen)
        if balanced not in self._flows:
            self._flows[balanced] = self.evaluation.flows(self.rates, balanced, self.barred)
        flows = self._flows[balanced]
        first, sums = self._tried(balanced, {c: flow.multiplier for c, flow in flows.items()})
        if first.margin >= enough or np.ptp(sums) <= 0.004 * abs(sums.max()):
            return first
        # Unsure ballots tilt the sum, so level it by the slopes that the cases show.
        levelled = {
            winner: flows[winner].multiplier + slope / max(flows[winner].shared_by, 1)
            for winner, slope in _slopes(first.cases, sums, balanced).items()
        }
        levelled = {winner: float(np.clip(value, -3, 3)) for winner, value in levelled.items()}
        flows = self.evaluation.flows(self.rates, balanced, self.barred, levelled)
        second, _ = self._tried(balanced, {c: flow.multiplier for c, flow in flows.items()})
        return max(first, second, key=lambda closure: closure.margin)

    def _tried(
        self, balanced: frozenset[int], multipliers: dict[int, float]
    ) -> tuple[Closure, Floats]:
        piles = [
            s.pile._replace(multiplier=as_multiplier(multipliers[s.winner])) for s in self.surpluses
        ]
        cases = (_corners if len(balanced) <= _MOST_CORNERED else _trials)(piles, balanced)
        sums = self.evaluation.sums(cases)
        margin = float((2 * sums / self.evaluation.widths(cases)).min())
        return replace(self.closure, margin=margin, cases=cases), sums


def _corners(piles: Sequence[Pile], balanced: frozenset[int]) -> tuple[Case, ...]:
    choices = (
        (pile._replace(high=pile.low), pile._replace(low=pile.high))
        if pile.candidate in balanced
        else (pile,)
        for pile in piles
    )
    return tuple(product(*choices))


def _trials(piles: Sequence[Pile], balanced: frozenset[int]) -> tuple[Case, ...]:
    """Every value at its lowest; and then each in turn, raised by all the ranges together."""
    reach = sum(pile.high - pile.low for pile in piles if pile.candidate in balanced)
    return tuple(
        tuple(
            pile._replace(trial=pile.low + reach * (pile.candidate == raised))
            if pile.candidate in balanced
            else pile
            for pile in piles
        )
        for raised in (None, *sorted(balanced))
    )


def _slopes(cases: Sequence[Case], sums: Floats, balanced: frozenset[int]) -> dict[int, float]:
    """How the sum rises with each balanced pile's transfer value."""
    slopes = {}
    for piles in zip(*cases, strict=True):
        if piles[0].candidate in balanced:
            values = np.array([float(pile.trial or pile.low) for pile in piles])
            high = values > values[0]
            base = sums[~high].mean() if piles[0].trial is None else sums[0]
            slopes[piles[0].candidate] = float((sums[high].mean() - base) / np.ptp(values))
    return slopes
