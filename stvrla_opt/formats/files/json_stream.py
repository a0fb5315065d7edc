"""JSON too large to hold, read an item at a time."""

import json
import re
from collections.abc import Iterator
from typing import IO

from stvrla_opt.errors import InputError
from stvrla_opt.formats import limits
from stvrla_opt.formats.files.json_values import without_duplicates
from stvrla_opt.formats.files.source import Source

_BLOCK = 1 << 20
_NOT_SPACE = re.compile(r"[^ \t\r\n]")


def json_records(source: Source, *fields: str) -> Iterator[tuple[str, object]]:
    """Each item of these lists in a JSON object, with its list's name."""
    text, found = _JsonText(source.stream()), set()
    text.expect("{")
    for _ in text.members("}"):
        key = text.value()
        text.expect(":")
        if not isinstance(key, str) or key not in fields:
            text.value()
            continue
        if key in found:
            raise InputError(f"the field {key!r} appears twice in one object")
        found.add(key)
        text.expect("[")
        yield from ((key, text.value()) for _ in text.members("]"))
    text.expect("")
    if not found:
        raise InputError(f"the JSON has no {fields[0]!r}")


class _JsonText:
    """JSON text, of which only the part being read is held."""

    def __init__(self, stream: IO[str]) -> None:
        self._stream = stream
        self._decode = json.JSONDecoder(object_pairs_hook=without_duplicates).raw_decode
        self._text, self._at, self._lines = "", 0, 1

    def _read_on(self) -> bool:
        self._lines += self._text.count("\n", 0, self._at)
        self._text, self._at = self._text[self._at :], 0
        more = self._stream.read(max(_BLOCK, len(self._text)))
        self._text += more
        return bool(more)

    def _next(self) -> str:
        """The next character that is not a space, or "" at the end."""
        while not (match := _NOT_SPACE.search(self._text, self._at)):
            self._at = len(self._text)
            if not self._read_on():
                return ""
        self._at = match.start()
        return match[0]

    def _fault(self, cause: str) -> InputError:
        line = self._lines + self._text.count("\n", 0, self._at)
        return InputError(f"line {line}: not valid JSON: {cause}")

    def expect(self, character: str) -> None:
        if self._next() != character:
            raise self._fault(f"expected {repr(character) if character else 'the end'}")
        self._at += 1

    def members(self, closing: str) -> Iterator[None]:
        """Stop before each member of a list or an object."""
        if self._next() != closing:
            yield
            while self._next() == ",":
                self._at += 1
                yield
        self.expect(closing)

    def value(self) -> object:
        self._next()
        while True:
            start = self._at
            try:
                value, end = self._decode(self._text, start)
                # A number could go on in the text that is yet to be read.
                if end + 2 < len(self._text) or not self._read_on():
                    break
            except json.JSONDecodeError as error:
                if len(self._text) - self._at > limits.MAX_RECORD_LENGTH:
                    raise self._fault(
                        f"{error.msg}, or a record is over the limit of "
                        f"{limits.MAX_RECORD_LENGTH:,} characters"
                    ) from None
                if not self._read_on():
                    self._at += error.pos - start
                    raise self._fault(error.msg) from None
            except InputError:
                raise
            except (ValueError, RecursionError):
                raise self._fault("a number is too long, or the nesting too deep") from None
        self._at += end - start
        return value
