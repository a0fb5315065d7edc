"""An audit's folder, opened: its contests, its manifest, and how its sheets are read."""

import json
from collections.abc import Collection, Sequence
from pathlib import Path
from typing import Any

import msgspec

from stvrla_opt.audit.boards.entries import entry_columns
from stvrla_opt.audit.boards.names import check_aliases
from stvrla_opt.audit.boards.sheet_reading import Sheet, read_sheet
from stvrla_opt.audit.boards.sheets import SheetForm, SheetRow
from stvrla_opt.audit.cards.checks import (
    refuse_look_alikes,
    refuse_mixed_batches,
    with_outside_counts,
)
from stvrla_opt.audit.cards.manifest import ListedBatches, read_manifest
from stvrla_opt.audit.cards.manifest_flags import ManifestFlags
from stvrla_opt.audit.cards.reconciling import export_of, reconcile
from stvrla_opt.audit.findings.caveats import Caveats, require_consent
from stvrla_opt.audit.folder.ledger import (
    aliases_until,
    file_bytes,
    in_folder,
    own_bytes,
    unchanged,
)
from stvrla_opt.audit.folder.published import same_records
from stvrla_opt.audit.verified import Verified, announced, read_plans, read_records, verified
from stvrla_opt.check import Verdict
from stvrla_opt.errors import InputError
from stvrla_opt.kernel.refusal import decode
from stvrla_opt.kernel.sample.files import Entry, Inputs, Ledger, LedgerRound, Manifest
from stvrla_opt.kernel.sample.sampling import check_folder, read_entries
from stvrla_opt.plan import Plan


def listed_batches(
    paths: Sequence[Path], flags: ManifestFlags, contests: Sequence[Verified], cast: int | None
) -> ListedBatches | None:
    if not paths:
        return None
    export = export_of(contests[0].election)
    places = export.locations if export else None
    return read_manifest(paths, flags, [name for _, name in places.batches] if places else (), cast)


class AuditFolder:
    """One in today's format. `stvrla_opt.legacy` has a subclass for the earlier ones."""

    checks_aliases = True
    consents = False
    """Whether this run accepts conflicts that an earlier release did not know of."""

    def __init__(self, path: Path, ledger: Ledger) -> None:
        self.path, self.ledger, self.inputs = path, ledger, ledger.inputs

    def read(self, name: str) -> bytes | None:
        return own_bytes(self.path, name)

    def inputs_json(self) -> dict[str, Any]:
        return dict(msgspec.to_builtins(self.inputs))

    def has_inputs(self, inputs: Inputs) -> bool:
        """The canonical manifest follows from the rest."""
        canonical = self.inputs.canonical_manifest
        return msgspec.structs.replace(inputs, canonical_manifest=canonical) == self.inputs

    def ledger_text(self, ledger: Ledger) -> str:
        return json.dumps(msgspec.to_builtins(ledger), indent=1) + "\n"

    def contests(self, winners: Sequence[str] = (), title: str | None = None) -> list[Verified]:
        given = self.inputs.contests
        plan_files = [unchanged(self.path, each.plan) for each in given]
        records_files = [unchanged(self.path, each.records) for each in given]
        plans = read_plans(plan_files)
        elections = [read_records([p], f)[0] for p, f in zip(plans, records_files, strict=True)]
        elections = announced(elections, [each.name for each in given], winners, title)
        contests = list(map(verified, plans, elections, plan_files, records_files))
        for contest, file in zip(contests, records_files, strict=True):
            self.require_consent(contest.verdict, file)
        if self.checks_aliases:
            check_aliases(elections, aliases_until(self.ledger, len(self.ledger.rounds)))
        return contests

    def require_consent(self, verdict: Verdict, source: Path) -> None:
        if not self.inputs.accepted_conflicts:
            require_consent(verdict, source)

    def manifest(self, contests: Sequence[Verified]) -> Manifest:
        """The canonical one, which must list the cards that the originals do."""
        file = self.inputs.canonical_manifest
        with in_folder(self.path):
            manifest = decode(file.content(self.read), Manifest, file.name)
        listed = self._listed([b.recorded_as[2] for b in manifest.batches if b.recorded_as])
        if listed is None:
            for contest, given in zip(contests, self.inputs.contests, strict=True):
                if contest.election.records is not None:
                    refuse_look_alikes(contest.election, self.path / given.records.name)
            return manifest
        kept = [batch for batch in manifest.batches if not batch.withheld]
        names = [[(b.county, b.tabulator, b.name) for b in each] for each in (kept, listed.batches)]
        lacking = [
            theirs.cards - ours.cards for ours, theirs in zip(kept, listed.batches, strict=False)
        ]
        adds_up = min(lacking, default=0) >= 0 and sum(lacking) <= manifest.unplaced
        if names[0] != names[1] or not adds_up or manifest.by_id or not manifest.by_county:
            raise InputError(f"{self.path / file.name}: it does not list the manifest's cards")
        return manifest

    def _listed(self, recorded: Sequence[str]) -> ListedBatches | None:
        inputs = self.inputs
        paths = [unchanged(self.path, file) for file in inputs.manifests]
        flags = ManifestFlags(inputs.manifest_columns, inputs.manifest_rows)
        return read_manifest(paths, flags, recorded, inputs.cards) if paths else None

    def published(
        self, contests: Sequence[Verified], manifest: Manifest, path: Path, contest: str | None
    ) -> list[Verdict]:
        """Raise unless this file, with the original manifests, gives the folder's strict files."""
        elections = read_records([each.plan for each in contests], path, contest)
        verdicts = same_records(contests, elections, path)
        for verdict in verdicts:
            self.require_consent(verdict, path)
        again = [
            Verified(each.plan, election, each.verdict, each.proved)
            for each, election in zip(contests, elections, strict=True)
        ]
        paths = [self.path / file.name for file in self.inputs.manifests]
        derived = canonical_manifest(again, paths, self.inputs, path)
        if _cards_of(derived) != _cards_of(manifest):
            raise InputError(
                f"{path}: its cards are not those of {self.path / 'manifest.json'}; give the whole "
                "export that the audit was started from"
            )
        return verdicts

    def form(self, contests: Sequence[Verified], ledger: Ledger, number: int) -> SheetForm:
        """How the sheets of a round are laid out and read."""
        aliases = aliases_until(ledger, number)
        return SheetForm(
            {
                given.name: entry_columns(each.election, aliases, given.order, given.paper)
                for each, given in zip(contests, self.inputs.contests, strict=True)
            }
        )

    def is_as_written(self, sheet: Path, text: str) -> bool:
        return file_bytes(sheet) == text.encode()

    def checked_sheet(
        self, round_: LedgerRound, path: Path, rows: Sequence[SheetRow], form: SheetForm
    ) -> Sheet:
        return read_sheet(path, rows, form, is_new=False)

    def entries(self, round_: LedgerRound, on_sheets: Sequence[Entry]) -> Sequence[Entry]:
        """The canonical ones of a checked round, which must be what its sheets say."""
        with in_folder(self.path):
            entries = read_entries(round_, self.read)
        if round_.entries is None or set(entries) != set(on_sheets):
            name = round_.entries.name if round_.entries else "checked"
            raise InputError(f"{self.path / name}: it does not hold the entries of the sheets")
        return entries

    def require_kernel(self, contests: Sequence[Verified], confirmed: Collection[str]) -> None:
        """Only the kernel may confirm, from the files as they are stored and from nothing else."""
        # A mismatch plan's proof, and an earlier format's, are replayed outside the kernel.
        covered = {c.name for c in contests if type(c.plan) is Plan and not c.plan.by_mismatch}
        with in_folder(self.path):
            outcomes = check_folder(self.read, wanted) if (wanted := covered & {*confirmed}) else {}
        for name in (name for name in wanted if not outcomes[name].confirmed):
            raise InputError(f"{self.path}: the folder's files do not confirm {name!r}")

    def caveats(self, contests: Sequence[Verified], entries: Sequence[Entry]) -> Caveats:
        """Any that come of the folder's format."""
        return Caveats()


def canonical_manifest(
    contests: Sequence[Verified], manifests: Sequence[Path], inputs: Inputs, source: Path
) -> Manifest:
    flags = ManifestFlags(inputs.manifest_columns, inputs.manifest_rows)
    listed = listed_batches(manifests, flags, contests, inputs.cards)
    if listed is None:
        flags.require_all_used()
        refuse_look_alikes(contests[0].election, source)
    elif not inputs.renumber:
        refuse_mixed_batches(contests, listed)
    manifest = msgspec.structs.replace(
        reconcile(contests, listed, inputs.renumber), stated=inputs.stated
    )
    bounds = {each.name: each.bound for each in inputs.contests if each.bound is not None}
    return with_outside_counts(manifest, contests, listed, inputs.cards, bounds)


def _cards_of(manifest: Manifest) -> object:
    """All that the draw and the risks depend on, whatever the order of a file's rows."""
    batches = {
        msgspec.structs.replace(b, ids=tuple(sorted(b.ids or ())) if manifest.by_id else b.ids)
        for b in manifest.batches
    }
    return batches, manifest.by_id, manifest.by_county, manifest.one_contest, manifest.unplaced
