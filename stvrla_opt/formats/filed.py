"""What every reader returns: one contest, as its file has it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Self

import numpy as np
from numpy.typing import NDArray

from stvrla_opt.election import BallotPaper, CardRecords, Rankings, ReadOptions, Setting, Stated
from stvrla_opt.election.marks import BLANK, NOT_A_VOTE, OVERVOTE


@dataclass(frozen=True, eq=False)
class FiledContest:
    """Rows may repeat or be blank. `settle` makes an election of it."""

    candidates: Sequence[str]
    """Withdrawn candidates included."""
    rankings: Rankings
    counts: NDArray[np.int64]
    raw: bool = False
    """Whether `rankings` holds marks that a marks rule has yet to resolve."""
    seats: int | None = None
    informal: int = 0
    """Informal cards that have no row."""
    rules: str | None = None
    jurisdiction: str | None = None
    """The rule that the file seems to call for. It is suggested, never applied."""
    name: str = ""
    winners: Sequence[str] | None = None
    ties: Sequence[Sequence[str]] = ()
    withdrawn: Sequence[str] = ()
    write_ins: Sequence[str] | None = None
    """None leaves them to be known by their labels."""
    paper: BallotPaper = field(default_factory=BallotPaper)
    records: CardRecords | None = None
    notes: Sequence[str] = ()
    first_lines: Mapping[str, int] | None = None
    """Where each of `candidates` was first met, in a file that has no list of them."""
    assumed: Sequence[Setting] = ()
    """In a converted copy, the settings that were assumed when it was made."""
    source: Stated = field(default_factory=Stated)
    """In a converted copy, what the first file said where flags overrode it."""
    applied: ReadOptions = field(default_factory=ReadOptions)
    """In a converted copy, the options that it was made with."""

    def noting(self, *notes: str) -> Self:
        return replace(self, notes=[*self.notes, *notes])

    def recoded(self, meanings: Mapping[str, str | int]) -> Self:
        """With some candidates replaced, each by another name or by a mark's code."""
        if not meanings:
            return self
        new = [meanings.get(name, name) for name in self.candidates]
        names = list(dict.fromkeys(name for name in new if isinstance(name, str)))
        codes = [names.index(name) if isinstance(name, str) else name for name in new]
        return replace(self, candidates=names, rankings=recode(self.rankings, codes))

    def ballots_where(self, rows: NDArray[np.bool_] | np.bool_) -> int:
        return int(self.counts[rows].sum())


def recode(marks: Rankings, codes: Sequence[int]) -> Rankings:
    """Replace each candidate's number by its entry in `codes`."""
    # Negative codes index from the end, and so stay as they are.
    return np.array([*codes, NOT_A_VOTE, OVERVOTE, BLANK], np.int16)[marks]
