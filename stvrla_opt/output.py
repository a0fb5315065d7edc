"""Safe output: atomic files, and users' text kept inert in terminals and spreadsheets."""

import csv
import io
import os
import unicodedata
from collections.abc import Iterable, Sequence
from pathlib import Path

from stvrla_opt.errors import InputError

_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")
_DIRECTION_CONTROLS = frozenset("\u202a\u202b\u202c\u202d\u202e\u2066\u2067\u2068\u2069")


def refuse_overwrite(path: Path, inputs: Iterable[Path]) -> None:
    """Raise if writing to `path` would replace one of the user's input files."""
    for source in inputs:
        if path.exists() and source.exists() and path.samefile(source):
            raise InputError(f"{path}: this is an input file; choose another name for the output")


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
    """Write the whole file or leave the old one as it was."""
    refuse_overwrite(path, inputs)
    data = content.encode() if isinstance(content, str) else content
    try:
        if path.exists() and not path.is_file():
            raise InputError(f"{path}: cannot write: it is not a regular file")
        target = path.resolve()
        draft = target.with_name(f".{target.name}.{os.getpid()}.tmp")
        try:
            with draft.open("wb") as stream:
                stream.write(data)
                stream.flush()
                os.fsync(stream.fileno())
            draft.replace(target)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(f"{path}: cannot write: {error.strerror}") from error


def terminal_text(text: str) -> str:
    """Spell out control characters other than the newline, so that they cannot act."""
    if text.isprintable():
        return text
    return "".join(ascii(char)[1:-1] if _is_control(char) else char for char in text)


def _is_control(char: str) -> bool:
    return char != "\n" and (
        unicodedata.category(char) in ("Cc", "Cs") or char in _DIRECTION_CONTROLS
    )


def spreadsheet_cell(value: object) -> str:
    """Quote text that a spreadsheet would run as a formula."""
    if isinstance(value, str) and value.lstrip(" ").startswith(_FORMULA_STARTS):
        return "'" + value
    return "" if value is None else str(value)


def csv_text(rows: Iterable[Sequence[object]]) -> str:
    """Render rows as CSV that is safe to open in a spreadsheet."""
    buffer = io.StringIO()
    csv.writer(buffer, lineterminator="\n").writerows(
        [spreadsheet_cell(value) for value in row] for row in rows
    )
    return buffer.getvalue()
