"""Candidates' names as a person types them."""

from collections.abc import Sequence
from difflib import get_close_matches

from stvrla_opt.errors import InputError
from stvrla_opt.wording import counted, listed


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
            for name in _matches(separator.join(parts[start:end]), candidates)
            for before in readings[start]
        ]
        readings.append(ways[:2])
    if not readings[-1]:
        stuck = max(index for index, ways in enumerate(readings) if ways)
        raise InputError(_unknown(parts[stuck].strip(), candidates))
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


def _matches(text: str, candidates: Sequence[str]) -> list[str]:
    if text.strip() in candidates:
        return [text.strip()]
    return [name for name in candidates if _folded(name) == _folded(text)]


def _folded(name: str) -> str:
    return "".join(name.casefold().split())


def _unknown(text: str, candidates: Sequence[str]) -> str:
    partial = [name for name in candidates if text and _folded(text) in _folded(name)]
    if close := partial or get_close_matches(text, candidates):
        return f"no candidate is called {text!r}; did you mean {listed(map(repr, close), 'or')}?"
    return f"no candidate is called {text!r}; the candidates are {listed(candidates)}"
