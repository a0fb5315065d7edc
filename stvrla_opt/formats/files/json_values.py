"""Strict JSON, and typed access to it that names the place of a fault."""

import json
from collections import Counter
from collections.abc import Collection, Sequence
from difflib import get_close_matches
from itertools import chain
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from stvrla_opt.election.model import MAX_BALLOTS
from stvrla_opt.errors import InputError, about_file
from stvrla_opt.formats import limits
from stvrla_opt.formats.files.source import Source, read_bounded
from stvrla_opt.formats.values import shown

_NOT_STRUCTURE = bytes(set(range(256)) - set(b'[]{}"'))
_KINDS = {dict: "an object", list: "a list", str: "text", int: "a whole number"}


def is_json(source: Source) -> bool:
    return source.stream().read(1 << 16).lstrip().startswith(("{", "[{", "[[", "[]", "[\n", "//"))


def load_json(source: Source) -> dict[str, Any]:
    limits.check_limit(source.size, limits.MAX_DOCUMENT_BYTES, "bytes of JSON")
    return as_object(_parsed(source.stream().read(), "not valid JSON"), "the JSON")


def read_json(path: str | PathLike[str], what: str, limit: int | None = None) -> object:
    """Parse a file of this tool's own that should be `what`, such as "a plan"."""
    with about_file(path):
        data = read_bounded(Path(path), limit or limits.MAX_PLAN_BYTES, what)
        try:
            text = data.decode(json.detect_encoding(data))
        except UnicodeError:
            raise InputError(f"not {what}, as it cannot be read as JSON text") from None
        return _parsed(text, f"not {what}, as it is not JSON")


def _parsed(text: str, fault: str) -> object:
    limits.check_limit(_nesting(text), limits.MAX_NESTING, "levels of nesting")
    try:
        return json.loads(text, object_pairs_hook=without_duplicates)
    except json.JSONDecodeError as error:
        raise InputError(
            f"line {error.lineno}, column {error.colno}: {fault}: {error.msg}"
        ) from None
    except InputError:
        raise
    except ValueError:
        raise InputError(f"{fault}: a number has too many digits") from None


def _nesting(text: str) -> int:
    unescaped = text.encode().replace(b"\\\\", b"").replace(b'\\"', b"")
    marks = np.frombuffer(unescaped.translate(None, _NOT_STRUCTURE), np.uint8)
    quotes = marks == ord('"')
    brackets = marks[~(np.logical_xor.accumulate(quotes) | quotes)]
    opening = (brackets == ord("[")) | (brackets == ord("{"))
    return int(np.cumsum(2 * opening.astype(np.int8) - 1, dtype=np.int32).max(initial=0))


def without_duplicates(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    fields = dict(pairs)
    if len(fields) < len(pairs):
        key, _ = Counter(key for key, _ in pairs).most_common(1)[0]
        raise InputError(f"the field {shown(key)} appears twice in one object")
    return fields


def _wrong(value: object, kind: type, place: str) -> InputError:
    found = "missing or null" if value is None else shown(value)
    return InputError(f"{place} must be {_KINDS[kind]}, but is {found}")


def as_object(value: object, place: str, known: Collection[str] = ()) -> dict[str, Any]:
    """An object; with `known`, one that has no other field."""
    if not isinstance(value, dict):
        raise _wrong(value, dict, place)
    for key in value:
        if known and key not in known:
            close = get_close_matches(key.lower()[:100], known, 1)
            hint = f"did you mean {close[0]!r}?" if close else f"the fields are {', '.join(known)}"
            raise InputError(f"{place}: unknown field {shown(key)}; {hint}")
    return value


def as_list(value: object, place: str) -> list[Any]:
    if not isinstance(value, list):
        raise _wrong(value, list, place)
    return value


def as_text(value: object, place: str) -> str:
    if not isinstance(value, str):
        raise _wrong(value, str, place)
    try:
        value.encode()
    except UnicodeEncodeError:
        raise InputError(f"{place}: {shown(value)} is not valid Unicode") from None
    return value


def as_texts(value: object, place: str) -> list[str]:
    items = as_list(value, place)
    if set(map(type, items)) <= {str} and all(map(str.isascii, items)):
        return items
    return [as_text(item, f"{place}[{index}]") for index, item in enumerate(items)]


def as_whole(value: object, place: str, least: int = 0, most: int = MAX_BALLOTS) -> int:
    if isinstance(value, float) and value.is_integer():
        value = int(value)
    if type(value) is not int:
        raise _wrong(value, int, place)
    if not least <= value <= most:
        raise InputError(f"{place} must be from {least} to {most:,}, but is {shown(value)}")
    return value


def as_wholes(items: list[Any], place: str, least: int = 0, most: int = MAX_BALLOTS) -> list[int]:
    """Whole numbers. `place` has a {} for the index."""
    if set(map(type, items)) == {int} and least <= min(items) and max(items) <= most:
        return items
    return [as_whole(item, place.format(index), least, most) for index, item in enumerate(items)]


def column(objects: Sequence[Any], field: str, place: str, default: object = None) -> list[Any]:
    """One field of each object in a list."""
    if not set(map(type, objects)) <= {dict}:
        for index, item in enumerate(objects):
            as_object(item, f"{place}[{index}]")
    return [item.get(field, default) for item in objects]


def check_lists(rows: Sequence[Any], kind: type, place: str) -> None:
    """Check a list of lists of one kind of value. `place` has a {} for the index."""
    if set(map(type, rows)) <= {list} and set(map(type, chain.from_iterable(rows))) <= {kind}:
        return
    for index, row in enumerate(rows):
        for rank, value in enumerate(as_list(row, place.format(index))):
            if type(value) is not kind:
                raise _wrong(value, kind, f"{place.format(index)}[{rank}]")
