"""ConcreteSTV's JSON. Candidates and parties are referred to by index, from 0."""

from collections.abc import Sequence
from itertools import chain
from typing import Any

import numpy as np

from stvrla_opt.election import END, BallotPaper, Group, Rankings, pad_rankings
from stvrla_opt.election.marks import expand_groups
from stvrla_opt.election.model import check_names
from stvrla_opt.errors import InputError
from stvrla_opt.formats.ballots.filed import FiledContest
from stvrla_opt.formats.ballots.rows import RowStack, check_candidates, coded_rows
from stvrla_opt.formats.ballots.senate import UNGROUPED, group_members, senate_paper
from stvrla_opt.formats.files.json_values import (
    as_list,
    as_object,
    as_text,
    as_whole,
    as_wholes,
    check_lists,
    column,
)
from stvrla_opt.formats.limits import check_shape
from stvrla_opt.formats.values import clean, distinct_names
from stvrla_opt.rules import RULES

_FIELDS = (
    "metadata",
    "atl",
    "btl",
    "informal",
    "atl_types",
    "btl_types",
    "atl_transfer_values",
    "btl_transfer_values",
)
_SIGNS = {"aec": "senate", "nsw local": "nsw", "portland": "portland", "minneapolis": "minneapolis"}


def is_concretestv(document: dict[str, Any]) -> bool:
    return "metadata" in document and not document.keys() & {"format", "ballots"}


def read_concretestv(document: dict[str, Any]) -> FiledContest:
    as_object(document, "the election", _FIELDS)
    for field in ("atl_transfer_values", "btl_transfer_values"):
        if document.get(field):
            raise InputError(f"{field}: ballots that start at a value other than 1 are not covered")
    metadata = as_object(document["metadata"], "metadata")
    names = _candidates(metadata)
    parties = _parties(metadata, names)
    stack = RowStack()
    btl = as_list(document.get("btl", []), "btl")
    below = _indexes(column(btl, "candidates", "btl"), len(names), "btl[{}].candidates")
    stack.add(below, as_wholes(column(btl, "n", "btl"), "btl[{}].n"))
    atl = as_list(document.get("atl", []), "atl")
    stack.add(_above(atl, parties, names), as_wholes(column(atl, "n", "atl"), "atl[{}].n"))

    title = as_object(metadata.get("name") or {}, "metadata.name")
    year, authority, event, electorate = (
        clean(as_text(str(title.get(key) or ""), f"metadata.name.{key}"))
        for key in ("year", "authority", "name", "electorate")
    )
    about = f"{authority} {event}".casefold()
    jurisdiction = next((rule for sign, rule in _SIGNS.items() if sign in about), None)
    seats = metadata.get("vacancies")
    notes = []
    if metadata.get("tie_resolutions"):
        notes.append("The file's tie resolutions are not applied; give them with --tie.")
    if metadata.get("secondary_vacancies"):
        notes.append("The file's secondary vacancies are not counted.")
    return FiledContest(
        names,
        *stack.stacked(),
        seats=None if seats is None else as_whole(seats, "metadata.vacancies", least=1),
        informal=as_whole(document.get("informal", 0), "informal"),
        jurisdiction=jurisdiction,
        name=" ".join(dict.fromkeys(filter(None, (event, electorate, year)))),
        winners=_named(metadata.get("results"), names, "metadata.results"),
        withdrawn=_named(metadata.get("excluded"), names, "metadata.excluded"),
        paper=_paper(jurisdiction, parties, len(names)),
        notes=notes,
    )


def _indexes(rows: Sequence[Any], size: int, place: str, kind: str = "candidate") -> Rankings:
    check_lists(rows, int, place)
    return coded_rows(rows, {index: index for index in range(size)}, place.format, kind)


def _named(value: object, names: Sequence[str], place: str) -> tuple[str, ...]:
    indexes = [] if value is None else as_list(value, place)
    _indexes([indexes], len(names), place)
    return tuple(names[index] for index in indexes)


def _candidates(metadata: dict[str, Any]) -> list[str]:
    place = "metadata.candidates"
    given = column(as_list(metadata.get("candidates"), place), "name", place)
    check_candidates(len(given))
    names = distinct_names([as_text(name, f"{place}[{i}].name") for i, name in enumerate(given)])
    check_names(names)
    return names


def _parties(metadata: dict[str, Any], names: Sequence[str]) -> list[Group]:
    """Every party, with or without a box. `atl_allowed` is unreliable, so it is not consulted."""
    items = as_list(metadata.get("parties") or [], "metadata.parties")
    check_candidates(len(items))
    parties = []
    for index, item in enumerate(items):
        place = f"metadata.parties[{index}]"
        party = as_object(item, place)
        tickets = as_list(party.get("tickets") or [], f"{place}.tickets")
        parties.append(
            Group(
                clean(as_text(party.get("column_id") or "", f"{place}.column_id")),
                clean(as_text(party.get("name") or "", f"{place}.name")),
                _named(party.get("candidates"), names, f"{place}.candidates"),
                tuple(_named(ticket, names, f"{place}.tickets") for ticket in tickets),
            )
        )
    members = list(chain.from_iterable(party.candidates for party in parties))
    if len(set(members)) < len(members):
        raise InputError("metadata.parties: a candidate is in two parties")
    return parties


def _above(atl: list[Any], parties: Sequence[Group], names: Sequence[str]) -> Rankings:
    ranked = _indexes(column(atl, "parties", "atl"), len(parties), "atl[{}].parties", "party")
    check_shape(len(atl), len(names))
    by_group = expand_groups(ranked, group_members(parties, names))
    rankings = np.pad(by_group, ((0, 0), (0, len(names))), constant_values=END)[:, : len(names) + 1]
    for row, index in enumerate(column(atl, "ticket_index", "atl")):
        if index is None:
            continue
        tickets = parties[ranked[row, 0]].tickets if atl[row]["parties"] else ()
        if type(index) is not int or not 0 <= index < len(tickets):
            raise InputError(f"atl[{row}].ticket_index must pick one of its party's tickets")
        ticket = pad_rankings([[names.index(name) for name in tickets[index]]])[0]
        rankings[row] = END
        rankings[row, : len(ticket)] = ticket
    return rankings


def _paper(jurisdiction: str | None, parties: Sequence[Group], candidates: int) -> BallotPaper:
    boxes = {party.label: party for party in parties if party.label not in ("", UNGROUPED)}
    groups = tuple(boxes.values())
    if jurisdiction == "senate" and not any(group.tickets for group in groups):
        return senate_paper(groups, candidates)
    return BallotPaper(RULES[jurisdiction].marks if jurisdiction else None, groups)
