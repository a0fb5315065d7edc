"""An audit in memory: its rounds, the sheets that complete them, and what they show."""

from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property
from pathlib import Path

from msgspec.structs import replace

from stvrla_opt.audit.boards.instructions import instructions_text
from stvrla_opt.audit.boards.merging import Merged, dispute_error, merge
from stvrla_opt.audit.boards.names import check_aliases
from stvrla_opt.audit.boards.pages import Heading, entry_page, retrieval_list
from stvrla_opt.audit.boards.shares import SETTLED, Share, check_split, shares, sheets_in
from stvrla_opt.audit.boards.sheet_reading import Sheet, read_sheet
from stvrla_opt.audit.boards.sheets import SheetForm, SheetRow, rows_of, sheet_text
from stvrla_opt.audit.cards.counts import card_counts
from stvrla_opt.audit.draw import DrawnRound, drawn_rounds
from stvrla_opt.audit.findings.assessment import Assessment, assess
from stvrla_opt.audit.findings.state import DryRun
from stvrla_opt.audit.folder.checked import checked_before, copies_of, keep_round
from stvrla_opt.audit.folder.ledger import (
    aliases_until,
    file_bytes,
    in_folder,
    is_waiting,
    unchanged,
)
from stvrla_opt.audit.folder.storage import AuditFolder
from stvrla_opt.audit.verified import Verified
from stvrla_opt.errors import InputError
from stvrla_opt.kernel.sample.files import Entry, HashedFile, LedgerRound, Manifest
from stvrla_opt.kernel.sample.sampling import Sampling
from stvrla_opt.output import LEDGER, replace_file

_INSTRUCTIONS = "instructions.txt"


class Audit:
    def __init__(
        self, folder: AuditFolder, contests: Sequence[Verified], manifest: Manifest
    ) -> None:
        self.folder, self.contests, self.manifest = folder, contests, manifest
        self.path, self.ledger, self.inputs = folder.path, folder.ledger, folder.inputs
        with in_folder(self.path):
            self.sampling = Sampling(self.inputs, manifest, [each.proved for each in contests])
        self.counts = [
            card_counts(contest.election, contest.plan.audit, manifest, sample.population)
            for contest, sample in zip(contests, self.sampling.contests, strict=True)
        ]
        self.entries: list[Entry] = []
        self.entered_twice: dict[int, int] = {}
        self.short_forms: dict[str, dict[str, str]] = {c.name: {} for c in self.inputs.contests}
        for number, each in enumerate(self.ledger.rounds, 1):
            self.check_split(each.split)
            if each.checked is not None:
                self._read_checked(number, each)

    @cached_property
    def drawn(self) -> list[DrawnRound]:
        with in_folder(self.path):
            return drawn_rounds(self.sampling, self.ledger.rounds)

    @cached_property
    def assessments(self) -> list[Assessment]:
        """For each contest, recomputed from nothing."""
        checked = [each for each in self.ledger.rounds if each.checked]
        samples, rounds = self.sampling.contests, self.drawn[: len(checked)]
        cards = [[card for r in rounds for card in r.by_contest[each.name]] for each in samples]
        with in_folder(self.path):
            papers = self.sampling.papers(checked, self.entries)
            return list(map(assess, self.contests, samples, self.counts, papers, cards))

    def check_split(self, split: str | None) -> None:
        check_split(split, self.manifest.batches)

    def has_checked(self, sheet: Path) -> bool:
        digest = HashedFile.of(sheet.name, file_bytes(sheet)).sha256
        return any(copy.sha256 == digest for each in self.ledger.rounds for copy in each.sheets)

    def add_aliases(self, aliases: Mapping[str, str]) -> None:
        """For the waiting round and later ones."""
        known = aliases_until(self.ledger, len(self.ledger.rounds))
        added = {alias: name for alias, name in aliases.items() if known.get(alias) != name}
        if not added:
            return
        if not is_waiting(self.ledger):
            raise InputError(f"--alias: no round of {self.path} is waiting for a sheet")
        if changed := added.keys() & known.keys():
            raise InputError(f"alias {min(changed)!r}: this already has a meaning on a sheet")
        elections = [each.election for each in self.contests]
        check_aliases(elections, known | added if self.folder.checks_aliases else added)
        last = self.ledger.rounds[-1]
        self._set_last_round(replace(last, aliases={**last.aliases, **added}))

    def dry_run(self, given: Sequence[Path]) -> DryRun:
        number = len(self.ledger.rounds)
        form = self._form(number)
        if copies_of(self.path, number):
            raise checked_before(self.path, number)
        sheets, merged = self._read_waiting(given, form)
        if merged.disputes:
            remedy = (
                "Without --dry-run, this writes a page on which boards settle just these cards."
            )
            raise dispute_error(merged.disputes, remedy)
        cards = len({row.card for row in self._rows(number)})
        if cards and not sheets:
            raise InputError(f"{self.path}: nothing is filled in for round {number}")
        return DryRun(
            number,
            tuple(str(sheet.path) for sheet in sheets),
            cards,
            len({draw for draw, _ in merged.entries}),
            merged.entered_twice,
            {text: name for each in form.short_forms.values() for text, name in each.items()},
            merged.awaited,
        )

    def take_in_sheets(self, given: Sequence[Path]) -> bool:
        """Whether the waiting round's sheets are filled in. If so, they are now final."""
        number = len(self.ledger.rounds)
        contents = {path: file_bytes(path) for path in [*given, *sheets_in(self.path, number)]}
        sheets, merged = self._read_waiting(given, form := self._form(number))
        if (merged.awaited or merged.disputes) and copies_of(self.path, number):
            raise checked_before(self.path, number)
        if merged.disputes:
            raise self._sent_back(merged, form)
        if merged.awaited and not sheets:
            return False
        if merged.awaited:
            lacking = (f"  {each}" for each in merged.awaited)
            raise InputError(f"round {number} is not complete, so nothing is taken in:", *lacking)
        if any(file_bytes(sheet.path) != contents.get(sheet.path) for sheet in sheets):
            raise InputError("a sheet was saved while it was being read; check again")
        kept = [(sheet.path.suffix, contents[sheet.path]) for sheet in sheets]
        blank = "", sheet_text([], form).encode()  # no card could be fetched
        entries = [merged.entries[key] for key in sorted(merged.entries)]
        canonical, (first, *others) = keep_round(self.path, number, entries, kept or [blank])
        last = self.ledger.rounds[-1]
        self._set_last_round(
            replace(last, entries=canonical, checked=first, also_checked=tuple(others), edition=3)
        )
        self._take(number, entries, merged, form)
        vars(self).pop("assessments", None)
        return True

    def draw_round(self, size: int | None, split: str | None) -> None:
        """Add a round for the contests that a sample can still confirm.

        One that a sample is unlikely to confirm goes on only by a `size`, and holds up no other.
        """
        found = list(zip(self.assessments, self._left(), strict=True))
        chosen = [each.can_confirm and each.sizes.median < left for each, left in found]
        if size and not any(chosen):
            chosen = [each.can_confirm for each, _ in found]
        sizes = tuple(
            min(size or each.sizes.median, left) * is_chosen
            for (each, left), is_chosen in zip(found, chosen, strict=True)
        )
        if any(sizes):
            before = self.ledger.rounds
            split = split or (before[-1].split if before else None)
            self._set_rounds(*before, LedgerRound(size=sum(sizes), sizes=sizes, split=split))

    def reshape_round(self, size: int | None, split: str | None) -> None:
        """Lengthen or share out the waiting round, whose sheets are still empty."""
        number, before = len(self.ledger.rounds), self.ledger.rounds[-1]
        if size is not None and size < (least := min(filter(None, before.sizes))):
            raise InputError(f"round {number} has {least:,} cards, and a round can only grow")
        sizes = tuple(
            now and min(max(size or 0, now), left)
            for now, left in zip(before.sizes, self._left(), strict=True)
        )
        after = replace(before, size=sum(sizes), sizes=sizes, split=split or before.split)
        if after == before:
            return
        files = dict(self.round_files())
        for path in sheets_in(self.path, number):
            if not self.folder.is_as_written(path, files.get(path.name, "")):
                raise InputError(f"{path}: this has been edited; move it away to get a new sheet")
        for name in files:
            (self.path / name).unlink(missing_ok=True)
        self._set_last_round(after)

    def instructions(self) -> tuple[str, str]:
        form = self._form(len(self.ledger.rounds))
        return _INSTRUCTIONS, instructions_text(form, self.inputs.double_entry)

    def round_files(self) -> Iterator[tuple[str, str]]:
        """The name and text of each file that the boards need for the waiting round."""
        if not is_waiting(self.ledger):
            return
        number = len(self.ledger.rounds)
        form, parts = self._form(number), self.shares(number)
        if parts[0].title:
            yield Share(number, ()).sheet, sheet_text(self._rows(number), form)
        for share in parts:
            yield share.sheet, sheet_text(share.rows, form)
            yield share.entry_page, entry_page(share, form, self._heading)
            yield share.retrieval_list, retrieval_list(share, self._heading)

    def save(self) -> None:
        """Write the ledger if it has changed, and whatever the waiting round lacks."""
        if self.folder.ledger != self.ledger:
            replace_file(self.path / LEDGER, self.folder.ledger_text(self.ledger))
        if not is_waiting(self.ledger):
            return
        for name, text in self.round_files():
            path = self.path / name
            as_workbook = path.suffix == ".csv" and path.with_suffix(".xlsx").exists()
            if not path.exists() and not as_workbook:
                replace_file(path, text)
        name, text = self.instructions()
        if not (self.path / name).exists() or file_bytes(self.path / name) != text.encode():
            replace_file(self.path / name, text)

    def shares(self, number: int) -> list[Share]:
        return shares(number, self._rows(number), self.ledger.rounds[number - 1].split)

    def _sent_back(self, merged: Merged, form: SheetForm) -> InputError:
        rows = tuple(dispute.row for dispute in merged.disputes)
        share = Share(len(self.ledger.rounds), rows, "Disputed cards", SETTLED)
        page = self.path / share.entry_page
        replace_file(page, entry_page(share, form, self._heading))
        twice = ", twice," if self.inputs.double_entry else ""
        remedy = f"Enter just these cards again{twice} in {page}. Put what it saves in {self.path}."
        return dispute_error(merged.disputes, remedy)

    def _read_waiting(self, given: Sequence[Path], form: SheetForm) -> tuple[list[Sheet], Merged]:
        """The sheets that hold anything, and what they say together."""
        number = len(self.ledger.rounds)
        rows, paths = self._rows(number), list[Path]()
        for path in [*given, *sheets_in(self.path, number)]:
            if not (path.exists() and any(map(path.samefile, filter(Path.exists, paths)))):
                paths.append(path)
        sheets = [read_sheet(path, rows, form) for path in paths]
        merged = merge(sheets, self.shares(number), self.inputs.double_entry)
        for sheet in sheets:
            if sheet.path in given and sheet.lines and not sheet.filled:
                raise InputError(f"{sheet.path}: nothing is filled in")
        return [sheet for sheet in sheets if sheet.filled], merged

    def _read_checked(self, number: int, round_: LedgerRound) -> None:
        """A checked sheet may be saved again, emptied or removed, but may not say anything else."""
        rows, form, parts = self._rows(number), self._form(number), self.shares(number)
        copies = [unchanged(self.path, copy) for copy in round_.sheets]
        sheets = [self.folder.checked_sheet(round_, copy, rows, form) for copy in copies]
        merged = merge(sheets, parts, self.inputs.double_entry)
        if merged.awaited or merged.disputes or len(set(copies)) < len(copies):
            raise InputError(f"{copies[0]}: the checked sheets do not complete round {number}")
        self._take(number, self.folder.entries(round_, [*merged.entries.values()]), merged, form)
        said = {row.entry for sheet in sheets for row in sheet.filled.values()}
        own = {Path(share.sheet).stem for share in [Share(number, ()), *parts]}
        for path in (path for path in sheets_in(self.path, number) if path.stem in own):
            changed = f"{path}: this sheet has changed since round {number} was checked"
            remedy = f"a checked round is final, so put back its copy from {copies[0].parent}"
            try:
                now = self.folder.checked_sheet(round_, path, rows, self._form(number))
            except InputError:
                raise InputError(f"{changed}; {remedy}") from None
            others = [f"draw {draw}" for (draw, _), r in now.filled.items() if r.entry not in said]
            for place in [*others, *(f"line {line}" for line in now.faults)]:
                raise InputError(f"{changed}, at {place}; {remedy}")

    def _take(self, number: int, entries: Sequence[Entry], merged: Merged, form: SheetForm) -> None:
        self.entries += entries
        self.entered_twice[number] = merged.entered_twice
        for name, short_forms in form.short_forms.items():
            self.short_forms[name] |= short_forms

    @property
    def _heading(self) -> Heading:
        title = (
            self.inputs.jurisdiction if self.contests[1:] else self.contests[0].plan.election.name
        )
        ledger = self.ledger
        return Heading(title, ledger.fingerprint, ledger.folder_id, self.inputs.double_entry)

    def _left(self) -> list[int]:
        """Each contest's cards that no checked round has drawn."""
        checked = [each for each in self.ledger.rounds if each.checked]
        return [
            counts.total - sum(each.sizes[number] for each in checked)
            for number, counts in enumerate(self.counts)
        ]

    def _rows(self, number: int) -> list[SheetRow]:
        return rows_of(self.drawn[number - 1])

    def _form(self, number: int) -> SheetForm:
        return self.folder.form(self.contests, self.ledger, number)

    def _set_last_round(self, last: LedgerRound) -> None:
        self._set_rounds(*self.ledger.rounds[:-1], last)

    def _set_rounds(self, *rounds: LedgerRound) -> None:
        self.ledger = replace(self.ledger, rounds=rounds)
        vars(self).pop("drawn", None)
