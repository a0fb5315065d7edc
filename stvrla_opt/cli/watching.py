"""Keeping the user company during a search: progress on a slow one, and Ctrl-C."""

import signal
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from types import FrameType

from stvrla_opt.cli.console import warn
from stvrla_opt.search.effort import Effort

_QUIET_SECONDS = 3.0
_LEAST_SHARE = 0.25
"""What a search keeps of its time limit, however long the file took to read."""


@contextmanager
def watched_effort(
    time_limit: float | None, started: float | None = None, label: str = ""
) -> Iterator[Effort]:
    """The first Ctrl-C ends the search with its best plan so far. A second one aborts.

    The limit runs from `started`, a `time.monotonic()` taken before the file was read.
    """
    spoke = time.monotonic()
    started = spoke if started is None else started
    if time_limit is not None:
        time_limit = max(time_limit - (spoke - started), _LEAST_SHARE * time_limit)

    def show(text: str) -> None:
        nonlocal spoke
        now = time.monotonic()
        if now - spoke > _QUIET_SECONDS * (1 if sys.stderr.isatty() else 3):
            spoke = now
            warn(f"[{now - started:.0f} s] {label and f'{label}: '}{text}")

    def interrupt(_number: int, _frame: FrameType | None) -> None:
        effort.interrupted = True
        signal.signal(signal.SIGINT, signal.default_int_handler)
        warn("Stopping with the best found so far. Press Ctrl-C again to abort.")

    effort = Effort(time_limit, show)
    previous = signal.signal(signal.SIGINT, interrupt)
    try:
        yield effort
    finally:
        signal.signal(signal.SIGINT, previous)
