"""What a board may type for a mark: a name, a short form of one, an alias, or a write-in."""

import re
import unicodedata
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from difflib import get_close_matches

from stvrla_opt.audit.tables import name_key
from stvrla_opt.election import Election
from stvrla_opt.election.marks import BLANK, is_write_in, marker_code, marks_rule
from stvrla_opt.election.marks_rule import is_write_in_line
from stvrla_opt.errors import InputError
from stvrla_opt.formats.values import shown
from stvrla_opt.output import one_line
from stvrla_opt.wording import listed

WRITE_IN = "write-in"


class SheetNames:
    def __init__(self, election: Election, aliases: Mapping[str, str]) -> None:
        names = (*election.candidates, *election.withdrawn)
        self.people = [name for name in names if name not in election.write_ins]
        self.not_votes = election.paper.not_votes
        self.pools = election.write_ins
        self.stranger = None if self.pools or WRITE_IN in names else WRITE_IN
        """The label of a vote that no record could hold, if there can be one."""
        self.aliases = aliases
        self.short_forms: dict[str, str] = {}
        """Those met so far, with the names that they were taken for."""
        self._write_in = self.pools[0] if len(self.pools) == 1 else self.stranger
        # Records with no trace of a write-in do not show that marks on those lines are no votes.
        has_write_ins = self.pools or any(map(is_write_in_line, self.not_votes))
        self._discards = marks_rule(election).discards if has_write_ins else None
        labels = (*names, *self.not_votes)
        self._exact = {one_line(name): name for name in labels} | {name: name for name in labels}
        self._exact = {**aliases, **self._exact}
        times = Counter(map(name_key, self._exact))
        self._loose = {name_key(t): n for t, n in self._exact.items() if times[name_key(t)] == 1}
        self._words = {name: _words(name) for name in self.people}

    def is_name(self, text: str) -> bool:
        return name_key(text) in self._loose

    def exact_label(self, text: str) -> str | None:
        """What the marks rules call this text: empty for no mark, None if it is unknown."""
        if name := self._exact.get(text) or self._loose.get(name_key(text)):
            return name
        if (code := marker_code(text)) is not None:
            return "" if code == BLANK else text
        if self._discards and self._discards(text):
            return text
        return self._write_in if is_write_in(text) else None

    def label(self, text: str) -> str | None:
        """The same, or else the one candidate whom it is short for."""
        if (label := self.exact_label(text)) is not None:
            return label
        if len(fits := self.fitting(text)) != 1:
            return None
        self.short_forms[text] = fits[0]
        return fits[0]

    def fitting(self, text: str) -> list[str]:
        """Those whose names have all of its words, or failing that, words that begin so."""
        typed = _words(text)
        # A number or a cross is what the voter wrote, and never a name.
        if typed == ["x"] or not any(char.isalpha() for word in typed for char in word):
            return []
        for fits in (str.__eq__, str.startswith):
            if found := [n for n, words in self._words.items() if _has(words, typed, fits)]:
                return found
        return []

    def namesakes(self, text: str) -> list[str]:
        """Those for whom a word that means no mark, such as Blank, could be short."""
        if self.exact_label(text) != "":
            return []
        return [name for name, words in self._words.items() if text.casefold() in words]

    def unknown(self, text: str) -> str:
        if fits := self.fitting(text):
            return f"{shown(text)} could be {listed(map(shown, fits[:5]), 'or')}"
        close = get_close_matches(name_key(text)[:200], self._loose, 1)
        hint = f" (did you mean {shown(self._loose[close[0]])}?)" if close else ""
        return f"no candidate is called {shown(text)}{hint}"


def check_aliases(election: Election, aliases: Mapping[str, str]) -> None:
    """An alias may not take over a meaning: it could turn one candidate's votes into another's."""
    names = SheetNames(election, {})
    taken: set[str] = set()
    for alias, name in aliases.items():
        if name not in (*election.candidates, *election.withdrawn):
            raise InputError(f"alias {shown(alias)}: no candidate is called {shown(name)}")
        fits = names.fitting(alias)
        is_reserved = names.exact_label(alias) is not None or is_write_in(alias) or "|" in alias
        if is_reserved or name_key(alias) in taken or (fits and name not in fits):
            raise InputError(f"alias {shown(alias)}: this already has a meaning on a sheet")
        taken.add(name_key(alias))


def _words(text: str) -> list[str]:
    """Without letter case, accents and apostrophes, which boards seldom type."""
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
