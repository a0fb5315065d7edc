"""Assertions that take a transfer value at one value at a time, balanced against its own pile.

A pile's value less what it passes on is exactly a quota, so any multiple of that difference may
be added to a claim. The right multiple leaves the sum almost independent of the transfer value.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from decimal import Decimal
from itertools import product

import numpy as np

from stvrla_opt.assertions.moments import NOBODY, Moment
from stvrla_opt.assertions.path import PathStatement
from stvrla_opt.assertions.terms import Claim, Pile, Votes
from stvrla_opt.assertions.worth import Transfer
from stvrla_opt.search.paths.gauge import Gauge
from stvrla_opt.search.paths.surpluses import Surplus
from stvrla_opt.search.paths.tallies import Tallies

_MULTIPLIER_PLACES = 3


@dataclass(frozen=True)
class Closure:
    """Assertions that exclude one turn, given the history before it."""

    margin: float
    statement: PathStatement
    """With every transfer value at its whole range."""
    at: tuple[int, ...]
    surpluses: tuple[Surplus, ...]
    balanced: frozenset[int]
    """The piles that get a separate assertion for each end of their range."""

    def cases(self) -> Iterator[PathStatement]:
        choices = [
            dict.fromkeys([pile._replace(high=pile.low), pile._replace(low=pile.high)])
            if pile.candidate in self.balanced
            else [pile]
            for pile in self.statement.piles
        ]
        return (replace(self.statement, piles=piles) for piles in product(*choices))


def close(tallies: Tallies, path: Sequence[Moment], claims: Sequence[Claim]) -> Closure:
    """The better of the plain and the balanced form of claims about the moments of a path."""
    sides = [side for claim in claims for side in claim[:2] if isinstance(side, Votes)]
    last = max(side.moment for side in sides)
    seatings = tuple(moment for moment in path[:last] if moment.seated)
    at = tuple(sorted({side.moment for side in sides} | {t for t in range(last) if path[t].seated}))

    def renumbered(side: Votes | None) -> Votes | None:
        return side and Votes(at.index(side.moment), side.candidates)

    surpluses = tuple(tallies.surpluses.moved(seatings, path[last].moved))
    statement = PathStatement(
        (*(path[time] for time in at[:-1]), path[last]._replace(seated=NOBODY)),
        tuple(Claim(renumbered(c.greater), renumbered(c.lesser), c.weight) for c in claims),
        tallies.surpluses.piles(surpluses, lows=True, highs=True),
        tallies.depth if surpluses else None,
    )
    gauge = Gauge(statement, tallies.task, tallies.effort)
    start = Closure(0.0, statement, at, surpluses, NOBODY)
    return _balanced(gauge, start, frozenset(s.winner for s in surpluses if s.low < s.high))


def simplest(tallies: Tallies, closure: Closure, least: float) -> Closure:
    """Balance only the piles that need it: each one doubles the number of assertions."""
    gauge = Gauge(closure.statement, tallies.task, tallies.effort)
    for winner in sorted(closure.balanced):
        simpler = _balanced(gauge, closure, closure.balanced - {winner})
        if simpler.margin >= least:
            closure = simpler
    return closure


def _balanced(gauge: Gauge, closure: Closure, balanced: frozenset[int]) -> Closure:
    multipliers = _multipliers(gauge, closure.surpluses, balanced)
    ranges = {s.winner: (float(s.low), float(s.high)) for s in closure.surpluses}
    corners = np.array(list(product(*(ranges[winner] for winner in sorted(balanced)))))
    ends: dict[int, tuple[object, ...]] = dict(ranges)
    ends |= {winner: (corners[:, [i]],) for i, winner in enumerate(sorted(balanced))}
    margin = gauge.least_margin({c: Transfer(ends[c], float(multipliers[c])) for c in ends})
    piles = tuple(Pile(s.winner, s.low, s.high, multipliers[s.winner]) for s in closure.surpluses)
    statement = replace(closure.statement, piles=piles)
    return replace(closure, margin=margin, statement=statement, balanced=balanced)


def _multipliers(
    gauge: Gauge, surpluses: Sequence[Surplus], balanced: frozenset[int]
) -> dict[int, Decimal]:
    """Each pile's mean onward score, from the last pile back to the first."""
    multipliers = {surplus.winner: Decimal(0) for surplus in surpluses}
    transfers = {surplus.winner: Transfer((surplus.likely,), 0.0) for surplus in surpluses}
    for surplus in reversed(surpluses):
        capped = gauge.task.contest.skips_exhausted and surplus.high >= 1
        if surplus.winner not in balanced or capped:
            continue
        low, high = float(surplus.low), float(surplus.high)
        at_low, at_high = gauge.totals(
            transfers | {surplus.winner: Transfer((np.array([[low], [high]]),), 0.0)}
        )
        slope = (at_high - at_low) / (high - low) / max(surplus.papers, 1.0)
        if surplus.likely <= 0:
            # The records give this pile no quota, so a positive multiple would only do harm.
            slope = min(slope, 0.0)
        multipliers[surplus.winner] = round(Decimal(slope), _MULTIPLIER_PLACES) + 0
        transfers[surplus.winner] = Transfer((surplus.likely,), float(multipliers[surplus.winner]))
    return multipliers
