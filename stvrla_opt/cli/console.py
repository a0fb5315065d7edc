"""Printing. Everything that a command shows passes through here, so names stay plain text."""

import json
import shutil
import sys
import textwrap
from collections.abc import Iterable, Iterator, Sequence
from typing import TypeVar

import typer

from stvrla_opt.output import lines
from stvrla_opt.wording import counted

Item = TypeVar("Item")

YES, NO, BAD_INPUT = 0, 1, 2
"""Exit statuses."""

ERRORS_SHOWN = 3
_WIDEST = 100


def width() -> int | None:
    """The columns to wrap at, or None in a pipe, where one fact stays on one line."""
    return min(shutil.get_terminal_size().columns, _WIDEST) if sys.stdout.isatty() else None


def say(text: str = "") -> None:
    """Print one line, or `Lines`, wrapping each under its own indent on a terminal."""
    columns = width()
    for line in lines(text).split("\n"):
        if columns and len(line) > columns:
            indent = " " * min(len(line) - len(line.lstrip()) + 2, columns // 2)
            line = textwrap.fill(line, columns, subsequent_indent=indent, break_on_hyphens=False)
        print(line)


def warn(text: str) -> None:
    print(lines(text), file=sys.stderr)


def say_json(data: object) -> None:
    print(json.dumps(data, indent=1, allow_nan=False))


def warn_of_errors(errors: Sequence[str], show_all: bool) -> None:
    """Those of a run that went on past them."""
    shown = errors if show_all else errors[:ERRORS_SHOWN]
    for error in shown:
        warn(f"Error: {error}")
    if hidden := len(errors) - len(shown):
        warn(f"and {counted(hidden, 'more error')}, which --all lists")


def with_progress(label: str, items: Iterable[Item], length: int) -> Iterator[Item]:
    """The items, with a bar on standard error if that is a terminal."""
    hidden = not sys.stderr.isatty()
    with typer.progressbar(
        items, length, label, file=sys.stderr, show_pos=True, hidden=hidden
    ) as bar:
        yield from bar
