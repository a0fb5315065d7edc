"""Python's collector, held back while a job makes many objects that last."""

import gc
from collections.abc import Iterator
from contextlib import contextmanager

NEVER = 0
SELDOM = 100_000
"""At the usual 700, a quarter of a search's time goes on rescanning its caches."""


@contextmanager
def collecting_every(allocations: int) -> Iterator[None]:
    usual = gc.get_threshold()
    gc.set_threshold(allocations)
    try:
        yield
    finally:
        gc.set_threshold(*usual)
