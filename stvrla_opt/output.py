"""Safe output: atomic files, and users' text kept inert in terminals and spreadsheets."""

import csv
import errno
import io
import os
import re
import unicodedata
from collections.abc import Iterable, Sequence
from contextlib import suppress
from pathlib import Path

from stvrla_opt.errors import InputError

LEDGER = "audit.json"
"""The file that makes a folder an audit's."""

_AUDIT_FILE = re.compile(
    r"(audit|plan|records)\.json|instructions\.txt|\.lock|checked(/.*)?"
    r"|manifest(-\d+)?(\.\w*)?|(round|retrieval)-\d[^/]*\.(csv|xlsx|html)",
    re.IGNORECASE,
)
_TEMPORARY = re.compile(r"\.(?P<name>.+)\.(?P<process>[1-9][0-9]{0,8})\.tmp")
_FORMULA_STARTS = ("=", "+", "-", "@")
_DIRECTION_CONTROLS = frozenset("\u202a\u202b\u202c\u202d\u202e\u2066\u2067\u2068\u2069")


def refuse_overwrite(path: Path, inputs: Iterable[Path]) -> None:
    """Raise if writing to `path` would replace an input, or a file that an audit has or needs."""
    try:
        if path.exists() and any(_is_part_of(path, source) for source in inputs):
            raise InputError(f"{path}: this is an input file; choose another name for the output")
        target = path.resolve()
        for folder in target.parents[:2]:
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


def check_outputs(outputs: Iterable[Path | None], inputs: Sequence[Path]) -> None:
    """Raise now, and not after a long search, if these files could not all be written."""
    seen = set()
    for path in filter(None, outputs):
        refuse_overwrite(path, inputs)
        if path.is_dir() or not path.resolve().parent.is_dir():
            raise InputError(f"{path}: cannot write: it is a folder, or its folder does not exist")
        if path.resolve() in seen:
            raise InputError(f"{path}: two outputs have this same name")
        seen.add(path.resolve())


def write_atomically(path: Path, content: str | bytes, inputs: Iterable[Path] = ()) -> None:
    """Write a command's output whole, or leave the old file as it was."""
    refuse_overwrite(path, inputs)
    replace_file(path, content)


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


def terminal_text(text: str) -> str:
    """Spell out control characters other than the newline, so that they cannot act."""
    if text.isprintable():
        return text
    return "".join(ascii(char)[1:-1] if _is_control(char) else char for char in text)


def one_line(text: str) -> str:
    """`terminal_text` for a name, which may not start a line of its own either."""
    if text.isprintable():
        return text
    return terminal_text(text).translate({ord(end): ascii(end)[1:-1] for end in "\n\u2028\u2029"})


def _is_control(char: str) -> bool:
    return char != "\n" and (
        unicodedata.category(char) in ("Cc", "Cs") or char in _DIRECTION_CONTROLS
    )


def spreadsheet_cell(value: object) -> str:
    """Spell out control characters, and quote text that a spreadsheet would run as a formula."""
    if not isinstance(value, str):
        return "" if value is None else str(value)
    return ("'" if value.lstrip().startswith(_FORMULA_STARTS) else "") + one_line(value)


def csv_text(rows: Iterable[Sequence[object]]) -> str:
    """Render rows as CSV that is safe to open in a spreadsheet."""
    buffer = io.StringIO()
    csv.writer(buffer, lineterminator="\n").writerows(
        [spreadsheet_cell(value) for value in row] for row in rows
    )
    return buffer.getvalue()
