"""XML, read a record at a time into the shape that JSON has, by a parser that refuses entities."""

import re
from collections.abc import Iterator
from typing import Any

from stvrla_opt.errors import InputError
from stvrla_opt.formats import limits
from stvrla_opt.formats.files.source import Source

_BLOCK = 1 << 18
_TAG = re.compile(r"<!--.*?(?:-->|\Z)|<(?:[\w.-]+:)?([A-Za-z_][\w.-]*)", re.DOTALL)


def xml_root(source: Source) -> str | None:
    """The name of the outermost element, if the text is XML."""
    start = source.stream().read(1 << 14).lstrip()
    if not start.startswith("<"):
        return None
    return next((tag[1] for tag in _TAG.finditer(start) if tag[1]), None)


class _Records:
    """An element becomes its text, or else lists of its children and attributes by name."""

    def __init__(self) -> None:
        self.finished: list[tuple[str, Any]] = []
        self._open: list[dict[str, list[Any]]] = []
        self._text: list[str] = []
        self.data = self._text.append

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        if len(self._open) >= limits.MAX_NESTING:
            limits.check_limit(len(self._open) + 1, limits.MAX_NESTING, "levels of nesting")
        self._open.append({n: [value] for n, value in attributes.items() if "}" not in n})
        self._text.clear()

    def end(self, tag: str) -> None:
        name, value = tag.rpartition("}")[2], self._open.pop() or "".join(self._text).strip()
        self._text.clear()
        if len(self._open) == 1:
            self.finished.append((name, value))
        elif self._open:
            self._open[-1].setdefault(name, []).append(value)

    def close(self) -> None:
        """The parser calls this at the end."""


def xml_records(source: Source) -> Iterator[tuple[str, Any]]:
    """The name and value of each child of the outermost element."""
    from defusedxml import DefusedXmlException
    from defusedxml.ElementTree import DefusedXMLParser, ParseError

    records, stream, unfinished, tags = _Records(), source.stream(), 0, 0
    parser = DefusedXMLParser(target=records, forbid_dtd=True)
    try:
        block = stream.read(_BLOCK).lstrip()
        while block:
            parser.feed(block)
            unfinished = 0 if records.finished else unfinished + len(block)
            limits.check_limit(unfinished, limits.MAX_RECORD_LENGTH, "characters in one record")
            tags = 0 if records.finished else tags + block.count("<")
            limits.check_limit(tags, limits.MAX_RECORD_TAGS, "tags in one record")
            yield from records.finished
            records.finished.clear()
            block = stream.read(_BLOCK)
        parser.close()
    except DefusedXmlException:
        raise InputError("the XML declares a DTD or entities, which are refused") from None
    except ParseError as error:
        raise InputError(f"not valid XML: {error}") from None
    yield from records.finished
