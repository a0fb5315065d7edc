"""Choices of transfer values that enclose the box of their proved ranges."""

import math
from collections.abc import Iterable, Mapping, Sequence
from decimal import Decimal
from itertools import product

import numpy as np

from stvrla_opt.assertions.terms import Pile
from stvrla_opt.risk.functions import Floats
from stvrla_opt.search.paths.evaluation import PileCase

Depths = Mapping[int, float]
"""For piles that may be tried on both sides: how far below 0, without widening the scores."""

_PLACES = 3


def corners(piles: Sequence[Pile], balanced: frozenset[int]) -> tuple[PileCase, ...]:
    choices = (
        (pile._replace(high=pile.low), pile._replace(low=pile.high))
        if pile.candidate in balanced
        else (pile,)
        for pile in piles
    )
    return tuple(product(*choices))


def span(piles: Iterable[Pile], depths: Depths) -> float:
    """Above 1, the trial values of these piles widen the range of scores about that many times."""
    return sum(
        float(pile.high - pile.low)
        / (
            1 + depths[pile.candidate]
            if pile.candidate in depths
            else max(1 - float(pile.low), 0.1)
        )
        for pile in piles
    )


def trials(piles: Sequence[Pile], balanced: frozenset[int], depths: Depths) -> tuple[PileCase, ...]:
    """A first case; and then each value in turn, varied so far that the cases span all."""
    tried = [pile for pile in piles if pile.candidate in balanced]
    # A second side costs a case, so it goes only to the piles that gain most by it.
    both: dict[int, float] = {}
    for pile in sorted(tried, key=lambda pile: span([pile], depths) - span([pile], {})):
        if pile.candidate in depths and span(tried, both) > 1:
            both[pile.candidate] = depths[pile.candidate]
    first = [_centred(p, both) if p.candidate in balanced else p for p in piles]
    cases, whole = [tuple(first)], span(tried, both)
    for place, pile in enumerate(first):
        if pile.trial is not None:
            stretch = whole / span([pile], both)
            for side in (pile.high - pile.trial, pile.low - pile.trial):
                if side:
                    reach = math.floor(10**_PLACES * stretch * abs(float(side))) + 1
                    trial = pile.trial + Decimal(reach).scaleb(-_PLACES).copy_sign(side)
                    cases.append((*first[:place], pile._replace(trial=trial), *first[place + 1 :]))
    return tuple(cases)


def _centred(pile: Pile, both: Depths) -> Pile:
    """The pile in the first case: where its trials reach 1 and its depth together."""
    if pile.candidate not in both:
        return pile._replace(trial=pile.low, centre=pile.low)
    share = span([pile], both)
    centre = Decimal((float(pile.high) - share) / max(1 - share, 1e-9))
    centre = min(max(round(centre, _PLACES), pile.low), pile.high)
    return pile._replace(trial=centre, centre=centre)


def slopes(cases: Sequence[PileCase], sums: Floats, balanced: frozenset[int]) -> dict[int, float]:
    """How the sum rises with each balanced pile's transfer value."""
    found = {}
    for piles in zip(*cases, strict=True):
        if piles[0].candidate in balanced:
            values = np.array([float(p.low if p.trial is None else p.trial) for p in piles])
            if piles[0].trial is None:
                rise = sums[values > values[0]].mean() - sums[values == values[0]].mean()
            else:
                rise = sums[values.argmax()] - sums[values.argmin()]
            found[piles[0].candidate] = float(rise / np.ptp(values))
    return found
