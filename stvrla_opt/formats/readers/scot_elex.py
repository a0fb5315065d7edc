"""The CSV of the scot-elex collection: `candidates,seats`, ballots, candidates, the ward."""

from collections.abc import Iterator
from itertools import islice

from stvrla_opt.election import BallotPaper
from stvrla_opt.errors import InputError
from stvrla_opt.formats.ballots.filed import FiledContest
from stvrla_opt.formats.ballots.rows import counted_rows, numbered
from stvrla_opt.formats.files.table import Row, Table, trimmed
from stvrla_opt.formats.values import distinct_names, keyword, shown, whole
from stvrla_opt.rules import RULES


def _header(table: Table) -> Row | None:
    """The first row that starts with a number, if it is two numbers and a ballot follows."""
    for (line, cells), (_, below) in zip(table.head, table.head[1:], strict=False):
        if cells[0].isdigit():
            numbers = all(map(str.isdigit, cells + below[1:2]))
            return (line, cells) if numbers and len(cells) == 2 and len(below) > 1 else None
    return None


def is_scot_elex(table: Table) -> bool:
    # A ranked CSV without a header starts the same way, but lists no candidates.
    return _header(table) is not None and any(
        keyword(cells[0]) == "candidate1" for _, cells in table.rows()
    )


def read_scot_elex(table: Table) -> FiledContest:
    line, (candidates, seats) = _header(table) or (0, ["", ""])
    size = whole(candidates, "the number of candidates", line)
    rows = ((number, trimmed(cells)) for number, cells in table.rows(after=line))
    people: list[Row] = []

    def ballots() -> Iterator[tuple[int, list[str], int]]:
        for number, cells in rows:
            if keyword(cells[0]).startswith("candidate"):
                people.append((number, cells))
                return
            yield number, cells[1:], whole(cells[0], "the count", number)

    rankings, counts = counted_rows(ballots(), numbered(size, first=1))
    people += islice(rows, size + 1)
    for place, (number, cells) in enumerate(people[:size], 1):
        if keyword(cells[0]) != f"candidate{place}" or len(cells) < 2:
            raise InputError(
                f"line {number}: expected 'Candidate {place}' and a name, not {shown(cells[0])}"
            )
    if len(people) != size + 1 or keyword(people[-1][1][0]) == f"candidate{size + 1}":
        raise InputError(f"the ballots must be followed by {size} candidates and the ward's name")
    listed = [[*cells, ""] for _, cells in people[:size]]
    return FiledContest(
        distinct_names([cells[1] for cells in listed], [cells[2] for cells in listed]),
        rankings,
        counts,
        seats=whole(seats, "the number of seats", line),
        jurisdiction="scottish",
        name=people[-1][1][0],
        paper=BallotPaper(RULES["scottish"].marks),
    )
