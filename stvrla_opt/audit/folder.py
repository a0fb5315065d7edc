"""An audit kept in a folder. Every command works it out afresh from the inputs and the sheets."""

import os
import re
import shutil
from collections.abc import Mapping
from pathlib import Path

from stvrla_opt.audit.entries import check_aliases
from stvrla_opt.audit.ledger import (
    LEDGER,
    Inputs,
    Ledger,
    file_bytes,
    hashed,
    read_ledger,
    unchanged,
)
from stvrla_opt.audit.manifest import read_manifest
from stvrla_opt.audit.population import card_records
from stvrla_opt.audit.rounds import Audit
from stvrla_opt.audit.sheets import instructions_text
from stvrla_opt.audit.state import AuditState
from stvrla_opt.audit.verified import read_verified
from stvrla_opt.errors import InputError
from stvrla_opt.formats import election_json
from stvrla_opt.output import write_atomically


def start_audit(
    folder: Path,
    plan_file: Path,
    records_file: Path,
    seed: str,
    manifest_file: Path | None = None,
    *,
    size: int | None = None,
    jurisdiction: str | None = None,
    aliases: Mapping[str, str] | None = None,
) -> AuditState:
    """Make the folder, whole or not at all, and draw round 1. A second run changes nothing."""
    _check_size(size)
    if not seed.strip() or not (seed + (jurisdiction or "")).isprintable():
        raise InputError("the seed must be some printable text, such as 20 rolls of a die")
    plan, election = read_verified(plan_file, records_file)
    card_records(election, records_file)
    check_aliases(election, aliases or {})
    manifest = None if manifest_file is None else read_manifest(manifest_file)

    files = {"plan.json": file_bytes(plan_file), "records.json": election_json(election).encode()}
    if manifest_file is not None:
        suffix = re.sub(r"[^a-z0-9.]", "", manifest_file.suffix.lower())
        files[f"manifest{suffix}"] = file_bytes(manifest_file)
    kept = [hashed(name, content) for name, content in files.items()]
    inputs = Inputs(
        seed.strip(),
        plan.election.name if jurisdiction is None else jurisdiction,
        dict(aliases or {}),
        plan=kept[0],
        records=kept[1],
        manifest=kept[2] if manifest else None,
        source=hashed(records_file.name, file_bytes(records_file)),
    )
    if (folder / LEDGER).exists():
        return _started_before(folder, inputs, size)

    draft = folder.resolve().with_name(f".{folder.resolve().name}.{os.getpid()}.tmp")
    audit = Audit(draft, Ledger(inputs), plan, election, manifest)
    try:
        if folder.exists() and (not folder.is_dir() or any(folder.iterdir())):
            raise InputError(f"{folder}: this exists already; name a new or an empty folder")
        draft.mkdir(parents=True)
        for name, content in files.items():
            write_atomically(draft / name, content)
        write_atomically(draft / "instructions.txt", instructions_text(audit.entries))
        audit.carry_on(size)
        _move_into_place(draft, folder)
    except OSError as error:
        raise InputError(f"{folder}: cannot write: {error.strerror}") from error
    finally:
        shutil.rmtree(draft, ignore_errors=True)
    return audit.state()


def check_audit(folder: Path, size: int | None = None, sheet: Path | None = None) -> AuditState:
    """Take in the waiting round's sheet, from the folder or `sheet`, and draw more if need be."""
    _check_size(size)
    audit = _open(folder)
    if sheet is not None and audit.has_checked(sheet):
        sheet = None
    if sheet is not None and not audit.ledger.is_waiting:
        raise InputError(f"{sheet}: no round of {folder} is waiting for a sheet")
    if not audit.ledger.is_waiting or audit.take_in_sheet(sheet):
        audit.carry_on(size)
    elif size is not None:
        audit.enlarge(size)
    return audit.state()


def read_audit(folder: Path) -> AuditState:
    """Recompute the draw and the risks of the checked rounds. Nothing is written."""
    return _open(folder).state()


def _open(folder: Path) -> Audit:
    ledger = read_ledger(folder)
    inputs = ledger.inputs
    plan, election = read_verified(
        unchanged(folder, inputs.plan), unchanged(folder, inputs.records)
    )
    check_aliases(election, inputs.aliases)
    manifest = read_manifest(unchanged(folder, inputs.manifest)) if inputs.manifest else None
    return Audit(folder, ledger, plan, election, manifest)


def _started_before(folder: Path, inputs: Inputs, size: int | None) -> AuditState:
    ledger = read_ledger(folder)
    if ledger.inputs != inputs:
        raise InputError(
            f"{folder}: this holds an audit with another seed or other inputs, and an audit is "
            "never redrawn; `audit check` carries it on"
        )
    if size is not None and [each.size for each in ledger.rounds[:1]] != [size]:
        raise InputError(f"{folder}: this audit has started; `audit check --size` draws more cards")
    return read_audit(folder)


def _move_into_place(draft: Path, folder: Path) -> None:
    if not folder.exists():
        draft.rename(folder.resolve())
        return
    # Someone may be working in the empty folder, so it is filled and not replaced.
    for path in sorted(draft.iterdir(), key=lambda path: path.name == LEDGER):
        shutil.move(path, folder / path.name)


def _check_size(size: int | None) -> None:
    if size is not None and size < 1:
        raise InputError(f"a round's size must be 1 or more, not {size}")
