"""The one exception that users are meant to see."""

from collections.abc import Iterator
from contextlib import contextmanager
from os import PathLike
from pathlib import Path
from traceback import extract_tb


class InputError(ValueError):
    """Bad input, or a request that cannot be met. The message names the place and the cause.

    Each argument is shown as one line, whatever it holds.
    """

    def __str__(self) -> str:
        return "\n".join(map(str, self.args))


class WrongTypeError(InputError, TypeError):
    """An argument of the Python API is of the wrong type."""


def check_type(name: str, value: object, kind: type | tuple[type, ...], expected: str) -> None:
    if not isinstance(value, kind):
        raise WrongTypeError(f"{name} must be {expected}, not {type(value).__name__}")


def check_path(name: str, value: object) -> None:
    check_type(name, value, (str, PathLike), "a file's path")


@contextmanager
def about_file(path: object) -> Iterator[None]:
    """Name the file in any InputError raised inside."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{path}: {error.args[0]}", *error.args[1:]) from None


def failure_text(error: BaseException) -> str:
    """An error that is no fault of the input, with enough to find it by."""
    if isinstance(error, MemoryError):
        return "there is not enough memory to finish"
    last = extract_tb(error.__traceback__)[-1]
    return (
        f"stvrla-opt failed unexpectedly, in {Path(last.filename).name} at line {last.lineno}: "
        f"{type(error).__name__}: {error}"
    )
