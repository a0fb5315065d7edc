"""NIST's common data format for cast vote records (SP 1500-103), as JSON or as XML."""

import re
from collections import Counter
from collections.abc import Iterable
from dataclasses import replace

from stvrla_opt.election import ReadOptions
from stvrla_opt.election.marks import marker_code
from stvrla_opt.errors import InputError, about_file
from stvrla_opt.formats import limits
from stvrla_opt.formats.ballots.cards import CardCollector
from stvrla_opt.formats.ballots.contests import choose_contest_id
from stvrla_opt.formats.ballots.filed import FiledContest
from stvrla_opt.formats.ballots.labels import WRITE_IN
from stvrla_opt.formats.ballots.ovals import OvalList, candidate_names
from stvrla_opt.formats.files.fields import (
    Record,
    as_record,
    number_of,
    records_of,
    text_of,
    values_of,
)
from stvrla_opt.formats.files.folder import Folder
from stvrla_opt.formats.files.json_stream import json_records
from stvrla_opt.formats.files.json_values import is_json
from stvrla_opt.formats.files.source import Source
from stvrla_opt.formats.files.xml_values import xml_records, xml_root
from stvrla_opt.formats.values import shown
from stvrla_opt.wording import counted

_FILES = r"(.*\.(xml|json))?"
_SAMPLE = 20
_ROOT = "CastVoteRecordReport"
_JSON_SIGN = re.compile(r'"@type"\s*:\s*"CVR\.|"(CVR|Election)"\s*:\s*\[')
_CARD_IDS = ("BallotAuditId", "UniqueId", "BallotPrePrintedId")
_UNLISTED_WRITE_IN = ""
"""The id of a write-in that names no selection."""


def is_cdf(folder: Folder) -> bool:
    return any(folder.read(name, _is_report) for name in folder.named(_FILES)[:_SAMPLE])


def read_cdf(folder: Folder, options: ReadOptions) -> FiledContest:
    report = _Report()
    others = sum(not folder.read(name, report.read) for name in folder.named(_FILES))
    notes = [f"Skipped {counted(others, 'file')} with no cast vote records."] if others else []
    return report.contest(options.contest).noting(*notes)


def _is_report(source: Source) -> bool:
    if not is_json(source):
        return xml_root(source) == _ROOT
    start = source.stream().read(1 << 16)
    return _JSON_SIGN.search(start) is not None


def _id(record: Record) -> str:
    return text_of(record, "@id") or text_of(record, "ObjectId")


class _Report:
    """Gathers every contest, as their names may come after the cards."""

    def __init__(self) -> None:
        self._cards = CardCollector()
        self._ovals: dict[str, OvalList[str]] = {}
        self._contests: dict[str, Record] = {}
        self._selections: dict[str, dict[str, str]] = {}
        self._unranked: Counter[str] = Counter()
        self._left_out: Counter[str] = Counter()

    def read(self, source: Source) -> bool:
        """Whether the file was a report."""
        if found := _is_report(source):
            as_json = is_json(source)
            self._add(json_records(source, "CVR", "Election") if as_json else xml_records(source))
        return found

    def _add(self, records: Iterable[tuple[str, object]]) -> None:
        before = self._cards.cards
        for kind, value in records:
            if kind == "Election":
                self._add_election(as_record(value, kind))
            elif kind == "CVR":
                with about_file(f"CVR {self._cards.cards - before + 1:,}"):
                    self._add_card(as_record(value, kind))

    def _add_election(self, election: Record) -> None:
        people = {_id(each): text_of(each, "Name") for each in records_of(election, "Candidate")}
        for contest in records_of(election, "Contest"):
            self._contests[_id(contest)] = contest
            names = self._selections.setdefault(_id(contest), {})
            for selection in records_of(contest, "ContestSelection"):
                name = _selection_name(selection, people)
                if names.setdefault(_id(selection), name) != name:
                    raise InputError(f"the selection {shown(_id(selection))} has two meanings")

    def _add_card(self, cvr: Record) -> None:
        card = self._cards.add_one(
            next(filter(None, (text_of(cvr, field) for field in _CARD_IDS)), ""),
            text_of(cvr, "CreatingDeviceId"),
            text_of(cvr, "BatchId"),
            number_of(cvr, "BatchSequenceId"),
        )
        snapshots = records_of(cvr, "CVRSnapshot")
        if len(snapshots) > 1:
            snapshots = [s for s in snapshots if _id(s) == text_of(cvr, "CurrentSnapshotId")]
        if len(snapshots) != 1:
            raise InputError("there must be one current CVRSnapshot")
        for contest in records_of(snapshots[0], "CVRContest"):
            key = text_of(contest, "ContestId")
            if key not in self._ovals:
                self._ovals[key] = OvalList()
                limits.check_limit(len(self._ovals), limits.MAX_CONTESTS, "contests")
            self._ovals[key].add(card, self._marks(key, contest))

    def _marks(self, key: str, contest: Record) -> list[tuple[int, str]]:
        """A mark that was ruled no vote is left out, unless that is for being an overvote."""
        votes, void = [], []
        for selection in records_of(contest, "CVRContestSelection"):
            for position in records_of(selection, "SelectionPosition"):
                seen, allocable = (text_of(position, f) for f in ("HasIndication", "IsAllocable"))
                if seen == "no":
                    continue
                ranked = position if "Rank" in position else selection
                rank = number_of(ranked, "Rank", most=limits.MAX_RANKS)
                choice = text_of(selection, "ContestSelectionId")
                if not choice and "CVRWriteIn" not in position:
                    raise InputError("a mark has no ContestSelectionId")
                if not rank:
                    self._unranked[key] += 1
                elif seen == "unknown" and allocable != "yes":
                    self._left_out[key] += 1
                elif allocable == "no" or text_of(position, "NumberVotes") == "0":
                    void.append((rank, choice))
                else:
                    votes.append((rank, choice))
        if not void:
            return votes
        voted, times = {rank for rank, _ in votes}, Counter(rank for rank, _ in void)
        overvotes = [oval for oval in void if times[oval[0]] > 1 and oval[0] not in voted]
        self._left_out[key] += len(void) - len(overvotes)
        return votes + overvotes

    def contest(self, wanted: str | None) -> FiledContest:
        ranked = [key for key, ovals in self._ovals.items() if ovals.ranks]
        for key in set(ranked) - self._contests.keys():
            raise InputError(f"cards hold the contest {shown(key)}, which no Election lists")
        key = choose_contest_id({k: text_of(self._contests[k], "Name") for k in ranked}, wanted)
        if self._unranked[key]:
            raise InputError(f"the contest has {counted(self._unranked[key], 'mark')} with no Rank")
        contest, ovals = self._contests[key], self._ovals[key]
        listed = dict(self._selections[key])
        if _UNLISTED_WRITE_IN in ovals.choices:
            listed[_UNLISTED_WRITE_IN] = WRITE_IN
        names = candidate_names(list(listed.values()), list(listed))
        # RCTab lists `overvote` and `undervote` among the candidates.
        meanings = {
            choice: (marker_code(name) or name) if name.lower().endswith("ervote") else name
            for choice, name in zip(listed, names, strict=True)
            if name
        }
        seats = number_of(contest, "NumberElected") or None
        # A transferable vote is one vote however many seats it fills.
        guess = seats is None and number_of(contest, "VotesAllowed") == 1
        left_out = self._left_out[key]
        note = f"Left out, as unclear or not allocable: {counted(left_out, 'mark')}."
        return replace(
            ovals.contest(meanings, self._cards),
            seats=1 if guess else seats,
            assumed=["seats"] if guess else [],
            name=text_of(contest, "Name"),
            notes=[note] if left_out else [],
        )


def _selection_name(selection: Record, people: dict[str, str]) -> str:
    """The candidate, or the ticket of several; "" if the selection names nobody."""
    ids = [key for value in values_of(selection, "CandidateIds") for key in str(value).split()]
    name = " / ".join(filter(None, map(people.get, ids))) or text_of(selection, "Selection")
    return name or (WRITE_IN if text_of(selection, "IsWriteIn") in ("true", "1") else "")
