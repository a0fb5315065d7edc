"""Moments of a count that are only partly known, and where a ballot can be at each of them."""

from collections.abc import Sequence
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from stvrla_opt.assertions.ballots import Ballots, Mask

NOBODY: frozenset[int] = frozenset()
STAYS, MAY_GO_ON, GOES_ON = range(3)
"""Whether a ballot in a pile has a next preference."""

_DENSE_CODES = 4096


class Moment(NamedTuple):
    """A point between two steps of a count."""

    sure: frozenset[int]
    """Those who are standing."""
    maybe: frozenset[int] = NOBODY
    """Those of whom nothing is known. Nobody else is standing."""
    moved: frozenset[int] = NOBODY
    """The earlier winners whose surplus has been transferred."""
    seated: frozenset[int] = NOBODY
    """Those of `sure` who are seated now."""

    @property
    def possible(self) -> frozenset[int]:
        return self.sure | self.maybe


class Sighting(NamedTuple):
    """What one moment shows of each ballot, or of each class of ballots."""

    holder: NDArray[np.integer[Any]]
    """Its first preference among those who are sure to stand."""
    shaded: Mask
    """Whether it might not count for that holder after all."""
    onward: NDArray[np.integer[Any]] | None = None
    """STAYS, MAY_GO_ON or GOES_ON, at a seating under a rule that asks."""

    def take(self, rows: NDArray[np.intp]) -> "Sighting":
        onward = None if self.onward is None else self.onward[rows]
        return Sighting(self.holder[rows], self.shaded[rows], onward)


def sight(
    ballots: Ballots, moments: Sequence[Moment], skips_exhausted: bool, depth: int | None
) -> Sighting:
    """Where each ballot is at the last of `moments`.

    With `depth`, a transferred ballot is shaded if it passes over more candidates than that.
    """
    moment = moments[-1]
    leader = ballots.leader(moment.sure)
    unsure = ballots.leader(moment.maybe)
    shaded = unsure < leader
    if depth is not None:
        # Parcels stay apart within the winner's pile, so those passed on the way to it count too.
        far = ballots.place(leader) > depth + 1
        for earlier in moments[:-1]:
            for winner in earlier.seated:
                shaded |= far & (ballots.candidate(ballots.leader(earlier.sure)) == winner)
    onward = None
    if skips_exhausted and moment.seated:
        goes_on = ballots.leader(moment.sure - moment.seated) < ballots.unranked
        onward = np.where(goes_on, GOES_ON, np.where(unsure < ballots.unranked, MAY_GO_ON, STAYS))
    return Sighting(ballots.candidate(leader), shaded, onward)


class Classes(NamedTuple):
    """Ballots grouped by all that some moments show of them."""

    member: NDArray[np.intp]
    """Each ballot's class."""
    seen: tuple[Sighting, ...]
    """For each moment, one entry a class."""
    size: int

    def split(self, sighting: Sighting, watched: frozenset[int], nobody: int) -> "Classes":
        """Divide the classes by one more moment, at which only the `watched` holders matter."""
        holders = np.array([*sorted(watched), nobody])
        slot = np.full(nobody + 1, len(watched), np.intp)
        slot[holders[:-1]] = np.arange(len(watched))
        kinds = 2 if sighting.onward is None else 6
        detail = (
            sighting.shaded if sighting.onward is None else 2 * sighting.onward + sighting.shaded
        )
        code = (slot * kinds).take(sighting.holder)
        code += detail
        radix = len(holders) * kinds
        if self.size > 1:
            code += self.member * radix
        if self.size * radix <= max(_DENSE_CODES, len(code)):
            present = np.zeros(self.size * radix, np.bool_)
            present[code] = True
            codes, member = np.flatnonzero(present), (present.cumsum() - 1).take(code)
        else:
            codes, member = np.unique(code, return_inverse=True)
        parents, local = np.divmod(codes, radix)
        onward = None if sighting.onward is None else local % kinds // 2
        latest = Sighting(holders[local // kinds], local % 2 == 1, onward)
        return Classes(member, (*(old.take(parents) for old in self.seen), latest), len(codes))


def one_class(ballots: Ballots) -> Classes:
    return Classes(np.zeros(len(ballots), np.intp), (), 1)


@lru_cache(maxsize=2048)
def possible_sightings(
    moments: tuple[Moment, ...],
    watched: frozenset[int],
    nobody: int,
    skips_exhausted: bool,
    always_shade: bool,
) -> tuple[Sighting, ...]:
    """Classes that include the highest- and lowest-scoring of all conceivable rankings.

    Shading only adds to the cases that a score is the least of, so each route from holder to
    holder is listed with no shade and with all the shade that it can have.
    """
    routes = _routes(moments, watched, nobody)
    onward: list[NDArray[np.integer[Any]] | None] = [None] * len(moments)
    for time, moment in enumerate(moments):
        if skips_exhausted and moment.seated:
            can_stay = np.ones(len(routes), np.bool_)
            for later in range(time + 1, len(moments)):
                if moments[later].sure <= moment.sure - moment.seated:
                    can_stay &= routes[:, later] == nobody
            rows = np.concatenate([np.arange(len(routes)), np.flatnonzero(can_stay)])
            onward = [None if flags is None else flags[rows] for flags in onward]
            onward[time] = np.where(np.arange(len(rows)) < len(routes), GOES_ON, STAYS)
            routes = routes[rows]
    shades = [always_shade or bool(moment.maybe) for moment in moments]
    rows = np.arange(len(routes) * (2 if any(shades) else 1))
    second_copy, rows = rows >= len(routes), rows % len(routes)
    return tuple(
        Sighting(routes[rows, time], second_copy & shade, None if flags is None else flags[rows])
        for time, (shade, flags) in enumerate(zip(shades, onward, strict=True))
    )


def _routes(moments: tuple[Moment, ...], watched: frozenset[int], nobody: int) -> NDArray[np.intp]:
    """Every sequence of holders, with `nobody` for all who are not watched."""
    routes: list[tuple[int, ...]] = [()]
    before = NOBODY
    for moment in moments:
        anyone = [*sorted(moment.sure & watched), nobody]
        # A ballot leaves a holder only when the holder leaves, as long as no one joins.
        stays = NOBODY
        if before and moment.sure <= before:
            stays = moment.sure | ({nobody} if before - moment.sure <= watched else NOBODY)
        routes = [
            (*route, holder)
            for route in routes
            for holder in ([route[-1]] if route and route[-1] in stays else anyone)
        ]
        before = moment.sure
    return np.array(routes, np.intp)
