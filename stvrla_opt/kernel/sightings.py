"""Who may hold each ranking at each moment. Rankings that are seen alike are scored once."""

from collections.abc import Callable
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from stvrla_opt.kernel.certificate import StoredMoment
from stvrla_opt.kernel.path_terms import PathTerms, last_seating_before_move
from stvrla_opt.kernel.table import Indexes, RankingTable

UNSURE = 1
"""It ranks one who may stand before its holder."""
DELAYED = 2
"""It ranks one who is leaving before its holder."""
UNLISTED = 4
"""Its route to its holder is not listed."""
ENDS = 8
"""It ranks nobody who could receive its holder's surplus."""
MAY_END = 16
"""Of those who could, it ranks only some who may stand."""
FLAGS = 32
"""A sighting is FLAGS x (the holder's place among the watched, from 1) + its flags, or else 0."""


class _Lookout(NamedTuple):
    moment: StoredMoment
    watched: tuple[int, ...]
    receivers: tuple[tuple[int, StoredMoment], ...]
    """Where a surplus skips exhausted ballots: each winner, and the last seating before it."""
    earlier: tuple[StoredMoment, ...]
    """The moments that routes are traced through, if routes matter."""
    routes: frozenset[tuple[int, ...]]


def sightings(terms: PathTerms, table: RankingTable) -> tuple[Indexes, Indexes]:
    """The sighting at each moment of each class of rankings, and the class of each row."""
    moments, lookouts = terms.moments, []
    for time, moment in enumerate(moments):
        winners = sorted(moment.seated.intersection(terms.piles))
        receivers = ((w, moments[last_seating_before_move(moments, w)]) for w in winners)
        lookouts.append(
            _Lookout(
                moment,
                tuple(sorted(terms.weights[time])),
                tuple(receivers) if terms.law.divisor == "continuing value" else (),
                moments[:time] if terms.law.parcels == "by route" and terms.favoured(time) else (),
                terms.routes.get(time, frozenset()),
            )
        )
    if sightings not in table.shared:
        table.shared[sightings] = _classifier(table)
    seen, member = table.shared[sightings](tuple(lookouts))
    return seen, member


def _classifier(table: RankingTable) -> Callable[[tuple[_Lookout, ...]], tuple[Indexes, Indexes]]:
    @lru_cache(table.cache_size)
    def classes(lookouts: tuple[_Lookout, ...]) -> tuple[Indexes, Indexes]:
        """The classes of the earlier moments keep the rows that nobody watched holds now."""
        if not lookouts:
            return np.zeros((0, 1), np.intp), np.zeros(len(table.rankings), np.intp)
        seen, member = classes(lookouts[:-1])
        rows, found = _look(lookouts[-1], table)
        size, width = seen.shape[1], FLAGS * (len(lookouts[-1].watched) + 1)
        cells = member.take(rows) * width + found
        taken = np.zeros(size * width, np.bool_)
        taken[cells] = True
        added = np.flatnonzero(taken)
        number = np.empty(size * width, np.intp)
        number[added] = np.arange(size, size + len(added))
        member = member.copy()
        member[rows] = number.take(cells)
        divided = np.zeros((len(lookouts), size + len(added)), np.intp)
        divided[:-1, :size], divided[:-1, size:] = seen, seen.take(added // width, 1)
        divided[-1, size:] = added % width
        return divided, member

    return classes


def _look(lookout: _Lookout, table: RankingTable) -> tuple[Indexes, Indexes]:
    """The rows whose first sure candidate is watched, and their sightings."""
    moment, watched = lookout.moment, lookout.watched
    first = table.first(moment.sure)
    rows = np.flatnonzero((first == table.first(frozenset(watched))) & (first < table.unranked))
    place = first.take(rows)
    holder = table.rankings.take(rows * table.unranked + place)
    slot = np.zeros(len(table.places), np.intp)
    slot[list(watched)] = range(FLAGS, FLAGS * (len(watched) + 1), FLAGS)
    found = slot.take(holder)
    for flag, group in ((UNSURE, moment.maybe), (DELAYED, moment.leaving)):
        if group:
            found += flag * (table.first(group).take(rows) < place)
    for winner, then in lookout.receivers:
        stops = (holder == winner) & (table.first(then.sure - then.seated)[rows] == table.unranked)
        found += stops * np.where(table.first(then.maybe)[rows] < table.unranked, MAY_END, ENDS)
    if lookout.earlier:
        found += UNLISTED * ~_on_listed_route(lookout, table, rows, place)
    return rows, found


def _on_listed_route(
    lookout: _Lookout, table: RankingTable, rows: Indexes, ends: NDArray[np.int16]
) -> NDArray[np.bool_]:
    """A route is a ranking as far as its holder, less those whom it is sure to have passed over."""
    candidates, earlier = len(table.places), lookout.earlier
    stands_until, waits_until = np.full((2, candidates), -1)
    gone_by = np.zeros(candidates, np.intp)
    for time, moment in enumerate(earlier):
        stands_until[list(moment.sure)] = time
        gone_by[list(moment.possible - moment.seated)] = time + 1
        for winner in moment.seated:
            waits_until[winner] = last_seating_before_move(earlier, winner)
    tree, listed = _tree(lookout.routes, candidates)
    named = table.rankings[rows, 0]
    node, held_until = tree[1, named], np.maximum(stands_until, waits_until)[named]
    live = np.arange(len(rows))
    for place in range(1, table.unranked):
        if not len(live := live[(ends[live] >= place) & (node[live] > 0)]):
            break
        named = table.rankings[rows[live], place]
        passed = gone_by[named] <= held_until[live]
        node[live] = np.where(passed, node[live], tree[node[live], named])
        held_until[live] = np.maximum(held_until[live], stands_until[named])
    return np.asarray(listed[node])


def _tree(routes: frozenset[tuple[int, ...]], candidates: int) -> tuple[Indexes, NDArray[np.bool_]]:
    """Each start of a route has a number, the empty one 1. `tree[start, c]` adds c, or is 0."""
    starts = sorted({(), *(route[: end + 1] for route in routes for end in range(len(route)))})
    number = {start: place for place, start in enumerate(starts, 1)}
    tree = np.zeros((len(starts) + 1, candidates), np.intp)
    for start in starts[1:]:
        tree[number[start[:-1]], start[-1]] = number[start]
    return tree, np.array([False, *(start in routes for start in starts)])
