"""Answers that fit on one screen."""

import textwrap
from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple

from stvrla_opt.output import Lines, lines

SCREEN = 40
"""The lines that an answer may take without --all."""

_SPARE = 5
"""For what a command adds, such as the files that it wrote."""


class Listing(NamedTuple):
    """Entries, of which the later can be left out."""

    entries: Sequence[str]
    most: int
    rest: Callable[[int], str]
    """The line that stands for this many entries left out."""

    def lines(self) -> list[str]:
        hidden = len(self.entries) - self.most
        return [*self.entries[: self.most], *([self.rest(hidden)] if hidden > 0 else [])]


Part = str | Listing | None


def height(text: str, width: int | None) -> int:
    """The lines that the text takes on a terminal, or in a pipe if there is no width."""
    rows = text.split("\n")
    if width is None:
        return len(rows)
    return sum(len(_wrapped(row, width)) if len(row) > width else 1 for row in rows)


def fits(text: str, width: int | None, spare: int = _SPARE) -> bool:
    return height(text, width) <= SCREEN - spare


def fitted(
    parts: Iterable[Part], show_all: bool, width: int | None = None, spare: int = _SPARE
) -> Lines:
    """The parts, a line each, with the tallest listings cut until they all fit on a screen."""
    kept = [_capped(part, show_all) for part in parts if part is not None]
    while True:
        texts = [lines(*p.lines()) if isinstance(p, Listing) else lines(p) for p in kept]
        text = lines(*(t for t, p in zip(texts, kept, strict=True) if t or p == ""))
        cuttable = [(i, p) for i, p in enumerate(kept) if isinstance(p, Listing) and p.most > 1]
        if show_all or not cuttable or fits(text, width, spare):
            return text
        place, tallest = max(cuttable, key=lambda each: height(texts[each[0]], width))
        kept[place] = tallest._replace(most=tallest.most - 1)


def _capped(part: str | Listing, show_all: bool) -> str | Listing:
    if isinstance(part, str):
        return part
    return part._replace(most=len(part.entries) if show_all else min(part.most, len(part.entries)))


def _wrapped(line: str, width: int) -> list[str]:
    indent = " " * min(len(line) - len(line.lstrip()) + 2, width // 2)
    return textwrap.wrap(line, width, subsequent_indent=indent, break_on_hyphens=False)
