"""Names that differ in a file, but would send a board to the same card.

Records that list a card under two such names count it twice, and match its paper both times.
"""

import re
from collections.abc import Sequence
from itertools import chain

import numpy as np

from stvrla_opt.formats.ballots.rows import chunks
from stvrla_opt.formats.values import clean

_PADDING = re.compile(r"0(?<![\d.]0)0*(?=\d)")
_NEEDS_CLEANING = re.compile(r"[^!#-~]")


def look_alikes(names: Sequence[str]) -> tuple[int, int] | None:
    """The places of two names that differ only in letter case, spacing or leading zeros."""
    spoken = chain.from_iterable(map(_spoken, chunks(names)))
    hashes = np.fromiter(map(hash, spoken), np.int64, len(names))
    order = np.argsort(hashes)
    for place in np.flatnonzero(hashes[order[1:]] == hashes[order[:-1]]).tolist():
        first, second = sorted(order[place : place + 2].tolist())
        one, other = (clean(names[each]).casefold() for each in (first, second))
        # Codes of one width, such as a01b2 and a1b02, are not padded numbers.
        if one == other or (len(one) != len(other) and _spoken([one]) == _spoken([other])):
            return first, second
    return None


def _spoken(names: list[str]) -> list[str]:
    if _NEEDS_CLEANING.search("".join(names)):
        names = list(map(clean, names))
    return _PADDING.sub("", "\n".join(names).casefold()).split("\n")
