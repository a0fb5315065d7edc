"""`audit.json` and the files that it names. See models/audit.schema.json."""

import json
import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

import msgspec

from stvrla_opt.errors import InputError, about_file
from stvrla_opt.formats.files.source import read_bounded
from stvrla_opt.formats.limits import MAX_FILE_BYTES
from stvrla_opt.kernel.refusal import Refusal
from stvrla_opt.kernel.sample.files import HashedFile, Ledger


@contextmanager
def in_folder(folder: Path) -> Iterator[None]:
    """Turn the kernel's refusal into a message that names the folder."""
    try:
        yield
    except Refusal as refusal:
        names_file = re.match(r"[\w./-]+\.\w+: ", str(refusal))
        raise InputError(f"{folder}{'/' if names_file else ': '}{refusal}") from None


def file_bytes(path: Path, limit: int = MAX_FILE_BYTES, what: str = "a file") -> bytes:
    with about_file(path):
        if path.exists() and not path.is_file():
            raise InputError("this is not a regular file")
        return read_bounded(path, limit, what)


def own_bytes(folder: Path, name: str) -> bytes | None:
    return file_bytes(folder / name) if (folder / name).exists() else None


def unchanged(folder: Path, file: HashedFile) -> Path:
    """The path of a file that the audit relies on, if it is still as it was."""
    with in_folder(folder):
        file.content(lambda name: own_bytes(folder, name))
    return folder / file.name


def hashed_source(path: Path) -> HashedFile:
    """A file's hash, or for a folder of records, that of its files' names and hashes."""
    name = path.resolve().name if path.is_dir() else path.name
    name = name.encode(errors="replace").decode()
    if not path.is_dir():
        return HashedFile.of(name, file_bytes(path))
    files = sorted(
        (each.relative_to(path).as_posix(), HashedFile.of("", file_bytes(each)).sha256)
        for each in path.rglob("*")
        if each.is_file()
    )
    return HashedFile.of(name, json.dumps(files).encode())


def aliases_until(ledger: Ledger, number: int) -> dict[str, str]:
    """Those that the sheets of round `number` may use. A round's own hold for no earlier one."""
    added = (pair for each in ledger.rounds[:number] for pair in each.aliases.items())
    return {**ledger.inputs.aliases, **dict(added)}


def is_waiting(ledger: Ledger) -> bool:
    return bool(ledger.rounds) and ledger.rounds[-1].checked is None


def listing_text(document: msgspec.Struct, items: str) -> bytes:
    """JSON with a line for each of its `items`, so that a person can check them."""
    fields = msgspec.to_builtins(document)
    listed: Sequence[object] = fields.pop(items)
    lines = ",\n".join(json.dumps(item) for item in listed)
    return f'{json.dumps(fields)[:-1]}, "{items}": [\n{lines}\n]}}\n'.encode()
