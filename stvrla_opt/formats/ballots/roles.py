"""The columns of a table that say how many cards a row stands for, and which and where they are."""

from collections.abc import Sequence
from dataclasses import dataclass

from stvrla_opt.errors import InputError
from stvrla_opt.formats.ballots.cards import NO_POSITION, CardCollector
from stvrla_opt.formats.files.table import column_of, wholes_of
from stvrla_opt.formats.values import keyword, some

UNUSED = "#"
"""The heading of a column that holds nothing of the ballots."""
_NUMBER_WORDS = ("", "id", "no", "num", "number", "name")


def spellings(*stems: str) -> tuple[str, ...]:
    """Headings such as `Batch`, `Batch ID` and `Batch No.`, as `keyword` gives them."""
    return tuple(stem + word for stem in stems for word in _NUMBER_WORDS)


_COUNT = (
    *("count", "counts", "weight", "n", "frequency", "freq", "quantity", "qty", "tally", "total"),
    *(
        name
        for unit in ("ballot", "vote", "voter", "paper")
        for name in (f"{unit}s", f"{unit}count", f"num{unit}s", f"numberof{unit}s", f"n{unit}s")
    ),
)
_POSITION = ("position", "ballotposition", "cardposition", "positioninbatch", "recordid")
_POSITION_OR_ID = ("ballotnumber", "ballotno", "cardnumber", "papernumber", "paperno")
_ID = (
    "imprintedid",
    *("id", "cardid", "ballotid", "cvrid"),
    *spellings("card", "ballot", "cvr", "castvoterecord", "paper", "record", "voter"),
    *("index", "responseid"),
)
HEADINGS = {
    "count": _COUNT,
    "id": _ID,
    "batch": spellings("batch"),
    "position": _POSITION + _POSITION_OR_ID,
    "tabulator": spellings("tabulator", "scanner"),
    "county": ("county", "countyname"),
    "contest": spellings("contest", "race", "office"),
}
"""The headings of each role, as `keyword` gives them. The earliest that a table has is taken."""


@dataclass(frozen=True)
class Roles:
    """Indexes into a row."""

    headings: list[str]
    count: int | None
    id: int | None
    tabulator: int | None
    batch: int | None
    position: int | None
    county: int | None
    place_name: int | None
    sparse: bool = False
    """Whether a position may be left out, or be something other than a number."""

    @property
    def columns(self) -> set[int | None]:
        places = (self.tabulator, self.batch, self.position, self.county, self.place_name)
        return {self.count, self.id, *places}

    def counts(self, lines: Sequence[int], rows: list[list[str]]) -> list[int]:
        return wholes_of(lines, rows, self.count, self.headings) or [1] * len(rows)

    def add_cards(self, cards: CardCollector, lines: Sequence[int], rows: list[list[str]]) -> None:
        if self.sparse and (texts := column_of(rows, self.position)):
            positions = [int(t) if t.isdecimal() and len(t) < 10 else NO_POSITION for t in texts]
        else:
            positions = wholes_of(lines, rows, self.position, self.headings) or []
        cards.add(
            column_of(rows, self.id),
            column_of(rows, self.tabulator),
            column_of(rows, self.batch),
            positions or None,
            counties=column_of(rows, self.county),
            place_names=column_of(rows, self.place_name),
        )


def find_column(headings: Sequence[str], names: Sequence[str]) -> int | None:
    keys = [keyword(heading) for heading in headings]
    return next((keys.index(name) for name in names if name in keys), None)


def find_roles(line: int, headings: list[str]) -> Roles:
    counts = [heading for heading in headings if keyword(heading) in _COUNT]
    if len(counts) > 1:
        raise InputError(
            f"line {line}: {some(counts)} could each be the count; say which with "
            "--column count=HEADING"
        )
    batch = find_column(headings, HEADINGS["batch"])

    def of_batch(names: Sequence[str]) -> int | None:
        return None if batch is None else find_column(headings, names)

    position = of_batch(HEADINGS["position"])
    ids = [key for key in _ID if position is None or key != keyword(headings[position])]
    return Roles(
        headings,
        count=find_column(headings, _COUNT),
        id=find_column(headings, ids),
        tabulator=of_batch(HEADINGS["tabulator"]),
        batch=batch,
        position=position,
        county=of_batch(HEADINGS["county"]),
        place_name=of_batch(("location", "pollingplace", "votinglocation", "venue")),
    )
