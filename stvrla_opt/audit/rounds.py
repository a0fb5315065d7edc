"""An audit's rounds: taking in their sheets, and drawing the next.

Files are written in an order that a crash cannot spoil: a copy of a sheet before the ledger that
names it, and the ledger before a new sheet, which can always be written again.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from pathlib import Path

from stvrla_opt.audit.assessment import Assessment, assess
from stvrla_opt.audit.boards import Share, check_split, shares, sheets_in
from stvrla_opt.audit.caveats import SheetReading, caveats, require_consent
from stvrla_opt.audit.draw import Card, Draw
from stvrla_opt.audit.entries import Entries, entry_columns
from stvrla_opt.audit.instructions import instructions_text
from stvrla_opt.audit.ledger import (
    HashedFile,
    Ledger,
    Round,
    file_bytes,
    hashed,
    read_ledger,
    unchanged,
    write_ledger,
)
from stvrla_opt.audit.manifest import Manifest
from stvrla_opt.audit.merging import Merged, merge
from stvrla_opt.audit.names import check_aliases
from stvrla_opt.audit.pages import Heading, entry_page, retrieval_list
from stvrla_opt.audit.population import check_auditable, reconcile, refuse_look_alikes
from stvrla_opt.audit.sheets import NOT_FOUND, Reading, Sheet, read_sheet, sheet_text
from stvrla_opt.audit.state import AuditState, DryRun, Outcome, RoundState
from stvrla_opt.audit.verified import Verified
from stvrla_opt.check import Verdict
from stvrla_opt.election.commitment import commit
from stvrla_opt.errors import InputError
from stvrla_opt.output import LEDGER, replace_file

_INSTRUCTIONS = "instructions.txt"


class Audit:
    def __init__(
        self,
        folder: Path,
        ledger: Ledger,
        verified: Verified,
        manifest: Manifest | None,
        source: Path,
    ) -> None:
        """`source` is the file that the records were read from."""
        self.folder, self.ledger, self.verified = folder, ledger, verified
        self.plan, self.election, inputs = verified.plan, verified.election, ledger.inputs
        check_auditable(self.election, self.plan.audit, manifest is not None, source)
        require_consent(verified.verdict, inputs, source)
        if manifest is None and self.election.records and inputs.edition > 1:
            refuse_look_alikes(self.election.records, source)
        self.population = reconcile(self.election, manifest, self.plan.audit, inputs.edition)
        self.draw = Draw(self.population, inputs.seed, inputs.jurisdiction)
        if sum(each.size for each in ledger.rounds) > self.population.counts.total:
            raise InputError(f"{folder / LEDGER}: the rounds draw more cards than there are")
        if inputs.edition > 1:
            check_aliases(self.election, ledger.aliases(len(ledger.rounds)))
        self._checked: dict[int, Merged] = {}
        self._short_forms: dict[str, str] = {}
        for number, each in enumerate(ledger.rounds, 1):
            self.check_split(each.split)
            if each.checked is not None:
                self._checked[number] = self._read_checked(number)

    @cached_property
    def assessment(self) -> Assessment:
        end = self.population.counts.total - self._left()
        cards, records = self.draw.cards(0, end), self.draw.records(end)
        readings = {card.draw: Reading(NOT_FOUND) for card in cards if card.withheld}
        for number, merged in self._checked.items():
            readings |= merged.readings
            if self.ledger.rounds[number - 1].edition == 1:
                readings |= {d: replace(r, unexpressible=False) for d, r in merged.readings.items()}
        counts, pools = self.population.counts, self.population.pools
        return assess(self.plan, self.election, counts, cards, records, readings, pools)

    def check_split(self, split: str | None) -> None:
        check_split(split, self.population.places.batches if self.population.places else ())

    def has_checked(self, sheet: Path) -> bool:
        digest = hashed(sheet.name, file_bytes(sheet)).sha256
        return any(copy.sha256 == digest for each in self.ledger.rounds for copy in each.sheets)

    def add_aliases(self, aliases: Mapping[str, str]) -> None:
        """For the waiting round and later ones."""
        known = self.ledger.aliases(len(self.ledger.rounds))
        added = {alias: name for alias, name in aliases.items() if known.get(alias) != name}
        if not added:
            return
        if not self.ledger.is_waiting:
            raise InputError(f"--alias: no round of {self.folder} is waiting for a sheet")
        if changed := added.keys() & known.keys():
            raise InputError(f"alias {min(changed)!r}: this already has a meaning on a sheet")
        check_aliases(self.election, known | added if self.ledger.inputs.edition > 1 else added)
        last = self.ledger.rounds[-1]
        self._set_last_round(replace(last, aliases={**last.aliases, **added}))

    def dry_run(self, given: Sequence[Path]) -> DryRun:
        number = len(self.ledger.rounds)
        entries = self._entries(number)
        sheets, merged = self._read_waiting(given, entries)
        cards = sum(card.is_on_sheet for card in self._cards(number))
        if cards and not sheets:
            raise InputError(f"{self.folder}: nothing is filled in for round {number}")
        return DryRun(
            number,
            tuple(str(sheet.path) for sheet in sheets),
            cards,
            len(merged.readings),
            merged.entered_twice,
            entries.short_forms,
            merged.awaited,
        )

    def take_in_sheets(self, given: Sequence[Path]) -> bool:
        """Whether the waiting round's sheets are filled in. If so, they are now final."""
        number = len(self.ledger.rounds)
        contents = {path: file_bytes(path) for path in [*given, *sheets_in(self.folder, number)]}
        sheets, merged = self._read_waiting(given, entries := self._entries(number))
        if merged.awaited and not sheets:
            return False
        if merged.awaited:
            lacking = "\n  ".join(merged.awaited)
            raise InputError(
                f"round {number} is not complete, so nothing is taken in:\n  {lacking}"
            )
        if any(file_bytes(sheet.path) != contents.get(sheet.path) for sheet in sheets):
            raise InputError("a sheet was saved while it was being read; check again")
        kept = [(sheet.path.suffix, contents[sheet.path]) for sheet in sheets]
        blank = "", sheet_text([], entries).encode()  # no card could be fetched
        first, *others = self._keep_copies(number, kept or [blank])
        last = self.ledger.rounds[-1]
        self._set_last_round(replace(last, checked=first, also_checked=tuple(others)))
        self._checked[number] = merged
        self._short_forms |= entries.short_forms
        vars(self).pop("assessment", None)
        return True

    def draw_round(self, size: int | None, split: str | None) -> None:
        """Add a round if a sample can still confirm the result."""
        left, median = self._left(), self.assessment.sizes.median
        has_margins = all(each.margin > 0 for each in self.assessment.assertions)
        if not self.assessment.confirms and has_margins and left and (size or median < left):
            before = self.ledger.rounds
            split = split or (before[-1].split if before else None)
            added = Round(min(size or median, left), split=split)
            self.ledger = replace(self.ledger, rounds=(*before, added))

    def reshape_round(self, size: int | None, split: str | None) -> None:
        """Lengthen or share out the waiting round, whose sheets are still empty."""
        number, before = len(self.ledger.rounds), self.ledger.rounds[-1]
        if size is not None and size < before.size:
            raise InputError(f"round {number} has {before.size:,} cards, and a round can only grow")
        after = replace(before, size=min(size or before.size, self._left()))
        after = replace(after, split=split or before.split)
        if after == before:
            return
        files = dict(self.round_files())
        for path in sheets_in(self.folder, number):
            if file_bytes(path) != files.get(path.name, "").encode():
                raise InputError(f"{path}: this has been edited; move it away to get a new sheet")
        for name in files:
            (self.folder / name).unlink(missing_ok=True)
        self._set_last_round(after)

    def instructions(self) -> tuple[str, str]:
        entries = self._entries(len(self.ledger.rounds))
        return _INSTRUCTIONS, instructions_text(entries, self.ledger.inputs.double_entry)

    def round_files(self) -> Iterator[tuple[str, str]]:
        """The name and text of each file that the boards need for the waiting round."""
        if not self.ledger.is_waiting:
            return
        number, inputs = len(self.ledger.rounds), self.ledger.inputs
        entries = self._entries(number)
        heading = Heading(self.plan.election.name, inputs.fingerprint)
        if (parts := self._shares(number))[0].title:
            yield Share(number, ()).sheet, sheet_text(self._cards(number), entries)
        for share in parts:
            yield share.sheet, sheet_text(share.cards, entries)
            yield share.entry_page, entry_page(share, entries, heading)
            yield share.retrieval_list, retrieval_list(share, heading)

    def save(self) -> None:
        """Write the ledger if it has changed, and whatever the waiting round lacks."""
        if read_ledger(self.folder) != self.ledger:
            write_ledger(self.folder, self.ledger)
        if not self.ledger.is_waiting:
            return
        for name, text in self.round_files():
            path = self.folder / name
            as_workbook = path.suffix == ".csv" and path.with_suffix(".xlsx").exists()
            if not path.exists() and not as_workbook:
                replace_file(path, text)
        name, text = self.instructions()
        if not (self.folder / name).exists() or file_bytes(self.folder / name) != text.encode():
            replace_file(self.folder / name, text)

    def state(self, published: Mapping[HashedFile, Verdict] | None = None) -> AuditState:
        outcome: Outcome = "next-round" if self.ledger.is_waiting else "hand-count"
        published = published or {}
        passed_over = sum(
            reading.unexpressible
            for number, merged in self._checked.items()
            if self.ledger.rounds[number - 1].edition == 1
            for reading in merged.readings.values()
        )
        read = SheetReading(self._short_forms, passed_over)
        return AuditState(
            self.plan,
            self.ledger.inputs,
            self.population.counts,
            "confirmed" if self.assessment.confirms else outcome,
            tuple(self._round_state(n) for n in range(1, len(self.ledger.rounds) + 1)),
            self.assessment.assertions,
            self.assessment.discrepancies,
            self.assessment.sizes,
            caveats(self.verified, published.values(), self.ledger, self.population, read),
            commit(self.election).digest,
            tuple(published),
        )

    def _round_state(self, number: int) -> RoundState:
        each = self.ledger.rounds[number - 1]
        return RoundState(
            number,
            each.checked.name if each.checked else Share(number, ()).sheet,
            each.checked.sha256 if each.checked else None,
            tuple(self._cards(number)),
            each.sheets,
            self._checked[number].entered_twice if each.checked else 0,
            tuple(self._shares(number)),
        )

    def _read_waiting(self, given: Sequence[Path], entries: Entries) -> tuple[list[Sheet], Merged]:
        """The sheets that hold anything, and what they say together."""
        number = len(self.ledger.rounds)
        cards, paths = self._cards(number), list[Path]()
        for path in [*given, *sheets_in(self.folder, number)]:
            if not (path.exists() and any(map(path.samefile, filter(Path.exists, paths)))):
                paths.append(path)
        sheets = [read_sheet(path, cards, entries) for path in paths]
        merged = merge(sheets, self._shares(number), self.ledger.inputs.double_entry)
        for sheet in sheets:
            if sheet.path in given and sheet.lines and not sheet.readings:
                raise InputError(f"{sheet.path}: nothing is filled in")
        return [sheet for sheet in sheets if sheet.readings], merged

    def _read_checked(self, number: int) -> Merged:
        """A checked sheet may be saved again, emptied or removed, but may not say anything else."""
        cards, entries, parts = self._cards(number), self._entries(number), self._shares(number)
        copies = [unchanged(self.folder, copy) for copy in self.ledger.rounds[number - 1].sheets]
        sheets = [read_sheet(copy, cards, entries, is_new=False) for copy in copies]
        merged = merge(sheets, parts, self.ledger.inputs.double_entry)
        if merged.awaited or len(set(copies)) < len(copies):
            raise InputError(f"{copies[0]}: the checked sheets do not complete round {number}")
        self._short_forms |= entries.short_forms
        own = {Path(share.sheet).stem for share in [Share(number, ()), *parts]}
        for path in (path for path in sheets_in(self.folder, number) if path.stem in own):
            changed = f"{path}: this sheet has changed since round {number} was checked"
            remedy = f"a checked round is final, so put back its copy from {copies[0].parent}"
            try:
                now = read_sheet(path, cards, entries, is_new=False)
            except InputError:
                raise InputError(f"{changed}; {remedy}") from None
            others = [f"draw {d}" for d, r in now.readings.items() if r != merged.readings[d]]
            for place in [*others, *(f"line {line}" for line in now.faults)]:
                raise InputError(f"{changed}, at {place}; {remedy}")
        return merged

    def _keep_copies(self, number: int, kept: Sequence[tuple[str, bytes]]) -> Iterator[HashedFile]:
        (self.folder / "checked").mkdir(exist_ok=True)
        for copy, (suffix, content) in enumerate(kept, 1):
            stem = f"checked/round-{number}" + (f"-{copy}" if copy > 1 else "")
            file = hashed(stem + (".xlsx" if suffix.lower() == ".xlsx" else ".csv"), content)
            replace_file(self.folder / file.name, content)
            yield file

    def _left(self) -> int:
        """The cards that no checked round has drawn."""
        checked = sum(each.size for each in self.ledger.rounds if each.checked)
        return self.population.counts.total - checked

    def _cards(self, number: int) -> list[Card]:
        return self.draw.cards(*self.ledger.span(number))

    def _shares(self, number: int) -> list[Share]:
        return shares(number, self._cards(number), self.ledger.rounds[number - 1].split)

    def _entries(self, number: int) -> Entries:
        return entry_columns(self.election, self.ledger.aliases(number))

    def _set_last_round(self, last: Round) -> None:
        self.ledger = replace(self.ledger, rounds=(*self.ledger.rounds[:-1], last))
