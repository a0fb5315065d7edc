"""The native JSON, whose fields are in `native_layout`."""

from dataclasses import fields, replace
from itertools import chain
from typing import Any, get_args

import numpy as np
from msgspec.structs import asdict
from numpy.typing import NDArray

from stvrla_opt.election import BallotPaper, Boxes, CardRecords, Group, ReadOptions, Setting, Stated
from stvrla_opt.election.model import check_names, check_rules, number_names
from stvrla_opt.errors import InputError, about_file
from stvrla_opt.formats.ballots.cards import INFORMAL, TEXT, CardCollector, id_fault, location_fault
from stvrla_opt.formats.ballots.filed import FiledContest
from stvrla_opt.formats.ballots.rows import Labels, coded_rows
from stvrla_opt.formats.files.json_values import converted
from stvrla_opt.formats.native_layout import (
    Format,
    NativeCards,
    NativeElection,
    NativeExport,
    NativeMarks,
    NativePaper,
)
from stvrla_opt.formats.values import clean, shown
from stvrla_opt.rules import RULES
from stvrla_opt.rules.marks import MarksRule


def read_native(document: dict[str, Any]) -> FiledContest:
    _check_format(document.get("format"))
    file = converted({k: v for k, v in document.items() if v is not None}, NativeElection)
    check_names(file.candidates)
    names = [*file.candidates, *(name for name in file.withdrawn if name not in file.candidates)]
    check_names(names)
    number_of = {name: number for number, name in enumerate(names)}
    for place, listed in (
        ("withdrawn", file.withdrawn),
        ("write_ins", file.write_ins),
        ("reported_winners", file.reported_winners or ()),
        *((f"tie_decisions[{index}]", tie) for index, tie in enumerate(file.tie_decisions)),
    ):
        number_names(number_of, listed, place)
    padded = Labels({clean(name): number for name, number in number_of.items()} | number_of)
    rows = [ballot.ranking for ballot in file.ballots]
    counts = np.array([ballot.count for ballot in file.ballots], np.int64)
    paper, source = _paper(file.paper, number_of), file.source
    return FiledContest(
        names,
        coded_rows(rows, padded, "ballots[{}].ranking".format),
        counts,
        seats=file.seats,
        informal=file.informal,
        rules=_rules(file.rules),
        name=file.name,
        winners=file.reported_winners,
        ties=file.tie_decisions,
        withdrawn=file.withdrawn,
        write_ins=file.write_ins,
        paper=paper,
        records=_records(file.cards, counts, file.informal, paper) if file.cards else None,
        notes=source.notes,
        assumed=[setting for setting in get_args(Setting) if setting in file.assumed],
        source=Stated(source.seats, _rules(source.rules), source.winners, informal=source.informal),
        applied=_options(source.options),
        contest=file.contest,
        export=_listed(file.export, "export") if file.export else None,
        ordered=False,
        converted=True,
    )


def _check_format(stated: object) -> None:
    known = get_args(Format)
    if not isinstance(stated, str) or stated in known:
        return
    if stated.startswith("stvrla-election/"):
        raise InputError(
            f"the format is {shown(stated)}, but this version reads {known[-1]!r}; "
            "upgrade stvrla-opt"
        )
    raise InputError(f"this is a {shown(stated)} file, not an election ({known[-1]!r})")


def _rules(name: str | None) -> str | None:
    if name is not None:
        check_rules(name := clean(name).lower())
    return name


def _options(given: dict[str, Any]) -> ReadOptions:
    with about_file("source.options"):
        for name in given.keys() - {option.name for option in fields(ReadOptions)}:
            raise InputError(f"unknown field {shown(name)}")
        return ReadOptions(**given)


def _marks(marks: str | NativeMarks | None) -> MarksRule | None:
    """A counting rule's name, or each setting."""
    if isinstance(marks, NativeMarks):
        return MarksRule(**asdict(marks))
    name = _rules(marks)
    return None if name is None else RULES[name].marks


def _paper(paper: NativePaper, number_of: dict[str, int]) -> BallotPaper:
    groups: dict[str, Group] = {}
    for index, group in enumerate(paper.groups):
        if group.label in groups:
            raise InputError(f"paper.groups[{index}]: the label {shown(group.label)} appears twice")
        for ticket in group.tickets:
            number_names(number_of, ticket, f"paper.groups[{index}].tickets")
        groups[group.label] = Group(**asdict(group))
    members = chain.from_iterable(group.candidates for group in paper.groups)
    number_names(number_of, members, "paper.groups")
    for label in number_of.keys() & paper.not_votes:
        raise InputError(f"paper.not_votes: {shown(label)} is a candidate")
    if len(number_names(number_of, paper.order, "paper.order")) not in (0, len(number_of)):
        raise InputError("paper.order must list every candidate, the withdrawn included")
    read: dict[str, Any] = {"marks": _marks(paper.marks), "groups": tuple(groups.values())}
    return BallotPaper(**asdict(paper) | read)


def _records(
    cards: NativeCards, counts: NDArray[np.int64], informal: int, paper: BallotPaper
) -> CardRecords | None:
    rows = np.array([INFORMAL if row is None else row for row in cards.ballots], np.int64)
    for card in np.flatnonzero(rows >= len(counts))[:1]:
        raise InputError(f"cards.ballots[{card}] must be at most {len(counts) - 1:,}")
    blank, *found = np.bincount(rows + 1, minlength=len(counts) + 1)
    for index in np.flatnonzero(found != counts)[:1]:
        raise InputError(
            f"ballots[{index}] has a count of {counts[index]:,}, "
            f"but cards.ballots points to it {found[index]:,} times"
        )
    if blank > informal:
        raise InputError(f"cards has {blank:,} informal cards, but informal is {informal:,}")
    records = _listed(cards, "cards", rows)
    if records is None or cards.boxes is None:
        return records
    boxes = Boxes(np.array(cards.boxes, TEXT), len(paper.groups) + len(paper.order))
    for card in np.flatnonzero(np.strings.count(boxes.texts, ",") >= boxes.width)[:1]:
        raise InputError(f"cards.boxes[{card}] has more boxes than paper.groups and paper.order")
    return replace(records, boxes=boxes)


def _listed(
    cards: NativeExport, place: str, rows: NDArray[np.int64] | None = None
) -> CardRecords | None:
    lengths = {key: len(column) for key, column in asdict(cards).items() if column is not None}
    needed = "batches" if lengths.keys() - {"ids", "ballots", "boxes"} else "ids"
    if needed not in lengths:
        raise InputError(f"{place}.{needed} must be a list, but is missing or null")
    for key in (key for key, length in lengths.items() if length != lengths[needed]):
        raise InputError(f"{place}.{key} must have one entry for each of {place}.{needed}")
    collector = CardCollector()
    collector.add(
        cards.ids,
        cards.tabulators,
        cards.batches,
        cards.positions,
        counties=cards.counties,
        place_names=cards.place_names,
    )
    records = collector.records(rows)
    if records is not None:
        fault = id_fault(records) or (records.locations and location_fault(records.locations))
        if fault:
            raise InputError(f"{place}: {fault}")
    return records
