"""Which column of a ranked table is which, from its header."""

import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

from stvrla_opt.errors import InputError
from stvrla_opt.formats.limits import check_shape
from stvrla_opt.formats.table import Row, Table, choose_contest
from stvrla_opt.formats.values import keyword, shown, some

_ORDINALS = "first second third fourth fifth sixth seventh eighth ninth tenth".split()  # noqa: SIM905
_NOUN = r"(?:rank(?:ing)?|choice|pref(?:erence)?)"
_RANK = re.compile(
    rf"(?<![a-z]){_NOUN}[ _.#-]{{0,3}}(?:no\.? ?)?([0-9]{{1,4}})(?![0-9])"
    rf"|(?<![a-z0-9])(?:([0-9]{{1,4}})(?:st|nd|rd|th)|({'|'.join(_ORDINALS)}))[ _-]?(?:{_NOUN}|$)",
    re.IGNORECASE,
)
_NUMBER_WORDS = ("", "id", "no", "num", "number", "name")


def _headings(*stems: str) -> tuple[str, ...]:
    return tuple(stem + word for stem in stems for word in _NUMBER_WORDS)


_COUNT = (
    *("count", "counts", "weight", "n", "frequency", "freq", "quantity", "qty", "tally", "total"),
    *(
        name
        for unit in ("ballot", "vote", "voter", "paper")
        for name in (f"{unit}s", f"{unit}count", f"num{unit}s", f"numberof{unit}s", f"n{unit}s")
    ),
)
_TABULATOR = _headings("tabulator", "scanner")
_BATCH = _headings("batch")
_POSITION = ("position", "ballotposition", "cardposition", "positioninbatch", "recordid")
_POSITION_OR_ID = ("ballotnumber", "ballotno", "cardnumber", "papernumber", "paperno")
_ID = (
    "imprintedid",
    *("id", "cardid", "ballotid", "cvrid"),
    *_headings("card", "ballot", "cvr", "castvoterecord", "paper", "record", "voter"),
    "index",
)
_CONTEST = _headings("contest", "race", "office")


@dataclass(frozen=True)
class Columns:
    """Indexes into a row."""

    line: int
    headings: list[str]
    name: str
    ranks: list[int]
    count: int | None
    id: int | None
    tabulator: int | None
    batch: int | None
    position: int | None
    contest: int | None
    unused: list[int]


def rank_header(table: Table) -> Row | None:
    return next((row for row in table.head if _contests(row[1])), None)


def find_columns(table: Table, contest: str | None) -> Columns:
    line, headings = rank_header(table) or (0, [])
    contests = _contests(headings)
    keys = [keyword(heading) for heading in headings]

    def find(names: Sequence[str]) -> int | None:
        return next((keys.index(name) for name in names if name in keys), None)

    counts = [heading for heading, key in zip(headings, keys, strict=True) if key in _COUNT]
    if len(counts) > 1:
        raise InputError(f"line {line}: {some(counts)} could each be the count; keep one")
    by_row = find(_CONTEST)
    name = choose_contest(list(contests), contest if by_row is None else None)
    batch, position = find(_BATCH), find(_POSITION + _POSITION_OR_ID)
    position = None if batch is None else position
    tabulator = None if batch is None else find(_TABULATOR)
    card = find([key for key in _ID if position is None or key != keys[position]])
    # A data frame's index is saved under an empty heading.
    below = [cells for number, cells in table.head if number > line]
    if card is None and position is None and not headings[0] and _is_index([r[0] for r in below]):
        card = 0
    roles = (find(_COUNT), card, tabulator, batch, position, by_row)
    used = {*roles, *(column for ranks in contests.values() for _, column in ranks)}
    filled = {column for cells in (headings, *below) for column, cell in enumerate(cells) if cell}
    unused = sorted(filled.intersection(range(len(headings))) - used)
    return Columns(line, headings, name, _ordered(line, contests[name], headings), *roles, unused)


def _is_index(cells: Sequence[str]) -> bool:
    return any(cells == [str(first + row) for row in range(len(cells))] for first in (0, 1))


def _contests(headings: Sequence[str]) -> dict[str, list[tuple[int, int]]]:
    """The (rank, column) pairs of each contest, which is whatever else their headings say."""
    found = defaultdict(list)
    spelling: dict[str, str] = {}
    for column, heading in enumerate(headings):
        if match := _RANK.search(heading):
            word = (match[3] or "").casefold()
            rank = (
                _ORDINALS.index(word) + 1 if word in _ORDINALS else int(match[1] or match[2] or 0)
            )
            rest = f"{heading[: match.start()]} {heading[match.end() :]}".strip(" _-:,.()[]")
            found[spelling.setdefault(keyword(rest), rest)].append((rank, column))
    # A lone match with other words, such as "First choice results", is a title or a remark.
    return {
        name: ranks
        for name, ranks in found.items()
        if len(ranks) > 1 or (not name and re.search(_NOUN, headings[ranks[0][1]].casefold()))
    }


def _ordered(line: int, ranks: list[tuple[int, int]], headings: Sequence[str]) -> list[int]:
    check_shape(1, len(ranks))
    ranks = sorted(ranks)
    for expected, (rank, column) in enumerate(ranks, min(1, ranks[0][0])):
        if rank < expected:
            raise InputError(f"line {line}: {shown(headings[column])} repeats rank {rank}")
        if rank > expected:
            raise InputError(f"line {line}: there is no column for rank {expected}")
    return [column for _, column in ranks]
