"""Releases 1.0 and 1.1 also took the beginnings of a name's words for that name."""

import re
import unicodedata
from collections.abc import Callable, Sequence

from stvrla_opt.audit.boards.names import SheetNames
from stvrla_opt.audit.tables import cell_key


class EarlierNames(SheetNames):
    def _same_name(self, text: str) -> str | None:
        return self._exact.get(self._loose.get(cell_key(text), ""))

    def fitting(self, text: str) -> list[str]:
        typed = _words(text)
        if typed == ["x"] or not any(char.isalpha() for word in typed for char in word):
            return []
        for fits in (str.__eq__, str.startswith):
            if found := [name for name in self.people if _has(_words(name), typed, fits)]:
                return found
        return []


def _words(text: str) -> list[str]:
    plain = unicodedata.normalize("NFKD", text.casefold())
    kept = (char for char in plain if not unicodedata.combining(char) and char not in "'\u2019")
    return re.findall(r"\w+", "".join(kept))


def _has(words: Sequence[str], typed: Sequence[str], fits: Callable[[str, str], bool]) -> bool:
    """Whether each typed word fits a word of its own."""
    left = list(words)
    for part in sorted(typed, key=len, reverse=True):
        if (word := next((word for word in left if fits(word, part)), None)) is None:
            return False
        left.remove(word)
    return True
