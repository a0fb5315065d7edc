"""Under `nsw`, papers that have had the same holders form a parcel, whose value is rounded down.

Rankings are put in groups that surely share a parcel, and have the same first choice among all who
may stand. Splitting a group further only overstates what rounding takes.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from stvrla_opt.assertions.ballots import Mask
from stvrla_opt.drift.totals import RecordTotals, Totals, Values

ParcelGroups = NDArray[np.int32]
"""For each ranking, the row of the first ranking in its group."""


def split(parcels: ParcelGroups, labels: NDArray[Any]) -> ParcelGroups:
    """Rankings stay together only if their labels are equal too."""
    rows = (labels != labels.take(parcels)).nonzero()[0]
    if not len(rows):
        return parcels
    codes = parcels[rows].astype(np.int64) << 32 | labels[rows]
    order = codes.argsort(kind="stable")
    codes, rows = codes[order], rows[order]
    starts = np.ones(len(rows), np.bool_)
    starts[1:] = codes[1:] != codes[:-1]
    result = parcels.copy()
    result[rows] = rows[starts].take(starts.cumsum() - 1)
    return result


def after_leaving(
    records: RecordTotals,
    parcels: ParcelGroups,
    sure: frozenset[int],
    maybe: frozenset[int],
    leaving: frozenset[int],
    in_play: Mask,
) -> ParcelGroups:
    """Set apart the rankings that may reach one of `leaving` by way of others who may stand."""
    ballots = records.ballots
    first_sure, first_maybe = ballots.leader(sure), ballots.leader(maybe)
    indirect = np.flatnonzero((first_maybe < first_sure) & in_play)
    first_sure, first_maybe = first_sure[indirect], first_maybe[indirect]
    others = ballots.keys[sorted(maybe)].take(indirect, axis=1)
    for candidate in sorted(leaving):
        own = ballots.keys[candidate].take(indirect)
        if len(at := np.flatnonzero((first_maybe < own) & (own <= first_sure))):
            ahead = np.zeros(len(parcels), np.int16)
            ahead[indirect[at]] = (others.take(at, axis=1) < own[at]).sum(axis=0, dtype=np.int16)
            parcels = split(parcels, ahead)
    return parcels


def by_next_holder(
    records: RecordTotals, parcels: ParcelGroups, possible: frozenset[int], in_play: Mask
) -> ParcelGroups:
    return split(
        parcels, (records.ballots.candidate(records.ballots.leader(possible)) + 1) * in_play
    )


def losses(
    records: RecordTotals,
    parcels: ParcelGroups,
    values: Values,
    rows: Mask,
    holder: NDArray[np.intp],
) -> Totals:
    """By holder. Rounding takes under one vote from a parcel, and no more than it is worth."""
    lost = np.minimum(records.totals(values, rows, parcels, len(parcels)), records.one)
    return np.bincount(holder, lost, records.size + 1).astype(np.int64)
