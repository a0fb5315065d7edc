"""The one kind of assertion in a Meek plan: tallies and quotas at fixed keep factors."""

from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction
from functools import lru_cache

import numpy as np

from stvrla_opt.assertions.assertion import Scores, Wording
from stvrla_opt.assertions.ballots import Ballots
from stvrla_opt.assertions.contest import Contest
from stvrla_opt.kernel.certificate import StoredMeek, StoredSide
from stvrla_opt.kernel.laws import Race
from stvrla_opt.kernel.meek import meek_score
from stvrla_opt.kernel.table import LinearScore, RankingTable
from stvrla_opt.meek.margin import KEEP_ALL
from stvrla_opt.wording import listed

_MOST_NAMED = 4
_KEPT_SCORES = 160_000_000


@dataclass(frozen=True)
class MeekComparison:
    """`weight` times the plus side exceeds the minus side. The kernel defines its scores."""

    plus: StoredSide | None
    minus: StoredSide | None
    weight: int = 1
    kind = "meek"

    @property
    def limits(self) -> frozenset[int]:
        """The candidate whose keep factor it limits, if that is all that it does."""
        if self.plus is None:
            return self.minus.balances if self.minus else frozenset()
        return self.plus.balances if self.minus is None and not self.subjects else frozenset()

    @property
    def subjects(self) -> frozenset[int]:
        """The candidate whom it saves from exclusion."""
        if (side := self.plus) is None:
            return frozenset()
        return side.tallies or frozenset(c for c in side.balances if side.factors[c] == KEEP_ALL)

    def linear_score(self, contest: Contest) -> LinearScore:
        race = Race(
            contest.rules.name, contest.candidates, contest.seats, contest.cards, contest.write_ins
        )
        return meek_score(
            StoredMeek(0, "", 0, 0, "0", "0", "0", self.plus, self.minus, self.weight), race
        )

    def scores(self, ballots: Ballots, contest: Contest) -> Scores:
        values, which = _scorer(ballots)(self, contest)
        return Scores(values, which.astype(np.intp))

    def score_range(self, contest: Contest) -> tuple[Fraction, Fraction]:
        score = self.linear_score(contest)
        # The most of one side less the other is the least with the sides swapped.
        most = -self.weight * MeekComparison(None, self.plus).linear_score(contest).least
        most -= MeekComparison(self.minus, None).linear_score(contest).least
        lo, hi = (each * score.unit + score.per_valid for each in (score.least, most))
        informal = score.constant / contest.cards
        return min(lo, Fraction()) + informal, max(hi, Fraction()) + informal

    def wording(self, contest: Contest) -> Wording:
        plus, minus, names = self.plus, self.minus, _Names(contest)
        if self.limits:
            way = "over" if plus else "under"
            return Wording(f"{names(self.limits)} is {way} the quota", names.factors(plus or minus))
        if plus is None:
            return Wording("Nothing is compared")
        conditions, premises = [], [names.side(plus, self.subjects)]
        if out := contest.everyone - contest.write_ins - _standing(plus):
            conditions.append(f"once {names(out)} {'are' if len(out) > 1 else 'is'} out")
        claim = "can reach the quota"
        if minus:
            claim = f"has more votes than {names.rivals(minus.tallies, self.weight)}"
            premises.append(names.side(minus, minus.tallies))
            if needed := _standing(minus) - minus.tallies - self.subjects:
                conditions.append(
                    f"while {names(needed)} {'stand' if len(needed) > 1 else 'stands'}"
                )
        gist = ", ".join([f"{names(self.subjects)} {claim}", *conditions])
        return Wording(gist, "; ".join(filter(None, premises)))


@lru_cache(maxsize=1)
def _scorer(ballots: Ballots) -> Callable[[MeekComparison, Contest], Scores]:
    """Pricing each kind of audit scores every assertion again, so the scores are kept, packed."""
    table = RankingTable(ballots.rankings, ballots.nobody)

    @lru_cache(_KEPT_SCORES // (len(ballots.rankings) + 10_000))
    def scores(comparison: MeekComparison, contest: Contest) -> Scores:
        score = comparison.linear_score(contest)
        units, which = score.units(table)
        informal = score.constant / contest.cards
        values = (*(each * score.unit + score.per_valid + informal for each in units), informal)
        which = np.where(ballots.valid, which, len(units))
        return Scores(values, which.astype(np.min_scalar_type(len(units))))

    return scores


def _standing(side: StoredSide) -> frozenset[int]:
    return frozenset(c for c, factor in enumerate(side.factors) if factor)


@dataclass(frozen=True)
class _Names:
    contest: Contest

    def __call__(self, group: frozenset[int]) -> str:
        names = self.contest.names(group)
        if len(names) > _MOST_NAMED + 1:
            names = [*names[:_MOST_NAMED], f"{len(names) - _MOST_NAMED} others"]
        return listed(names) if names else "nobody"

    def rivals(self, group: frozenset[int], weight: int) -> str:
        if len(group) == weight:
            return self(group) if weight == 1 else f"the mean of {self(group)}"
        return f"{self(group)} together" + (f", divided by {weight}" if weight > 1 else "")

    def kept(self, side: StoredSide) -> str:
        each = zip(self.contest.candidates, side.factors, strict=True)
        return listed([f"{name} keeps 0.{f:06}" for name, f in each if 0 < f < KEEP_ALL] or [""])

    def factors(self, side: StoredSide | None) -> str:
        standing = _standing(side) if side else frozenset()
        who = "everyone" if standing == self.contest.everyone else self(standing)
        return ", and ".join(
            filter(None, [f"with {who} standing", self.kept(side) if side else ""])
        )

    def side(self, side: StoredSide, whose: frozenset[int]) -> str:
        balances = side.balances - whose
        added = balances and f"any surplus or shortfall of {self(balances)} is added"
        details = ", and ".join(filter(None, [self.kept(side), added or ""]))
        return details and f"for {self(whose)}: {details}"
