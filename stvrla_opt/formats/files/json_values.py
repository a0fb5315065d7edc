"""Strict JSON within limits, and its conversion to types, naming the place of any fault."""

import io
import json
import re
from collections import Counter
from collections.abc import Iterator
from difflib import get_close_matches
from os import PathLike
from pathlib import Path
from typing import IO, Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from stvrla_opt.errors import InputError, about_file
from stvrla_opt.formats import limits
from stvrla_opt.formats.files.source import Source, read_bounded
from stvrla_opt.formats.values import shown

Shape = TypeVar("Shape")

_BLOCK = 1 << 18
_NOT_STRUCTURE = bytes(set(range(256)) - set(b'[]{}"'))
_SURROGATE = re.compile(r"\\u[dD][89a-fA-F]")
_KINDS = {"object": "an object", "array": "a list", "str": "text", "int": "a whole number"}


def is_json(source: Source) -> bool:
    return source.stream().read(1 << 16).lstrip().startswith(("{", "[{", "[[", "[]", "[\n", "//"))


def load_json(source: Source) -> dict[str, Any]:
    limits.check_limit(source.size, limits.MAX_DOCUMENT_BYTES, "bytes of JSON")
    _check_brackets(source.stream(), 2 * limits.MAX_ROWS + _BLOCK)
    document = _parsed(source.stream().read(), "not valid JSON", whole_floats=True)
    if not isinstance(document, dict):
        raise InputError(f"the JSON must be an object, but is {shown(document)}")
    return document


def read_json(path: str | PathLike[str], what: str, limit: int | None = None) -> object:
    """Parse a file of this tool's own that should be `what`, such as "a plan"."""
    with about_file(path):
        data = read_bounded(Path(path), limit or limits.MAX_PLAN_BYTES, what)
        limits.check_limit(data.count(b","), limits.MAX_PLAN_COMMAS, f"values in {what}")
        encoding = json.detect_encoding(data)
        try:
            _check_brackets(io.TextIOWrapper(io.BytesIO(data), encoding), limits.MAX_PLAN_BRACKETS)
            return _parsed(data.decode(encoding), f"not {what}, as it is not JSON")
        except UnicodeError:
            raise InputError(f"not {what}, as it cannot be read as JSON text") from None


def bracket_depths(stream: IO[str]) -> Iterator[tuple[int, NDArray[np.int64]]]:
    """The length of each block of JSON text, and the depth of nesting after each bracket in it."""
    depth, in_text, escape = 0, False, b""
    while block := stream.read(_BLOCK):
        data = (escape + block.encode()).replace(b"\\\\", b"")
        escape = b"\\" if data.endswith(b"\\") else b""
        marks = np.frombuffer(data.replace(b'\\"', b"").translate(None, _NOT_STRUCTURE), np.uint8)
        quotes = marks == ord('"')
        quoted = np.logical_xor.accumulate(quotes) ^ in_text
        brackets = marks[~(quoted | quotes)]
        depths = depth + np.cumsum(np.where((brackets == ord("[")) | (brackets == ord("{")), 1, -1))
        limits.check_limit(int(depths.max(initial=0)), limits.MAX_NESTING, "levels of nesting")
        depth = int(depths[-1]) if len(depths) else depth
        in_text = bool(quoted[-1]) if len(quoted) else in_text
        yield len(block), depths


def _check_brackets(stream: IO[str], most: int) -> None:
    """Each list or object costs far more memory than its two characters."""
    brackets = 0
    for _, depths in bracket_depths(stream):
        brackets += len(depths)
        limits.check_limit(brackets // 2, most, "lists and objects in the JSON")


def _parsed(text: str, fault: str, *, whole_floats: bool = False) -> object:
    try:
        document = json.loads(
            text, object_pairs_hook=_without_repeats, parse_float=_number if whole_floats else None
        )
        if whole_floats and _SURROGATE.search(text):
            json.dumps(document, ensure_ascii=False).encode()
    except json.JSONDecodeError as error:
        place = f"line {error.lineno}, column {error.colno}"
        raise InputError(f"{place}: {fault}: {error.msg}") from None
    except UnicodeEncodeError as error:
        raise InputError(f"{shown(error.object[error.start])} is not valid Unicode") from None
    except InputError:
        raise
    except ValueError:
        raise InputError(f"{fault}: a number has too many digits") from None
    return document


def _number(text: str) -> int | float:
    """A program that has only floats writes 2 as 2.0."""
    number = float(text)
    return int(number) if number.is_integer() else number


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    """A person would read the first of two equal keys, and a program the last."""
    fields = dict(pairs)
    if len(fields) < len(pairs):
        key, _ = Counter(key for key, _ in pairs).most_common(1)[0]
        raise InputError(f"the field {shown(key)} appears twice in one object")
    return fields


def converted(document: object, shape: type[Shape]) -> Shape:
    """Parsed JSON as a msgspec type, or else its first fault in plain words."""
    import msgspec

    try:
        return msgspec.convert(document, shape)
    except msgspec.ValidationError as error:
        cause, _, path = str(error).rpartition(" - at `$")
        cause, place = (cause, path.strip("`.")) if cause else (path, "")
    if unknown := re.fullmatch("Object contains unknown field `(.*)`", cause, re.DOTALL):
        parts = msgspec.json.schema_components([shape])[1].values()
        fields = {field for part in parts for field in part.get("properties", ())}
        close = get_close_matches(unknown[1].lower()[:100], fields - {unknown[1]}, 1)
        cause = f"unknown field {shown(unknown[1])}" + "".join(
            f"; did you mean {c!r}?" for c in close
        )
    elif kind := re.fullmatch(r"Expected `(\w+)[^`]*`, got `(\w+)`", cause):
        wanted, found = (_KINDS.get(word, word) for word in kind.groups())
        raise InputError(f"{place} must be {wanted}, but is {found}")
    elif bound := re.fullmatch(r"Expected `int` ([<>])= (\d+)", cause):
        side = "at least" if bound[1] == ">" else "at most"
        raise InputError(f"{place} must be {side} {int(bound[2]):,}")
    else:
        cause = (cause[0].lower() + cause[1:200]).replace("`", "'").replace("enum ", "")
    raise InputError(f"{place}: {cause}" if place else cause)
