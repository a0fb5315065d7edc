"""Dominion's JSON export: manifests of contests and candidates, and files of sessions."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import replace
from functools import partial

from stvrla_opt.election import ReadOptions
from stvrla_opt.election.marks import is_write_in
from stvrla_opt.election.records import REDACTED
from stvrla_opt.errors import InputError, about_file
from stvrla_opt.formats.ballots.cards import CardCollector
from stvrla_opt.formats.ballots.contests import choose_contest_id
from stvrla_opt.formats.ballots.filed import FiledContest
from stvrla_opt.formats.ballots.ovals import OvalList, candidate_names
from stvrla_opt.formats.files.fields import (
    Record,
    as_record,
    number_of,
    records_of,
    text_of,
    truth_of,
    values_of,
)
from stvrla_opt.formats.files.folder import Folder
from stvrla_opt.formats.files.json_stream import json_records
from stvrla_opt.formats.files.source import Source
from stvrla_opt.formats.limits import MAX_RANKS
from stvrla_opt.formats.values import some
from stvrla_opt.wording import counted

_SESSIONS = r"CvrExport.*\.json"
_INVALID_CONTEST = 7
"""The outstack condition of a contest that the voter was not entitled to."""
_IMAGE_NUMBER = re.compile(r"[0-9]+_[0-9]+_([0-9]{1,9})[^\\/_]*$")


def is_dominion_json(folder: Folder) -> bool:
    return bool(folder.named(_SESSIONS) or folder.named(r"ContestManifest\.json"))


def read_dominion_json(folder: Folder, options: ReadOptions) -> FiledContest:
    contests = {text_of(contest, "Id"): contest for contest in _manifest(folder, "Contest")}
    ranked = {
        key: text_of(contest, "Description")
        for key, contest in contests.items()
        if number_of(contest, "NumOfRanks", most=MAX_RANKS)
    }
    key = choose_contest_id(ranked, options.contest)
    people = [c for c in _manifest(folder, "Candidate") if text_of(c, "ContestId") == key]
    ids = [text_of(person, "Id") for person in people]
    if len(set(ids)) < len(ids):
        raise InputError("CandidateManifest.json: two candidates have the same Id")
    names = candidate_names([text_of(person, "Description") for person in people], ids)
    machines = _manifest(folder, "Tabulator") if folder.named(r"TabulatorManifest\.json") else []
    sessions = _Sessions(key, {text_of(m, "Id"): text_of(m, "Description") for m in machines})
    if not (files := folder.named(_SESSIONS)):
        raise InputError("this Dominion export has no CvrExport file")
    for name in files:
        folder.read(name, sessions.read)

    ranks = number_of(contests[key], "NumOfRanks")
    found = sessions.ovals.contest(dict(zip(ids, names, strict=True)), sessions.cards, ranks)
    named = list(zip(names, people, strict=True))
    pools = [
        name for name, person in named if text_of(person, "Type") == "WriteIn" or is_write_in(name)
    ]
    notes = []
    if sessions.ambiguous:
        notes.append(f"Left out, as ambiguous: {counted(sessions.ambiguous, 'mark')}.")
    if disabled := [name for name, person in named if truth_of(person, "Disabled")]:
        notes.append(f"The file disables {some(disabled)}; if they withdrew, add --withdrawn.")
    return replace(
        found,
        seats=number_of(contests[key], "VoteFor") or None,
        name=ranked[key],
        write_ins=list(dict.fromkeys(pools)),
        notes=notes,
    )


def _manifest(folder: Folder, kind: str) -> list[Record]:
    names = folder.named(rf"{kind}Manifest\.json")
    if len(names) != 1:
        raise InputError(f"a Dominion export has one {kind}Manifest.json, not {len(names)}")
    return folder.read(names[0], partial(_entries, field="List"))


def _entries(source: Source, field: str) -> list[Record]:
    return [as_record(item, field) for _, item in json_records(source, field)]


class _Sessions:
    """Gathers one contest from sessions, each of which is as a rule one voter's cards."""

    def __init__(self, contest: str, place_names: Mapping[str, str]) -> None:
        self.cards, self.ovals = CardCollector(), OvalList[str]()
        self.ambiguous = 0
        self._contest = contest
        self._place_names = place_names

    def read(self, source: Source) -> None:
        for index, (_, item) in enumerate(json_records(source, "Sessions")):
            with about_file(f"Sessions[{index}]"):
                self._add(as_record(item, "a session"))

    def _add(self, session: Record) -> None:
        tabulator, batch = text_of(session, "TabulatorId"), text_of(session, "BatchId")
        place = tabulator, batch, _position(session), self._place_names.get(tabulator)
        card = self.cards.add_one("", *place)
        for index, contest in enumerate(self._held(session)):
            if index:  # Several voters' cards in one session: each counts, but they share a place.
                card = self.cards.add_one("", *place)
            if isinstance(text := contest.get("Marks"), str) and REDACTED in text.casefold():
                raise InputError("the contest's marks are redacted, so it cannot be counted")
            marks = records_of(contest, "Marks")
            clear = [mark for mark in marks if not truth_of(mark, "IsAmbiguous")]
            self.ambiguous += len(marks) - len(clear)
            self.ovals.add(card, [(_rank(mark), text_of(mark, "CandidateId")) for mark in clear])

    def _held(self, session: Record) -> Iterator[Record]:
        """The contest as adjudicated, if the session holds it."""
        versions = records_of(session, "Original")
        if not versions or truth_of(versions[0], "IsCurrent") is False:
            versions = records_of(session, "Modified")
        if len(versions) != 1:
            raise InputError("there is neither a current Original nor a Modified")
        for card in records_of(versions[0], "Cards") or versions:
            for contest in records_of(card, "Contests"):
                conditions = values_of(contest, "OutstackConditionIds")
                if text_of(contest, "Id") == self._contest and _INVALID_CONTEST not in conditions:
                    yield contest


def _rank(mark: Record) -> int:
    if (rank := number_of(mark, "Rank", 1, MAX_RANKS)) is None:
        raise InputError("a mark has no Rank")
    return rank


def _position(session: Record) -> int | None:
    """Some counties publish `X` as every RecordId, which the name of the image still ends in."""
    if text_of(session, "RecordId").isdigit():
        return number_of(session, "RecordId")
    image = _IMAGE_NUMBER.search(text_of(session, "ImageMask")[-100:])
    return int(image[1]) if image else None
