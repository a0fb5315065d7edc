"""The ballot manifest: how many cards are stored in each batch, in Arlo's or Colorado's columns."""

from dataclasses import dataclass
from pathlib import Path

from stvrla_opt.audit.tables import HeadedTable, Row, read_table
from stvrla_opt.errors import InputError, about_file
from stvrla_opt.formats.limits import MAX_ROWS, check_limit
from stvrla_opt.formats.values import keyword, whole

_CONTAINER = ("container", "storagelocation", "location", "storage")
_TABULATOR = ("tabulator", "tabulatorid", "tabulatornum", "scanner", "scannerid")
_BATCH = ("batchname", "batch", "batchid", "batchnumber", "batchno")
_CARDS = (
    *("numberofballots", "numballots", "ofballots", "ballots", "ballotcount"),
    *("numberofballotcards", "ofballotcards", "numberofcards", "cards"),
)
_TOTAL = ("total", "totals", "grandtotal", "totalballots", "sum")
_COLORADO_COLUMNS = (4, 1, 2, 3)
"""Colorado's columns go by position: county, scanner, batch, cards and storage location."""


@dataclass(frozen=True)
class Batch:
    tabulator: str
    name: str
    cards: int
    container: str = ""

    def __str__(self) -> str:
        return f"batch {self.name}" + (f" of tabulator {self.tabulator}" if self.tabulator else "")


@dataclass(frozen=True)
class Manifest:
    path: Path
    batches: tuple[Batch, ...]


def read_manifest(path: Path) -> Manifest:
    with about_file(path):
        table = read_table(
            path, _is_header, "'Batch Name' and 'Number of Ballots', or Colorado's five columns"
        )
        columns = _columns(table)
        batches: dict[tuple[str, str], Batch] = {}
        total = 0
        for row in table.rows:
            container, tabulator, name, count = (row.cell(column) for column in columns)
            cards = whole(count, "the number of ballots", row.line)
            if _is_total(row, name):
                if cards != total:
                    raise InputError(
                        f"line {row.line}: the total is {cards:,}, but the batches above it "
                        f"hold {total:,}"
                    )
                continue
            batch = Batch(tabulator, name, cards, container)
            if not name:
                raise InputError(f"line {row.line}: the batch has no name")
            if batches.setdefault((tabulator, name), batch) is not batch:
                raise InputError(f"line {row.line}: {batch} is listed twice")
            total += cards
            check_limit(total, MAX_ROWS, "cards in a manifest")
        if not batches:
            raise InputError("it lists no batches")
    return Manifest(path, tuple(batches.values()))


def _is_header(cells: list[str]) -> bool:
    words = [keyword(cell) for cell in cells]
    by_name = not set(words).isdisjoint(_BATCH) and not set(words).isdisjoint(_CARDS)
    return by_name or _is_colorado(words)


def _is_colorado(words: list[str]) -> bool:
    """Its headings vary, but none may say that its column holds something else."""
    if len(words) < 5 or not words[0].startswith("county") or "batch" not in words[2]:
        return False
    kinds = zip((_CONTAINER, _TABULATOR, _BATCH, _CARDS), _COLORADO_COLUMNS, strict=True)
    return all(words[place] in names or set(words).isdisjoint(names) for names, place in kinds)


def _columns(table: HeadedTable) -> tuple[int | None, ...]:
    if _is_colorado([keyword(cell) for cell in table.header]):
        return _COLORADO_COLUMNS
    return tuple(table.column(names) for names in (_CONTAINER, _TABULATOR, _BATCH, _CARDS))


def _is_total(row: Row, batch: str) -> bool:
    """A spreadsheet's total row may add up the batch numbers too, so its label decides."""
    return any(keyword(cell) in _TOTAL for cell in (next(filter(None, row.cells)), batch))
