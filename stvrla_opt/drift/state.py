"""What is known, at one point of the count, of any paper that differs from the records by k cards.

The records' votes are followed in two copies, a lower and an upper. Ranking by ranking, the
paper's votes fall short of the lower by at most `down` in all, and exceed the upper by at most
`up` in all. A state bounds those copies, both by ranking and by candidate.
"""

from collections.abc import Mapping
from functools import reduce
from types import MappingProxyType
from typing import Any, NamedTuple

import numpy as np

from stvrla_opt.assertions.ballots import Mask
from stvrla_opt.drift.parcels import ParcelGroups, split
from stvrla_opt.drift.totals import Totals, Values

NOBODY: frozenset[int] = frozenset()
_EMPTY: Mapping[int, Any] = MappingProxyType({})

StateKey = tuple[frozenset[int], frozenset[int], frozenset[int], tuple[frozenset[int], ...]]


class SeatedPile(NamedTuple):
    """The rankings that a winner held when seated."""

    sure: Mask
    possible: Mask
    rounding: int
    """The most that rounding had taken from the tally."""
    full_value: bool
    """Whether no surplus had moved by then."""


class DriftState(NamedTuple):
    sure: frozenset[int]
    """Those who stand."""
    up: int
    down: int
    low: Values
    high: Values
    least: Totals
    """The votes that each candidate surely holds, before rounding."""
    most: Totals
    """Those that each holds, or will hold once all of `maybe` are out."""
    ceiling: Totals
    """The most that `most` can come to once the waiting surpluses have moved, if there are any."""
    transferred: Mask
    """The rankings that may have moved in a surplus."""
    maybe: frozenset[int] = NOBODY
    """Those who may stand, or may have been excluded."""
    seated: frozenset[int] = NOBODY
    waiting: tuple[frozenset[int], ...] = ()
    """Winners whose surplus has yet to move. Earlier groups go first, and larger ones in each."""
    piles: Mapping[int, SeatedPile] = _EMPTY
    missing: Mapping[int, int] = _EMPTY
    """How much of `down` is known to lie with a candidate, who once lacked a quota."""
    parcels: ParcelGroups | None = None
    """`nsw`: which rankings surely lie in one parcel."""
    cuts: int = 0
    """`senate`: how many times a tally may have been rounded down so far."""
    stranded: Mask | None = None
    """`senate`: the rankings that may have stayed with a winner who had no surplus."""
    leaving: frozenset[int] = NOBODY
    """`senate`: who has just been excluded, parcel by parcel."""
    in_any_order: frozenset[int] = NOBODY
    """`senate`: waiting winners who may have been seated by different parcels."""

    @property
    def transfers(self) -> int:
        return len(self.seated) - len(self.piles)

    @property
    def key(self) -> StateKey:
        """States can be joined only if this is equal."""
        return self.sure, self.maybe, self.seated, self.waiting

    @property
    def surely_in_play(self) -> Mask:
        """The rankings that lie in no waiting pile."""
        return self._outside([pile.possible for pile in self.piles.values()])

    @property
    def possibly_in_play(self) -> Mask:
        return self._outside([pile.sure for pile in self.piles.values()])

    def _outside(self, piles: list[Mask]) -> Mask:
        return ~reduce(np.logical_or, piles, np.zeros(len(self.low), np.bool_))

    def down_for(self, *candidates: int) -> int:
        """The part of `down` that can lie with these candidates."""
        return self.down - sum(votes for c, votes in self.missing.items() if c not in candidates)


def joined(a: DriftState, b: DriftState) -> DriftState:
    """A state that is true wherever either of two with the same key is."""
    piles = {
        winner: SeatedPile(
            p.sure & q.sure,
            p.possible | q.possible,
            max(p.rounding, q.rounding),
            p.full_value and q.full_value,
        )
        for winner, p in a.piles.items()
        for q in [b.piles[winner]]
    }
    return a._replace(
        up=max(a.up, b.up),
        down=max(a.down, b.down),
        low=np.minimum(a.low, b.low),
        high=np.maximum(a.high, b.high),
        least=np.minimum(a.least, b.least),
        most=np.maximum(a.most, b.most),
        ceiling=np.maximum(a.ceiling, b.ceiling),
        transferred=a.transferred | b.transferred,
        piles=piles,
        missing={c: min(votes, b.missing.get(c, 0)) for c, votes in a.missing.items()},
        parcels=None if a.parcels is None or b.parcels is None else split(a.parcels, b.parcels),
        cuts=max(a.cuts, b.cuts),
        stranded=None if a.stranded is None or b.stranded is None else a.stranded | b.stranded,
        leaving=a.leaving | b.leaving,
        in_any_order=a.in_any_order | b.in_any_order,
    )
