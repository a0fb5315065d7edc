"""PrefLib's orders (.soc, .soi, .toc, .toi), with today's `# KEY: value` header or the old one."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import chain, islice

from stvrla_opt.errors import InputError
from stvrla_opt.formats.ballots.filed import FiledContest
from stvrla_opt.formats.ballots.rows import EqualRanks, check_candidates, counted_rows, declared
from stvrla_opt.formats.files.source import Source
from stvrla_opt.formats.values import clean, distinct_names, keyword, shown, whole

_TYPES = ("soc", "soi", "toc", "toi")
_TIE = re.compile(r"\{([^{}]*)\}")
_OLD_HEADER = re.compile(r"[0-9]+\n[01]\s*,")
_NAME_KEY = "alternativename"

NumberedLines = Iterator[tuple[int, str]]


@dataclass(frozen=True)
class _Header:
    ids: list[str]
    names: list[str]
    voters: int | None
    after_count: str
    kind: str = ""
    title: str = ""


def is_preflib(source: Source) -> bool:
    if not source.head[0].startswith("#"):
        return _OLD_HEADER.match("\n".join(source.head[:2])) is not None
    return any(keyword(line).startswith("numberalternatives") for line in source.head)


def read_preflib(source: Source) -> FiledContest:
    read_header = _header if source.head[0].startswith("#") else _old_header
    header, lines = read_header(source.lines())
    ranks = EqualRanks(declared(header.ids, "the header"))
    rankings, counts = counted_rows(_orders(lines, header), ranks)
    if header.voters not in (None, counts.sum()):
        raise InputError(
            f"the header says {header.voters:,} voters, but the orders add up to {counts.sum():,}"
        )
    return FiledContest(distinct_names(header.names), rankings, counts, raw=True, name=header.title)


def _header(lines: NumberedLines) -> tuple[_Header, NumberedLines]:
    fields: dict[str, tuple[int, str]] = {}
    for number, text in lines:
        if not text.startswith("#"):
            lines = chain([(number, text)], lines)
            break
        key, colon, value = text.partition(":")
        if colon and keyword(key) in fields:
            raise InputError(f"line {number}: {shown(key)} appears twice")
        fields[keyword(key)] = number, clean(value)
    line, kind = fields.get("datatype", (0, "soi"))
    if kind.casefold() not in _TYPES:
        raise InputError(f"line {line}: PrefLib data of type {shown(kind)} does not hold rankings")
    names = {
        key.removeprefix(_NAME_KEY): name
        for key, (_, name) in fields.items()
        if key.startswith(_NAME_KEY)
    }
    line, stated = fields.get("numberalternatives", (1, ""))
    size = whole(stated, "the number of alternatives", line)
    check_candidates(size)
    names = names or {str(number): str(number) for number in range(1, size + 1)}
    if len(names) != size:
        raise InputError(f"line {line}: {size} alternatives, but {len(names)} are named")
    line, stated = fields.get("numbervoters", (0, ""))
    voters = whole(stated, "the number of voters", line) if line else None
    title = fields.get("title", (0, ""))[1]
    return _Header(list(names), list(names.values()), voters, ":", kind.casefold(), title), lines


def _old_header(lines: NumberedLines) -> tuple[_Header, NumberedLines]:
    """The number of candidates; `id,name` for each; `voters,sum of counts,distinct orders`."""
    line, text = next(lines)
    size = whole(text, "the number of candidates", line)
    check_candidates(size)
    people = [text.partition(",") for _, text in islice(lines, size)]
    line, text = next(lines, (line, ""))
    if text.count(",") != 2:
        raise InputError(f"line {line}: expected three totals after the {size} candidates")
    voters = whole(text.split(",")[1], "the sum of counts", line)
    return _Header([id_ for id_, _, _ in people], [n for _, _, n in people], voters, ","), lines


def _orders(lines: NumberedLines, header: _Header) -> Iterator[tuple[int, list[str], int]]:
    for number, text in lines:
        if text.startswith("#"):
            continue
        count, separator, order = text.partition(header.after_count)
        if not separator and header.after_count == ":":
            raise InputError(f"line {number}: expected 'count: a,b,c', not {shown(text)}")
        order = _TIE.sub(lambda tie: tie[1].replace(",", "="), order).strip()
        ranks = order.split(",") if order else []
        # In a .toc, the last tie is the candidates that the voter left out.
        if header.kind == "toc" and ranks and "=" in ranks[-1]:
            ranks.pop()
        yield number, ranks, whole(count, "the count", number)
