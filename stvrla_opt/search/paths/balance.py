"""Assertions that balance a transfer value against its own pile.

A pile's value less what it passes on is exactly a quota, so any multiple of that difference may
be added to a claim. The right multiple leaves the sum almost independent of the transfer value.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from stvrla_opt.assertions.moments import NOBODY, Moment
from stvrla_opt.assertions.path import PathStatement
from stvrla_opt.assertions.terms import Claim, Votes
from stvrla_opt.risk.functions import Floats
from stvrla_opt.search.paths.cases import corners, slopes, span, trials
from stvrla_opt.search.paths.evaluation import (
    Evaluation,
    PileCase,
    PileFlow,
    PileFlows,
    as_multiplier,
    trimmed,
)
from stvrla_opt.search.paths.tallies import Tallies
from stvrla_opt.search.paths.transfer_values import Surplus

_MOST_CORNERED = 3
"""More piles than this get a case or two each, and not one for every corner of their ranges."""
_WIDEST_SPAN = 2.0
"""Keeps the trial values within what a plan may hold."""
_LARGEST = 9.0
_MOST_LEVELLINGS = 5
_SLIGHT = 0.004
"""A share of the margin that is not worth more work."""
_AMPLY = 1.1


@dataclass(frozen=True, eq=False)
class Closure:
    """Assertions that exclude one step, given the history before it."""

    margin: float
    statement: PathStatement
    """With every transfer value at its whole range, and no multipliers."""
    at: tuple[int, ...]
    surpluses: tuple[Surplus, ...]
    cases: tuple[PileCase, ...]

    def statements(self) -> tuple[PathStatement, ...]:
        parcels = trimmed(replace(self.statement, piles=self.cases[0])).parcels
        return tuple(replace(self.statement, piles=case, parcels=parcels) for case in self.cases)


def close(
    tallies: Tallies, path: Sequence[Moment], claims: Sequence[Claim], hope: float
) -> Closure:
    """The best form of claims about the moments of a path, whose margin may be up to `hope`."""
    enough = min(tallies.target, (1 - _SLIGHT) * hope)
    return _Forms(tallies, _unbalanced(tallies, path, claims)).best(hope, enough)


def _unbalanced(tallies: Tallies, path: Sequence[Moment], claims: Sequence[Claim]) -> Closure:
    """The claims as one assertion, with each transfer value at its worst."""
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
    return Closure(0.0, statement, at, surpluses, (statement.piles,))


def simplest(tallies: Tallies, closure: Closure, least: float) -> Closure:
    """Give cases of their own only to the piles that need them."""
    if len(closure.cases) == 1:
        return closure
    forms = _Forms(tallies, closure)
    for piles in range(len(forms.costliest)):
        chosen = forms.costliest[:piles]
        fewer = piles + 1 < len(closure.cases)
        if fewer and forms.promise(chosen, closure.margin) >= least:
            simpler = forms.with_cases_for(chosen, least)
            if simpler.margin >= least and len(simpler.cases) < len(closure.cases):
                return simpler
    return closure


class _Forms:
    """The ways to balance one closure's piles."""

    def __init__(self, tallies: Tallies, closure: Closure) -> None:
        self.closure = closure
        self.surpluses = {surplus.winner: surplus for surplus in closure.surpluses}
        self.evaluation = Evaluation(closure.statement, tallies.task, tallies.work)
        # An extreme multiplier suits a value at the end of its range, but not unsure ballots.
        unsure = NOBODY.union(*(m.seated for m in closure.statement.moments if m.maybe))
        self.positions = {
            s.winner: 0.5 if s.winner in unsure else s.position for s in closure.surpluses
        }
        self.barred = tallies.surpluses.never_favoured(closure.surpluses)
        self.flows = PileFlows(
            self.evaluation, {s.winner: float(s.likely) for s in closure.surpluses}
        )
        self.losses: dict[int, float] = {}
        """What it costs the margin to take each ballot of a pile at the worse end of the range."""
        self.sizes: dict[int, float] = {}
        self.depths: dict[int, float] = {}
        # A loss of one vote takes one from the margin, or two from a gap to the quota.
        claims = closure.statement.claims
        scale = 2 / sum(claim.weight * len(claim.sides) for claim in claims)

        many = len(closure.surpluses) > _MOST_CORNERED

        def note(winner: int, flow: PileFlow) -> float:
            surplus = self.surpluses[winner]
            if surplus.width:
                self.losses[winner] = scale * surplus.width * flow.loss(self.positions[winner])
                self.sizes[winner] = max(flow.size, 1)
                if many and not tallies.contest.rules.resets_values:
                    self.depths[winner] = flow.depth()
            return self._allowed(winner, flow.mean())

        self.flows.multipliers(note)
        self.costliest = sorted(self.losses, key=lambda winner: (-self.losses[winner], winner))

    def _allowed(self, winner: int, multiplier: float) -> float:
        return min(max(multiplier, -_LARGEST), 0.0 if winner in self.barred else _LARGEST)

    def _span(self, chosen: Sequence[int]) -> float:
        return span((self.surpluses[winner].pile for winner in chosen), self.depths)

    def promise(self, chosen: Sequence[int], hope: float) -> float:
        """Roughly the margin with cases for these piles, if `hope` is that with no loss."""
        kept = hope - sum(loss for winner, loss in self.losses.items() if winner not in chosen)
        return kept / max(1.0, self._span(chosen)) if len(chosen) > _MOST_CORNERED else kept

    def best(self, hope: float, enough: float) -> Closure:
        # Where the loss is slight, a pile needs no case.
        chosen = [c for c in self.costliest if self.losses[c] > _SLIGHT * abs(hope)]
        options = [chosen[:_MOST_CORNERED]]
        chosen.sort(key=lambda winner: -self.losses[winner] / self._span([winner]))
        sizes = range(_MOST_CORNERED + 1, len(chosen) + 1)
        options += [chosen[:size] for size in sizes if self._span(chosen[:size]) <= _WIDEST_SPAN]
        plain_will_do = self.promise([], hope) >= _AMPLY * enough
        if plain_will_do and (plain := self.with_cases_for([], enough)).margin >= enough:
            return plain
        return self.with_cases_for(max(options, key=lambda o: self.promise(o, hope)), enough)

    def with_cases_for(self, chosen: Sequence[int], enough: float) -> Closure:
        """Unsure ballots and rounding tilt the sum, so it is levelled by the cases' slopes."""
        balanced, tilts = frozenset(chosen), dict.fromkeys(chosen, 0.0)

        def choose(winner: int, flow: PileFlow) -> float:
            if winner in balanced:
                return self._allowed(winner, flow.mean() + tilts[winner])
            return self._allowed(winner, flow.quantile(self.positions[winner]))

        tried: list[tuple[float, tuple[PileCase, ...], Floats]] = []
        for _ in range(_MOST_LEVELLINGS):
            multipliers = self.flows.multipliers(choose)
            piles = [
                s.pile._replace(multiplier=as_multiplier(multipliers[s.winner]))
                for s in self.closure.surpluses
            ]
            few = len(balanced) <= _MOST_CORNERED
            cases = corners(piles, balanced) if few else trials(piles, balanced, self.depths)
            sums = self.evaluation.sums(cases)
            worst, best = min(sums.tolist()), max(sums.tolist())
            stalled = bool(tried) and worst <= tried[-1][0] + _SLIGHT * abs(best)
            tried.append((worst, cases, sums))
            if stalled or best - worst <= _SLIGHT * abs(best):
                break
            for winner, slope in slopes(cases, sums, balanced).items():
                tilts[winner] += slope / self.sizes[winner]
        _, cases, sums = max(tried, key=lambda attempt: attempt[0])
        margin = float((2 * sums / self.evaluation.widths(cases)).min())
        return replace(self.closure, margin=margin, cases=cases)
