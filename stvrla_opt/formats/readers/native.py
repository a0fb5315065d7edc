"""The native JSON, described by models/election.schema.json."""

from dataclasses import asdict, replace
from itertools import chain
from typing import Any, get_args

import numpy as np
from numpy.typing import NDArray

from stvrla_opt.election import BallotPaper, Boxes, CardRecords, Group, ReadOptions, Setting, Stated
from stvrla_opt.election.model import check_names, check_rules, number_names
from stvrla_opt.errors import InputError, about_file
from stvrla_opt.formats.ballots.cards import INFORMAL, TEXT, CardCollector, id_fault, location_fault
from stvrla_opt.formats.ballots.filed import FiledContest
from stvrla_opt.formats.ballots.rows import Labels, coded_rows
from stvrla_opt.formats.files.json_values import (
    as_list,
    as_object,
    as_text,
    as_texts,
    as_whole,
    as_wholes,
    check_lists,
    column,
)
from stvrla_opt.formats.limits import MAX_RANKS
from stvrla_opt.formats.values import clean, shown
from stvrla_opt.rules import RULES
from stvrla_opt.rules.marks import SETTINGS, MarksRule

FORMATS = ("stvrla-election/1", "stvrla-election/2", "stvrla-election/3")
"""Each version only adds fields, so one reader takes all."""
FORMAT = FORMATS[-1]
FIELDS = (
    "$schema",
    "format",
    "name",
    "contest",
    "seats",
    "rules",
    "candidates",
    "withdrawn",
    "write_ins",
    "reported_winners",
    "tie_decisions",
    "paper",
    "assumed",
    "source",
    "informal",
    "ballots",
    "cards",
    "export",
)
_BALLOT_FIELDS = ("ranking", "count")
_PAPER_FIELDS = ("marks", "ranks", "not_votes", "least_below", "groups", "order", "kind")
_SOURCE_FIELDS = ("seats", "rules", "winners", "informal", "options", "notes")
_GROUP_FIELDS = ("label", "name", "candidates", "tickets")
_NUMBER_FIELDS = ("ballots", "positions")
_PLACE_FIELDS = ("tabulators", "batches", "positions", "place_names", "counties")


def is_native(document: dict[str, Any]) -> bool:
    return not document.keys().isdisjoint(("format", "ballots"))


def read_native(document: dict[str, Any]) -> FiledContest:
    _check_format(document.get("format", FORMAT))
    as_object(document, "the election", FIELDS)
    fields = {key: value for key, value in document.items() if value is not None}
    standing = as_texts(fields.get("candidates"), "candidates")
    check_names(standing)
    withdrawn = as_texts(fields.get("withdrawn", []), "withdrawn")
    names = standing + [name for name in withdrawn if name not in standing]
    check_names(names)
    number_of = {name: number for number, name in enumerate(names)}

    ballots = as_list(fields.get("ballots"), "ballots")
    rows = column(ballots, "ranking", "ballots")
    if not set(chain.from_iterable(ballots)) <= set(_BALLOT_FIELDS):
        for index, ballot in enumerate(ballots):
            as_object(ballot, f"ballots[{index}]", _BALLOT_FIELDS)
    check_lists(rows, str, "ballots[{}].ranking")
    padded = Labels({clean(name): number for name, number in number_of.items()} | number_of)
    rankings = coded_rows(rows, padded, "ballots[{}].ranking".format)
    counts = np.array(as_wholes(column(ballots, "count", "", 1), "ballots[{}].count"), np.int64)
    informal = as_whole(fields.get("informal", 0), "informal")
    ties = as_list(fields.get("tie_decisions", []), "tie_decisions")
    source = as_object(fields.get("source", {}), "source", _SOURCE_FIELDS)
    paper = _paper(fields.get("paper", {}), number_of)
    return FiledContest(
        names,
        rankings,
        counts,
        seats=as_whole(fields["seats"], "seats", least=1) if "seats" in fields else None,
        informal=informal,
        rules=_rules(fields.get("rules"), "rules"),
        name=as_text(fields.get("name", ""), "name"),
        winners=_names(fields.get("reported_winners", []), number_of, "reported_winners"),
        ties=[_names(tie, number_of, f"tie_decisions[{i}]") for i, tie in enumerate(ties)],
        withdrawn=_names(withdrawn, number_of, "withdrawn"),
        write_ins=_names(fields.get("write_ins", []), number_of, "write_ins"),
        paper=paper,
        records=_cards(fields["cards"], counts, informal, paper) if "cards" in fields else None,
        notes=as_texts(source.get("notes", []), "source.notes"),
        assumed=_assumed(fields.get("assumed", [])),
        source=_source(source),
        applied=_options(source.get("options", {})),
        contest=as_text(fields["contest"], "contest") if "contest" in fields else None,
        export=_export(fields["export"]) if "export" in fields else None,
        ordered=False,
        converted=True,
    )


def _assumed(value: object) -> list[Setting]:
    given = as_texts(value, "assumed")
    as_object(dict.fromkeys(given), "assumed", get_args(Setting))
    return [setting for setting in get_args(Setting) if setting in given]


def _source(fields: dict[str, Any]) -> Stated:
    return Stated(
        seats=as_whole(fields["seats"], "source.seats", least=1) if "seats" in fields else None,
        rules=_rules(fields.get("rules"), "source.rules"),
        winners=tuple(as_texts(fields.get("winners", []), "source.winners")),
        informal=as_whole(fields.get("informal", 0), "source.informal"),
    )


def _options(value: object) -> ReadOptions:
    given = as_object(value, "source.options", list(asdict(ReadOptions())))
    with about_file("source.options"):
        return ReadOptions(**given)


def _marks(value: object) -> MarksRule | None:
    """A counting rule's name, or each setting."""
    if not isinstance(value, dict):
        name = _rules(value, "paper.marks")
        return None if name is None else RULES[name].marks
    for setting, choice in as_object(value, "paper.marks", SETTINGS).items():
        if choice not in SETTINGS[setting]:
            allowed = " or ".join(SETTINGS[setting])
            raise InputError(f"paper.marks.{setting} must be {allowed}, but is {shown(choice)}")
    return MarksRule(**value)


def _check_format(value: object) -> None:
    stated = as_text(value, "format")
    if stated in FORMATS:
        return
    if stated.startswith("stvrla-election/"):
        raise InputError(
            f"the format is {shown(stated)}, but this version reads {FORMAT!r}; upgrade stvrla-opt"
        )
    raise InputError(f"this is a {shown(stated)} file, not an election ({FORMAT!r})")


def _rules(value: object, place: str) -> str | None:
    if value is None:
        return None
    rules = clean(as_text(value, place)).lower()
    check_rules(rules)
    return rules


def _names(value: object, number_of: dict[str, int], place: str) -> tuple[str, ...]:
    names = as_texts(value, place)
    number_names(number_of, names, place)
    return tuple(names)


def _paper(value: object, number_of: dict[str, int]) -> BallotPaper:
    fields = as_object(value, "paper", _PAPER_FIELDS)
    groups: dict[str, Group] = {}
    for index, item in enumerate(as_list(fields.get("groups", []), "paper.groups")):
        place = f"paper.groups[{index}]"
        group = as_object(item, place, _GROUP_FIELDS)
        label = as_text(group.get("label"), f"{place}.label")
        if label in groups:
            raise InputError(f"{place}: the label {shown(label)} appears twice")
        tickets = as_list(group.get("tickets", []), f"{place}.tickets")
        groups[label] = Group(
            label,
            as_text(group.get("name", ""), f"{place}.name"),
            _names(group.get("candidates"), number_of, f"{place}.candidates"),
            tuple(_names(ticket, number_of, f"{place}.tickets") for ticket in tickets),
        )
    members = chain.from_iterable(group.candidates for group in groups.values())
    number_names(number_of, members, "paper.groups")
    not_votes = as_texts(fields.get("not_votes", []), "paper.not_votes")
    for label in number_of.keys() & not_votes:
        raise InputError(f"paper.not_votes: {shown(label)} is a candidate")
    order = _names(fields.get("order", []), number_of, "paper.order")
    if len(order) not in (0, len(number_of)):
        raise InputError("paper.order must list every candidate, the withdrawn included")
    if fields.get("kind") not in (None, "ovals", "boxes"):
        raise InputError("paper.kind must be ovals or boxes")
    return BallotPaper(
        _marks(fields.get("marks")),
        tuple(groups.values()),
        as_whole(fields.get("least_below", 1), "paper.least_below", least=1),
        as_whole(fields["ranks"], "paper.ranks", 1, MAX_RANKS) if "ranks" in fields else None,
        tuple(not_votes),
        order,
        fields.get("kind"),
    )


def _cards(
    value: object, counts: NDArray[np.int64], informal: int, paper: BallotPaper
) -> CardRecords | None:
    fields = as_object(value, "cards", ("ids", "ballots", "boxes", *_PLACE_FIELDS))
    needed = ["batches"] if fields.keys() & _PLACE_FIELDS else ["ids"]
    cards = len(as_list(fields.get("ballots"), "cards.ballots"))
    for key in (*needed, *fields):
        if len(as_list(fields.get(key), f"cards.{key}")) != cards:
            raise InputError(f"cards.{key} must have one entry for each of cards.ballots")
    given = [INFORMAL if row is None else row for row in fields["ballots"]]
    rows = np.array(as_wholes(given, "cards.ballots[{}]", INFORMAL, len(counts) - 1), np.int64)
    blank, *found = np.bincount(rows + 1, minlength=len(counts) + 1)
    for index in np.flatnonzero(found != counts)[:1]:
        raise InputError(
            f"ballots[{index}] has a count of {counts[index]:,}, "
            f"but cards.ballots points to it {found[index]:,} times"
        )
    if blank > informal:
        raise InputError(f"cards has {blank:,} informal cards, but informal is {informal:,}")
    records = _listed(fields, "cards", rows)
    if records is None or "boxes" not in fields:
        return records
    width = len(paper.groups) + len(paper.order)
    return replace(records, boxes=Boxes(np.array(fields["boxes"], TEXT), width))


def _export(value: object) -> CardRecords | None:
    return _listed(as_object(value, "export", ("ids", *_PLACE_FIELDS)), "export", None)


def _listed(
    fields: dict[str, Any], place: str, rows: NDArray[np.int64] | None
) -> CardRecords | None:
    texts = {key: as_texts(fields[key], f"{place}.{key}") for key in fields.keys() - _NUMBER_FIELDS}
    collector = CardCollector()
    collector.add(
        texts.get("ids"),
        texts.get("tabulators"),
        texts.get("batches"),
        as_wholes(fields["positions"], "cards.positions[{}]") if "positions" in fields else None,
        counties=texts.get("counties"),
        place_names=texts.get("place_names"),
    )
    records = collector.records(rows)
    if records is not None:
        fault = id_fault(records) or (records.locations and location_fault(records.locations))
        if fault:
            raise InputError(f"cards: {fault}")
    return records
