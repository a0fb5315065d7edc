"""ConcreteSTV's JSON. Candidates and parties are referred to by index, from 0."""

from collections.abc import Sequence
from itertools import chain
from typing import Any

import numpy as np
from msgspec import Struct

from stvrla_opt.election import END, BallotPaper, Group, Rankings, pad_rankings
from stvrla_opt.election.marks import expand_groups
from stvrla_opt.election.model import check_names
from stvrla_opt.errors import InputError
from stvrla_opt.formats.ballots.filed import FiledContest
from stvrla_opt.formats.ballots.rows import RowStack, check_candidates, coded_rows
from stvrla_opt.formats.ballots.senate import UNGROUPED, group_members, senate_paper
from stvrla_opt.formats.files.json_values import converted
from stvrla_opt.formats.limits import check_shape
from stvrla_opt.formats.native_layout import OneOrMore, ZeroOrMore
from stvrla_opt.formats.values import clean, distinct_names
from stvrla_opt.rules import RULES

_SIGNS = {"aec": "senate", "nsw local": "nsw", "portland": "portland", "minneapolis": "minneapolis"}


class _Candidate(Struct):
    name: str


class _Party(Struct):
    column_id: str | None = None
    name: str | None = None
    candidates: list[int] | None = None
    tickets: list[list[int]] | None = None


class _Metadata(Struct):
    candidates: list[_Candidate]
    name: dict[str, Any] | None = None
    parties: list[_Party] | None = None
    vacancies: OneOrMore | None = None
    results: list[int] | None = None
    excluded: list[int] | None = None
    tie_resolutions: Any = None
    secondary_vacancies: Any = None


class _Below(Struct, gc=False):
    candidates: list[int]
    n: ZeroOrMore


class _Above(Struct, gc=False):
    parties: list[int]
    n: ZeroOrMore
    ticket_index: int | None = None


class _Votes(Struct, forbid_unknown_fields=True):
    metadata: _Metadata
    atl: tuple[_Above, ...] = ()
    btl: tuple[_Below, ...] = ()
    informal: ZeroOrMore = 0
    atl_types: Any = None
    btl_types: Any = None
    atl_transfer_values: Any = None
    btl_transfer_values: Any = None


def read_concretestv(document: dict[str, Any]) -> FiledContest:
    file = converted(document, _Votes)
    for field in ("atl_transfer_values", "btl_transfer_values"):
        if getattr(file, field):
            raise InputError(f"{field}: ballots that start at a value other than 1 are not covered")
    metadata = file.metadata
    check_candidates(max(len(metadata.candidates), len(metadata.parties or ())))
    names = distinct_names([candidate.name for candidate in metadata.candidates])
    check_names(names)
    parties = _parties(metadata.parties or (), names)
    stack = RowStack()
    below = _indexes([vote.candidates for vote in file.btl], len(names), "btl[{}].candidates")
    stack.add(below, [vote.n for vote in file.btl])
    stack.add(_above(file.atl, parties, names), [vote.n for vote in file.atl])

    year, authority, event, electorate = (
        clean(str((metadata.name or {}).get(key) or ""))
        for key in ("year", "authority", "name", "electorate")
    )
    about = f"{authority} {event}".casefold()
    jurisdiction = next((rule for sign, rule in _SIGNS.items() if sign in about), None)
    notes = []
    if metadata.tie_resolutions:
        notes.append("The file's tie resolutions are not applied; give them with --tie.")
    if metadata.secondary_vacancies:
        notes.append("The file's secondary vacancies are not counted.")
    return FiledContest(
        names,
        *stack.stacked(),
        seats=metadata.vacancies,
        informal=file.informal,
        jurisdiction=jurisdiction,
        name=" ".join(dict.fromkeys(filter(None, (event, electorate, year)))),
        winners=_named(metadata.results, names, "metadata.results"),
        withdrawn=_named(metadata.excluded, names, "metadata.excluded"),
        paper=_paper(jurisdiction, parties, len(names)),
        notes=notes,
    )


def _indexes(rows: Sequence[list[int]], size: int, place: str, kind: str = "candidate") -> Rankings:
    return coded_rows(rows, {index: index for index in range(size)}, place.format, kind)


def _named(indexes: list[int] | None, names: Sequence[str], place: str) -> tuple[str, ...]:
    _indexes([indexes or []], len(names), place)
    return tuple(names[index] for index in indexes or ())


def _parties(listed: Sequence[_Party], names: Sequence[str]) -> list[Group]:
    """Every party, with or without a box. `atl_allowed` is unreliable, so it is not consulted."""
    parties = [
        Group(
            clean(party.column_id or ""),
            clean(party.name or ""),
            _named(party.candidates, names, f"metadata.parties[{at}].candidates"),
            tuple(_named(t, names, f"metadata.parties[{at}].tickets") for t in party.tickets or ()),
        )
        for at, party in enumerate(listed)
    ]
    members = list(chain.from_iterable(party.candidates for party in parties))
    if len(set(members)) < len(members):
        raise InputError("metadata.parties: a candidate is in two parties")
    return parties


def _above(atl: Sequence[_Above], parties: Sequence[Group], names: Sequence[str]) -> Rankings:
    ranked = _indexes([vote.parties for vote in atl], len(parties), "atl[{}].parties", "party")
    check_shape(len(atl), len(names))
    by_group = expand_groups(ranked, group_members(parties, names))
    rankings = np.pad(by_group, ((0, 0), (0, len(names))), constant_values=END)[:, : len(names) + 1]
    for row, vote in enumerate(atl):
        if (index := vote.ticket_index) is None:
            continue
        tickets = parties[ranked[row, 0]].tickets if vote.parties else ()
        if not 0 <= index < len(tickets):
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
