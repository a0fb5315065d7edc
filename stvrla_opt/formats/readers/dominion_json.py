"""Dominion's JSON export: manifests of contests and candidates, and files of sessions."""

import re
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial

from stvrla_opt.election import ReadOptions
from stvrla_opt.election.marks import is_write_in
from stvrla_opt.election.records import REDACTED
from stvrla_opt.errors import InputError, about_file
from stvrla_opt.formats.ballots.cards import CardCollector
from stvrla_opt.formats.ballots.contests import (
    Contents,
    Offer,
    Pending,
    Wanted,
    plain_offer,
    told_apart,
)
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


def open_dominion_json(folder: Folder, _: ReadOptions) -> Contents:
    contests = {text_of(contest, "Id"): contest for contest in _manifest(folder, "Contest")}

    def read(requests: Sequence[Wanted]) -> list[Pending]:
        people = _manifest(folder, "Candidate")
        listed = _manifest(folder, "Tabulator") if folder.named(r"TabulatorManifest\.json") else []
        machines = {text_of(machine, "Id"): text_of(machine, "Description") for machine in listed}
        sessions = _Sessions(
            {offer.id: _ContestMarks(offer.ranked) for offer, _ in requests}, machines
        )
        if not (files := folder.named(_SESSIONS)):
            raise InputError("this Dominion export has no CvrExport file")
        for name in files:
            folder.read(name, partial(sessions.read, name))
        return [partial(_contest, contests[offer.id], people, sessions) for offer, _ in requests]

    offers = [
        Offer(text_of(contest, "Description"), key)
        if number_of(contest, "NumOfRanks", most=MAX_RANKS)
        else plain_offer(text_of(contest, "Description"), number_of(contest, "VoteFor") or 1, key)
        for key, contest in contests.items()
    ]
    return Contents(told_apart(offers), read)


def _contest(contest: Record, everyone: list[Record], sessions: "_Sessions") -> FiledContest:
    key = text_of(contest, "Id")
    people, marks = [p for p in everyone if text_of(p, "ContestId") == key], sessions.marks[key]
    if marks.fault:
        raise InputError(marks.fault)
    ids = [text_of(person, "Id") for person in people]
    if len(set(ids)) < len(ids):
        raise InputError("CandidateManifest.json: two candidates have the same Id")
    names = candidate_names([text_of(person, "Description") for person in people], ids)
    ranks = number_of(contest, "NumOfRanks") or 1
    found = marks.ovals.contest(dict(zip(ids, names, strict=True)), sessions.cards, ranks)
    named = list(zip(names, people, strict=True))
    pools = [
        name for name, person in named if text_of(person, "Type") == "WriteIn" or is_write_in(name)
    ]
    notes = []
    if marks.ambiguous:
        notes.append(f"Left out, as ambiguous: {counted(marks.ambiguous, 'mark')}.")
    if disabled := [name for name, person in named if truth_of(person, "Disabled")]:
        notes.append(f"The file disables {some(disabled)}; if they withdrew, add --withdrawn.")
    return replace(
        found,
        seats=number_of(contest, "VoteFor") or None,
        name=text_of(contest, "Description"),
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


@dataclass
class _ContestMarks:
    """One contest's marks."""

    ranked: bool
    ovals: OvalList[str] = field(default_factory=OvalList)
    ambiguous: int = 0
    fault: str | None = None

    def add(self, card: int, contest: Record) -> None:
        if isinstance(text := contest.get("Marks"), str) and REDACTED in text.casefold():
            raise InputError("the contest's marks are redacted, so it cannot be counted")
        marks = records_of(contest, "Marks")
        clear = [mark for mark in marks if not truth_of(mark, "IsAmbiguous")]
        self.ambiguous += len(marks) - len(clear)
        self.ovals.add(
            card, [(_rank(m) if self.ranked else 1, text_of(m, "CandidateId")) for m in clear]
        )


class _Sessions:
    """Gathers contests from sessions, each of which is as a rule one voter's cards."""

    def __init__(self, marks: Mapping[str, _ContestMarks], place_names: Mapping[str, str]) -> None:
        self.cards = CardCollector()
        self.marks = marks
        self._place_names = place_names

    def read(self, file: str, source: Source) -> None:
        for index, (_, item) in enumerate(json_records(source, "Sessions")):
            with about_file(f"Sessions[{index}]"):
                self._add(as_record(item, "a session"), f"{file}: Sessions[{index}]")

    def _add(self, session: Record, where: str) -> None:
        tabulator, batch = text_of(session, "TabulatorId"), text_of(session, "BatchId")
        place = tabulator, batch, _position(session), self._place_names.get(tabulator)
        cards, times = [self.cards.add_one("", *place)], Counter[str]()
        for key, contest in self._held(session):
            # Several voters' cards in one session: each counts, but they share a place.
            if times[key] == len(cards):
                cards.append(self.cards.add_one("", *place))
            try:
                self.marks[key].add(cards[times[key]], contest)
            except InputError as error:
                self.marks[key].fault = self.marks[key].fault or f"{where}: {error}"
            times[key] += 1

    def _held(self, session: Record) -> Iterator[tuple[str, Record]]:
        """Those of the contests that the session holds, as adjudicated."""
        versions = records_of(session, "Original")
        if not versions or truth_of(versions[0], "IsCurrent") is False:
            versions = records_of(session, "Modified")
        if len(versions) != 1:
            raise InputError("there is neither a current Original nor a Modified")
        for card in records_of(versions[0], "Cards") or versions:
            for contest in records_of(card, "Contests"):
                key, conditions = text_of(contest, "Id"), values_of(contest, "OutstackConditionIds")
                if key in self.marks and _INVALID_CONTEST not in conditions:
                    yield key, contest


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
