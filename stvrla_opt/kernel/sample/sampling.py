"""A whole audit from its strict files: one draw, and each contest's outcome."""

import hashlib
import json
from collections.abc import Collection, Iterable, Sequence
from typing import NamedTuple

import msgspec

from stvrla_opt.kernel.canonical import read_records
from stvrla_opt.kernel.certificate import StoredSettings
from stvrla_opt.kernel.proving import prove_files
from stvrla_opt.kernel.refusal import decode, require
from stvrla_opt.kernel.sample.cards import Stock
from stvrla_opt.kernel.sample.draw import Drawn, Tickets
from stvrla_opt.kernel.sample.evidence import ContestSample, DrawnPapers, ProvedContest
from stvrla_opt.kernel.sample.files import (
    ContestInputs,
    EntriesFile,
    Entry,
    Inputs,
    Ledger,
    LedgerRound,
    Manifest,
    Read,
)
from stvrla_opt.kernel.sample.risk import Risk

LEDGER = "audit.json"


def fingerprint(inputs: Inputs) -> str:
    """Of their canonical form by RFC 8785, which sorts keys by their UTF-16."""
    fields = msgspec.to_builtins(inputs, order="sorted")
    aliases = sorted(inputs.aliases, key=lambda key: key.encode("utf-16-be", "surrogatepass"))
    fields["aliases"] = {alias: inputs.aliases[alias] for alias in aliases}
    text = json.dumps(fields, ensure_ascii=False, separators=(",", ":"))
    return hashlib.sha256(text.encode("utf-8", "backslashreplace")).hexdigest()


def read_ledger(content: bytes) -> Ledger:
    ledger = decode(content, Ledger, LEDGER)
    require(
        "A2",
        ledger.fingerprint == fingerprint(ledger.inputs),
        f"{LEDGER}: the seed or another of the inputs has been edited; put it back",
    )
    for each in ledger.rounds:
        fits = len(each.sizes) == len(ledger.inputs.contests) and sum(each.sizes) == each.size
        require("A3", fits, f"{LEDGER}: a round's sizes do not fit its contests")
    checked = all(each.entries for each in ledger.rounds[:-1])
    require("A4", checked, f"{LEDGER}: only the last round can be unchecked")
    return ledger


class Sampling:
    def __init__(self, inputs: Inputs, manifest: Manifest, proved: Sequence[ProvedContest]) -> None:
        self.stock = Stock(manifest)
        flaw = "the ledger's jurisdiction, counts or plans are not those of the manifest"
        require("A27", manifest.stated == inputs.stated, flaw)
        names = {contest.name for contest in inputs.contests}
        require("A5", len(names) == len(inputs.contests), "two contests have the same name")
        require(
            "A12", len(names) == 1 or not manifest.one_contest, "the manifest is of one contest"
        )
        self.contests = [
            ContestSample(each, given, self.stock, inputs.cards)
            for each, given in zip(proved, inputs.contests, strict=True)
        ]
        unplaced = max(contest.population.unplaced for contest in self.contests)
        self._tickets = Tickets(self.stock, inputs.seed, inputs.jurisdiction, unplaced)

    def drawn(self, rounds: Sequence[LedgerRound]) -> list[list[Drawn]]:
        """Each contest's cards, as far as its own threshold."""
        return [
            self._tickets.first(contest.population, sum(each.sizes[number] for each in rounds))
            for number, contest in enumerate(self.contests)
        ]

    def papers(self, checked: Sequence[LedgerRound], entries: Iterable[Entry]) -> list[DrawnPapers]:
        by_card = {}
        for entry in entries:
            require("A21", (entry.ticket, entry.contest) not in by_card, "a card is entered twice")
            by_card[entry.ticket, entry.contest] = entry
        samples = list(zip(self.contests, self.drawn(checked), strict=True))
        wanted = {
            (ticket, contest.name)
            for contest, drawn in samples
            for ticket, card in drawn
            if self.stock.is_fetched(card)
        }
        require("A22", by_card.keys() <= wanted, "an entry is for a card that was not drawn")
        return [contest.papers(drawn, by_card) for contest, drawn in samples]


def read_entries(round_: LedgerRound, read: Read) -> tuple[Entry, ...]:
    file = round_.entries
    return decode(file.content(read), EntriesFile, file.name).entries if file else ()


class ContestOutcome(NamedTuple):
    confirmed: tuple[str, ...]
    """The winners that the sample confirms: all those of the plan, or none."""
    tickets: list[str]
    risks: list[Risk]


def open_sampling(read: Read, names: Collection[str] | None = None) -> tuple[Sampling, Ledger]:
    """Only the contests of these names, or else all, are proved and can be confirmed."""
    require("A1", (content := read(LEDGER)) is not None, f"{LEDGER}: there is no such file")
    ledger = read_ledger(content or b"")
    inputs, file = ledger.inputs, ledger.inputs.canonical_manifest
    proved = [
        _proved(each, read, names is None or each.name in names, bool(inputs.accepted_conflicts))
        for each in inputs.contests
    ]
    for given, each in zip(inputs.contests, proved, strict=True):
        is_own = each.records.contest in ("", given.name)
        require("A5", is_own, f"{given.records.name}: these are another contest's records")
    sampling = Sampling(inputs, decode(file.content(read), Manifest, file.name), proved)
    for number, sample in enumerate(sampling.contests):
        drawn = sum(each.sizes[number] for each in ledger.rounds)
        require("A20", drawn <= sample.population.size, "the rounds draw more cards than there are")
    return sampling, ledger


def check_folder(read: Read, names: Collection[str] | None = None) -> dict[str, ContestOutcome]:
    sampling, ledger = open_sampling(read, names)
    checked = [each for each in ledger.rounds if each.entries]
    entries = [entry for each in checked for entry in read_entries(each, read)]
    outcomes = {}
    for sample, papers in zip(sampling.contests, sampling.papers(checked, entries), strict=True):
        risks = [each.risk for each in sample.evidence(papers)]
        confirmed = tuple(sample.proved.confirmed) if sample.confirms(risks) else ()
        outcomes[sample.name] = ContestOutcome(confirmed, papers.tickets, risks)
    return outcomes


def _proved(
    contest: ContestInputs, read: Read, is_wanted: bool, has_consent: bool
) -> ProvedContest:
    """A plan that is not wanted, or that confirms nobody, gives only its cards in the draw."""
    plan, records = contest.plan.content(read), contest.records.content(read)
    heading = decode(plan, _PlanHeading, contest.plan.name)
    if not (is_wanted and heading.confirmed):
        settings = heading.settings
        return ProvedContest((), (), read_records(records, contest.records.name), *_test(settings))
    proved = prove_files(plan, records, (contest.plan.name, contest.records.name))
    settings = proved.certificate.settings
    commits = proved.commits_to_cards or settings.audit == "polling" or has_consent
    require(
        "A6", commits, f"{contest.plan.name}: it does not commit to which card holds which ranking"
    )
    confirmed = proved.certificate.confirmed
    return ProvedContest(proved.assertions, confirmed, proved.records, *_test(settings))


class _PlanHeading(msgspec.Struct):
    confirmed: tuple[str, ...]
    settings: StoredSettings


def _test(settings: StoredSettings) -> tuple[str, str, float, float]:
    return settings.audit, settings.risk_function, settings.risk_limit, settings.error_rate
