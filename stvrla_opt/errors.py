"""The one exception that users are meant to see."""

from collections.abc import Iterator
from contextlib import contextmanager


class InputError(ValueError):
    """Bad input, or a request that cannot be met. The message names the place and the cause."""


@contextmanager
def about_file(path: object) -> Iterator[None]:
    """Name the file in any InputError raised inside."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
