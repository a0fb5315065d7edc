"""Which column of a ranked table is which, from its header."""

import re
from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace

from stvrla_opt.errors import InputError
from stvrla_opt.formats.ballots.rank_cells import ORDINALS, RANK_NOUN, heads_ranks
from stvrla_opt.formats.ballots.roles import HEADINGS, Roles, find_column, find_roles
from stvrla_opt.formats.files.table import Row, Table
from stvrla_opt.formats.limits import check_shape
from stvrla_opt.formats.values import clean, keyword, shown

_RANK = re.compile(
    rf"(?<![a-z]){RANK_NOUN}[ _.#-]{{0,3}}(?:no\.? ?)?([0-9]{{1,4}})(?![0-9])(?: of [0-9]+)?"
    rf"|(?<![a-z0-9])(?:([0-9]{{1,4}})(?:st|nd|rd|th)|({'|'.join(ORDINALS)}))"
    rf"[ _-]?(?:{RANK_NOUN}|[\])]?$)"
    r"|(?<=\[)#([0-9]{1,4})\]$",
    re.IGNORECASE,
)
_BARE = re.compile(r"\[(?=[0-9]{1,4}\]$)")
_OWN_ID = re.compile(r" ?\([0-9]+\)$")
"""ES&S ends each rank's heading in an id of its own."""


@dataclass(frozen=True)
class RankColumns:
    """Indexes into a row."""

    line: int
    contests: dict[str, list[tuple[int, int]]]
    """The (rank, column) pairs of each ranked contest."""
    roles: Roles
    contest: int | None
    """The column that names each row's contest."""
    unused: list[int]

    def ranks(self, name: str) -> list[int]:
        return _ordered(self.line, self.contests[name], self.roles.headings)


def rank_header(table: Table) -> Row | None:
    header = next((row for row in table.head if _contests(row[1])), None)
    if header is None and heads_ranks(table) is None:
        # `Board [1]` is a rank above names, though above ranks it is a candidate.
        renamed = ((line, [_BARE.sub("[#", h) for h in cells]) for line, cells in table.head)
        return next((row for row in renamed if _contests(row[1])), None)
    # A form with a column a candidate has cells like `1st choice`, which pass for a header.
    above = header and heads_ranks(table, worded=True)
    return None if header and above and above[0] < header[0] else header


def find_columns(table: Table) -> RankColumns:
    line, headings = rank_header(table) or (0, [])
    contests, roles = _contests(headings), find_roles(line, headings)
    by_row = find_column(headings, HEADINGS["contest"])
    if by_row is not None and len(contests) > 1:
        raise InputError(
            f"line {line}: both {shown(headings[by_row])} and the ranks' headings name contests"
        )
    # A data frame's index is saved under an empty heading.
    below = [cells for number, cells in table.head if number > line]
    unnamed = roles.id is None and roles.position is None and not headings[0]
    if unnamed and _is_index([row[0] for row in below]):
        roles = replace(roles, id=0)
    used = {*roles.columns, by_row, *(c for ranks in contests.values() for _, c in ranks)}
    filled = {column for cells in (headings, *below) for column, cell in enumerate(cells) if cell}
    unused = sorted(filled.intersection(range(len(headings))) - used)
    return RankColumns(line, contests, roles, by_row, unused)


def _is_index(cells: Sequence[str]) -> bool:
    return any(cells == [str(first + row) for row in range(len(cells))] for first in (0, 1))


def _contests(headings: Sequence[str]) -> dict[str, list[tuple[int, int]]]:
    """The (rank, column) pairs of each contest, which is whatever else their headings say."""
    found = defaultdict(list)
    spelling: dict[str, str] = {}
    ids = [last[0] if (last := _OWN_ID.search(heading[-12:])) else "" for heading in headings]
    times = Counter(ids)
    for column, (text, own_id) in enumerate(zip(headings, ids, strict=True)):
        heading = text.removesuffix(own_id) if times[own_id] == 1 else text
        if match := _RANK.search(heading):
            word = (match[3] or "").casefold()
            rank = (
                ORDINALS.index(word) + 1
                if word in ORDINALS
                else int(match[1] or match[2] or match[4] or 0)
            )
            rest = clean(f"{heading[: match.start()]} {heading[match.end() :]}").strip(" _-:,.()[]")
            found[spelling.setdefault(keyword(rest), rest)].append((rank, column))
    # A lone match with other words, such as "First choice results", is a title or a remark.
    return {
        name: ranks
        for name, ranks in found.items()
        if len(ranks) > 1 or (not name and re.search(RANK_NOUN, headings[ranks[0][1]].casefold()))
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
