"""How the kernel says no, and the strict JSON that it reads."""

import json
from collections import Counter
from typing import Any, TypeVar

import msgspec

T = TypeVar("T")


class Refusal(Exception):
    """A file is malformed, or does not prove what it says. The message says where."""

    def __init__(self, requirement: str, flaw: str) -> None:
        super().__init__(requirement, flaw)
        self.requirement, self.flaw = requirement, flaw
        """The requirement is its id in docs/spec/, or empty outside the specification."""

    def __str__(self) -> str:
        return self.flaw


# Subclasses inherit these. Type checkers would want `frozen` said again on each.
_STRICT: dict[str, Any] = dict.fromkeys(
    ("frozen", "forbid_unknown_fields", "omit_defaults", "cache_hash"), True
)


class Strict(msgspec.Struct, **_STRICT):
    """An object in a file. A key that nothing reads would be one that nothing checks."""


def require(requirement: str, condition: object, flaw: str) -> None:
    if not condition:
        raise Refusal(requirement, flaw)


def decode(data: bytes, shape: type[T], name: str) -> T:
    """Read the file of this name."""
    try:
        text = data.decode("utf-8-sig")
        # NaN and Infinity are not JSON, and `int` refuses them.
        value = json.loads(text, object_pairs_hook=_without_repeats, parse_constant=int)
    except Refusal as refusal:
        raise Refusal(refusal.requirement, f"{name}: {refusal}") from None
    except (ValueError, RecursionError):
        raise Refusal("J1", f"{name}: this is not JSON text") from None
    try:
        return msgspec.convert(value, shape)
    except (msgspec.ValidationError, UnicodeError) as error:
        raise Refusal("J3", f"{name}: {error}") from None


def _without_repeats(pairs: list[tuple[str, object]]) -> dict[str, object]:
    """A person would read the first of two equal keys, and a program the last."""
    found = dict(pairs)
    if len(found) < len(pairs):
        [(key, _)] = Counter(key for key, _ in pairs).most_common(1)
        raise Refusal("J2", f"the key {key[:60]!r} appears twice in one object")
    return found
