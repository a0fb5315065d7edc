"""`audit.json`: the one file of an audit's folder that changes. See models/audit.schema.json."""

import hashlib
import json
import re
from collections.abc import Mapping
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

from stvrla_opt.errors import InputError, about_file
from stvrla_opt.formats.json_values import as_list, as_object, as_text, as_whole, load_json
from stvrla_opt.formats.source import Source, open_source
from stvrla_opt.formats.values import shown
from stvrla_opt.output import write_atomically

FORMAT = "stvrla-audit/1"
LEDGER = "audit.json"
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

    @property
    def fingerprint(self) -> str:
        return hashlib.sha256(json.dumps(asdict(self), sort_keys=True).encode()).hexdigest()


@dataclass(frozen=True)
class Round:
    size: int
    checked: HashedFile | None = None
    """The copy of its sheet that was kept when it was checked."""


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


def unchanged(folder: Path, file: HashedFile) -> Path:
    """The path of a file that the audit relies on, if it is still as it was."""
    path = folder / file.name
    if hashed(file.name, file_bytes(path)) != file:
        raise InputError(
            f"{path}: this file has changed since the audit took it in; put back the original, "
            f"whose SHA-256 is {file.sha256}"
        )
    return path


def write_ledger(folder: Path, ledger: Ledger) -> None:
    fields = {"format": FORMAT, "fingerprint": ledger.inputs.fingerprint, **asdict(ledger)}
    write_atomically(folder / LEDGER, json.dumps(fields, indent=1) + "\n")


def read_ledger(folder: Path) -> Ledger:
    path = folder / LEDGER
    if not path.is_file():
        raise InputError(
            f"{folder}: this is not a folder made by `audit start`: it has no {LEDGER}"
        )
    with about_file(path):
        source = open_source(path)
        fields = load_json(source) if isinstance(source, Source) else {}
        if fields.get("format") != FORMAT:
            raise InputError(
                f"the format is {shown(fields.get('format'))}, but this version reads {FORMAT!r}; "
                "if a newer stvrla-opt wrote it, upgrade"
            )
        inputs = _inputs(as_object(fields.get("inputs"), "inputs"))
        if fields.get("fingerprint") != inputs.fingerprint:
            raise InputError("the seed or another of the inputs has been edited; put it back")
        rounds = tuple(map(_round, as_list(fields.get("rounds"), "rounds")))
        if any(earlier.checked is None for earlier in rounds[:-1]):
            raise InputError("rounds: only the last round can be unchecked")
    return Ledger(inputs, rounds)


def _inputs(fields: dict[str, Any]) -> Inputs:
    aliases = as_object(fields.get("aliases"), "aliases")
    return Inputs(
        as_text(fields.get("seed"), "seed"),
        as_text(fields.get("jurisdiction"), "jurisdiction"),
        {alias: as_text(name, "aliases") for alias, name in aliases.items()},
        _own_file(fields.get("plan"), "plan"),
        _own_file(fields.get("records"), "records"),
        None if fields.get("manifest") is None else _own_file(fields["manifest"], "manifest"),
        _file(fields.get("source"), "source"),
    )


def _round(value: object) -> Round:
    fields = as_object(value, "rounds")
    checked = fields.get("checked")
    return Round(
        as_whole(fields.get("size"), "a round's size", least=1),
        None if checked is None else _own_file(checked, "a round's checked sheet"),
    )


def _file(value: object, place: str) -> HashedFile:
    fields = as_object(value, place)
    return HashedFile(*(as_text(fields.get(key), f"{place}: {key}") for key in ("name", "sha256")))


def _own_file(value: object, place: str) -> HashedFile:
    file = _file(value, place)
    if not _INSIDE.fullmatch(file.name):
        raise InputError(f"{place}: {shown(file.name)} is not a file of the audit's folder")
    return file
