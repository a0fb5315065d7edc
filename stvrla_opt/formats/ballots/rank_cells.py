"""Ranks as forms spell them: `2`, `2nd`, `Second choice` or `Rank 2`."""

import re
from collections.abc import Sequence

from stvrla_opt.election.marks import BLANK, marker_code
from stvrla_opt.formats.files.table import Row, Table
from stvrla_opt.formats.limits import MAX_RANKS
from stvrla_opt.formats.values import plain_cell

NOT_A_RANK = -1
ORDINALS = "first second third fourth fifth sixth seventh eighth ninth tenth".split()  # noqa: SIM905
RANK_NOUN = r"(?:rank(?:ing)?|choice|pref(?:erence)?)"
_RANK = re.compile(
    rf"(?:{RANK_NOUN}[ _.#-]{{0,3}}|#)?(?:([0-9]{{1,9}})(?:st|nd|rd|th|(?:\.0*)?(?:e\+0+)?)"
    rf"|({'|'.join(ORDINALS)}))"
    rf"(?:[ _-]?(?:{RANK_NOUN}|place))?(?: ?\([^()]*\)| [-=] \D*)?",
    re.IGNORECASE | re.ASCII,
)


class RankCells(dict[str, int]):
    """The rank in a cell: 0 for none, and NOT_A_RANK for other text."""

    def __init__(self, blanks: Sequence[str] = ()) -> None:
        super().__init__(dict.fromkeys(map(plain_cell, blanks), 0))
        self.met_zero = False

    def __missing__(self, cell: str) -> int:
        text = plain_cell(cell)
        if text in self or marker_code(text) == BLANK:
            rank = self.get(text, 0)
        elif match := _RANK.fullmatch(text):
            rank = int(match[1]) if match[1] else ORDINALS.index(match[2].lower()) + 1
            self.met_zero |= rank == 0
        else:
            return NOT_A_RANK
        if rank <= MAX_RANKS:
            self[cell] = rank
        return min(rank, MAX_RANKS)


def heads_ranks(table: Table, *, worded: bool = False) -> Row | None:
    """The header, if the first rows are one above two or more columns of ranks.

    With `worded`, bare numbers are not taken for ranks.
    """
    cells = RankCells()

    def is_rank(text: str) -> bool:
        return cells[text] > 0 and not (worded and text.isdigit())

    rows = [row for row in table.head if not row[1][0].startswith('{"ImportId"')]
    # A poll's export has several tables, each under a line of its own. The ballots' is widest.
    widest = max(range(len(rows)), key=lambda at: len(rows[at][1]), default=0)
    if widest > 1 and len(rows[widest - 1][1]) == 1 and not any(map(is_rank, rows[widest][1])):
        rows = rows[widest:]
    first = next((at for at, (_, row) in enumerate(rows) if any(map(is_rank, row[1:]))), 0)
    # Blank ballots may come first; unlike a header, they have no text above the ranks.
    ranked = {c for _, row in rows[first:] for c, text in enumerate(row) if is_rank(text)}
    for line, headings in reversed(rows[:first]):
        columns = [c for c in ranked if c < len(headings) and cells[headings[c]] == NOT_A_RANK]
        if len({headings[column] for column in columns}) > 1:
            texts = [row[c] for _, row in rows[first:] for c in columns if c < len(row)]
            filled = [text for text in texts if cells[text]]
            return (line, headings) if 2 * sum(map(is_rank, filled)) > len(filled) else None
    return None
