"""Names that differ in a file, but would send a board to the same card.

Records that list a card under two such names count it twice, and match its paper both times.
"""

import re
from collections.abc import Sequence

import numpy as np

from stvrla_opt.formats.values import clean

_PADDING = re.compile(r"(?<![\d.])0+(?=\d)")


def look_alikes(names: Sequence[str]) -> tuple[int, int] | None:
    """The places of two names that differ only in letter case, spacing or leading zeros."""
    hashes = np.fromiter((hash(_spoken(name)) for name in names), np.int64, len(names))
    order = np.argsort(hashes, kind="stable")
    for place in np.flatnonzero(hashes[order[1:]] == hashes[order[:-1]]).tolist():
        first, second = order[place : place + 2].tolist()
        one, other = (clean(names[each]).casefold() for each in (first, second))
        # Codes of one width, such as a01b2 and a1b02, are not padded numbers.
        if one == other or (len(one) != len(other) and _spoken(one) == _spoken(other)):
            return first, second
    return None


def _spoken(name: str) -> str:
    return _PADDING.sub("", clean(name).casefold())
