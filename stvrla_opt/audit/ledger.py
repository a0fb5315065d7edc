"""`audit.json`: the one file of an audit's folder that changes. See models/audit.schema.json."""

import hashlib
import json
import re
from collections.abc import Mapping
from dataclasses import asdict, dataclass, field, replace
from pathlib import Path
from typing import Any

from stvrla_opt.errors import InputError, about_file
from stvrla_opt.formats.files.json_values import as_list, as_object, as_text, as_texts, as_whole
from stvrla_opt.formats.values import shown
from stvrla_opt.output import LEDGER, replace_file
from stvrla_opt.plan.fields import read_json

FORMATS = ("stvrla-audit/1", "stvrla-audit/2")
EDITION = 2
"""How manifests and sheets are read. What the first release took in is read as edition 1."""
_FIRST_INPUTS = ("seed", "jurisdiction", "aliases", "plan", "records", "manifest", "source")
_INSIDE = re.compile(r"(checked/)?\w[\w.-]*")


@dataclass(frozen=True)
class HashedFile:
    name: str
    sha256: str


@dataclass(frozen=True)
class Inputs:
    """Everything that is fixed before the first card is drawn."""

    seed: str
    jurisdiction: str
    aliases: Mapping[str, str]
    plan: HashedFile
    records: HashedFile
    manifest: HashedFile | None
    source: HashedFile
    """The file that `records` was converted from. It is not in the folder."""
    further_manifests: tuple[HashedFile, ...] = ()
    accepted_conflicts: tuple[str, ...] = ()
    """Where the plan contradicts the records' file, and the audit was told to start even so."""
    double_entry: bool = False
    edition: int = EDITION

    @property
    def manifests(self) -> tuple[HashedFile, ...]:
        return (self.manifest, *self.further_manifests) if self.manifest else ()

    @property
    def fingerprint(self) -> str:
        return hashlib.sha256(json.dumps(self.to_json(), sort_keys=True).encode()).hexdigest()

    def to_json(self) -> dict[str, Any]:
        fields = asdict(self)
        return {key: fields[key] for key in _FIRST_INPUTS} if self.edition == 1 else fields


@dataclass(frozen=True)
class Round:
    size: int
    checked: HashedFile | None = None
    """The copy of its sheet that was kept when it was checked."""
    also_checked: tuple[HashedFile, ...] = ()
    """Those of other boards' sheets, and of second entries."""
    split: str | None = None
    """How its cards are shared among boards."""
    aliases: Mapping[str, str] = field(default_factory=dict)
    """Added while it waited. They hold for it and for later rounds, never for earlier ones."""
    edition: int = EDITION

    @property
    def sheets(self) -> tuple[HashedFile, ...]:
        return (self.checked, *self.also_checked) if self.checked else ()


@dataclass(frozen=True)
class Ledger:
    inputs: Inputs
    rounds: tuple[Round, ...] = ()

    @property
    def is_waiting(self) -> bool:
        return bool(self.rounds) and self.rounds[-1].checked is None

    def span(self, number: int) -> tuple[int, int]:
        """How many cards are drawn before round `number`, and by its end."""
        start = sum(earlier.size for earlier in self.rounds[: number - 1])
        return start, start + self.rounds[number - 1].size

    def aliases(self, number: int) -> dict[str, str]:
        """Those that the sheets of round `number` may use."""
        added = (pair for each in self.rounds[:number] for pair in each.aliases.items())
        return {**self.inputs.aliases, **dict(added)}


def file_bytes(path: Path) -> bytes:
    with about_file(path):
        try:
            if path.exists() and not path.is_file():
                raise InputError("this is not a regular file")
            return path.read_bytes()
        except OSError as error:
            raise InputError(f"cannot read: {error.strerror}") from error


def hashed(name: str, content: bytes) -> HashedFile:
    return HashedFile(name, hashlib.sha256(content).hexdigest())


def hashed_source(path: Path) -> HashedFile:
    """A file's hash, or for a folder of records, that of its files' names and hashes."""
    if not path.is_dir():
        return hashed(path.name, file_bytes(path))
    files = sorted(
        (each.relative_to(path).as_posix(), hashed("", file_bytes(each)).sha256)
        for each in path.rglob("*")
        if each.is_file()
    )
    return hashed(path.resolve().name, json.dumps(files).encode())


def unchanged(folder: Path, file: HashedFile) -> Path:
    """The path of a file that the audit relies on, if it is still as it was."""
    path = folder / file.name
    if hashed(file.name, file_bytes(path)) != file:
        raise InputError(
            f"{path}: this file has changed since the audit took it in; put back the original, "
            f"whose SHA-256 is {file.sha256}"
        )
    return path


def ledger_text(ledger: Ledger) -> str:
    fields = {
        "format": FORMATS[-1],
        "fingerprint": ledger.inputs.fingerprint,
        "inputs": ledger.inputs.to_json(),
        "rounds": [asdict(each) for each in ledger.rounds],
    }
    return json.dumps(fields, indent=1) + "\n"


def write_ledger(folder: Path, ledger: Ledger) -> None:
    replace_file(folder / LEDGER, ledger_text(ledger))


def read_ledger(folder: Path) -> Ledger:
    path = folder / LEDGER
    if not path.is_file():
        raise InputError(
            f"{folder}: this is not a folder made by `audit start`: it has no {LEDGER}"
        )
    document = read_json(path, "an audit's ledger")
    with about_file(path):
        fields = as_object(document, "the ledger")
        if fields.get("format") not in FORMATS:
            raise InputError(
                f"the format is {shown(fields.get('format'))}, but this version reads "
                f"{FORMATS[-1]!r} and older; if a newer stvrla-opt wrote it, upgrade"
            )
        inputs = _inputs(as_object(fields.get("inputs"), "inputs"))
        if fields.get("fingerprint") != inputs.fingerprint:
            raise InputError("the seed or another of the inputs has been edited; put it back")
        rounds = tuple(map(_round, as_list(fields.get("rounds"), "rounds")))
        if any(earlier.checked is None for earlier in rounds[:-1]):
            raise InputError("rounds: only the last round can be unchecked")
        if any(each.edition < inputs.edition for each in rounds):
            raise InputError("rounds: a round cannot be of an older edition than its audit")
    return Ledger(inputs, rounds)


def _inputs(fields: dict[str, Any]) -> Inputs:
    first = Inputs(
        as_text(fields.get("seed"), "seed"),
        as_text(fields.get("jurisdiction"), "jurisdiction"),
        _aliases(fields.get("aliases")),
        _own_file(fields.get("plan"), "plan"),
        _own_file(fields.get("records"), "records"),
        None if fields.get("manifest") is None else _own_file(fields["manifest"], "manifest"),
        _file(fields.get("source"), "source"),
        edition=_edition(fields),
    )
    if first.edition == 1:
        return first
    return replace(
        first,
        further_manifests=_own_files(fields, "further_manifests"),
        accepted_conflicts=tuple(as_texts(fields.get("accepted_conflicts"), "accepted_conflicts")),
        double_entry=fields.get("double_entry") is True,
    )


def _round(value: object) -> Round:
    fields = as_object(value, "rounds")
    checked, split = fields.get("checked"), fields.get("split")
    return Round(
        as_whole(fields.get("size"), "a round's size", least=1),
        None if checked is None else _own_file(checked, "a round's checked sheet"),
        _own_files(fields, "also_checked"),
        None if split is None else as_text(split, "a round's split"),
        _aliases(fields.get("aliases", {})),
        EDITION if checked is None else _edition(fields),
    )


def _edition(fields: dict[str, Any]) -> int:
    if (edition := as_whole(fields.get("edition", 1), "edition", least=1)) > EDITION:
        raise InputError(f"edition {edition} is newer than this version reads; upgrade")
    return edition


def _aliases(value: object) -> dict[str, str]:
    return {alias: as_text(name, "aliases") for alias, name in as_object(value, "aliases").items()}


def _own_files(fields: dict[str, Any], key: str) -> tuple[HashedFile, ...]:
    return tuple(_own_file(each, key) for each in as_list(fields.get(key, []), key))


def _file(value: object, place: str) -> HashedFile:
    fields = as_object(value, place)
    return HashedFile(*(as_text(fields.get(key), f"{place}: {key}") for key in ("name", "sha256")))


def _own_file(value: object, place: str) -> HashedFile:
    file = _file(value, place)
    if not _INSIDE.fullmatch(file.name):
        raise InputError(f"{place}: {shown(file.name)} is not a file of the audit's folder")
    return file
