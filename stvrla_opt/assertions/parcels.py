"""Which ballots are sure to share a parcel under `nsw`, where each parcel is rounded down.

A ballot's route is its ranking as far as its holder, less those whom it is sure to have passed
over. Ballots with one route have had the same holders, and so are in one parcel.
"""

from collections.abc import Iterable, Sequence
from functools import lru_cache, partial

import numpy as np
from numpy.typing import NDArray

from stvrla_opt.assertions.ballots import Ballots, Keys, Mask
from stvrla_opt.assertions.moments import Moment, last_before_move
from stvrla_opt.election import END

Route = tuple[int, ...]
Codes = NDArray[np.int64]


class Routes:
    """Routes as whole numbers, with one digit for each candidate."""

    def __init__(self, ballots: Ballots) -> None:
        self._ballots, self._base = ballots, ballots.nobody + 1
        self.longest = 2**62 // self._base
        """A larger code stands for any route that is too long to write."""
        lengths = (ballots.rankings != END).sum(axis=1)
        # With the longest rankings first, those that fill a place are the first so many.
        order = np.argsort(-lengths, kind="stable")
        self._row = np.argsort(order)
        self._places = [
            ballots.rankings[order[: np.count_nonzero(lengths > place)], place].astype(np.intp)
            for place in range(ballots.rankings.shape[1])
        ]
        self._starts = np.cumsum([0, *map(len, self._places)])
        cells_each = 1 + int(self._starts[-1]) // len(ballots)
        self._codes = lru_cache(ballots.cache_size(8 * cells_each))(
            partial(_all_codes, self._places, self._base, self.longest)
        )

    def codes(self, earlier: tuple[Moment, ...], rows: NDArray[np.intp], holders: Keys) -> Codes:
        """The routes of these rankings to their `holders`, after the `earlier` moments."""
        cells = self._starts[self._ballots.place(holders)] + self._row[rows]
        return np.asarray(self._codes(earlier)[cells])

    def are_listed(self, codes: Codes, routes: Iterable[Route]) -> Mask:
        listed = sorted(code for code in map(self._code, routes) if code <= self.longest)
        table = np.array([*listed, -1], np.int64)
        return np.asarray(table[np.searchsorted(table[:-1], codes)] == codes)

    def route(self, code: int) -> Route:
        route: Route = ()
        while code:
            code, digit = divmod(code, self._base)
            route = (digit - 1, *route)
        return route

    def _code(self, route: Route) -> int:
        code = 0
        for candidate in route:
            code = code * self._base + candidate + 1
        return code


def _all_codes(
    places: Sequence[NDArray[np.intp]], base: int, longest: int, earlier: tuple[Moment, ...]
) -> Codes:
    """The route to every place of every ranking, place by place."""
    stands_until, waits_until, gone_by = _timetable(earlier, base - 1)
    codes = [places[0].astype(np.int64) + 1]
    # A ballot goes no further than a first preference who stands, or whose surplus waits.
    held_until = np.maximum(stands_until, waits_until)[places[0]]
    for named in places[1:]:
        code, held_until = codes[-1][: len(named)], held_until[: len(named)]
        longer = np.minimum(code, longest) * base + named + 1
        codes.append(np.where(gone_by[named] <= held_until, code, longer))
        held_until = np.maximum(held_until, stands_until[named])
    return np.concatenate(codes)


def _timetable(moments: tuple[Moment, ...], candidates: int) -> NDArray[np.intp]:
    """By candidate: the last moment sure to stand, the last waiting, and the first when gone."""
    table = np.full((3, candidates), -1, np.intp)
    stands_until, waits_until, gone_by = table
    gone_by[:] = 0
    for time, moment in enumerate(moments):
        stands_until[list(moment.sure)] = time
        gone_by[list(moment.possible - moment.seated)] = time + 1
        for winner in moment.seated:
            waits_until[winner] = last_before_move(moments, winner)
    return table


@lru_cache(maxsize=1)
def routes_of(ballots: Ballots) -> Routes:
    return Routes(ballots)
