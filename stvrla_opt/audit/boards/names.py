"""What a board may type for a mark: a name, a short form of one, an alias, or a write-in."""

import re
from collections import Counter
from collections.abc import Mapping, Sequence

from stvrla_opt.audit.tables import cell_key
from stvrla_opt.election import Election
from stvrla_opt.election.marks import BLANK, is_write_in, marker_code, marks_rule
from stvrla_opt.election.names import name_words, names_meant, unknown_name
from stvrla_opt.errors import InputError
from stvrla_opt.formats.values import shown
from stvrla_opt.output import one_line
from stvrla_opt.rules.marks import is_write_in_line
from stvrla_opt.wording import listed

WRITE_IN = "write-in"
_LIKE_A_NAME = re.compile(r"blank|none|null|empty|skip|nan|na", re.IGNORECASE)
"""Words for no mark that are also somebody's name."""


class SheetNames:
    def __init__(
        self, election: Election, aliases: Mapping[str, str], order: Sequence[str] = ()
    ) -> None:
        """`order` is that of the paper, if the records do not show it."""
        names = (*election.candidates, *election.withdrawn)
        first = (name for name in (*order, *election.paper.order) if name in names)
        names = tuple(dict.fromkeys([*first, *names]))
        aliases = {alias: name for alias, name in aliases.items() if name in names}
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
        times = Counter(map(cell_key, self._exact))
        self._loose = {cell_key(t): t for t in self._exact if times[cell_key(t)] == 1}
        self._blanks = {cell_key(text) for text in election.stated.options.blank}

    def is_name(self, text: str) -> bool:
        return cell_key(text) in self._loose

    def exact_label(self, text: str) -> str | None:
        """What the marks rules call this text: empty for no mark, None if it is unknown."""
        if name := self._exact.get(text) or self._same_name(text):
            return name
        if (code := marker_code(text)) is not None:
            return "" if code == BLANK else text
        if self._discards and self._discards(text):
            return text
        return self._write_in if is_write_in(text) else None

    def _same_name(self, text: str) -> str | None:
        """In any letter case and spacing, but with the same words: Ann Alee is not Anna Lee."""
        written = self._loose.get(cell_key(text))
        return self._exact[written] if written and name_words(written) == name_words(text) else None

    def label(self, text: str) -> str | None:
        """The same, or else the one candidate whom it is short for."""
        if (label := self.exact_label(text)) is not None:
            return label
        if len(fits := self.fitting(text)) != 1:
            return None
        self.short_forms[text] = fits[0]
        return fits[0]

    def fitting(self, text: str) -> list[str]:
        """Those whose names have all of its words, whole."""
        words = Counter(name_words(text))
        return [
            name for name in names_meant(text, self.people) if words <= Counter(name_words(name))
        ]

    def doubt(self, text: str, is_followed: bool) -> str | None:
        """Why a word that means no mark may be a name here, if it may."""
        if not text or self.exact_label(text) != "":
            return None
        if names := [name for name in self.people if text.casefold() in name_words(name)]:
            return (
                f"{shown(text)} could be {shown(names[0])} or no mark; type the whole name, or "
                "leave the cell empty"
            )
        is_like_a_name = _LIKE_A_NAME.fullmatch(text) and (is_followed or text.istitle())
        if is_like_a_name and cell_key(text) not in self._blanks:
            return (
                f"{shown(text)} could be a name or no mark; leave the cell of an unused rank "
                "empty, and if the paper has a candidate of that name, stop and report it"
            )
        return None

    def unknown(self, text: str) -> str:
        if fits := self.fitting(text):
            return f"{shown(text)} could be {listed(map(shown, fits[:5]), 'or')}"
        return unknown_name(text[:200], self.people).partition("; the candidates")[0]


def check_aliases(elections: Sequence[Election], aliases: Mapping[str, str]) -> None:
    """An alias may not take over a meaning: it could turn one candidate's votes into another's."""
    taken: set[str] = set()
    for alias, name in aliases.items():
        holding = [each for each in elections if name in (*each.candidates, *each.withdrawn)]
        if not holding:
            raise InputError(f"alias {shown(alias)}: no candidate is called {shown(name)}")
        for names in (SheetNames(election, {}) for election in holding):
            fits = names.fitting(alias)
            is_reserved = names.exact_label(alias) is not None or is_write_in(alias) or "|" in alias
            if is_reserved or cell_key(alias) in taken or (fits and name not in fits):
                raise InputError(f"alias {shown(alias)}: this already has a meaning on a sheet")
        taken.add(cell_key(alias))
