"""What every reader returns: one contest, as its file has it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Self

import numpy as np
from numpy.typing import NDArray

from stvrla_opt.election import BallotPaper, CardRecords, Rankings, ReadOptions, Setting, Stated
from stvrla_opt.election.marks import BLANK, NOT_A_VOTE, OVERVOTE
from stvrla_opt.formats.ballots.cards import NOT_IN_CONTEST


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
    other_rule: str | None = None
    """A counting rule that the file names, but that this tool does not have."""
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
    """The settings above that are only guesses, as a converted copy may say."""
    source: Stated = field(default_factory=Stated)
    """In a converted copy, what the first file said where flags overrode it."""
    applied: ReadOptions = field(default_factory=ReadOptions)
    """The options that were already applied, by the reader or in making a converted copy."""
    contest: str | None = None
    """Its name in the first file, if this is a converted copy."""
    export: CardRecords | None = None
    """Every card of the file, where `records` does not list them all. Its rows mean nothing."""
    ordered: bool = True
    """Whether the file gave `candidates` in this order."""
    converted: bool = False
    """Whether this is native JSON, in which nothing is left to infer."""
    objections: Sequence[str] = ()
    """Why ballots or a candidate would be lost. Only an earlier release's reading goes on."""

    def objecting(self, *objections: str) -> Self:
        return replace(self, objections=[*self.objections, *objections])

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

    def with_records(self, records: CardRecords | None) -> Self:
        """With these cards, one for each row, unless a row's count says otherwise."""
        if records is not None and (self.counts != 1).any():
            return self.noting(
                "Card ids were not kept, as some rows stand for several cards or none."
            )
        return replace(self, records=records)

    def with_cards(self, present: NDArray[np.bool_]) -> Self:
        """Without the rows of the cards that do not hold the contest. Each card has its own row."""
        rows = np.where(present, np.cumsum(present) - 1, NOT_IN_CONTEST)
        records = self.records and replace(self.records, rows=rows)
        return replace(
            self, rankings=self.rankings[present], counts=self.counts[present], records=records
        )

    def ballots_where(self, rows: NDArray[np.bool_] | np.bool_) -> int:
        return int(self.counts[rows].sum())


def recode(marks: Rankings, codes: Sequence[int]) -> Rankings:
    """Replace each candidate's number by its entry in `codes`."""
    # Negative codes index from the end, and so stay as they are.
    return np.array([*codes, NOT_A_VOTE, OVERVOTE, BLANK], np.int16)[marks]
