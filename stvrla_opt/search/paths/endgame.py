"""Shows that the rest of the goal win, without following the order in which they are seated.

Winners near a quota can be seated in very many orders, yet pass on little. So tallies are taken
as if they all stood to the end, and each loser is given all that any of them has over a quota.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import combinations

from stvrla_opt.assertions.moments import Moment
from stvrla_opt.search.paths.balance import Closure, close
from stvrla_opt.search.paths.closures import claim_at
from stvrla_opt.search.paths.steps import Comparison
from stvrla_opt.search.paths.tallies import QUOTA, Bounds, Tallies, View
from stvrla_opt.search.paths.transfer_values import Seatings

_MOST_LOSERS = 6
_MOST_NEAR_QUOTA = 4


@dataclass(frozen=True, eq=False)
class Bar:
    """A sum of comparisons that helps to keep a loser below a winner, or below the quota."""

    winner: int
    loser: int
    moment: Moment
    comparisons: tuple[Comparison, ...]
    plain_margin: float
    hope: float
    closure: Closure | None = None

    @property
    def margin(self) -> float:
        return self.plain_margin if self.closure is None else self.closure.margin


@dataclass(frozen=True, eq=False)
class Endgame:
    losers: tuple[int, ...]
    bars: tuple[Bar, ...]
    margin: float


def endgame(
    tallies: Tallies, seatings: Seatings, now: Moment, winners: frozenset[int], to_beat: float
) -> Endgame | None:
    """The `winners` must fill the vacancies, and no ballots may be waiting to move."""
    upper = tallies.view(seatings, now).likely.upper
    losers = sorted(now.possible - winners, key=lambda c: (upper[c], c))
    if len(losers) > _MOST_LOSERS:
        return None
    bars: list[Bar] = []
    for place, loser in reversed(list(enumerate(losers))):
        moment = Moment(winners | {loser}, frozenset(losers[place + 1 :]), now.moved)
        view = tallies.view(seatings, moment)
        near = [c for c in sorted(winners) if view.worst.margin(QUOTA, c) < tallies.target]
        if len(near) > _MOST_NEAR_QUOTA:
            return None
        bars += _bars(view, moment, loser, near, tallies.target)
        tallies.work.count("step", 2 ** len(near))
        if min(bar.hope for bar in bars) <= to_beat:
            return None
    margin, closed = tallies.target, []
    for bar in sorted(bars, key=lambda bar: bar.hope):
        best = bar
        if bar.plain_margin < min(margin, bar.hope):
            claims = [claim_at(len(seatings), *pair) for pair in bar.comparisons]
            closure = close(tallies, (*seatings, bar.moment), claims, bar.hope)
            best = replace(bar, closure=closure) if closure.margin > bar.margin else bar
        closed.append(best)
        if (margin := min(margin, best.margin)) <= to_beat:
            return None
    return Endgame(tuple(losers), tuple(closed), margin)


def _bars(view: View, moment: Moment, loser: int, near: list[int], target: float) -> Iterator[Bar]:
    """One sum for each set of seated winners, and more only for those not clear of the weakest."""
    winners = [c for c in view.worst.rising if c != loser]
    sums: list[tuple[Comparison, ...]] = [((QUOTA, c),) for c in sorted(winners) if c not in near]
    for size in range(len(winners)):
        for seated in combinations(near, size):
            surpluses = tuple((QUOTA, c) for c in seated)
            weakest, *others = (c for c in winners if c not in seated)
            for above in (weakest, *others, QUOTA):
                if near and view.worst.margin(above, weakest) >= target:
                    sums.append(((above, weakest),))
                else:
                    sums.append(((above, loser), *surpluses))
    for comparisons in dict.fromkeys(sums):
        plain, hope = (sum_margin(bounds, comparisons) for bounds in view)
        yield Bar(comparisons[0][0], loser, moment, comparisons, plain, max(plain, hope))


def sum_margin(bounds: Bounds, comparisons: tuple[Comparison, ...]) -> float:
    gap = sum(bounds.lower[greater] - bounds.upper[lesser] for greater, lesser in comparisons)
    return 2 * gap if comparisons[0][0] == QUOTA else gap
