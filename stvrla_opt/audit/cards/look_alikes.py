"""Names that differ in a file, but would send a board to the same card.

Records that list a card under two such names count it twice, and match its paper both times.
"""

import re
import unicodedata
from collections.abc import Sequence
from itertools import chain

import numpy as np

from stvrla_opt.formats.ballots.rows import chunks

_HOMOGLYPHS = str.maketrans(
    "\u0430\u0432\u0435\u043a\u043c\u043d\u043e\u0440\u0441\u0442\u0443\u0445\u0456"
    "\u03b1\u03b2\u03b5\u03b9\u03ba\u03bc\u03bd\u03bf\u03c1\u03c4\u03c7",
    "abekmhopctyxiabeikmnoptx",
)
"""Cyrillic and Greek letters that print like Latin ones."""
# A pattern that begins with a literal, and only then looks behind, is many times quicker.
_SPREADSHEET_FORMS = re.compile(r"\.(?<=\d\.)0+$|,(?<=\d,)(?=\d{3}\b)", re.MULTILINE)
_LETTER_FOR_DIGIT = re.compile(r"l(?<=[ #\d-]l)(?![^\W\d])")
_PUNCTUATION = re.compile(r"[^\w\n]+|_")
_NOT_BETWEEN_DIGITS = re.compile(r" (?:(?<!\d ) *| *(?![\d ]))")
_PADDING = re.compile(r"0(?<!\d0)0*(?=\d)")
_CODE = re.compile(r"[0-9a-z]+|[0-9a-f-]{32,}")
_SPACE = re.compile(r"[^\S\n]")


def look_alikes(names: Sequence[str]) -> tuple[int, int] | None:
    """The places of two names that differ only in case, spacing, punctuation or leading zeros."""
    spoken = chain.from_iterable(map(_spoken, chunks(names)))
    hashes = np.fromiter(map(hash, spoken), np.int64, len(names))
    order = np.argsort(hashes, kind="stable")
    for place in np.flatnonzero(hashes[order[1:]] == hashes[order[:-1]]).tolist():
        first, second = order[place : place + 2].tolist()
        if _are_alike(names[first], names[second]):
            return first, second
    return _alike_without_spaces(names)


def _are_alike(one: str, other: str) -> bool:
    if _spoken([one]) != _spoken([other]):
        return False
    # Codes of one width, such as a01b2 and a1b02, are not padded numbers. Nor is 1.05.
    pair = _plain(one), _plain(other)
    are_codes = len(one) == len(other) and all(_CODE.fullmatch(name) for name in pair)
    are_decimals = all(re.fullmatch(r"\d+\.\d*[1-9]", name) for name in pair)
    return pair[0] == pair[1] or not (are_codes or (are_decimals and len(one) != len(other)))


def _alike_without_spaces(names: Sequence[str]) -> tuple[int, int] | None:
    """`1 000` is `1000`, although `1 11` is not `11 1`."""
    if not any(_SPACE.search("".join(chunk)) for chunk in chunks(names)):
        return None
    plain = _plain("\n".join(name.replace("\n", " ") for name in names)).split("\n")
    spoken = {name: place for place, name in enumerate(_spoken(plain))}
    for place, name in enumerate(_spoken([_SPACE.sub("", name) for name in plain])):
        other = spoken.get(name, place)
        if other != place and _are_alike(_SPACE.sub("", plain[place]), plain[other]):
            return min(place, other), max(place, other)
    return None


def _plain(text: str) -> str:
    """Without letter case, accents and characters that do not print."""
    if text.isascii():
        return text.lower()
    letters = unicodedata.normalize("NFKD", text.casefold()).translate(_HOMOGLYPHS)
    unseen = {ord(c): None for c in set(letters) if unicodedata.category(c) in ("Mn", "Cf")}
    return letters.lower().translate(unseen)


def _spoken(names: list[str]) -> list[str]:
    """As a person would read each out: punctuation only parts one number from the next."""
    text = _plain("\n".join(name.replace("\n", " ") for name in names))
    text = _LETTER_FOR_DIGIT.sub("1", _SPREADSHEET_FORMS.sub("", text))
    text = _NOT_BETWEEN_DIGITS.sub("", _PUNCTUATION.sub(" ", text))
    return _PADDING.sub("", text).split("\n")
