"""The bounds on tallies of Blom et al., for 2 seats.

A bound sorts the rankings into those that it leaves out, counts at the first winner's transfer
value, and counts in full. The assertions' scores and the search's sums both come from that sort.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from stvrla_opt.assertions.ballots import Ballots, Mask

Sorting = NDArray[np.uint8]
LEFT_OUT, DISCOUNTED, IN_FULL = range(3)


class Tally(NamedTuple):
    """A bound, short of a transfer value for its discounted ballots."""

    discounted: int
    in_full: int


def sort_lower(
    ballots: Ballots, candidate: int, out: frozenset[int], seated: int | None = None
) -> Sorting:
    """The ballots sure to be with `candidate` once all of `out` are out.

    `seated` is a first-round winner, whom ballots pass over unless they started there.
    """
    ahead = frozenset(range(ballots.nobody)) - out - {seated}
    return _sort(ballots, ballots.prefers(candidate, ahead), seated)


def sort_upper(
    ballots: Ballots, candidate: int, standing: frozenset[int], seated: int | None = None
) -> Sorting:
    """The ballots that could be with `candidate` while all of `standing` stand."""
    return _sort(ballots, ballots.prefers(candidate, standing), seated)


def _sort(ballots: Ballots, counted: Mask, seated: int | None) -> Sorting:
    sorting = counted * np.uint8(IN_FULL)
    if seated is not None:
        # Only a first preference is sure to have been in the winner's pile.
        sorting -= counted & ballots.first_for(seated)
    return sorting


def tally(ballots: Ballots, sorting: Sorting) -> Tally:
    return Tally(ballots.total(sorting == DISCOUNTED), ballots.total(sorting == IN_FULL))


def l_basic(ballots: Ballots, candidate: int) -> int:
    return ballots.total(ballots.first_for(candidate))


def u_comp_matrix(ballots: Ballots, among: Mask) -> NDArray[np.float64]:
    """`[w, l]` is U_comp(l, w) over the rankings in `among`."""
    keys = np.where(among, ballots.keys, ballots.unranked)
    return np.array([[ballots.total(own < rival) for own in keys] for rival in keys], np.float64)
