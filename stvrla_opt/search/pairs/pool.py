"""The arguments that the cover chooses among, built around the best margin that they can reach."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from fractions import Fraction

from stvrla_opt.assertions.two_seats import InitialQuota, NeverLoses, TransferBound
from stvrla_opt.plan.proofs import Pair
from stvrla_opt.search.pairs.engine import PairCase, PairEngine
from stvrla_opt.search.pairs.relation import AlwaysGreater
from stvrla_opt.search.task import LEAST_MARGIN

_RIVALS_KEPT = 3
"""Two AGs over a candidate rule out all that any can; a third gives the solver some choice."""
_PRECISION = 1e-5
_POOLED_LEVELS = (1, 0.75, 0.5)
"""Shares of the best margin. In a pooled audit, a smaller margin with less spread can cost less."""


def best_pool(engine: PairEngine) -> list[PairCase]:
    """Sweep the margin by bisection, and return the arguments at the highest that covers."""
    low, high = LEAST_MARGIN, 2.0 * engine.contest.cards
    if _AtMargin(engine, low).covers():
        while high - low > max(_PRECISION * low, LEAST_MARGIN):
            middle = (low + high) / 2
            low, high = (middle, high) if _AtMargin(engine, middle).covers() else (low, middle)
    shares = _POOLED_LEVELS if engine.task.settings.is_pooled else (1,)
    levels = (_AtMargin(engine, max(share * low, LEAST_MARGIN)) for share in shares)
    return list(dict.fromkeys(case for level in levels for case in level.cases()))


@dataclass(frozen=True)
class _Premise:
    """What may be assumed of the winner whom a pair is taken to include."""

    seated: int
    high: Fraction
    low: Fraction | None
    given: PairCase
    relation: AlwaysGreater


class _AtMargin:
    """The arguments whose assertions all have a margin of at least `least`."""

    def __init__(self, engine: PairEngine, least: float) -> None:
        self.engine, self.least = engine, least
        self.relation = engine.always_greater(least)
        self._premises: dict[int, list[_Premise]] = {}
        self.simple: list[PairCase] = [
            (InitialQuota(winner),) for winner in engine.task.winners if self._has_quota(winner)
        ]
        for loser in range(engine.size):
            rivals = self.relation.clearest_over(loser)[:_RIVALS_KEPT]
            self.simple += [(NeverLoses("AG", winner, loser),) for winner in rivals]

    def covers(self) -> bool:
        return all(next(self._mains(pair), None) for pair in self.engine.left_open(self.simple))

    def cases(self) -> Iterator[PairCase]:
        yield from self.simple
        for pair in self.engine.left_open(self.simple):
            for main, premise in self._mains(pair):
                yield self._case(main, premise)
                yield self._case(self._lean(main), premise)

    def _has_quota(self, candidate: int) -> bool:
        return self.engine.margin(InitialQuota(candidate)) >= self.least

    def _mains(self, pair: Pair) -> Iterator[tuple[NeverLoses, _Premise]]:
        """The NLs that rule out a pair, each with every support that can be afforded."""
        for seated, loser in (sorted(pair), sorted(pair, reverse=True)):
            for premise in self._premises_for(seated):
                for other in self._rivals(pair, premise.relation):
                    greater = premise.relation.greater_than(loser) - {seated, other}
                    less = premise.relation.less_than(other) - {seated, loser}
                    main = NeverLoses(
                        "NL", other, loser, seated, premise.high, premise.low, greater, less
                    )
                    if self.engine.contest.floored_parcels(len(less)) > len(less) + 1:
                        main = self._fewer_parcels(main)
                    hopeful = self.engine.may_hold(main, self.least)
                    if hopeful and self.engine.margin(main) >= self.least:
                        yield main, premise

    def _rivals(self, pair: Pair, relation: AlwaysGreater) -> list[int]:
        """Those outside the pair, less any whom another of them is always greater than."""
        outside = self.engine.contest.everyone - pair
        return [c for c in sorted(outside) if not relation.greater_than(c) & outside]

    def _fewer_parcels(self, main: NeverLoses) -> NeverLoses:
        """Where each candidate in O doubles the rounding slack, keep those who pay for it."""
        while main.low and main.less:
            fewer = (replace(main, less=main.less - {c}) for c in sorted(main.less))
            best = max(fewer, key=self.engine.margin)
            if self.engine.margin(best) <= self.engine.margin(main):
                break
            main = best
        return main

    def _premises_for(self, seated: int) -> list[_Premise]:
        if seated not in self._premises:
            ceiling = self.engine.contest.transfer_ceiling
            self._premises[seated] = [
                *(self._first_round(seated) if self._has_quota(seated) else ()),
                _Premise(seated, ceiling, None, (), self.relation),
            ]
        return self._premises[seated]

    def _first_round(self, seated: int) -> Iterator[_Premise]:
        """The tightest affordable bounds on the transfer value, with and without the lower."""
        given: PairCase = (InitialQuota(seated),)
        high = self.engine.contest.transfer_ceiling
        if upper := self._transfer_bound(seated, above=True):
            given, high = (*given, upper), upper.bound
        choices = [(Fraction(), given)]
        if lower := self._transfer_bound(seated, above=False):
            choices.insert(0, (lower.bound, (*given, lower)))
        for low, supports in choices:
            relation = self.engine.always_greater_after(seated, high, low, self.least)
            yield _Premise(seated, high, low, supports, relation)

    def _transfer_bound(self, seated: int, above: bool) -> TransferBound | None:
        contest = self.engine.contest
        votes, papers = self.engine.pile_size(seated)
        quota = self.engine.task.election.valid / 3 + (0 if above else 1)
        shifted = votes + self.least / (2 if above else -2)
        if min(shifted, papers) <= 0:
            return None
        # With exhausted papers left out, the score's range is 1 and not 1 - the bound.
        value = (shifted - quota) / (papers if contest.skips_exhausted else shifted)
        bound = self.engine.rounded(value if above else min(value, 1), up=above)
        if bound <= 0 or (above and bound >= contest.transfer_ceiling):
            return None
        return TransferBound("UT" if above else "LT", seated, bound)

    def _lean(self, main: NeverLoses) -> NeverLoses:
        """Drop every support that the main assertion can do without, smallest candidates first."""
        for candidate in sorted(main.greater | main.less, key=lambda c: self.engine.first[c]):
            for field in ("greater", "less"):
                leaner = replace(main, **{field: getattr(main, field) - {candidate}})
                if self.engine.margin(leaner) >= self.least:
                    main = leaner
        return main

    def _case(self, main: NeverLoses, premise: _Premise) -> PairCase:
        def always(winner: int, loser: int) -> NeverLoses:
            if self.relation.holds(winner, loser):
                return NeverLoses("AG", winner, loser)
            return NeverLoses("AG*", winner, loser, premise.seated, premise.high, premise.low)

        if premise.given and not (main.greater or main.less):
            main = replace(main, kind="AG*")
        above = (always(g, main.loser) for g in sorted(main.greater))
        return (main, *premise.given, *above, *(always(main.winner, o) for o in sorted(main.less)))
