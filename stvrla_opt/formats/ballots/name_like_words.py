"""Words for an empty rank, an overvote or a write-in that may be a candidate's name."""

import re

import numpy as np
from numpy.typing import NDArray

from stvrla_opt.election.marks import BLANK, OVERVOTE, is_write_in, marker_code
from stvrla_opt.formats.ballots.filed import FiledContest
from stvrla_opt.formats.ballots.labels import without_id
from stvrla_opt.formats.values import shown

_SURNAME = re.compile(r"(?i:blank|none|null|skip|empty)|NA")
_VENDORS_WORDS = ("skipped", "undervote", "overvote")
_PADDING_SHARE = 0.75
"""Of the ranks after a word that pads ballots, nearly all hold it again."""
_LEADING_SHARE = 0.1
_LEADING_BALLOTS = 20
"""Voters seldom spoil their first rank and then go on, but a candidate's supporters do."""


def may_be_a_name(word: str, holds: NDArray[np.bool_], read: FiledContest) -> bool:
    """`holds` marks the cells with the word, and `read` has them as the word was taken."""
    if word in _VENDORS_WORDS:
        return False
    named = (read.rankings >= 0) & ~holds
    goes_on = holds[:, :-1] & named[:, 1:]
    again = read.counts @ (holds[:, :-1] & holds[:, 1:]).sum(axis=1)
    pads = again > 0 and again >= _PADDING_SHARE * (read.counts @ holds[:, :-1].sum(axis=1))
    leading = read.ballots_where(np.asarray(goes_on[:, :1].any(axis=1)))
    if leading >= max(_LEADING_BALLOTS, _LEADING_SHARE * read.counts.sum()):
        return any(map(str.isalpha, word))
    if pads or not _SURNAME.fullmatch(without_id(word)):
        return False
    # If ballots end in another way, this word is not how the file writes an empty rank.
    other_endings = ((read.rankings[:, -1] == BLANK) & ~holds[:, -1]).any() or holds.shape[1] == 1
    cased_alike = any(_letter_case(name) == _letter_case(word) for name in read.candidates)
    return bool(goes_on.any() or (other_endings and cased_alike))


def objection(word: str, line: int) -> str:
    meaning, flag = "an empty rank", f"--blank {shown(word)}"
    if marker_code(word) == OVERVOTE:
        meaning, flag = "an overvote", f"--alias {shown(f'{word}=overvote')}"
    elif is_write_in(word):
        meaning, flag = "the write-in pool", f"--write-in {shown(word)}"
    return (
        f"line {line}: {shown(word)} could mean {meaning}, but ballots rank it as they would a "
        f"candidate. Say which with {flag} or --candidate {shown(word)}"
    )


def _letter_case(text: str) -> tuple[bool, bool]:
    return text[0].isupper(), text.isupper()
