"""Numbers and names, as people and spreadsheets write them."""

import re
from collections import Counter
from collections.abc import Sequence

from stvrla_opt.election.model import MAX_BALLOTS
from stvrla_opt.election.names import visible
from stvrla_opt.errors import InputError
from stvrla_opt.wording import listed

_WHOLE = re.compile(
    r"\+?(?P<digits>[0-9]{1,18}|[1-9][0-9]{0,2}([, '\u2019][0-9]{3}){1,4})([.,]00?|\.0{4,})?"
    r"|(?P<dotted>[1-9][0-9]{0,2}(\.[0-9]{3}){2,4})"
)
_AMBIGUOUS = re.compile(r"[1-9][0-9]{0,2}\.[0-9]{3}")
_PLAIN_IDS = re.compile(r"[0-9A-Za-z_+-]*")


def clean(text: str) -> str:
    """Drop stray spaces, invisible characters and the `="..."` that shields text from Excel."""
    if not text.isascii() or "\x1a" in text:
        text = visible(text)
    text = " ".join(text.split())
    return text[2:-1].strip() if text.startswith('="') and text.endswith('"') else text


def plain_cell(text: str) -> str:
    """Clean a cell, and undo the `12.0` that a data frame makes of a whole number."""
    text = clean(text)
    return text[:-2] if text.endswith(".0") and text[:-2].isdigit() else text


def plain_cells(cells: Sequence[str]) -> list[str]:
    """`plain_cell` for many ids or numbers, which nearly always need nothing done."""
    if _PLAIN_IDS.fullmatch("".join(cells)):
        return list(cells)
    plain = {cell: plain_cell(cell) for cell in set(cells)}
    return [plain[cell] for cell in cells]


def keyword(text: str) -> str:
    """A heading without its letter case, spaces and punctuation."""
    return "".join(filter(str.isalnum, text.casefold()))


def shown(value: object, most: int = 60) -> str:
    """Quote part of a file in a message, without flooding it."""
    text = repr(value)
    return text if len(text) <= most else f"{text[:most]}..."


def some(values: Sequence[str], most: int = 12) -> str:
    """Quote the first few of a list."""
    more = [f"{len(values) - most:,} more"] if len(values) > most else []
    return listed([*map(shown, values[:most]), *more])


def whole(text: str, what: str, line: int) -> int:
    """A count, with or without thousands separators."""
    if len(text) < 10 and text.isascii() and text.isdigit():
        return int(text)
    text = clean(text)
    if match := _WHOLE.fullmatch(text):
        number = int(re.sub(r"\D", "", match["digits"] or match["dotted"]))
        if number > MAX_BALLOTS:
            raise InputError(f"line {line}: {what} {text} is over the limit of {MAX_BALLOTS:,}")
        return number
    if _AMBIGUOUS.fullmatch(text):
        raise InputError(
            f"line {line}: {what} {shown(text)} could be a decimal or have a thousands "
            "separator; write it without the dot"
        )
    raise InputError(f"line {line}: {what} must be a whole number, 0 or more, not {shown(text)}")


def distinct_names(names: Sequence[str], parties: Sequence[str] = ()) -> list[str]:
    """Tell namesakes in a list of candidates apart, by party or else by place in the list."""
    names = [clean(name) for name in names]
    for suffixes in (parties, [str(place) for place in range(1, len(names) + 1)]):
        if len(suffixes) == len(names):
            times = Counter(names)
            names = [
                f"{name} ({clean(suffix)})" if name and suffix and times[name] > 1 else name
                for name, suffix in zip(names, suffixes, strict=True)
            ]
    return names
