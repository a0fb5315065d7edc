"""The canonical records: native election JSON, as `convert` writes it and an audit keeps it."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import chain
from typing import Annotated, Any, Literal

import numpy as np
from msgspec import Meta
from numpy.typing import NDArray

from stvrla_opt.kernel.laws import MarksReading, law_of
from stvrla_opt.kernel.refusal import Refusal, Strict, decode, require

_MOST_CARDS = 10**9
_OneToMost = Annotated[int, Meta(ge=1, le=_MOST_CARDS)]
_UpToMost = Annotated[int, Meta(ge=0, le=_MOST_CARDS)]


class PaperGroup(Strict):
    """A box above the line."""

    label: str
    name: str
    candidates: tuple[str, ...]
    tickets: tuple[tuple[str, ...], ...] = ()


class PaperLayout(Strict):
    marks: str | MarksReading | None = None
    """A reading, or the name of the rule whose reading it is. None is the election's rule."""
    not_votes: tuple[str, ...] = ()
    least_below: _OneToMost = 1
    groups: tuple[PaperGroup, ...] = ()
    ranks: _OneToMost | None = None
    order: tuple[str, ...] = ()
    kind: Literal["ovals", "boxes"] | None = None


class _BallotLine(Strict):
    ranking: Annotated[list[str], Meta(min_length=1)]
    count: _OneToMost


class _CardLists(Strict):
    ballots: list[_UpToMost | None]
    ids: list[str] | None = None
    counties: list[str] | None = None
    tabulators: list[str] | None = None
    batches: list[str] | None = None
    place_names: list[str] | None = None
    positions: list[_UpToMost] | None = None
    boxes: list[str] | None = None


class _RecordsFile(Strict):
    format: Literal["stvrla-election/2", "stvrla-election/3"]
    seats: _OneToMost
    rules: str
    candidates: Annotated[tuple[str, ...], Meta(max_length=500)]
    informal: _UpToMost
    ballots: Annotated[list[_BallotLine], Meta(min_length=1)]
    withdrawn: tuple[str, ...] = ()
    write_ins: tuple[str, ...] = ()
    paper: PaperLayout = PaperLayout()
    cards: _CardLists | None = None
    contest: str = ""
    # Nothing that the kernel decides depends on the rest.
    name: Any = None
    reported_winners: Any = None
    tie_decisions: Any = None
    assumed: Any = None
    source: Any = None
    export: Any = None


@dataclass(frozen=True, eq=False)
class CardColumns:
    """An entry for each card. Informal cards that the records only count have none."""

    rows: NDArray[np.int64]
    """Its row of the rankings, or -1 if it is informal."""
    ids: NDArray[Any] | None
    batches: Sequence[tuple[str, str, str, str]] = ()
    """Each county, tabulator, batch and place name. What the records do not name is empty."""
    batch_of: NDArray[np.int64] | None = None
    positions: NDArray[np.int64] | None = None


@dataclass(frozen=True, eq=False)
class CanonicalRecords:
    candidates: tuple[str, ...]
    seats: int
    rules: str
    rankings: NDArray[np.int16]
    """A row of candidates' numbers for each ranking, padded with -1. None is blank."""
    counts: NDArray[np.int64]
    informal: int
    withdrawn: tuple[str, ...]
    write_ins: tuple[str, ...]
    paper: PaperLayout
    cards: CardColumns | None
    contest: str = ""

    @property
    def marks(self) -> MarksReading:
        marks = self.rules if self.paper.marks is None else self.paper.marks
        return law_of(marks).marks if isinstance(marks, str) else marks


def read_records(
    data: bytes, name: str = "records.json", order: Sequence[str] = ()
) -> CanonicalRecords:
    """The candidates are numbered in this `order`, if it has the same names."""
    file = decode(data, _RecordsFile, name)
    candidates = tuple(order) if sorted(order) == sorted(file.candidates) else file.candidates
    counts = np.array([line.count for line in file.ballots], np.int64)
    try:
        names = (*candidates, *file.withdrawn)
        require("R1", len(set(names)) == len(names), "a candidate is named twice")
        require("R1", set(file.write_ins) <= set(candidates), "a write-in is not a candidate")
        labels = [group.label for group in file.paper.groups]
        require("R1", len(set(labels)) == len(labels), "two groups have one label")
        require("R2", counts.sum() + file.informal <= _MOST_CARDS, "there are too many cards")
        rankings = _rankings(file.ballots, candidates)
        cards = None if file.cards is None else _columns(file.cards, counts, file.informal)
    except Refusal as refusal:
        raise Refusal(refusal.requirement, f"{name}: {refusal}") from None
    except UnicodeError:
        raise Refusal("R5", f"{name}: a card's id is not text") from None
    return CanonicalRecords(
        *(candidates, file.seats, file.rules, rankings, counts, file.informal),
        *(file.withdrawn, file.write_ins, file.paper, cards, file.contest),
    )


def _rankings(lines: Sequence[_BallotLine], candidates: Sequence[str]) -> NDArray[np.int16]:
    number_of = {name: number for number, name in enumerate(candidates)}
    rows = [line.ranking for line in lines]
    require("R3", all(len(set(row)) == len(row) for row in rows), "a ranking names somebody twice")
    require(
        "R3", set(chain(*rows)) <= set(candidates), "a ranking names one who is not a candidate"
    )
    lengths = np.array([len(row) for row in rows])
    rankings = np.full((len(rows), lengths.max()), -1, np.int16)
    filled = np.arange(lengths.max()) < lengths[:, None]
    rankings[filled] = np.fromiter(map(number_of.__getitem__, chain(*rows)), np.int16)
    return rankings


def _columns(lists: _CardLists, counts: NDArray[np.int64], informal: int) -> CardColumns:
    size = len(lists.ballots)
    places = (lists.counties, lists.tabulators, lists.batches, lists.place_names)
    given = [
        each for each in (lists.ids, *places, lists.positions, lists.boxes) if each is not None
    ]
    require("R4", all(len(each) == size for each in given), "the lists of cards differ in length")
    rows = np.array([-1 if row is None else row for row in lists.ballots], np.int64)
    require("R4", rows.max(initial=-1) < len(counts), "a card has no such ranking")
    blank, *found = np.bincount(rows + 1, minlength=len(counts) + 1).tolist()
    require(
        "R4",
        found == counts.tolist() and blank <= informal,
        "the cards do not add up to the totals",
    )
    require("R5", lists.ids is None or len(set(lists.ids)) == size, "two cards have one id")
    ids = None if lists.ids is None else np.array(lists.ids, np.dtypes.StringDType())
    if lists.batches is None:
        require("R6", lists.positions is None and not any(places), "cards have places but no batch")
        require("R6", ids is not None, "cards need ids or batches")
        return CardColumns(rows, ids)
    numbers: dict[Any, int] = {}
    keys = zip(*(each or [""] * size for each in places), strict=True)
    batch_of = np.array([numbers.setdefault(key, len(numbers)) for key in keys], np.int64)
    positions = None if lists.positions is None else np.array(lists.positions, np.int64)
    if positions is not None:
        slots = np.unique(batch_of * (_MOST_CARDS + 1) + positions)
        require("R6", len(slots) == size, "two cards have one place")
    return CardColumns(rows, ids, tuple(numbers), batch_of, positions)
