"""Printing. Everything that a command shows passes through here, so names stay plain text."""

import json
import shutil
import sys
import textwrap

from stvrla_opt.output import terminal_text

YES, NO, BAD_INPUT = 0, 1, 2
"""Exit statuses."""

_WIDEST = 100


def width() -> int | None:
    """The columns to wrap at, or None in a pipe, where one fact stays on one line."""
    return min(shutil.get_terminal_size().columns, _WIDEST) if sys.stdout.isatty() else None


def say(text: str = "") -> None:
    """Print lines, wrapping each under its own indent on a terminal."""
    columns = width()
    for line in terminal_text(text).split("\n"):
        if columns and len(line) > columns:
            indent = " " * min(len(line) - len(line.lstrip()) + 2, columns // 2)
            line = textwrap.fill(line, columns, subsequent_indent=indent, break_on_hyphens=False)
        print(line)


def warn(text: str) -> None:
    print(terminal_text(text), file=sys.stderr)


def say_json(data: object) -> None:
    print(json.dumps(data, indent=1, allow_nan=False))
