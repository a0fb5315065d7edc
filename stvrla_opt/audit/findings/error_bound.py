"""How many of a contest's cards may differ from their records, judging by those checked."""

from bisect import bisect_left
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

CONFIDENCE = 0.95
_KEPT = np.array([[0], [1 / 4], [1 / 2], [3 / 4], [7 / 8]])
"""Five bettors start with equal wealth. Each keeps this share of it when a card differs."""


@dataclass(frozen=True)
class Errors:
    checked: int
    differing: int
    at_most: int
    """The bound on all the contest's cards. It holds at whichever round it is read."""


def errors_of(differs: Sequence[bool], cards: int) -> Errors:
    """`differs` is in the order of the draw, from so many `cards`."""
    seen = np.array(differs, np.bool_)
    checked, differing = len(seen), int(seen.sum())
    found_before: NDArray[np.int64] = np.cumsum(seen) - seen
    left = cards - np.arange(checked)

    def is_too_many(supposed: int) -> bool:
        """Each bet is fair if so many cards differ, so the wealth seldom grows twenty-fold."""
        chance = ((supposed - found_before) / left)[~seen]
        with np.errstate(divide="ignore", over="ignore"):
            gains = np.log1p(-_KEPT * chance).sum(axis=1) - np.log1p(-chance).sum()
            losses = differing * np.log(_KEPT[:, 0]) if differing else 0
            return bool(np.exp(gains + losses).mean() >= 1 / (1 - CONFIDENCE))

    possible = range(differing + 1, cards - checked + differing + 1)
    return Errors(checked, differing, differing + bisect_left(possible, True, key=is_too_many))
