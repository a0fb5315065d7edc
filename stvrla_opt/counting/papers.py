"""Who holds each paper and at what value: the arithmetic of transfers."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from math import lcm
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from stvrla_opt.election import END, Election, Rankings
from stvrla_opt.errors import InputError
from stvrla_opt.rules import Rules

ZERO, ONE = Fraction(0), Fraction(1)

MAX_VALUE_BITS = 1 << 17
"""An unrounded transfer value can double in length with each surplus."""
SHORT_VALUE_BITS = 512
"""Under the weighted rule, a longer transfer value is first tried cut to this many bits."""
_FIRST_COLUMNS = 16


class TooClose(Exception):
    """Shortened transfer values leave a comparison in doubt, so the count needs them in full."""


@dataclass(frozen=True, eq=False)
class Papers:
    """The arrays have one entry for each distinct ranking, and are never changed in place."""

    holder: NDArray[np.int16]
    """A candidate, or END once exhausted."""
    parcel: NDArray[np.intp]
    values: tuple[Fraction, ...]
    """The value of one paper of each parcel."""
    tallies: tuple[Fraction, ...]
    credits: tuple[dict[int, int], ...]
    """Each candidate's votes by parcel, kept only where exclusions go parcel by parcel."""
    exhausted: Fraction = ZERO
    lost: Fraction = ZERO
    error: Fraction = ZERO
    """Over all papers together, how far shortening can have taken the values from the true ones."""
    exact_parcels: int = 0
    """Once there is an error, the parcels numbered below this are still free of it."""

    @cached_property
    def rough(self) -> list[float]:
        """The tallies, to far better than a vote. Long fractions are slow to compare."""
        return [tally.numerator / tally.denominator for tally in self.tallies]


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

    def __init__(self, election: Election, rules: Rules, shorten: bool) -> None:
        self._election = election
        self._rules = rules
        self._shorten = shorten and rules.surplus_over == "value" and rules.value_places is None
        self._size = len(election.candidates)
        self._weights = election.counts.astype(np.float64)  # exact: all sums are below 2**53

    def first_preferences(self) -> Papers:
        holder = self._election.rankings[:, 0].copy()
        votes = [int(tally) for tally in np.bincount(holder, self._weights, self._size).tolist()]
        credits = tuple({0: tally} if tally else {} for tally in votes)
        tallies = tuple(map(Fraction, votes))
        return Papers(holder, np.zeros(len(holder), np.intp), (ONE,), tallies, credits)

    def parcels_of(self, papers: Papers, candidate: int) -> list[int]:
        """A candidate's parcels, highest value first."""
        return sorted(papers.credits[candidate], key=papers.values.__getitem__, reverse=True)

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

    def certify(self, papers: Papers, candidate: int, others: Iterable[int]) -> None:
        """Raise TooClose unless a tally compares with others, and with the quota, as the true does.

        It does if the gap is wider than the error, or if both sides have the very same error.
        """
        if not papers.error:
            return

        def inexact(holder: int) -> list[float]:
            rows = (papers.holder == holder) & (papers.parcel >= papers.exact_parcels)
            return list(np.bincount(papers.parcel[rows], self._weights[rows]))

        tally = papers.tallies[candidate]
        low, high = tally - papers.error, tally + papers.error
        if low <= self._election.quota <= high and inexact(candidate):
            raise TooClose
        close = [c for c in others if c != candidate and low <= papers.tallies[c] <= high]
        if any(inexact(c) != inexact(candidate) for c in close):
            raise TooClose

    def exclude(
        self, papers: Papers, source: int, receiving: Sequence[int], parcel: int | None = None
    ) -> Papers:
        """Pass on a candidate's papers, or one parcel of them, at their present value."""
        rows, debit = (papers.holder == source).nonzero()[0], papers.tallies[source]
        if parcel is not None:
            rows, debit = rows[papers.parcel[rows] == parcel], papers.credits[source][parcel] + ZERO
        return self._move(papers, source, self._route(papers, rows, receiving), {}, debit)

    def surplus(
        self, papers: Papers, source: int, receiving: Sequence[int]
    ) -> tuple[Papers, Fraction]:
        """Pass on a winner's surplus; also return its transfer value."""
        rules = self._rules
        route = self._route(papers, (papers.holder == source).nonzero()[0], receiving)
        tally = papers.tallies[source]
        surplus = tally - self._election.quota
        parcels = dict.fromkeys(flow.parcel for flow in route.flows)
        if rules.resets_values:
            factor = surplus / sum(flow.papers for flow in route.flows)
            values = dict.fromkeys(parcels, factor)
            return self._move(papers, source, route, values, surplus), factor

        stranded = None
        if rules.skips_exhausted:
            ended = [(papers.values[f.parcel], f.papers) for f in route.flows if f.recipient == END]
            movable = tally - _total(ended)
            factor = min(ONE, surplus / movable) if movable > 0 else ONE
            stranded = surplus - factor * max(movable, ZERO)
        else:
            factor = _cut(surplus / tally, rules.factor_places)
        length = factor.denominator.bit_length()
        if self._shorten and (papers.error or length > SHORT_VALUE_BITS):
            papers, factor = self._allow_for_shortening(papers), _shortened(factor)
            values = {p: _shortened(papers.values[p] * factor) for p in parcels}
        elif length > MAX_VALUE_BITS:
            raise InputError(
                f"this count of {self._election.seats} seats needs exact transfer values, and "
                f"those of the {rules.name} rule grow too long to work with; --rules scottish "
                "keeps five decimal places"
            )
        else:
            values = {p: _cut(papers.values[p] * factor, rules.value_places) for p in parcels}
        if rules.batch_defeat:  # what rounding holds back stays on the winner's line
            surplus = _total([(values[flow.parcel], flow.papers) for flow in route.flows])
        return self._move(papers, source, route, values, surplus, stranded), factor

    def _allow_for_shortening(self, papers: Papers) -> Papers:
        """The error after one more surplus. docs/proofs/long-values.md proves the bound."""
        error = papers.error + Fraction(2 * self._election.valid, 1 << SHORT_VALUE_BITS)
        return replace(
            papers, error=error, exact_parcels=papers.exact_parcels or len(papers.values)
        )

    def _route(self, papers: Papers, rows: NDArray[np.intp], receiving: Sequence[int]) -> _Route:
        recipients = next_holders(self._election.rankings, receiving, self._size, rows)
        stride = self._size + 1
        keys, key_of_row = np.unique(
            papers.parcel[rows] * stride + (recipients + 1), return_inverse=True
        )
        sums = np.bincount(key_of_row, self._weights[rows])
        flows = [
            _Flow(key // stride, key % stride - 1, int(total))
            for key, total in zip(keys.tolist(), sums.tolist(), strict=True)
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
        if self._rules.parcels == "by transfer" and not new_values:
            new_values = {flow.parcel: papers.values[flow.parcel] for flow in route.flows}
        values, renamed = self._rename(papers, new_values)
        # Parcels that merge do so before any rounding.
        received: dict[int, dict[int, int]] = defaultdict(lambda: defaultdict(int))
        for old, recipient, number in route.flows:
            received[recipient][renamed.get(old, old)] += number
        gains, credits = self._gains(received, values, papers.credits)
        ended = gains.pop(END, ZERO)
        if stranded is not None:
            ended = stranded
        tallies = list(papers.tallies)
        tallies[source] -= debit
        for recipient, votes in gains.items():
            tallies[recipient] += votes
        lost = papers.lost
        if self._rules.floors_parcels or self._rules.value_places is not None:
            lost += debit - ended - _total([(votes, 1) for votes in gains.values()])

        holder, parcel = papers.holder.copy(), papers.parcel
        holder[route.rows] = route.recipients
        if renamed:
            lookup = np.zeros(len(papers.values), np.intp)
            lookup[list(renamed)] = list(renamed.values())
            parcel = parcel.copy()
            parcel[route.rows] = lookup[parcel[route.rows]]
        return replace(
            papers,
            holder=holder,
            parcel=parcel,
            values=values,
            tallies=tuple(tallies),
            credits=credits,
            exhausted=papers.exhausted + ended,
            lost=lost,
        )

    def _rename(
        self, papers: Papers, new_values: dict[int, Fraction]
    ) -> tuple[tuple[Fraction, ...], dict[int, int]]:
        """Number the moved parcels. Equal values share a parcel unless transfers stay apart."""
        if not new_values:
            return papers.values, {}
        # Shortened values that look equal may not be.
        if self._rules.parcels == "by transfer" or papers.error:
            renamed = {old: new for new, old in enumerate(new_values, len(papers.values))}
            return (*papers.values, *new_values.values()), renamed
        number_of = {value: parcel for parcel, value in enumerate(papers.values)}
        renamed = {old: number_of.setdefault(v, len(number_of)) for old, v in new_values.items()}
        return tuple(number_of), renamed

    def _gains(
        self,
        received: dict[int, dict[int, int]],
        values: tuple[Fraction, ...],
        credits: tuple[dict[int, int], ...],
    ) -> tuple[dict[int, Fraction], tuple[dict[int, int], ...]]:
        """The votes for each recipient's papers by parcel, and the credits that follow."""
        gains, after = {}, list(credits)
        for recipient, parcels in received.items():
            if not self._rules.floors_parcels:
                gains[recipient] = _total([(values[p], number) for p, number in parcels.items()])
                continue
            votes = {
                p: values[p].numerator * n // values[p].denominator for p, n in parcels.items()
            }
            gains[recipient] = Fraction(sum(votes.values()))
            if self._rules.parcels == "by value" and recipient != END:
                held = credits[recipient]
                after[recipient] = held | {p: held.get(p, 0) + v for p, v in votes.items()}
        return gains, tuple(after)


def next_holders(
    rankings: Rankings, receiving: Sequence[int], size: int, rows: NDArray[np.intp]
) -> NDArray[np.int16]:
    """The first choice among `receiving` of each of `rows`, or END. There are `size` candidates.

    Nobody ever starts receiving again, so this is where a transfer sends the paper.
    """
    stops = np.zeros(size + 1, np.bool_)
    stops[list(receiving)] = stops[END] = True
    # Most papers stop early in a wide matrix, so the later columns are read only for the rest.
    head = rankings[rows, :_FIRST_COLUMNS]
    holders: NDArray[np.int16] = head[np.arange(len(rows)), stops.take(head).argmax(axis=1)]
    if len(rest := (~stops.take(holders)).nonzero()[0]):
        whole = rankings.take(rows[rest], axis=0)
        found = whole[np.arange(len(rest)), stops.take(whole).argmax(axis=1)]
        holders[rest] = np.where(stops.take(found), found, END)
    return holders


def _total(terms: Sequence[tuple[Fraction, int]]) -> Fraction:
    """The sum of value x number. Reducing once is far faster than adding fractions."""
    scale = lcm(*{value.denominator for value, _ in terms})
    return Fraction(sum(v.numerator * n * (scale // v.denominator) for v, n in terms), scale)


def _cut(value: Fraction, places: int | None) -> Fraction:
    if places is None:
        return value
    return Fraction(value.numerator * 10**places // value.denominator, 10**places)


def _shortened(value: Fraction) -> Fraction:
    scale = 1 << SHORT_VALUE_BITS
    return Fraction(value.numerator * scale // value.denominator, scale)
