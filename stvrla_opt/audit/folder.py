"""The steps of an audit. Each works it out afresh from its folder's inputs and sheets."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from numbers import Integral
from os import PathLike
from pathlib import Path
from typing import cast

from stvrla_opt.audit.caveats import require_consent
from stvrla_opt.audit.holding import fill_new_folder, holding, require_writable
from stvrla_opt.audit.ledger import (
    HashedFile,
    Inputs,
    Ledger,
    file_bytes,
    hashed,
    hashed_source,
    ledger_text,
    read_ledger,
    unchanged,
)
from stvrla_opt.audit.manifest import read_manifest
from stvrla_opt.audit.rounds import Audit
from stvrla_opt.audit.state import AuditState, DryRun
from stvrla_opt.audit.verified import read_published, read_with_verdict
from stvrla_opt.check import Verdict
from stvrla_opt.election import Election, Setting
from stvrla_opt.errors import InputError, check_path, check_type
from stvrla_opt.formats import election_json
from stvrla_opt.output import LEDGER, refuse_overwrite

FilePath = str | PathLike[str]
FilePaths = FilePath | Sequence[FilePath] | None


def start_audit(
    folder: FilePath,
    plan_file: FilePath,
    records_file: FilePath,
    seed: str,
    manifest: FilePaths = None,
    *,
    size: int | None = None,
    jurisdiction: str | None = None,
    aliases: Mapping[str, str] | None = None,
    split: str | int | None = None,
    double_entry: bool = False,
    accept_conflicts: bool = False,
    winners: str | None = None,
    name: str | None = None,
    contest: str | None = None,
) -> AuditState:
    """Make the folder, whole or not at all, and draw round 1. A second run changes nothing."""
    folder, plan_file = _path("folder", folder), _path("plan_file", plan_file)
    records_file, manifests = _path("records_file", records_file), _paths("manifest", manifest)
    size, split, aliases = _size(size), _split(split), _aliases(aliases)
    _check_seed(seed, jurisdiction)
    refuse_overwrite(folder, [])

    files = {"plan.json": file_bytes(plan_file), **_manifest_files(manifests)}
    verified = read_with_verdict(
        plan_file, records_file, winners=winners, name=name, contest=contest
    )
    batches = read_manifest(*manifests) if manifests else None
    if list(files.values()) != [file_bytes(path) for path in (plan_file, *manifests)]:
        raise InputError("the plan or a manifest was saved while it was being read; start again")
    plan, *listings = (hashed(*file) for file in files.items())
    files["records.json"] = _records_json(verified.election).encode()
    inputs = Inputs(
        seed.strip(),
        verified.plan.election.name if jurisdiction is None else jurisdiction,
        aliases,
        plan=plan,
        records=hashed("records.json", files["records.json"]),
        manifest=listings[0] if listings else None,
        source=hashed_source(records_file),
        further_manifests=tuple(listings[1:]),
        accepted_conflicts=verified.verdict.conflicts if accept_conflicts else (),
        double_entry=bool(double_entry),
    )
    if not (folder / LEDGER).exists():
        audit = Audit(folder, Ledger(inputs), verified, batches, records_file)
        audit.check_split(split)
        audit.draw_round(size, split)
        made = dict([audit.instructions(), *audit.round_files()])
        if fill_new_folder(folder, {**files, **made, LEDGER: ledger_text(audit.ledger)}):
            return audit.state()
    return _started_before(folder, inputs, size, split)


def check_audit(
    folder: FilePath,
    size: int | None = None,
    sheet: FilePaths = None,
    *,
    records: FilePaths = None,
    aliases: Mapping[str, str] | None = None,
    split: str | int | None = None,
    winners: str | None = None,
    name: str | None = None,
    contest: str | None = None,
) -> AuditState:
    """Take in the waiting round's sheets, from the folder and `sheet`; draw more if need be."""
    folder, size, split = _path("folder", folder), _size(size), _split(split)
    read_ledger(folder)  # before a lock file is left in a folder that is no audit's
    with holding(folder) as writable:
        audit = _open(folder, winners, name)
        stored = audit.ledger
        published = _published(audit, _paths("records", records), contest)
        audit.check_split(split)
        audit.add_aliases(_aliases(aliases))
        given = _unchecked(audit, _paths("sheet", sheet))
        if not writable and audit.ledger.is_waiting and not (given or size or split or aliases):
            return audit.state(published)
        if not audit.ledger.is_waiting or audit.take_in_sheets(given):
            audit.draw_round(size, split)
        else:
            audit.reshape_round(size, split)
        if writable or audit.ledger != stored:
            require_writable(folder, writable)
            audit.save()
    return audit.state(published)


def dry_run(
    folder: FilePath,
    sheet: FilePaths = None,
    *,
    records: FilePaths = None,
    aliases: Mapping[str, str] | None = None,
    winners: str | None = None,
    name: str | None = None,
    contest: str | None = None,
) -> DryRun:
    """Read the waiting round's sheets, and compare them with each other. Nothing is written."""
    audit = _open(_path("folder", folder), winners, name)
    _published(audit, _paths("records", records), contest)
    if not audit.ledger.is_waiting:
        raise InputError(f"{folder}: no round is waiting for a sheet")
    audit.add_aliases(_aliases(aliases))
    return audit.dry_run(_paths("sheet", sheet))


def read_audit(folder: FilePath) -> AuditState:
    """Recompute the draw and the risks of the checked rounds. Nothing is written."""
    return _open(_path("folder", folder)).state()


def _open(folder: Path, winners: str | None = None, name: str | None = None) -> Audit:
    ledger = read_ledger(folder)
    inputs = ledger.inputs
    records = unchanged(folder, inputs.records)
    plan = unchanged(folder, inputs.plan)
    verified = read_with_verdict(plan, records, winners=winners, name=name)
    if inputs.edition == 1 and verified.plan.commitment is not None:
        raise InputError(
            f"{folder / LEDGER}: this says that the first release started the audit, but that "
            "could not have read its plan"
        )
    manifests = [unchanged(folder, file) for file in inputs.manifests]
    manifest = read_manifest(*manifests, edition=inputs.edition) if manifests else None
    return Audit(folder, ledger, verified, manifest, records)


def _published(audit: Audit, paths: list[Path], contest: str | None) -> dict[HashedFile, Verdict]:
    verdicts = {}
    for path in paths:
        verdict = read_published(audit.verified, path, contest=contest)
        require_consent(verdict, audit.ledger.inputs, path)
        verdicts[hashed_source(path)] = verdict
    return verdicts


def _unchecked(audit: Audit, sheets: list[Path]) -> list[Path]:
    """The same command may be run again, with sheets that it has taken in already."""
    sheets = [sheet for sheet in sheets if not audit.has_checked(sheet)]
    if sheets and not audit.ledger.is_waiting:
        raise InputError(f"{sheets[0]}: no round of {audit.folder} is waiting for a sheet")
    return sheets


def _started_before(
    folder: Path, inputs: Inputs, size: int | None, split: str | None
) -> AuditState:
    ledger = read_ledger(folder)
    if ledger.inputs.edition == 1:
        # The first release converted the same source to other text.
        inputs = replace(inputs, records=ledger.inputs.records, edition=1)
    if ledger.inputs != inputs:
        raise InputError(
            f"{folder}: this holds an audit with another seed or other inputs, and an audit is "
            "never redrawn; `audit check` carries it on"
        )
    for flag, wanted in {"size": size, "split": split}.items():
        if wanted is not None and [getattr(each, flag) for each in ledger.rounds[:1]] != [wanted]:
            raise InputError(f"{folder}: this audit has started; use `audit check --{flag}`")
    return read_audit(folder)


def _records_json(election: Election) -> str:
    """The copy must not seem to state what only the plan gives, or later checks would hide it."""
    stated: dict[Setting, object] = {"seats": election.stated.seats, "rules": election.stated.rules}
    unstated = (setting for setting, value in stated.items() if value is None)
    assumed = tuple(dict.fromkeys([*election.assumed, *unstated]))
    return election_json(replace(election, assumed=assumed))


def _manifest_files(paths: Sequence[Path]) -> dict[str, bytes]:
    files = {}
    for number, path in enumerate(paths, 1):
        stem = "manifest" if number == 1 else f"manifest-{number}"
        files[stem + re.sub(r"[^a-z0-9.]", "", path.suffix.lower())] = file_bytes(path)
    return files


def _check_seed(seed: str, jurisdiction: str | None) -> None:
    check_type("seed", seed, str, "text, so that it keeps its leading zeros")
    check_type("jurisdiction", jurisdiction, (str, type(None)), "text")
    if not seed.strip() or not seed.isprintable():
        raise InputError("the seed must be some printable text, such as 20 rolls of a die")
    if not (jurisdiction or "").replace("\xa0", " ").isprintable():
        raise InputError("the jurisdiction must be printable text")


def _path(name: str, value: FilePath) -> Path:
    check_path(name, value)
    return Path(value)


def _paths(name: str, value: FilePaths) -> list[Path]:
    if isinstance(value, list | tuple):
        return [_path(name, each) for each in value]
    return [] if value is None else [_path(name, cast(FilePath, value))]


def _size(size: int | None) -> int | None:
    check_type("size", size, (Integral, type(None)), "a whole number")
    if size is not None and size < 1:
        raise InputError(f"a round's size must be 1 or more, not {size}")
    return None if size is None else int(size)


def _split(split: str | int | None) -> str | None:
    return None if split is None else str(split).lower()


def _aliases(aliases: Mapping[str, str] | None) -> dict[str, str]:
    check_type("aliases", aliases, (Mapping, type(None)), "a mapping from text to names")
    for pair in (aliases or {}).items():
        for text in pair:
            check_type("an alias", text, str, "text")
    return dict(aliases or {})
