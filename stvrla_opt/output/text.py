"""Users' text, kept inert in terminals, spreadsheets and shells."""

import csv
import io
import os
import re
import shlex
import unicodedata
from collections.abc import Iterable, Sequence
from pathlib import PurePath

_FORMULA_STARTS = ("=", "+", "-", "@")
_DIRECTION_CONTROLS = frozenset("\u202a\u202b\u202c\u202d\u202e\u2066\u2067\u2068\u2069")
_PLAIN_ON_WINDOWS = re.compile(r"[\w./\\:-]+")


class Lines(str):
    """Text whose line breaks are all the program's own. Only `lines` makes it.

    Any other string is printed as one line, so a name cannot start a line by being overlooked.
    """


def lines(*parts: str | None) -> Lines:
    """Each part on a line of its own, without those that are None. `Lines` keep their breaks."""
    kept = (part for part in parts if part is not None)
    return Lines("\n".join(part if isinstance(part, Lines) else one_line(part) for part in kept))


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


def command_text(*words: str | PurePath, windows: bool = os.name == "nt") -> str:
    """Words as the user's shell must be given them: sh, or else cmd and PowerShell."""
    texts = (
        f"./{word}" if isinstance(word, PurePath) and str(word).startswith("-") else str(word)
        for word in words
    )
    return " ".join(map(_windows_word if windows else shlex.quote, texts))


def _windows_word(word: str) -> str:
    if _PLAIN_ON_WINDOWS.fullmatch(word):
        return word
    # A backslash escapes only a quote, such as the closing one.
    escaped = re.sub(r'(\\+)(?="|\Z)', r"\1\1", word).replace('"', '""')
    return f'"{escaped}"'
