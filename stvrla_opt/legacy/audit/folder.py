"""An earlier folder, opened: its strict files are made in memory, as its release read things."""

import os
import re
from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import msgspec

from stvrla_opt.audit.boards.entries import RankEntries
from stvrla_opt.audit.boards.names import SheetNames
from stvrla_opt.audit.boards.sheet_reading import Sheet
from stvrla_opt.audit.boards.sheets import DRAW, NO_CONTEST, STATUS, SheetForm, SheetRow
from stvrla_opt.audit.cards.checks import check_auditable, refuse_look_alikes
from stvrla_opt.audit.cards.manifest_flags import ManifestFlags
from stvrla_opt.audit.cards.reconciling import reconcile
from stvrla_opt.audit.findings.caveats import Caveats
from stvrla_opt.audit.folder.ledger import aliases_until, unchanged
from stvrla_opt.audit.folder.published import same_records
from stvrla_opt.audit.folder.storage import AuditFolder, listed_batches
from stvrla_opt.audit.tables import read_table
from stvrla_opt.audit.verified import Verified, read_records
from stvrla_opt.check import Verdict
from stvrla_opt.election import Election
from stvrla_opt.errors import InputError, about_file
from stvrla_opt.kernel.sample.files import Entry, Inputs, Ledger, LedgerRound, Manifest
from stvrla_opt.legacy.audit.ledger import earlier_text, migrated
from stvrla_opt.legacy.audit.manifest import earlier_batches
from stvrla_opt.legacy.audit.names import EarlierNames
from stvrla_opt.output import LEDGER
from stvrla_opt.wording import counted, listed


def open_earlier_folder(path: Path, document: object) -> AuditFolder:
    with about_file(path / LEDGER):
        return _EarlierFolder(path, document)


class _EarlierFolder(AuditFolder):
    def __init__(self, path: Path, document: object) -> None:
        self._stored, ledger = migrated(document)
        super().__init__(path, ledger)
        self.checks_aliases = self._stored.edition > 1
        self._passed_over = 0
        self._lacking_contest = 0
        self._forms: list[SheetForm] = []

    def inputs_json(self) -> dict[str, Any]:
        return self._stored.to_json()

    def has_inputs(self, inputs: Inputs) -> bool:
        # Each release converted the same source to other text.
        same = [name for name in self._stored.to_json() if name not in ("records", "edition")]
        is_plain = inputs.cards is None and [each.bound for each in inputs.contests] == [None]
        return is_plain and all(
            getattr(inputs, name) == getattr(self.inputs, name) for name in same
        )

    def ledger_text(self, ledger: Ledger) -> str:
        return earlier_text(self._stored, ledger)

    def contests(self, winners: Sequence[str] = (), title: str | None = None) -> list[Verified]:
        [contest] = super().contests(winners, title)
        if self._stored.edition == 1 and contest.plan.commitment is not None:
            raise InputError(
                f"{self.path / LEDGER}: this says that the first release started the audit, but "
                "that could not have read its plan"
            )
        return [contest]

    def require_consent(self, verdict: Verdict, source: Path) -> None:
        """The first release did not ask. The second did not know of every conflict."""
        has_consent = self.consents or self.inputs.accepted_conflicts
        if verdict.conflicts and self._stored.edition > 1 and not has_consent:
            raise InputError(
                f"{source}: the plan conflicts with this file:",
                *(f"  {conflict}" for conflict in verdict.conflicts),
                "Make the plan again, and start a new audit. If the plan is right, "
                "`audit check --accept-conflicts` goes on, and shows this beside the result.",
            )

    def manifest(self, contests: Sequence[Verified]) -> Manifest:
        paths, [contest] = self._manifests(), contests
        check_auditable(contest.election, contest.plan.audit, bool(paths), self.path)
        listed = earlier_batches(paths, self._stored.edition) if paths else None
        manifest = reconcile(contests, listed, renumber=bool(paths))
        manifest = msgspec.structs.replace(manifest, stated=self.inputs.stated)
        if self._stored.edition > 1:
            return manifest
        batches = tuple(msgspec.structs.replace(each, withheld=False) for each in manifest.batches)
        return msgspec.structs.replace(manifest, batches=batches)

    def _manifests(self) -> list[Path]:
        return [unchanged(self.path, file) for file in self.inputs.manifests]

    def published(
        self, contests: Sequence[Verified], manifest: Manifest, path: Path, contest: str | None
    ) -> list[Verdict]:
        [audited], [election] = contests, read_records([contests[0].plan], path, contest)
        if audited.plan.commitment is None:
            audited = replace(audited, election=_unnamed(audited.election))
            election = _unnamed(election)
        [verdict] = same_records([audited], [election], path)
        self.require_consent(verdict, path)
        return [verdict]

    def form(self, contests: Sequence[Verified], ledger: Ledger, number: int) -> SheetForm:
        election = contests[0].election
        if not number or ledger.rounds[number - 1].edition > 2 or election.paper.groups:
            return super().form(contests, ledger, number)
        names = EarlierNames(election, aliases_until(ledger, number))
        self._forms.append(SheetForm({"": RankEntries(election, names)}))
        return self._forms[-1]

    def is_as_written(self, sheet: Path, text: str) -> bool:
        """Its release laid out a sheet a little differently, so any that is empty will do."""
        table = read_table(sheet, lambda cells: DRAW in cells, repr(DRAW))
        status = table.required(STATUS)
        return bool(text) and not any(row.cells[status:] for row in table.rows)

    def checked_sheet(
        self, round_: LedgerRound, path: Path, rows: Sequence[SheetRow], form: SheetForm
    ) -> Sheet:
        """Two entries had only to agree on the ranking, and not on every box."""
        sheet = super().checked_sheet(round_, path, rows, form)
        for key, row in sheet.filled.items() if round_.edition < 3 else ():
            sheet.filled[key] = row._replace(entry=msgspec.structs.replace(row.entry, boxes=()))
        return sheet

    def entries(self, round_: LedgerRound, on_sheets: Sequence[Entry]) -> Sequence[Entry]:
        if round_.edition < 3:
            self._lacking_contest += sum(entry.status == NO_CONTEST for entry in on_sheets)
        if round_.edition > 1:
            return on_sheets
        self._passed_over += sum(entry.unexpressible for entry in on_sheets)
        return [msgspec.structs.replace(entry, unexpressible=False) for entry in on_sheets]

    def require_kernel(self, contests: Sequence[Verified], confirmed: Collection[str]) -> None:
        """The kernel has judged the migrated files, and cannot read the stored ones."""

    def caveats(self, contests: Sequence[Verified], entries: Sequence[Entry]) -> Caveats:
        notes, assumptions = [], list(self._doubts(contests))
        if self._passed_over:
            notes.append(
                f"The first release passed over write-ins on {counted(self._passed_over, 'card')} "
                "of the rounds that it checked, though no record has one. These risks do not "
                "allow for them."
            )
        if self._lacking_contest:
            notes.append(
                f"This audit was scored again. Its release took {NO_CONTEST!r}, on "
                f"{counted(self._lacking_contest, 'card')}, for a blank. Where the record has the "
                "contest, that is now the worst score, so this corrected result may differ."
            )
        return Caveats(assumptions=tuple(assumptions), notes=tuple(notes))

    def _doubts(self, contests: Sequence[Verified]) -> Iterator[str]:
        """What its release guessed, and an audit started today would not."""
        paths, election = self._manifests(), contests[0].election
        then = earlier_batches(paths, self._stored.edition).cards if paths else None
        try:
            if now := listed_batches(paths, ManifestFlags(), contests, None):
                if then != now.cards:
                    yield (
                        f"The manifest lists only the {then:,} cards that the audit's release "
                        f"found. Read today, it lists {now.cards:,}; if so, start a new audit."
                    )
            elif election.records is not None:
                refuse_look_alikes(election, self.inputs.records.name)
        except InputError as error:
            doubt = re.split(r"\. If |; correct ", str(error).replace(f"{self.path}{os.sep}", ""))[
                0
            ]
            yield f"The audit's release guessed rightly where a new audit would stop: {doubt}."
        names = SheetNames(election, {})
        guessed = {
            f"{text!r} means {name}"
            for form in self._forms
            for text, name in form.short_forms[""].items()
            if names.fitting(text) != [name]
        }
        if guessed:
            yield f"On the sheets that the audit's release checked, {listed(sorted(guessed))}."


def _unnamed(election: Election) -> Election:
    """As the first release kept records: without the names of their places and counties."""
    if election.records is None or election.records.locations is None:
        return election
    places = replace(election.records.locations, place_names=(), counties=())
    return replace(election, records=replace(election.records, locations=places))
