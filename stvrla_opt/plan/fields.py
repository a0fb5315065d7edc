"""Typed access to parsed JSON, with errors that name the place."""

import math
import re
from collections.abc import Callable, Collection, Iterator
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from typing import NoReturn, TypeVar

from stvrla_opt.errors import InputError

T = TypeVar("T")
Choice = TypeVar("Choice", bound=str)

_LARGEST = 10**12
_FRACTION = re.compile(r"[0-9]{1,12}(\.[0-9]{1,12}|/[1-9][0-9]{0,12})?")
_DECIMAL = re.compile(r"-?[0-9]{1,6}(\.[0-9]{1,12})?")


@dataclass(frozen=True)
class Field:
    value: object
    place: str = ""

    def fail(self, cause: str) -> NoReturn:
        raise InputError(f"{self.place}: {cause}" if self.place else cause)

    def __getitem__(self, key: str) -> "Field":
        if not isinstance(self.value, dict):
            self.fail("expected an object")
        if key not in self.value:
            self.fail(f"the field {key!r} is missing")
        return Field(self.value[key], f"{self.place}.{key}" if self.place else key)

    def __iter__(self) -> Iterator["Field"]:
        if not isinstance(self.value, list):
            self.fail("expected a list")
        return (Field(item, f"{self.place}[{i}]") for i, item in enumerate(self.value))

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
