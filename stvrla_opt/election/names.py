"""Names as a person types them. Every match of a typed name is made here."""

import re
import unicodedata
from collections import Counter
from collections.abc import Collection, Sequence
from contextlib import suppress
from difflib import get_close_matches

from stvrla_opt.errors import InputError
from stvrla_opt.wording import counted, listed

_INVISIBLE = dict.fromkeys(map(ord, "\u200b\u200e\u200f\u2060\ufeff\xad\x1a"))
_WORD = re.compile(r"[^\s\x00-/:-@\[-`{-~\u2010-\u2027]+")
_UNTYPED = re.compile(r"[\u0300-\u036f'\u2019]")
"""Apostrophes and Latin accents. In other scripts, such marks tell names apart."""


def visible(text: str) -> str:
    """Text without invisible characters, and with each accent joined to its letter."""
    return unicodedata.normalize("NFC", text.translate(_INVISIBLE))


def name_key(text: str) -> str:
    """The same for texts that differ only in letter case and spacing."""
    return "".join(visible(text).casefold().split())


def name_words(text: str) -> list[str]:
    """The words of a name, without letter case, accents and punctuation."""
    return _WORD.findall(_bare(text))


def plain_name(label: str) -> str:
    """The same for two spellings of one name, even if one was decoded wrongly."""
    with suppress(UnicodeError):
        label = label.encode("cp1252").decode()
    if not any(map(str.isalpha, label)):
        return label.lstrip("0")
    return "".join(char for char in _bare(label) if unicodedata.category(char)[0] in "LMNS")


def _bare(text: str) -> str:
    return _UNTYPED.sub("", unicodedata.normalize("NFKD", visible(text)).casefold())


def same_names(text: str, names: Collection[str]) -> list[str]:
    """The name that is this text, or else those that are in another letter case and spacing."""
    if text.strip() in names:
        return [text.strip()]
    key = name_key(text)
    return [name for name in names if name_key(name) == key]


def names_meant(text: str, names: Collection[str]) -> list[str]:
    """The name in full, or else each name that has all of these words, whole."""
    if same := same_names(text, names):
        return same
    typed = Counter(name_words(text))
    # A number or a cross is what a voter wrote, and never part of a name.
    if set(typed) == {"x"} or not any(char.isalpha() for word in typed for char in word):
        return []
    return [name for name in names if typed <= Counter(name_words(name))]


def names_with(text: str, names: Collection[str]) -> list[str]:
    """The names of which this text is any part: enough for a hint or a title, not for a vote."""
    key = name_key(text)
    return [name for name in names if key and key in name_key(name)]


def unknown_name(text: str, candidates: Collection[str]) -> str:
    """Say that nobody is called so, and who may have been meant."""
    if close := names_with(text, candidates) or get_close_matches(text[:200], candidates):
        return f"no candidate is called {text!r}; did you mean {listed(map(repr, close), 'or')}?"
    return f"no candidate is called {text!r}; the candidates are {listed(candidates)}"


def parse_names(text: str, candidates: Sequence[str]) -> tuple[str, ...]:
    """Split `A,B` into distinct candidates, whose names may have commas of their own.

    A name matches exactly, or else in any letter case and spacing if only one candidate fits.
    Semicolons separate names too, and settle a list that could be split in two ways.
    """
    by_semicolon = ";" in text and not any(";" in name for name in candidates)
    separator = ";" if by_semicolon else ","
    parts = text.split(separator)
    longest = 1 + max((name.count(separator) for name in candidates), default=0)
    # readings[i] holds up to two ways to read the first i parts: enough to see an ambiguity.
    readings: list[list[tuple[str, ...]]] = [[()]]
    for end in range(1, len(parts) + 1):
        ways = [
            (*before, name)
            for start in range(max(0, end - longest), end)
            for name in same_names(separator.join(parts[start:end]), candidates)
            for before in readings[start]
        ]
        readings.append(ways[:2])
    if not readings[-1]:
        stuck = max(index for index, ways in enumerate(readings) if ways)
        raise InputError(unknown_name(parts[stuck].strip(), candidates))
    if len(readings[-1]) > 1:
        first, second = ("; ".join(names) for names in readings[-1])
        raise InputError(f"{text!r} could mean {first!r} or {second!r}; write the one you mean")
    names = readings[-1][0]
    for index, name in enumerate(names):
        if name in names[:index]:
            raise InputError(f"{name!r} appears twice")
    return names


def parse_winners(text: str, candidates: Sequence[str], seats: int) -> tuple[str, ...]:
    """One name for each seat."""
    names = parse_names(text, candidates)
    if len(names) != seats:
        raise InputError(
            f"the election has {counted(seats, 'seat')}, so give {counted(seats, 'name')}, "
            f"not {len(names)}"
        )
    return names
