"""Who holds each paper and at what value: the arithmetic of transfers."""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from stvrla_opt.counting.rules import Rules
from stvrla_opt.election import END, Election, Rankings
from stvrla_opt.errors import InputError

ZERO, ONE = Fraction(0), Fraction(1)

MAX_VALUE_BITS = 1 << 16
"""An unrounded transfer value can double in length with each surplus."""


@dataclass(frozen=True, eq=False)
class Papers:
    """The arrays have one entry for each distinct ranking, and are never changed in place."""

    holder: NDArray[np.int16]
    """A candidate, or END once exhausted."""
    parcel: NDArray[np.intp]
    values: tuple[Fraction, ...]
    """The value of one paper of each parcel."""
    tallies: tuple[Fraction, ...]
    exhausted: Fraction = ZERO
    lost: Fraction = ZERO
    credits: tuple[tuple[int, int, Fraction], ...] = ()
    """(candidate, parcel, votes) as received, kept only where exclusions go parcel by parcel."""


class _Flow(NamedTuple):
    parcel: int
    recipient: int
    papers: int


class _Route(NamedTuple):
    """Where some rows go next."""

    rows: NDArray[np.intp]
    recipients: NDArray[np.int16]
    flows: list[_Flow]


class Mover:
    """Moves one election's papers under one rule."""

    def __init__(self, election: Election, rules: Rules) -> None:
        self._election = election
        self._rules = rules
        self._size = len(election.candidates)
        self._weights = election.counts.astype(np.float64)  # exact: all sums are below 2**53

    def first_preferences(self) -> Papers:
        holder = self._election.rankings[:, 0].copy()
        votes = np.bincount(holder, self._weights, self._size).tolist()
        tallies = tuple(Fraction(int(tally)) for tally in votes)
        credits = tuple((candidate, 0, tally) for candidate, tally in enumerate(tallies))
        return Papers(holder, np.zeros(len(holder), np.intp), (ONE,), tallies, credits=credits)

    def parcels_of(self, papers: Papers, candidate: int) -> list[int]:
        """A candidate's parcels, highest value first."""
        held = np.flatnonzero(np.bincount(papers.parcel[papers.holder == candidate])).tolist()
        return sorted(held, key=papers.values.__getitem__, reverse=True)

    def mentions(self, papers: Papers, holders: Sequence[int]) -> list[Fraction]:
        """For each candidate, the value of the papers with `holders` that rank them anywhere."""
        totals = [ZERO] * self._size
        live = np.isin(papers.holder, holders)
        for parcel, value in enumerate(papers.values):
            rows = np.flatnonzero(live & (papers.parcel == parcel))
            ranked = self._election.rankings[rows]
            weights = np.repeat(self._weights[rows], ranked.shape[1])
            found = np.bincount(ranked.ravel() + 1, weights, self._size + 1)[1:].tolist()
            totals = [total + value * int(n) for total, n in zip(totals, found, strict=True)]
        return totals

    def exclude(
        self, papers: Papers, source: int, receiving: Sequence[int], parcel: int | None = None
    ) -> Papers:
        """Pass on a candidate's papers, or one parcel of them, at their present value."""
        moving = papers.holder == source
        debit = papers.tallies[source]
        if parcel is not None:
            moving &= papers.parcel == parcel
            debit = sum((v for c, p, v in papers.credits if (c, p) == (source, parcel)), ZERO)
        route = self._route(papers, moving, receiving)
        values = {flow.parcel: papers.values[flow.parcel] for flow in route.flows}
        return self._move(papers, source, route, values, debit)

    def surplus(
        self, papers: Papers, source: int, receiving: Sequence[int]
    ) -> tuple[Papers, Fraction]:
        """Pass on a winner's surplus; also return its transfer value."""
        rules = self._rules
        route = self._route(papers, papers.holder == source, receiving)
        tally = papers.tallies[source]
        surplus = tally - self._election.quota
        parcels = dict.fromkeys(flow.parcel for flow in route.flows)
        if rules.surplus_over == "papers":
            factor = surplus / sum(flow.papers for flow in route.flows)
            values = dict.fromkeys(parcels, factor)
            return self._move(papers, source, route, values, surplus), factor

        stranded = None
        if rules.surplus_over == "continuing value":
            ended = (flow for flow in route.flows if flow.recipient == END)
            movable = tally - sum(papers.values[flow.parcel] * flow.papers for flow in ended)
            factor = min(ONE, surplus / movable) if movable > 0 else ONE
            stranded = surplus - factor * max(movable, ZERO)
        else:
            factor = _cut(surplus / tally, rules.factor_places)
        if factor.denominator.bit_length() > MAX_VALUE_BITS:
            raise InputError(
                f"with {self._election.seats} seats the exact transfer values of the {rules.name} "
                "rule grow too long to work with; --rules scottish keeps five decimal places"
            )
        values = {p: _cut(papers.values[p] * factor, rules.value_places) for p in parcels}
        if rules.batch_defeat:  # what rounding holds back stays on the winner's line
            surplus = sum((values[flow.parcel] * flow.papers for flow in route.flows), ZERO)
        return self._move(papers, source, route, values, surplus, stranded), factor

    def _route(self, papers: Papers, moving: NDArray[np.bool_], receiving: Sequence[int]) -> _Route:
        rows = moving.nonzero()[0]
        recipients = next_holders(self._election.rankings[rows], receiving, self._size)
        stride = self._size + 1
        sums = np.bincount(papers.parcel[rows] * stride + (recipients + 1), self._weights[rows])
        keys = sums.nonzero()[0]
        flows = [
            _Flow(key // stride, key % stride - 1, int(total))
            for key, total in zip(keys.tolist(), sums[keys].tolist(), strict=True)
        ]
        return _Route(rows, recipients, flows)

    def _move(
        self,
        papers: Papers,
        source: int,
        route: _Route,
        new_values: dict[int, Fraction],
        debit: Fraction,
        stranded: Fraction | None = None,
    ) -> Papers:
        """Take `debit` from `source` and credit the recipients. `stranded` overrides exhaustion."""
        values, renamed = self._rename(papers.values, new_values)
        gains = self._gains(route.flows, values, renamed)
        tallies = list(papers.tallies)
        tallies[source] -= debit
        ended = ZERO
        for recipient, _, votes in gains:
            if recipient == END:
                ended += votes
            else:
                tallies[recipient] += votes
        if stranded is not None:
            ended = stranded
        lost = papers.lost
        if self._rules.parcels != "none" or self._rules.value_places is not None:
            lost += debit - ended - sum(votes for who, _, votes in gains if who != END)

        holder, parcel = papers.holder.copy(), papers.parcel
        holder[route.rows] = route.recipients
        if any(old != new for old, new in renamed.items()):
            lookup = np.zeros(len(papers.values), np.intp)
            lookup[list(renamed)] = list(renamed.values())
            parcel = parcel.copy()
            parcel[route.rows] = lookup[parcel[route.rows]]
        credits = papers.credits + tuple(gains) if self._rules.parcels == "by value" else ()
        return Papers(
            holder, parcel, values, tuple(tallies), papers.exhausted + ended, lost, credits
        )

    def _rename(
        self, old_values: tuple[Fraction, ...], new_values: dict[int, Fraction]
    ) -> tuple[tuple[Fraction, ...], dict[int, int]]:
        """Number the moved parcels. Equal values share a parcel unless transfers stay apart."""
        values, renamed = list(old_values), {}
        for parcel, value in new_values.items():
            if self._rules.parcels != "by transfer" and value is values[parcel]:
                renamed[parcel] = parcel
            elif self._rules.parcels != "by transfer" and value in values:
                renamed[parcel] = values.index(value)
            else:
                renamed[parcel] = len(values)
                values.append(value)
        return tuple(values), renamed

    def _gains(
        self, flows: list[_Flow], values: tuple[Fraction, ...], renamed: dict[int, int]
    ) -> list[tuple[int, int, Fraction]]:
        """(recipient, parcel, votes). Parcels that merge do so before any rounding."""
        merged: dict[tuple[int, int], int] = {}
        for parcel, recipient, number in flows:
            key = (recipient, renamed[parcel])
            merged[key] = merged.get(key, 0) + number
        places = None if self._rules.parcels == "none" else 0
        return [
            (recipient, parcel, _cut(values[parcel] * number, places))
            for (recipient, parcel), number in merged.items()
        ]


def next_holders(rankings: Rankings, receiving: Sequence[int], size: int) -> NDArray[np.int16]:
    """Each ranking's first choice among `receiving`, or END. There are `size` candidates.

    Nobody ever starts receiving again, so this is where a transfer sends the paper.
    """
    receives = np.zeros(size + 1, np.bool_)  # the spare entry is END's
    receives[list(receiving)] = True
    holders: NDArray[np.int16] = rankings[
        np.arange(len(rankings)), receives.take(rankings).argmax(axis=1)
    ]
    holders[~receives[holders]] = END
    return holders


def _cut(value: Fraction, places: int | None) -> Fraction:
    if places is None:
        return value
    return Fraction(value.numerator * 10**places // value.denominator, 10**places)
