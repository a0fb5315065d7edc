"""The formats of stv-rla, the code of Blom et al.: ballot lists, and its Senate cache."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator
from itertools import chain, islice

from stvrla_opt.election.marks import expand_groups
from stvrla_opt.election.model import check_names
from stvrla_opt.errors import InputError
from stvrla_opt.formats.ballots.filed import FiledContest
from stvrla_opt.formats.ballots.rows import RowStack, coded_rows, counted_rows, declared, numbered
from stvrla_opt.formats.ballots.senate import group_boxes, group_members, senate_paper
from stvrla_opt.formats.files.source import Source
from stvrla_opt.formats.limits import MAX_ROWS, check_limit, check_shape
from stvrla_opt.formats.values import clean, distinct_names, keyword, shown, whole

_SEPARATOR = re.compile(r"(-\+)+-?")
_BALLOT = re.compile(r"\(([^()]*)\)\s*:(.*)")
_CACHE_TITLE = "electiondatacachefileversion"
_SECTIONS = (
    "candidates",
    "groups",
    "officialresults",
    "downloadlocation",
    "satls",
    "ratls",
    "btls",
)

Line = tuple[int, str]


def is_ballot_list(source: Source) -> bool:
    return any(_SEPARATOR.fullmatch(line) for line in source.head[1:6])


def read_ballot_list(source: Source) -> FiledContest:
    """Ids, perhaps names, parties and an informal count; a separator; `(id,id) : count` lines."""
    lines = source.lines()
    header = []
    informal = 0
    for number, text in lines:
        if _SEPARATOR.fullmatch(text):
            break
        label, _, value = text.partition(",")
        if keyword(label) == "informal":
            informal = whole(value, "the informal count", number)
        else:
            header.append((number, text.split(",")))
    if not 1 <= len(header) <= 3:
        raise InputError("expected candidate ids, then perhaps names and parties, above the -+-+-")
    number_of = declared(header[0][1], f"line {header[0][0]}")
    line, names = header[min(1, len(header) - 1)]
    if len(names) != len(number_of):
        raise InputError(f"line {line}: {len(names)} names for {len(number_of)} candidate ids")
    parties = header[2][1] if len(header) == 3 else []
    rankings, counts = counted_rows(_distinct_ballots(lines), number_of)
    return FiledContest(distinct_names(names, parties), rankings, counts, informal=informal)


def _distinct_ballots(lines: Iterator[Line]) -> Iterator[tuple[int, list[str], int]]:
    """Some files have a line for each ballot, so equal lines are parsed once."""
    first_line: dict[str, int] = {}
    times = Counter(first_line.setdefault(text, n) for n, text in islice(lines, MAX_ROWS + 1))
    check_limit(times.total(), MAX_ROWS, "rows of ballots")
    for text, number in first_line.items():
        match = _BALLOT.fullmatch(text)
        if not match:
            raise InputError(f"line {number}: expected '(id,id,...) : count', not {shown(text)}")
        ids = match[1].strip().removesuffix(",")
        count = whole(match[2].strip(), "the count", number) * times[number]
        yield number, ids.split(",") if ids else [], count


def is_cache(source: Source) -> bool:
    return keyword(source.head[0]).startswith(_CACHE_TITLE)


def read_cache(source: Source) -> FiledContest:
    """Tab-separated sections, each a title, a number of rows, and the rows."""
    lines = source.lines()
    version = keyword(next(lines)[1]).removeprefix(_CACHE_TITLE)
    if version != "2":
        raise InputError(f"the cache file is version {shown(version)}; only version 2 is read")
    title = [clean(field) for field in next(lines, (0, ""))[1].split("\t")]
    sections, informal = _sections(lines)
    people = [_fields(text) for _, text in sections["candidates"]]
    names = distinct_names([name for name, _ in people])
    check_names(names)
    parties = dict(_fields(text) for _, text in sections["groups"])
    groups = group_boxes(names, [column for _, column in people], parties)
    number_of = numbered(len(names), first=0)

    stack = RowStack()
    stack.add(*counted_rows(_votes(sections["btls"], ","), number_of))
    # Even the ungrouped column, which has no box, is listed with 0 votes.
    votes = _votes(chain(sections["satls"], sections["ratls"]), None)
    boxes = declared((group.label for group in groups), "Groups")
    above, counts = counted_rows((vote for vote in votes if vote[2]), boxes, "group")
    check_shape(len(above), len(names))
    stack.add(expand_groups(above, group_members(groups, names)), counts)

    elected = [id_ for _, text in sections["officialresults"] for id_ in text.split(",")]
    winners = coded_rows([elected], number_of, lambda _: "Official Results")[0, : len(elected)]
    return FiledContest(
        names,
        *stack.stacked(),
        informal=informal,
        jurisdiction="senate",
        name=" ".join(title[2:4] + title[:1]),
        winners=[names[number] for number in winners],
        paper=senate_paper(groups, len(names)),
    )


def _sections(lines: Iterator[Line]) -> tuple[dict[str, list[Line]], int]:
    sections: dict[str, list[Line]] = {}
    informal = 0
    for number, text in lines:
        title, _, value = text.partition("\t")
        key = keyword(title)
        if key == "informal":
            informal = whole(value, "the informal count", number)
            continue
        if key not in _SECTIONS or key in sections:
            raise InputError(
                f"line {number}: expected a new section, not {shown(text)}; "
                "check the number of rows given for the one before"
            )
        line, size = next(lines, (number + 1, ""))
        rows = whole(size, f"the number of rows in {title}", line)
        check_limit(rows, MAX_ROWS, "rows of ballots")
        sections[key] = list(islice(lines, rows))
        if len(sections[key]) < rows:
            raise InputError(f"line {line}: {title} should have {rows:,} rows; the file ends early")
    if missing := [key for key in ("candidates", "groups", "ratls", "btls") if key not in sections]:
        raise InputError(f"there is no {missing[0].upper()} section; the file may be cut short")
    return {key: sections.get(key, []) for key in _SECTIONS}, informal


def _fields(text: str) -> tuple[str, str]:
    first, second, *_ = [*text.split("\t"), ""]
    return clean(first), clean(second)


def _votes(lines: Iterable[Line], separator: str | None) -> Iterator[tuple[int, list[str], int]]:
    for number, text in lines:
        ranking, _, count = text.partition("\t")
        yield number, ranking.split(separator), whole(count, "the count", number)
