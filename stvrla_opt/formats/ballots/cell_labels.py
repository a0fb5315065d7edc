"""The candidates of a file that has no list of them, found from the cells themselves."""

import re
import unicodedata
from collections.abc import Sequence
from itertools import chain

import numpy as np
from numpy.typing import NDArray

from stvrla_opt.election import Rankings, ReadOptions
from stvrla_opt.election.marks import BLANK, marker_code, one_mark
from stvrla_opt.election.model import MAX_CANDIDATES
from stvrla_opt.errors import InputError
from stvrla_opt.formats.ballots.filed import FiledContest, recode
from stvrla_opt.formats.ballots.labels import alphabetical, label_meanings, without_id
from stvrla_opt.formats.ballots.name_like_words import may_be_a_name, objection
from stvrla_opt.formats.ballots.rows import check_candidates
from stvrla_opt.formats.limits import MAX_NAME_LENGTH
from stvrla_opt.formats.values import keyword, plain_cell, shown, some

_MOST_LABELS = 20 * MAX_CANDIDATES
"""Each combination of names in one cell is a label too."""
_JOINERS = re.compile(r"[|=/;,&+]")
_SPREADSHEET_ERROR = re.compile(r"#(REF!|VALUE!|NAME\?|DIV/0!|NUM!|NULL!|#+)")
_PLAIN_MARKERS = ("skipped", "undervote", "overvote")
_QUOTED = r"""'(?:[^'\\]|\\.)*'|"(?:[^"\\]|\\.)*\""""
_PRINTED_SET = re.compile(rf"(?:frozenset|set)?[\[({{]+(?:(?:{_QUOTED})(?:, ?)?)*[\])}}]+")
"""A set, list or tuple of names, as Python or JSON prints it."""


class CellCodes(dict[str, int]):
    """A code for the text of each cell, given on first sight."""

    def __init__(self, options: ReadOptions, *, lines_overvote: bool = False) -> None:
        """With `lines_overvote`, the lines of a cell are names even if never seen alone."""
        super().__init__()
        self.labels: dict[str, int] = {}
        self.empty_rows: list[NDArray[np.bool_]] = [np.zeros(0, np.bool_)]
        """For each chunk, the rows that hold not even a word for an empty rank."""
        self.empty_cells = 0
        self._words: dict[str, int] = {}
        """Those for an empty rank or an overvote. Any might prove to be a candidate's name."""
        self._first_lines: dict[str, int] = {}
        self._markers: dict[str, None] = {}
        self._meanings = label_meanings(options)
        self._lines_overvote = lines_overvote

    def marks(self, lines: Sequence[int], ranks: Sequence[Sequence[str]]) -> Rankings:
        """The codes of some rows, which are given as a column for each rank."""
        if new := set(chain.from_iterable(ranks)).difference(self):
            for line, cells in zip(lines, zip(*ranks, strict=True), strict=True):
                for cell in cells:
                    if cell in new:
                        self.learn(cell, line)
                        new.remove(cell)
                if not new:
                    break
        by_rank = np.fromiter(map(self.__getitem__, chain.from_iterable(ranks)), np.int16)
        marks = by_rank.reshape(len(ranks), -1).T
        self.empty_rows.append(np.asarray((marks == BLANK).all(axis=1)))
        self.empty_cells += sum(cells.count("") for cells in ranks)
        return marks

    def learn(self, cell: str, line: int) -> int:
        label = "\n".join(filter(None, map(plain_cell, cell.splitlines())))
        if plain_cell(cell) in self._meanings:
            label = plain_cell(cell)
        code = BLANK
        if label:
            known = self.labels if self._marker(label) is None else self._words
            code = known.setdefault(label, len(self._first_lines))
            self._first_lines.setdefault(label, line)
            if code > _MOST_LABELS:
                check_candidates(code)
        self[cell] = code
        return code

    def _marker(self, label: str) -> int | None:
        word = unicodedata.normalize("NFKC", without_id(label))
        code = None if label in self._meanings else marker_code(word)
        if code is not None and label and keyword(label) not in _PLAIN_MARKERS:
            self._markers[label] = None
        return code

    def contest(self, marks: Rankings, counts: NDArray[np.int64]) -> FiledContest:
        """The marks, with the names found as candidates, in alphabetical order."""
        line_of: dict[str, int] = {}
        parts_of = {}
        for label, line in self._first_lines.items():
            parts_of[label] = (
                [label] if label in self._words else self._marked_together(label, line)
            )
            for part in parts_of[label]:
                if len(part) > MAX_NAME_LENGTH or _SPREADSHEET_ERROR.fullmatch(part):
                    raise InputError(f"line {line}: {shown(part)} is not a name")
                if self._marker(part) is None:
                    line_of.setdefault(part, line)
        check_candidates(len(line_of))
        names = sorted(line_of, key=alphabetical)
        number_of = {name: number for number, name in enumerate(names)}
        codes = [
            one_mark([number_of.get(part, self._marker(part) or 0) for part in parts])
            for parts in parts_of.values()
        ]
        notes = []
        if self._markers:
            notes.append(f"Cells with {some(list(self._markers))} were read as empty.")
        if joined := [label for label, parts in parts_of.items() if len(parts) > 1]:
            notes.append(f"Cells such as {shown(joined[0])} were read as overvotes.")
        found = FiledContest(
            names,
            recode(marks, codes),
            counts,
            raw=True,
            notes=notes,
            first_lines=line_of,
            ordered=False,
        )
        pools = {label: code for label, code in self.labels.items() if label.upper() == "UWI"}
        return found.objecting(
            *(
                objection(word, self._first_lines[word])
                for word, code in (self._words | pools).items()
                if word not in self._meanings and may_be_a_name(word, marks == code, found)
            )
        )

    def _marked_together(self, label: str, line: int) -> list[str]:
        """The labels in a cell, less the empty, and less those that the user calls the same."""
        if label in self._meanings:
            return [label]
        parts = self._parts(label, line)
        by_meaning = {self._meanings.get(part, part): part for part in parts}
        return [p for meant, p in by_meaning.items() if BLANK not in (meant, self._marker(p))]

    def _parts(self, label: str, line: int) -> list[str]:
        """Only a bar or a printed set can bring in a name that is not seen alone."""
        if (members := printed_set(label)) is not None:
            return members
        if "\n" in label:
            parts = label.split("\n")
            if self._lines_overvote or all(map(self._is_known, parts)):
                return parts
            raise InputError(
                f"line {line}: {shown(label)} runs over several lines. If it is one name, give "
                f"--candidate {shown(' '.join(parts))}"
            )
        bare = label.strip("{}[]")
        parts = [part.strip() for part in _JOINERS.split(bare)]
        if (len(parts) > 1 or bare != label) and all(part in self.labels for part in parts):
            return parts
        parts = [part for part in map(str.strip, label.split("|")) if marker_code(part) is None]
        return parts if len(parts) > 1 and any(part in self.labels for part in parts) else [label]

    def _is_known(self, label: str) -> bool:
        return label in self.labels or label in self._meanings or marker_code(label) is not None


def printed_set(label: str) -> list[str] | None:
    """The members of `{'A', 'B'}`, or None if the label is no such thing."""
    if not _PRINTED_SET.fullmatch(label):
        return None
    return [plain_cell(re.sub(r"\\(.)", r"\1", item[1:-1])) for item in re.findall(_QUOTED, label)]
