"""Where each ballot can be at each moment of an assertion, and the classes that agree on it all."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache, reduce
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from stvrla_opt.assertions.ballots import Ballots
from stvrla_opt.assertions.moments import Moment
from stvrla_opt.assertions.parcels import Route, routes_of

Holdings = NDArray[np.int32]
"""For each ballot, its first choice of those sure to stand, shifted by HOLDER, plus the flags."""

UNSURE = 1
"""It may be with one who only may stand."""
DELAYED = 2
"""If it has been transferred, it may still be with the candidate who is being excluded."""
UNLISTED = 4
"""If it has been transferred, rounding may have taken all its value from its holder."""
ENDS = 8
"""It has no next preference when its holder's surplus moves."""
MAY_END = 16
HOLDER = 5

_DENSE_CELLS_PER_BALLOT = 8


class Watch(NamedTuple):
    """What an assertion needs to know of one moment."""

    moment: Moment
    holders: frozenset[int]
    """Those whose ballots matter."""
    moves: tuple[tuple[int, Moment], ...] = ()
    """Where a surplus skips exhausted ballots: each winner, and the last seating before it."""
    earlier: tuple[Moment, ...] | None = None
    """Where rounding goes by parcel: the moments that routes are traced through."""
    listed: frozenset[Route] = frozenset()


def locate(ballots: Ballots, watch: Watch) -> tuple[NDArray[np.intp], Holdings]:
    """The rankings that a watched candidate may hold, and their holdings."""
    moment = watch.moment
    leader = ballots.leader(moment.sure)
    rows = ((leader == ballots.leader(watch.holders)) & (leader < ballots.unranked)).nonzero()[0]
    leader = leader[rows]
    holder = ballots.candidate(leader)
    found = holder.astype(np.int32) << HOLDER
    for flag, group in ((UNSURE, moment.maybe), (DELAYED, moment.leaving)):
        if group:
            found[ballots.leader(group)[rows] < leader] += flag
    if watch.earlier is not None:
        routes = routes_of(ballots)
        found[~routes.are_listed(routes.codes(watch.earlier, rows, leader), watch.listed)] += (
            UNLISTED
        )
    for winner, then in watch.moves:
        stops = (holder == winner) & (
            ballots.leader(then.sure - then.seated)[rows] == ballots.unranked
        )
        found[stops] += np.where(
            ballots.leader(then.maybe)[rows[stops]] < ballots.unranked, MAY_END, ENDS
        )
    return rows, found


@dataclass(frozen=True, eq=False)
class Classes:
    """Rankings, grouped by their holdings at some moments."""

    member: NDArray[np.intp]
    """Each ranking's class."""
    holdings: Holdings
    """A row for each moment and a column for each class. It is -1 where no watched one holds it."""

    @classmethod
    def one(cls, ballots: Ballots) -> "Classes":
        return cls(np.zeros(len(ballots), np.intp), np.empty((0, 1), np.int32))

    @property
    def size(self) -> int:
        return int(self.holdings.shape[1])

    def split(self, rows: NDArray[np.intp], found: Holdings) -> "Classes":
        """Divide the classes by one more moment. The old ones keep the rankings not in `rows`."""
        kinds, kind = _distinct(found, int(found.max(initial=0)) + 1)
        width = max(len(kinds), 1)
        cells, cell = _distinct(self.member[rows] * width + kind, self.size * width)
        member = self.member.copy()
        member[rows] = self.size + cell
        holdings = np.empty((len(self.holdings) + 1, self.size + len(cells)), np.int32)
        holdings[:-1, : self.size] = self.holdings
        holdings[:-1, self.size :] = self.holdings[:, cells // width]
        holdings[-1, : self.size] = -1
        holdings[-1, self.size :] = kinds[cells % width]
        return Classes(member, holdings)


def _distinct(
    values: NDArray[np.int32] | NDArray[np.intp], below: int
) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
    """As `np.unique` with the inverse, but without sorting where the values are small."""
    if below > 4096 + _DENSE_CELLS_PER_BALLOT * len(values):
        distinct, inverse = np.unique(values, return_inverse=True)
        return distinct.astype(np.intp), inverse
    position = np.zeros(below, np.intp)
    position[values] = 1
    distinct = position.nonzero()[0]
    position[distinct] = np.arange(len(distinct))
    return distinct, position[values]


@lru_cache(maxsize=1)
def classifier(ballots: Ballots) -> Callable[[tuple[Watch, ...]], Classes]:
    """A function that groups these ballots, and shares the work among assertions."""
    located = lru_cache(ballots.cache_size(8))(lambda watch: locate(ballots, watch))

    @lru_cache(maxsize=ballots.cache_size(12))
    def split(classes: Classes, watch: Watch) -> Classes:
        return classes.split(*located(watch))

    one = Classes.one(ballots)
    return lambda watches: reduce(split, watches, one)
