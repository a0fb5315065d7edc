"""The native JSON, described by models/election.schema.json."""

import json
from collections.abc import Iterable, Sequence
from itertools import chain
from typing import Any

import numpy as np
from numpy.typing import NDArray

from stvrla_opt.election import END, BallotPaper, CardRecords, Election, Group
from stvrla_opt.election.model import check_names, check_rules, number_names
from stvrla_opt.errors import InputError
from stvrla_opt.formats.cards import INFORMAL, CardCollector, id_fault, location_fault
from stvrla_opt.formats.draft import Draft
from stvrla_opt.formats.json_values import (
    as_list,
    as_object,
    as_text,
    as_texts,
    as_whole,
    as_wholes,
    check_lists,
    column,
)
from stvrla_opt.formats.rows import Labels, chunks, coded_rows
from stvrla_opt.formats.values import clean, shown

FORMAT = "stvrla-election/1"
FIELDS = (
    "$schema",
    "format",
    "name",
    "seats",
    "rules",
    "candidates",
    "withdrawn",
    "write_ins",
    "reported_winners",
    "tie_decisions",
    "paper",
    "informal",
    "ballots",
    "cards",
)
_BALLOT_FIELDS = ("ranking", "count")
_PAPER_FIELDS = ("marks", "least_below", "groups")
_GROUP_FIELDS = ("label", "name", "candidates", "tickets")
_CARD_FIELDS = ("ids", "ballots", "tabulators", "batches", "positions")


def read_native(document: dict[str, Any]) -> Draft:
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
    return Draft(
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
        paper=_paper(fields.get("paper", {}), number_of),
        records=_cards(fields["cards"], counts, informal) if "cards" in fields else None,
    )


def _check_format(value: object) -> None:
    stated = as_text(value, "format")
    if stated.startswith("stvrla-election/") and stated != FORMAT:
        raise InputError(
            f"the format is {shown(stated)}, but this version reads {FORMAT!r}; upgrade stvrla-opt"
        )
    if stated != FORMAT:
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
    return BallotPaper(
        _rules(fields.get("marks"), "paper.marks"),
        tuple(groups.values()),
        as_whole(fields.get("least_below", 1), "paper.least_below", least=1),
    )


def _cards(value: object, counts: NDArray[np.int64], informal: int) -> CardRecords | None:
    fields = as_object(value, "cards", _CARD_FIELDS)
    ids = as_texts(fields.get("ids"), "cards.ids")
    located = not fields.keys() <= {"ids", "ballots"}
    for key in {"ballots", *fields, *(("batches", "positions") if located else ())}:
        if len(as_list(fields.get(key), f"cards.{key}")) != len(ids):
            raise InputError(f"cards.{key} must have one entry for each of cards.ids")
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
    collector = CardCollector()
    collector.add(
        ids,
        as_texts(fields.get("tabulators", []), "cards.tabulators"),
        as_texts(fields["batches"], "cards.batches") if located else None,
        as_wholes(fields["positions"], "cards.positions[{}]") if located else None,
    )
    records = collector.records(rows)
    if records is not None:
        fault = id_fault(records) or (records.locations and location_fault(records.locations))
        if fault:
            raise InputError(f"cards: {fault}")
    return records


def election_json(election: Election) -> str:
    """The election as native JSON, a ballot a line. Reading it gives the same election."""
    optional = {
        "withdrawn": election.withdrawn,
        "write_ins": election.write_ins,
        "reported_winners": election.reported_winners,
        "tie_decisions": election.tie_decisions,
        "paper": _paper_json(election.paper),
    }
    fields = {
        "format": FORMAT,
        "name": election.name,
        "seats": int(election.seats),
        "rules": election.rules,
        "candidates": election.candidates,
        **{key: value for key, value in optional.items() if value},
        "informal": int(election.informal),
    }
    parts = [f' "{key}": {_dump(value)}' for key, value in fields.items()]
    parts.append(' "ballots": [\n' + ",\n".join(_ballot_lines(election)) + "\n ]")
    if election.records is not None:
        parts.append(' "cards": {\n' + ",\n".join(_card_lines(election.records)) + "\n }")
    return "{\n" + ",\n".join(parts) + "\n}\n"


def _dump(value: object) -> str:
    """Names stay readable, unless they hold characters that a terminal would act on."""
    text = json.dumps(value, ensure_ascii=False)
    return text if text.isprintable() else json.dumps(value)


def _paper_json(paper: BallotPaper) -> dict[str, object]:
    groups = [
        {"label": group.label, "name": group.name, "candidates": group.candidates}
        | ({"tickets": group.tickets} if group.tickets else {})
        for group in paper.groups
    ]
    least_below = paper.least_below if paper.least_below > 1 else None
    fields = {"marks": paper.marks, "least_below": least_below, "groups": groups}
    return {key: value for key, value in fields.items() if value}


def _ballot_lines(election: Election) -> Iterable[str]:
    names = [_dump(name) for name in election.candidates]
    for row, count in zip(election.rankings, election.counts.tolist(), strict=True):
        ranking = ", ".join([names[number] for number in row.tolist() if number != END])
        yield f'  {{"ranking": [{ranking}], "count": {count}}}'


def _card_lines(records: CardRecords) -> Iterable[str]:
    columns: dict[str, Iterable[object]] = {
        "ids": records.ids,
        "ballots": (None if row < 0 else row for row in map(int, records.rows)),
    }
    if (places := records.locations) is not None:
        batches: Sequence[tuple[str, str]] = places.batches
        columns["tabulators"] = (batches[batch][0] for batch in places.batch_of)
        columns["batches"] = (batches[batch][1] for batch in places.batch_of)
        columns["positions"] = map(int, places.positions)
    for key, values in columns.items():
        yield f'  "{key}": [{", ".join(_dump(chunk)[1:-1] for chunk in chunks(values))}]'
