"""NIST's common data format for cast vote records (SP 1500-103), as JSON or as XML."""

import re
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from functools import partial

from stvrla_opt.election import ReadOptions
from stvrla_opt.election.marks import marker_code
from stvrla_opt.errors import InputError, about_file
from stvrla_opt.formats import limits
from stvrla_opt.formats.ballots.cards import CardCollector
from stvrla_opt.formats.ballots.contests import Contents, Offer, plain_offer, told_apart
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
_PLAIN = ("", "plurality", "n-of-m")
_UNLISTED_WRITE_IN = ""
"""The id of a write-in that names no selection."""


def is_cdf(folder: Folder) -> bool:
    return any(folder.read(name, _is_report) for name in folder.named(_FILES)[:_SAMPLE])


def open_cdf(folder: Folder, options: ReadOptions) -> Contents:
    report = _Report(options.amended)
    others = sum(not folder.read(name, report.read) for name in folder.named(_FILES))
    notes = [f"Skipped {counted(others, 'file')} with no cast vote records."] if others else []

    def finish(offer: Offer) -> FiledContest:
        return report.contest(offer).noting(*notes)

    return Contents(
        told_apart(report.offers()),
        lambda requests: [partial(finish, offer) for offer, _ in requests],
    )


def _is_report(source: Source) -> bool:
    if not is_json(source):
        return xml_root(source) == _ROOT
    start = source.stream().read(1 << 16)
    return _JSON_SIGN.search(start) is not None


def _id(record: Record) -> str:
    return text_of(record, "@id") or text_of(record, "ObjectId")


@dataclass
class _Selections:
    """One contest's marks. One with no rank is kept at the first, as in a plain contest."""

    ovals: OvalList[str] = field(default_factory=OvalList)
    ranked: int = 0
    unranked: int = 0
    most_votes: int = 1
    left_out: int = 0
    undecided: int = 0
    """Marks that were seen, but that nobody ruled to be votes or not."""
    unplaced: int = 0
    """Selections with a rank but no SelectionPosition."""

    def add(self, card: int, contest: Record, amended: bool) -> None:
        """A mark that was ruled no vote is left out, unless that is for being an overvote."""
        votes, void = [], []
        for selection in records_of(contest, "CVRContestSelection"):
            choice = text_of(selection, "ContestSelectionId")
            positions = records_of(selection, "SelectionPosition")
            if not positions and text_of(selection, "Rank") not in ("", "0"):
                self.unplaced += 1
                positions = [{"NumberVotes": text_of(selection, "TotalNumberVotes")}] * amended
            for position in positions:
                seen, allocable = (text_of(position, f) for f in ("HasIndication", "IsAllocable"))
                if seen == "no":
                    continue
                ranked = position if "Rank" in position else selection
                rank = number_of(ranked, "Rank", most=limits.MAX_RANKS)
                if not choice and "CVRWriteIn" not in position:
                    raise InputError("a mark has no ContestSelectionId")
                self.ranked += bool(rank)
                self.unranked += not rank
                if seen == "unknown" and allocable != "yes":
                    self.left_out += 1
                elif allocable == "no" or text_of(position, "NumberVotes") == "0":
                    void.append((rank or 1, choice))
                else:
                    self.undecided += allocable == "unknown"
                    votes.append((rank or 1, choice))
        if text_of(contest, "Overvotes") in ("", "0"):
            self.most_votes = max(self.most_votes, len(votes))
        if void:
            voted, times = {rank for rank, _ in votes}, Counter(rank for rank, _ in void)
            overvotes = [oval for oval in void if times[oval[0]] > 1 and oval[0] not in voted]
            self.left_out += len(void) - len(overvotes)
            votes += overvotes
        self.ovals.add(card, votes)

    def notes(self) -> list[str]:
        kinds = (
            ("Left out, as unclear or not allocable", self.left_out),
            ("Counted as votes, though their IsAllocable is unknown", self.undecided),
            ("Counted at their Rank, though they have no SelectionPosition", self.unplaced),
        )
        return [f"{kind}: {counted(marks, 'mark')}." for kind, marks in kinds if marks]


class _Report:
    """Gathers every contest, as their names may come after the cards."""

    def __init__(self, amended: bool) -> None:
        self._amended = amended
        self._cards = CardCollector()
        self._marks: dict[str, _Selections] = {}
        self._contests: dict[str, Record] = {}
        self._selections: dict[str, dict[str, str]] = {}
        self._stale: list[str] = []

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
            next(filter(None, (text_of(cvr, key) for key in _CARD_IDS)), ""),
            text_of(cvr, "CreatingDeviceId"),
            text_of(cvr, "BatchId"),
            number_of(cvr, "BatchSequenceId"),
        )
        snapshots, current = records_of(cvr, "CVRSnapshot"), text_of(cvr, "CurrentSnapshotId")
        if len(snapshots) > 1:
            snapshots = [snapshot for snapshot in snapshots if _id(snapshot) == current]
        if len(snapshots) != 1:
            raise InputError("there must be one current CVRSnapshot")
        if current and _id(snapshots[0]) not in ("", current) and not self._stale:
            self._stale.append(
                f"CVR {card + 1:,}: its CurrentSnapshotId is {shown(current)}, but its only "
                f"CVRSnapshot is {shown(_id(snapshots[0]))}, so its current marks are missing"
            )
        for contest in records_of(snapshots[0], "CVRContest"):
            key = text_of(contest, "ContestId")
            if key not in self._marks:
                self._marks[key] = _Selections()
                limits.check_limit(len(self._marks), limits.MAX_CONTESTS, "contests")
            self._marks[key].add(card, contest, self._amended)

    def offers(self) -> list[Offer]:
        offers = []
        for key, marks in self._marks.items():
            if (contest := self._contests.get(key)) is None:
                if marks.ranked:
                    raise InputError(
                        f"cards hold the contest {shown(key)}, which no Election lists"
                    )
                continue
            name, variation = text_of(contest, "Name"), text_of(contest, "VoteVariation")
            stated = [number_of(contest, f) or 0 for f in ("VotesAllowed", "NumberElected")]
            if marks.ranked or variation == "rcv":
                offers.append(Offer(name, key))
            elif variation in _PLAIN:
                offers.append(plain_offer(name, max(stated) or marks.most_votes, key))
            else:
                refusal = f"{shown(name)} is decided by {shown(variation)}, which is not covered"
                offers.append(Offer(name, key, ranked=False, refusal=refusal))
        return offers

    def contest(self, offer: Offer) -> FiledContest:
        key = offer.id
        contest, marks, ovals = self._contests[key], self._marks[key], self._marks[key].ovals
        if offer.ranked and marks.unranked:
            raise InputError(f"the contest has {counted(marks.unranked, 'mark')} with no Rank")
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
        objections = list(self._stale)
        if marks.unplaced and not self._amended:
            objections.append(
                f"{counted(marks.unplaced, 'Rank')} with no SelectionPosition is lost"
            )
        return replace(
            ovals.contest(meanings, self._cards),
            seats=1 if guess else seats,
            assumed=["seats"] if guess else [],
            name=text_of(contest, "Name"),
            notes=marks.notes() if self._amended else [],
            objections=objections,
        )


def _selection_name(selection: Record, people: dict[str, str]) -> str:
    """The candidate, or the ticket of several; "" if the selection names nobody."""
    ids = [key for value in values_of(selection, "CandidateIds") for key in str(value).split()]
    name = " / ".join(filter(None, map(people.get, ids))) or text_of(selection, "Selection")
    return name or (WRITE_IN if text_of(selection, "IsWriteIn") in ("true", "1") else "")
