"""How the kernel says no, and the strict JSON that it reads."""

import json
from collections import Counter
from typing import TypeVar

import msgspec

T = TypeVar("T")


class Refusal(Exception):
    """A file is malformed, or does not prove what it says. The message says where."""


class Strict(
    msgspec.Struct, frozen=True, forbid_unknown_fields=True, omit_defaults=True, cache_hash=True
):
    """An object in a file. A key that nothing reads would be one that nothing checks."""


def require(condition: object, flaw: str) -> None:
    if not condition:
        raise Refusal(flaw)


def decode(data: bytes, shape: type[T], name: str) -> T:
    """Read the file of this name."""
    try:
        value = json.loads(data.decode("utf-8-sig"), object_pairs_hook=_without_repeats)
        return msgspec.convert(value, shape)
    except (msgspec.ValidationError, Refusal) as error:
        raise Refusal(f"{name}: {error}") from None
    except (ValueError, RecursionError):
        raise Refusal(f"{name}: this is not JSON text") from None


def _without_repeats(pairs: list[tuple[str, object]]) -> dict[str, object]:
    """A person would read the first of two equal keys, and a program the last."""
    found = dict(pairs)
    if len(found) < len(pairs):
        [(key, _)] = Counter(key for key, _ in pairs).most_common(1)
        raise Refusal(f"the key {key[:60]!r} appears twice in one object")
    return found
