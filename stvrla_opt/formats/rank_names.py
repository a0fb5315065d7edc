"""The candidates of a file that has no list of them, found from the cells themselves."""

import re
import unicodedata
from collections.abc import Sequence
from contextlib import suppress
from difflib import SequenceMatcher
from itertools import combinations

import numpy as np

from stvrla_opt.election import Rankings
from stvrla_opt.election.marks import (
    BLANK,
    NOT_A_VOTE,
    OVERVOTE,
    is_write_in,
    marker_code,
    one_mark,
)
from stvrla_opt.election.model import MAX_CANDIDATES
from stvrla_opt.errors import InputError
from stvrla_opt.formats.rows import check_candidates
from stvrla_opt.formats.values import keyword, plain_cell, shown, some

_MOST_LABELS = 20 * MAX_CANDIDATES
"""Each combination of names in one cell is a label too."""
_LONGEST_NAME = 300
_JOINERS = re.compile(r"[|=/;,&+]")
_SPREADSHEET_ERROR = re.compile(r"#(REF!|VALUE!|NAME\?|DIV/0!|NUM!|NULL!|#+)")
_PLAIN_MARKERS = ("skipped", "undervote", "overvote")
_SERIAL = re.compile(r"[0-9]+|\b\w$")
"""What tells `Line 1` from `Line 2`, or `Candidate A` from `Candidate B`."""
_ALIKE = 0.88


class CellCodes(dict[str, int]):
    """A code for the text of each cell, given on first sight."""

    def __init__(self) -> None:
        super().__init__()
        self.labels: dict[str, int] = {}
        self.first_lines: list[int] = []
        self.markers: dict[str, None] = {}

    def learn(self, cell: str, line: int) -> None:
        label = plain_cell(cell)
        code = marker_code(label)
        if code is None:
            if len(label) > _LONGEST_NAME or _SPREADSHEET_ERROR.fullmatch(label):
                raise InputError(f"line {line}: {shown(label)} is not a name")
            if "\n" in cell.strip():
                raise InputError(f"line {line}: {shown(cell)} runs over several lines")
            code = self.labels.setdefault(label, len(self.labels))
            if code == len(self.first_lines):
                self.first_lines.append(line)
            if code > _MOST_LABELS:
                check_candidates(code)
        elif label and keyword(label) not in _PLAIN_MARKERS:
            self.markers[label] = None
        self[cell] = code


def named_marks(codes: CellCodes, marks: Rankings) -> tuple[list[str], Rankings, list[str]]:
    """The candidates in alphabetical order, the marks in their numbers, and notes."""
    line_of = dict(zip(codes.labels, codes.first_lines, strict=True))
    parts_of = {label: _marked_together(label, codes.labels) for label in codes.labels}
    for label, parts in parts_of.items():
        for part in parts:
            line_of.setdefault(part, line_of[label])
    marked = list(dict.fromkeys(part for parts in parts_of.values() for part in parts))
    name_of = _one_spelling(marked, line_of)
    names = sorted(set(name_of.values()), key=_alphabetical)
    check_candidates(len(names))
    number_of = {label: names.index(name) for label, name in name_of.items()}
    table = [one_mark([number_of[part] for part in parts]) for parts in parts_of.values()]
    # Negative codes index from the end, and so stay as they are.
    marks = np.array([*table, NOT_A_VOTE, OVERVOTE, BLANK], np.int16)[marks]

    notes = _alike_notes(names, line_of)
    if codes.markers:
        notes.append(f"Cells with {some(list(codes.markers))} were read as empty.")
    if joined := [label for label, parts in parts_of.items() if len(parts) > 1]:
        notes.append(f"Cells such as {shown(joined[0])} were read as overvotes.")
    if names and all(name.lstrip("-").isdigit() for name in names):
        _check_not_padding(names, marks, line_of)
        notes.append("The numbers in the cells were read as candidates' ids, not as ranks.")
    return names, marks, notes


def _marked_together(label: str, labels: dict[str, int]) -> list[str]:
    """The names in a cell that holds several. Only a bar can bring in a name not seen alone."""
    parts = [part.strip() for part in _JOINERS.split(label.strip("{}"))]
    if len(parts) > 1 and all(part in labels for part in parts):
        return parts
    parts = [part for part in map(str.strip, label.split("|")) if marker_code(part) is None]
    return parts if len(parts) > 1 and any(part in labels for part in parts) else [label]


def _one_spelling(labels: Sequence[str], line_of: dict[str, int]) -> dict[str, str]:
    """The name that each label stands for. Write-ins may vary in spelling; people may not."""
    first: dict[str, str] = {}
    name_of = {}
    for label in labels:
        name_of[label] = name = first.setdefault(_plain(label), label)
        if name != label and not is_write_in(label):
            raise InputError(
                f"{shown(name)} (line {line_of[name]}) and {shown(label)} (line {line_of[label]}) "
                "look like two spellings of one name; make them the same, or clearly different"
            )
    return name_of


def _plain(label: str) -> str:
    """A name without its case, accents and punctuation, even if it was decoded wrongly."""
    with suppress(UnicodeError):
        label = label.encode("cp1252").decode()
    if not any(map(str.isalpha, label)):
        return label.lstrip("0")
    letters = unicodedata.normalize("NFKD", label)
    # Only Latin accents are dropped: in other scripts, such marks tell names apart.
    return "".join(
        char
        for char in letters.casefold()
        if unicodedata.category(char)[0] in "LMNS" and not "\u0300" <= char <= "\u036f"
    )


def _alphabetical(name: str) -> tuple[int, str, str]:
    return len(name) if name.isdigit() else _LONGEST_NAME, _plain(name), name


def _alike_notes(names: Sequence[str], line_of: dict[str, int]) -> list[str]:
    """Point out what may be a slip of the keyboard, or a name in another order."""
    words = {
        name: " ".join(sorted(re.findall(r"[^\W\d_]{2,}", name.casefold())))[:40] for name in names
    }
    stems = {name: _SERIAL.sub("", name) for name in names}
    notes = []
    for one, other in combinations(names, 2):
        first, second = words[one], words[other]
        if stems[one] == stems[other] or min(len(first), len(second)) < 4:
            continue
        matcher = SequenceMatcher(None, first, second)
        if matcher.quick_ratio() >= _ALIKE and matcher.ratio() >= _ALIKE:
            notes.append(
                f"{shown(one)} (line {line_of[one]}) and {shown(other)} (line {line_of[other]}) "
                "are counted as two candidates; check that they are not one."
            )
            if len(notes) == 5:
                break
    return notes


def _check_not_padding(names: Sequence[str], marks: Rankings, line_of: dict[str, int]) -> None:
    """Among numeric ids, 0 or a negative number may be a candidate or may fill empty ranks."""
    for number, name in enumerate(names):
        if name.startswith("-") or (name == "0" and ((marks == number).sum(axis=1) > 1).any()):
            raise InputError(
                f"line {line_of[name]}: {name} could be a candidate or an empty rank; "
                "leave empty ranks empty"
            )
