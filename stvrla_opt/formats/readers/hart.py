"""Hart Verity's export: an XML file for each sheet of paper."""

from collections import defaultdict
from dataclasses import dataclass, field, replace
from functools import partial

from stvrla_opt.election import ReadOptions
from stvrla_opt.election.marks import is_write_in
from stvrla_opt.election.names import same_names
from stvrla_opt.errors import InputError
from stvrla_opt.formats import limits
from stvrla_opt.formats.ballots.cards import CardCollector
from stvrla_opt.formats.ballots.contests import Contents, Offer, plain_offer, told_apart
from stvrla_opt.formats.ballots.filed import FiledContest
from stvrla_opt.formats.ballots.labels import WRITE_IN
from stvrla_opt.formats.ballots.ovals import OvalList, candidate_names
from stvrla_opt.formats.files.fields import Record, number_of, records_of, text_of
from stvrla_opt.formats.files.folder import Folder
from stvrla_opt.formats.files.source import Source
from stvrla_opt.formats.files.xml_values import xml_records, xml_root
from stvrla_opt.formats.values import shown, some
from stvrla_opt.wording import counted

_FILES = r"(.*\.xml)?"
_SAMPLE = 20


@dataclass(frozen=True, order=True)
class _Option:
    name: str
    id: str
    written_in: bool
    typed: bool = False
    """Whether the name is the text that a write-in was resolved to."""


@dataclass
class _Contest:
    name: str
    ranks: int = 0
    ovals: OvalList[_Option] = field(default_factory=OvalList)
    fault: str | None = None
    """Why it cannot be counted, which matters only if it is the one chosen."""
    votes: int = 1
    """The most marks that a card was allowed, as far as the cards show."""
    pooled: set[str] = field(default_factory=set)
    """Resolved write-ins that an earlier release's reading leaves in the pool."""


def is_hart(folder: Folder) -> bool:
    return any(folder.read(name, xml_root) == "Cvr" for name in folder.named(_FILES)[:_SAMPLE])


def open_hart(folder: Folder, options: ReadOptions) -> Contents:
    sheets = _Sheets(options.amended)
    others = sum(not folder.read(name, sheets.read) for name in folder.named(_FILES))
    notes = [f"Skipped {counted(others, 'XML file')} with no card in it."] if others else []

    def finish(contest: _Contest) -> FiledContest:
        if contest.fault:
            raise InputError(contest.fault)
        found = contest.ovals.contest(_meanings(contest), sheets.cards, contest.ranks)
        found = replace(found, name=contest.name, notes=notes, ordered=False)
        if contest.pooled:
            return found.objecting(
                f"write-ins resolved to {some(sorted(contest.pooled))} are pooled"
            )
        return found

    offers = [
        Offer(contest.name, key)
        if contest.ranks > 1
        else plain_offer(contest.name, contest.votes, key)
        for key, contest in sheets.contests.items()
    ]
    return Contents(
        told_apart(offers),
        lambda requests: [partial(finish, sheets.contests[offer.id]) for offer, _ in requests],
    )


def _meanings(contest: _Contest) -> dict[_Option, str]:
    printed = sorted(option for option in contest.ovals.choices if not option.written_in)
    names = candidate_names([option.name for option in printed], [option.id for option in printed])
    meanings = dict(zip(printed, names, strict=True))
    for option in sorted(contest.ovals.choices.keys() - printed):
        # An adjudicator may type a name in another letter case than the paper, or than before.
        known = same_names(option.name, set(meanings.values())) if option.typed else []
        meanings[option] = known[0] if len(known) == 1 else option.name
    return meanings


class _Sheets:
    """Gathers every contest, as only the last sheet shows which there are."""

    def __init__(self, amended: bool) -> None:
        self._amended = amended
        self.cards = CardCollector()
        self.contests: dict[str, _Contest] = {}

    def read(self, source: Source) -> bool:
        """Whether the file was a card's."""
        root = xml_root(source)
        if root is None:
            raise InputError("this is not XML")
        if root != "Cvr":
            return False
        limits.check_limit(source.size, limits.MAX_RECORD_LENGTH, "characters in one record")
        sheet: Record = defaultdict(list)
        for name, value in xml_records(source):
            sheet[name].append(value)
        guid, batch = text_of(sheet, "CvrGuid"), text_of(sheet, "BatchNumber")
        card = self.cards.add_one(guid, "", batch, number_of(sheet, "BatchSequence"))
        for contest in _within(sheet, "Contests", "Contest"):
            self._add(card, contest)
        return True

    def _add(self, card: int, record: Record) -> None:
        name = text_of(record, "Name")
        key = text_of(record, "Id") or name
        if key not in self.contests:
            self.contests[key] = _Contest(name)
            limits.check_limit(len(self.contests), limits.MAX_CONTESTS, "contests")
        contest, ovals = self.contests[key], list[tuple[int, _Option]]()
        for option in _within(record, "Options", "Option"):
            value, choice = text_of(option, "Value"), _option(option)
            if choice.typed and not self._amended:
                contest.pooled.add(choice.name)
                choice = _Option(WRITE_IN, choice.id, written_in=True)
            if not value or value.strip("01") or not choice.name:
                contest.fault = (
                    f"card {card + 1:,}: an option needs a name, and a 0 or 1 for each rank, but "
                    f"has {shown(choice.name)} and {shown(value)}"
                )
            limits.check_shape(1, len(value))
            contest.ranks = max(contest.ranks, len(value))
            ovals += [(rank, choice) for rank, digit in enumerate(value, 1) if digit == "1"]
        contest.ovals.add(card, ovals)
        if "Overvoted" not in record:
            unused = text_of(record, "Undervotes")
            spare = int(unused) if unused.isdecimal() and len(unused) < 5 else 0
            contest.votes = max(contest.votes, len(ovals) + spare)


def _within(record: Record, outer: str, inner: str) -> list[Record]:
    return [item for holder in records_of(record, outer) for item in records_of(holder, inner)]


def _option(option: Record) -> _Option:
    """A write-in is a person only once it has been resolved to a name."""
    name, write_in = text_of(option, "Name"), records_of(option, "WriteInData")
    key = text_of(option, "Id")
    if not write_in:
        return _Option(name, key, written_in=False)
    if text_of(write_in[0], "WriteInDataStatus") != "Resolved":
        return _Option(WRITE_IN, key, written_in=True)
    if (not name or is_write_in(name)) and (text := text_of(write_in[0], "Text")):
        return _Option(text, key, written_in=True, typed=True)
    return _Option(name or WRITE_IN, key, written_in=True)
