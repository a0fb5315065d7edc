"""Typed access to parsed JSON, with errors that name the place."""

import json
import math
import re
from collections import Counter
from collections.abc import Callable, Collection, Iterator
from dataclasses import dataclass, field
from decimal import Decimal
from fractions import Fraction
from os import PathLike
from pathlib import Path
from typing import NoReturn, TypeVar

from stvrla_opt.errors import InputError, about_file

T = TypeVar("T")
Choice = TypeVar("Choice", bound=str)

_LARGEST = 10**12
_FRACTION = re.compile(r"[0-9]{1,12}(\.[0-9]{1,12}|/[1-9][0-9]{0,12})?")
_DECIMAL = re.compile(r"-?[0-9]{1,6}(\.[0-9]{1,12})?")


def read_json(path: str | PathLike[str], what: str) -> object:
    """Parse a file that should be `what`, such as "a plan"."""
    with about_file(path):
        try:
            return json.loads(Path(path).read_bytes(), object_pairs_hook=_without_repeats)
        except OSError as error:
            raise InputError(f"cannot read: {error.strerror}") from error
        except json.JSONDecodeError as error:
            place = f"line {error.lineno}, column {error.colno}"
            raise InputError(f"{place}: not {what}, as it is not JSON: {error.msg}") from error
        except InputError:
            raise
        except (ValueError, RecursionError) as error:
            raise InputError(f"not {what}, as it cannot be read as JSON text") from error


def _without_repeats(pairs: list[tuple[str, object]]) -> dict[str, object]:
    """A person would read the first of two equal keys, and a program the last."""
    found = dict(pairs)
    if len(found) < len(pairs):
        [(key, _)] = Counter(key for key, _ in pairs).most_common(1)
        raise InputError(f"the key {key[:60]!r} appears twice in one object")
    return found


@dataclass(frozen=True)
class Field:
    value: object
    place: str = ""
    _asked: dict[int, set[str]] = field(default_factory=dict, repr=False, compare=False)
    """The keys that have been read from each object of the document, by its identity."""

    def fail(self, cause: str) -> NoReturn:
        raise InputError(f"{self.place}: {cause}" if self.place else cause)

    def __getitem__(self, key: str) -> "Field":
        if isinstance(self.value, dict) and key not in self.value:
            self.fail(f"the field {key!r} is missing")
        return self.get(key)

    def get(self, key: str, default: object = None) -> "Field":
        """A field that may be absent."""
        if not isinstance(self.value, dict):
            self.fail("expected an object")
        self._asked.setdefault(id(self.value), set()).add(key)
        place = f"{self.place}.{key}" if self.place else key
        return Field(self.value.get(key, default), place, self._asked)

    def __iter__(self) -> Iterator["Field"]:
        if not isinstance(self.value, list):
            self.fail("expected a list")
        return (Field(item, f"{self.place}[{i}]", self._asked) for i, item in enumerate(self.value))

    def refuse_unread(self) -> None:
        """Raise if there is a field below here that nothing has read, and so nothing checks."""
        if isinstance(self.value, dict):
            for key in sorted(self.value.keys() - self._asked.get(id(self.value), set())):
                self.fail(f"unknown field {key[:60]!r}")
            for key, value in self.value.items():
                if isinstance(value, dict | list):
                    self[key].refuse_unread()
        elif isinstance(self.value, list) and any(isinstance(v, dict) for v in self.value):
            for item in self:
                item.refuse_unread()

    def optional(self, read: Callable[["Field"], T]) -> T | None:
        return None if self.value is None else read(self)

    def text(self) -> str:
        if not isinstance(self.value, str):
            self.fail("expected text")
        return self.value

    def texts(self) -> tuple[str, ...]:
        return tuple(item.text() for item in self)

    def choice(self, choices: Collection[Choice]) -> Choice:
        matches = [choice for choice in choices if choice == self.value]
        if not matches:
            self.fail(f"expected one of {', '.join(choices)}")
        return matches[0]

    def flag(self) -> bool:
        if not isinstance(self.value, bool):
            self.fail("expected true or false")
        return self.value

    def whole(self, least: int = 0, below: int = _LARGEST) -> int:
        if type(self.value) is not int or not least <= self.value < below:
            self.fail(f"expected a whole number from {least} to {below - 1:,}")
        return self.value

    def wholes(self, below: int = _LARGEST) -> tuple[int, ...]:
        return tuple(item.whole(below=below) for item in self)

    def number(self) -> float:
        value = self.value
        if isinstance(value, bool) or not isinstance(value, int | float):
            self.fail("expected a number")
        if not abs(value) < _LARGEST or math.isnan(value):
            self.fail("the number is out of range")
        return float(value)

    def fraction(self) -> Fraction:
        if not _FRACTION.fullmatch(self.text()):
            self.fail('expected a fraction such as "2/3" or "0.25"')
        return Fraction(self.text())

    def decimal(self) -> Decimal:
        if not _DECIMAL.fullmatch(self.text()):
            self.fail('expected a decimal such as "0.25"')
        return Decimal(self.text())
