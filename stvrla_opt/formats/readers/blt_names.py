"""The end of a BLT file: a name for each candidate, then the title."""

import re
from collections.abc import Iterator
from itertools import islice

from stvrla_opt.errors import InputError
from stvrla_opt.formats.values import clean, distinct_names

_STRING_OR_COMMENT = re.compile(r'"([^"]*)"|#[^\n]*|/\*.*?(?:\*/|\Z)|(\S)', re.DOTALL)
_PREFLIB_PREFIX = re.compile(r"#\s*ALTERNATIVE\s+NAME\s+\d+:", re.IGNORECASE)
_NAME_THEN_PARTY = re.compile(r'"([^"]+)"\s+"([^"]*)"')
_ABBREVIATION_THEN_NAME = re.compile(r'([^" ]*) ?"([^"]+)"')
_BARE_NAME_THEN_PARTY = re.compile(r'([^"]+)"([^"]*)"')
_PARTY_IN_BRACKETS = re.compile(r"(.+) \(((?:[^()]|\([^()]*\))*)\)")
_PARTY = re.compile(r"\b(Party|Independent)\b")
_CSV_QUOTED = re.compile(r'"((?:[^"]|"")*)"')
_MOST_LINES = 10_000
_LONGEST_LINE = 1_000
_EXTRA_STRINGS = 2
"""A source and a comment may follow the title."""


def read_names(lines: Iterator[tuple[int, str]], candidates: int) -> tuple[list[str], str]:
    """The names, without their parties, and the title."""
    texts = [text for _, text in islice(lines, _MOST_LINES)]
    strings = _quoted_strings(texts)
    # Scottish councils write a line a candidate, in layouts that are not plain quoted strings.
    entries = [text for text in texts if not text.startswith("#") or _PREFLIB_PREFIX.match(text)]
    paired = all(_NAME_THEN_PARTY.fullmatch(text) for text in entries[:candidates])
    by_line = strings is None or (paired and len(entries) >= candidates)
    if strings is not None and not by_line:
        if candidates <= len(strings) <= candidates + 1 + _EXTRA_STRINGS:
            return distinct_names(strings[:candidates]), clean([*strings, ""][candidates])
        found = len(strings)
    elif len(entries) == candidates + 1 and max(map(len, entries)) <= _LONGEST_LINE:
        people = _split([_unquoted(text) for text in entries[:-1]])
        names = distinct_names([name for name, _ in people], [party for _, party in people])
        return names, _unquoted(entries[-1]).strip('" ')
    else:
        found = len(entries)
    raise InputError(
        f"after the lone 0 there must be {candidates} names and a title, "
        f"but there are {found} entries"
    )


def _quoted_strings(texts: list[str]) -> list[str] | None:
    """The strings, if there is nothing else but comments."""
    text = "\n".join(texts)
    strings, end = [], -1
    for match in _STRING_OR_COMMENT.finditer(text):
        if match[2] or _PREFLIB_PREFIX.match(match[0]):
            return None
        if match[1] is not None:
            if match.start() == end or "\n" in match[1]:
                return None
            strings.append(match[1])
            end = match.end()
    return strings


def _unquoted(text: str) -> str:
    """Undo the quoting that a spreadsheet adds to a whole line."""
    if match := _CSV_QUOTED.fullmatch(text):
        text = match[1].replace('""', '"')
    return clean(_PREFLIB_PREFIX.sub("", text))


def _split(lines: list[str]) -> list[tuple[str, str]]:
    """Each line's name and party. A layout applies only if it finds a person on every line."""
    for layout, name, party in (
        (_NAME_THEN_PARTY, 1, 2),
        (_ABBREVIATION_THEN_NAME, 2, 1),
        (_BARE_NAME_THEN_PARTY, 1, 2),
        (_PARTY_IN_BRACKETS, 1, 2),
    ):
        matches = [match for line in lines if (match := layout.fullmatch(line))]
        if len(matches) == len(lines) and not any(_PARTY.search(m[name]) for m in matches):
            return [(match[name], match[party]) for match in matches]
    return [(line, "") for line in lines]
