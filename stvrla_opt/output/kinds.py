"""The kinds of file that commands write, told apart by content, since a name proves nothing."""

import io
import re
from contextlib import suppress
from enum import Enum
from pathlib import Path
from typing import BinaryIO

_END = 1 << 12
"""The bytes that are looked at, at each end of a file that is not JSON."""


class FileKind(Enum):
    PLAN = "a plan"
    MARGIN = "the proof of a margin"
    ELECTION = "an election"
    ASSORTERS = "exported assorters"
    PAGE = "a report"
    MODEL = "a CP-SAT model"
    BENCH = "a table from bench"
    SURVEY = "a table from survey"
    CHECKER = "the second checker"


_STARTS = {
    FileKind.MODEL: rb'variables {\s+name: "assertion_',
    FileKind.BENCH: rb"file,status,seats,",
    FileKind.SURVEY: rb"file,name,winners,",
    FileKind.CHECKER: rb"// The second checker of stvrla-opt",
}


def kind_at(path: Path) -> FileKind | None:
    """None for a folder too, and for a file that cannot be read."""
    with suppress(OSError):
        if path.is_file():
            with path.open("rb") as stream:
                return kind_of(stream)
    return None


def kind_of(stream: BinaryIO) -> FileKind | None:
    """None for a file that no command wrote."""
    start = stream.read(_END).lstrip()
    if start.startswith(b"{"):
        stream.seek(0)
        return _json_kind(stream)
    if start.startswith(b"<!DOCTYPE html>"):
        stream.seek(max(stream.seek(0, io.SEEK_END) - _END, 0))
        end = stream.read()
        if b"<!-- The second checker of stvrla-opt" in end:
            return FileKind.CHECKER
        return FileKind.PAGE if b"Made by stvrla-opt" in end else None
    return next((kind for kind, pattern in _STARTS.items() if re.match(pattern, start)), None)


def _json_kind(stream: BinaryIO) -> FileKind | None:
    import ijson

    try:
        stated = next(ijson.items(stream, "format", use_float=True), None)
    except (ijson.JSONError, ValueError):
        return None
    found = re.fullmatch(r"stvrla-(plan|margin|election|assorters)/\d+", str(stated))
    return FileKind[found[1].upper()] if found else None
