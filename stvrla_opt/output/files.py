"""Writing files: whole or not at all, and never over an input or a file of another kind."""

import errno
import io
import os
import re
from collections.abc import Iterable, Sequence
from contextlib import suppress
from pathlib import Path

from stvrla_opt.errors import InputError
from stvrla_opt.output.kinds import FileKind, kind_at, kind_of

LEDGER = "audit.json"
"""The file that makes a folder an audit's."""

_AUDIT_FILE = re.compile(
    r"(audit|plan|records|cards)\.json|instructions\.txt|\.lock|check\.(html|mjs)"
    r"|(checked|contests|originals|entries|plans)(/.*)?|manifest(-\d+)?(\.\w*)?"
    r"|(round|retrieval|entry|entries|settle)(-[^/]*)?\.(csv|xlsx|html|json)",
    re.IGNORECASE | re.DOTALL,
)
_TEMPORARY = re.compile(r"\.(?P<name>.+)\.(?P<process>[1-9][0-9]{0,8})\.tmp")


def refuse_overwrite(path: Path, inputs: Iterable[Path]) -> None:
    """Raise if writing to `path` would replace an input, or a file that an audit has or needs."""
    try:
        if path.exists() and any(_is_part_of(path, source) for source in inputs):
            raise InputError(f"{path}: this is an input file; choose another name for the output")
        target = path.resolve()
        for folder in target.parents:
            name = target.relative_to(folder).as_posix()
            if _AUDIT_FILE.fullmatch(name) and _holds_audit(folder):
                raise InputError(
                    f"{path}: this name belongs to the audit in {folder}; choose another for the "
                    "output"
                )
    except OSError as error:
        raise cannot_write(path, error) from error


def _is_part_of(path: Path, source: Path) -> bool:
    if source.is_dir():
        return path.resolve().is_relative_to(source.resolve())
    return source.exists() and path.samefile(source)


def _holds_audit(folder: Path) -> bool:
    """A user's own file may be called audit.json too."""
    if not (folder / LEDGER).is_file():
        return False
    with (folder / LEDGER).open("rb") as stream:
        return b"stvrla-audit/" in stream.read(1 << 16)


def _refuse_other_kind(path: Path, kind: FileKind | None) -> None:
    if not path.is_file() or not path.stat().st_size:
        return
    found = kind_at(path)
    if found is None or found != kind:
        held = f"holds {found.value}" if found else "is not one that this command wrote"
        raise InputError(
            f"{path}: this file {held}, so it is not replaced; choose another name for the "
            "output, or remove the file first"
        )


def check_outputs(outputs: Iterable[tuple[Path | None, FileKind]], inputs: Sequence[Path]) -> None:
    """Raise now, and not after a long search, if these files could not all be written."""
    seen = set()
    for path, kind in outputs:
        if path is None:
            continue
        refuse_overwrite(path, inputs)
        if path.is_dir() or not path.resolve().parent.is_dir():
            raise InputError(f"{path}: cannot write: it is a folder, or its folder does not exist")
        if path.resolve() in seen:
            raise InputError(f"{path}: two outputs have this same name")
        seen.add(path.resolve())
        _refuse_other_kind(path, kind)


def write_atomically(path: Path, content: str | bytes, inputs: Iterable[Path] = ()) -> None:
    """Write a command's output whole, or leave the old file as it was."""
    data = content.encode() if isinstance(content, str) else content
    refuse_overwrite(path, inputs)
    if path.exists():
        _refuse_other_kind(path, kind_of(io.BytesIO(data)))
    replace_file(path, data)


def replace_file(path: Path, content: str | bytes) -> None:
    """`write_atomically` without its guard, for the process that holds an audit's folder."""
    data = content.encode() if isinstance(content, str) else content
    try:
        if path.exists() and not path.is_file():
            raise InputError(f"{path}: cannot write: it is not a regular file")
        target = path.resolve()
        remove_abandoned(target.parent, target.name)
        temporary = target.with_name(f".{target.name}.{os.getpid()}.tmp")
        try:
            with temporary.open("wb") as stream:
                stream.write(data)
                stream.flush()
                os.fsync(stream.fileno())
            temporary.replace(target)
        finally:
            with suppress(OSError):
                temporary.unlink()
    except OSError as error:
        raise cannot_write(path, error) from error


def cannot_write(path: Path, error: OSError) -> InputError:
    # Windows reports a file that a spreadsheet has open as one that may not be written.
    hint = "; if another program has it open, close it" if error.errno == errno.EACCES else ""
    return InputError(f"{path}: cannot write: {error.strerror or error}{hint}")


def remove_abandoned(folder: Path, name: str | None = None) -> None:
    """Delete the temporary files that killed runs left: all, or those of one file."""
    for path in folder.glob(".*.tmp"):
        found = _TEMPORARY.fullmatch(path.name)
        if found and name in (None, found["name"]) and not _is_running(int(found["process"])):
            with suppress(OSError):
                path.unlink()


def _is_running(process: int) -> bool:
    if os.name != "posix":
        return False  # Windows itself refuses to delete a file that is being written
    try:
        os.kill(process, 0)  # signal 0 only asks
    except OSError as error:
        return not isinstance(error, ProcessLookupError)
    return True
