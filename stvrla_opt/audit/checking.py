"""Checking an audit. Each step works it out afresh from its folder."""

from collections.abc import Mapping
from pathlib import Path

from stvrla_opt.audit import arguments
from stvrla_opt.audit.arguments import FilePath, FilePaths, TextOrTexts
from stvrla_opt.audit.findings.standing import Published, state_of
from stvrla_opt.audit.findings.state import AuditState, DryRun
from stvrla_opt.audit.folder.ledger import file_bytes, hashed_source, in_folder, is_waiting
from stvrla_opt.audit.folder.locking import locked, require_writable
from stvrla_opt.audit.folder.storage import AuditFolder
from stvrla_opt.audit.rounds import Audit
from stvrla_opt.errors import InputError
from stvrla_opt.formats.files.json_values import read_json
from stvrla_opt.formats.values import shown
from stvrla_opt.kernel.sample.sampling import read_ledger
from stvrla_opt.output import LEDGER

_FORMAT, _EARLIER_FORMATS = "stvrla-audit/3", ("stvrla-audit/1", "stvrla-audit/2")
_MOST_LEDGER_BYTES = 10_000_000


def check_audit(
    folder: FilePath,
    size: int | None = None,
    sheet: FilePaths = None,
    *,
    records: FilePaths = None,
    aliases: Mapping[str, str] | None = None,
    split: str | int | None = None,
    winners: TextOrTexts = None,
    name: str | None = None,
    contest: str | None = None,
    accept_conflicts: bool = False,
) -> AuditState:
    """Take in the waiting round's sheets, from the folder and `sheet`; draw more if need be."""
    folder, split = arguments.path("folder", folder), arguments.split(split)
    size = arguments.number_of_cards("a round's size", size)
    open_folder(folder)  # before a lock file is left in a folder that is no audit's
    with locked(folder) as writable:
        audit = _open(folder, accept_conflicts, winners, name)
        published = _published(audit, records, contest)
        audit.check_split(split)
        audit.add_aliases(arguments.aliases(aliases))
        given = _unchecked(audit, arguments.paths("sheet", sheet))
        if not writable and is_waiting(audit.ledger) and not (given or size or split or aliases):
            return state_of(audit, published)
        if not is_waiting(audit.ledger) or audit.take_in_sheets(given):
            audit.draw_round(size, split)
        else:
            audit.reshape_round(size, split)
        if writable or audit.ledger != audit.folder.ledger:
            require_writable(folder, writable)
            audit.save()
    return state_of(audit, published)


def dry_run(
    folder: FilePath,
    sheet: FilePaths = None,
    *,
    records: FilePaths = None,
    aliases: Mapping[str, str] | None = None,
    winners: TextOrTexts = None,
    name: str | None = None,
    contest: str | None = None,
    accept_conflicts: bool = False,
) -> DryRun:
    """Read the waiting round's sheets, and compare them with each other. Nothing is written."""
    audit = _open(arguments.path("folder", folder), accept_conflicts, winners, name)
    _published(audit, records, contest)
    if not is_waiting(audit.ledger):
        raise InputError(f"{folder}: no round is waiting for a sheet")
    audit.add_aliases(arguments.aliases(aliases))
    return audit.dry_run(arguments.paths("sheet", sheet))


def read_audit(folder: FilePath) -> AuditState:
    """Recompute the draw and the risks of the checked rounds. Nothing is written."""
    return state_of(_open(arguments.path("folder", folder), consents=True))


def open_folder(folder: Path) -> AuditFolder:
    path = folder / LEDGER
    if not path.is_file():
        raise InputError(
            f"{folder}: this is not a folder made by `audit start`: it has no {LEDGER}"
        )
    document = read_json(path, "an audit's ledger", _MOST_LEDGER_BYTES)
    stated = document.get("format") if isinstance(document, dict) else None
    if stated in _EARLIER_FORMATS:
        from stvrla_opt.legacy.audit import open_earlier_folder

        return open_earlier_folder(folder, document)
    if stated != _FORMAT:
        raise InputError(
            f"{path}: the format is {shown(stated)}, but this version reads {_FORMAT!r} and "
            "older; if a newer stvrla-opt wrote it, upgrade"
        )
    with in_folder(folder):
        return AuditFolder(folder, read_ledger(file_bytes(path)))


def _open(
    path: Path, consents: bool, winners: TextOrTexts = None, title: str | None = None
) -> Audit:
    folder = open_folder(path)
    folder.consents = consents
    contests = folder.contests(arguments.texts("winners", winners), title)
    return Audit(folder, contests, folder.manifest(contests))


def _published(audit: Audit, records: FilePaths, contest: str | None) -> Published:
    verdicts = {}
    for path in arguments.paths("records", records):
        found = audit.folder.published(audit.contests, audit.manifest, path, contest)
        verdicts[hashed_source(path)] = found
    return verdicts


def _unchecked(audit: Audit, sheets: list[Path]) -> list[Path]:
    """The same command may be run again, with sheets that it has taken in already."""
    sheets = [sheet for sheet in sheets if not audit.has_checked(sheet)]
    if sheets and not is_waiting(audit.ledger):
        raise InputError(f"{sheets[0]}: no round of {audit.path} is waiting for a sheet")
    return sheets
