"""JSON too large to hold, read an item at a time."""

from collections.abc import Iterator
from typing import IO, Any

from stvrla_opt.errors import InputError
from stvrla_opt.formats import limits
from stvrla_opt.formats.files.json_values import bracket_depths
from stvrla_opt.formats.files.source import Source
from stvrla_opt.formats.values import shown

_BLOCK = 1 << 16
_RECORD_DEPTH = 2


class _Object(dict[str, Any]):
    def __setitem__(self, key: str, value: Any) -> None:
        if key in self:
            raise InputError(f"the field {shown(key)} appears twice in one object")
        dict.__setitem__(self, key, value)


class _Utf8:
    """Text of any encoding, as the bytes that ijson reads."""

    def __init__(self, stream: IO[str]) -> None:
        self._stream = stream

    def read(self, size: int) -> bytes:
        return self._stream.read(size).encode()


def json_records(source: Source, *fields: str) -> Iterator[tuple[str, object]]:
    """Each item of these lists in a JSON object, with its list's name."""
    import ijson

    _check_records(source)
    found = False
    try:
        for field in fields:
            empty = True
            for item in ijson.items(
                _Utf8(source.stream()), f"{field}.item", _Object, buf_size=_BLOCK, use_float=True
            ):
                empty = False
                yield field, item
            events = ijson.parse(_Utf8(source.stream()), use_float=True) if empty else ()
            kind = next((event for place, event, _ in events if place == field), None)
            if kind not in (None, "start_array"):
                raise InputError(f"{field} must be a list")
            found |= not empty or kind is not None
    except (ijson.JSONError, UnicodeError) as error:
        cause = " ".join(str(error).split("(right here)")[0].split())
        raise InputError(f"not valid JSON: {shown(cause, 150)}") from None
    if not found:
        raise InputError(f"the JSON has no {fields[0]!r}")


def _check_records(source: Source) -> None:
    """ijson sets no limits of its own."""
    unfinished = 0
    for length, depths in bracket_depths(source.stream()):
        unfinished = 0 if (depths <= _RECORD_DEPTH).any() else unfinished + length
        if unfinished > limits.MAX_RECORD_LENGTH:
            raise InputError(
                f"a record is over the limit of {limits.MAX_RECORD_LENGTH:,} characters"
            )
