"""Python's collector, held back while a job makes many objects that last."""

import gc
import weakref
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from types import MethodType
from typing import ParamSpec, TypeVar

_Given = ParamSpec("_Given")
_Returned = TypeVar("_Returned")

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


def weakly(method: Callable[_Given, _Returned]) -> Callable[_Given, _Returned]:
    """A bound method that its object may cache, and still be freed with no collection."""
    assert isinstance(method, MethodType)
    function, owner = method.__func__, weakref.ref(method.__self__)
    return lambda *given, **named: function(owner(), *given, **named)
