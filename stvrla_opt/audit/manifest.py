"""The ballot manifest: how many cards are stored in each batch, in Arlo's or Colorado's columns."""

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import accumulate
from pathlib import Path
from typing import NamedTuple

from stvrla_opt.audit.ledger import EDITION
from stvrla_opt.audit.tables import HeadedTable, Row, read_table
from stvrla_opt.errors import InputError, about_file
from stvrla_opt.formats.limits import MAX_ROWS, check_limit
from stvrla_opt.formats.values import keyword, whole
from stvrla_opt.wording import listed

_NAMED = 5
"""How many batches a message names."""
_COUNTY = ("county", "countyname", "countyid", "jurisdiction", "jurisdictionname")
_CONTAINER = ("container", "storagelocation", "location", "storage")
_TABULATOR = ("tabulator", "tabulatorid", "tabulatornum", "scanner", "scannerid")
_BATCH = ("batchname", "batch", "batchid", "batchnumber", "batchno")
_CARDS = (
    *("numberofballots", "numballots", "ofballots", "ballots", "ballotcount"),
    *("numberofballotcards", "ofballotcards", "numberofcards", "cards"),
)
_COLORADO_COLUMNS = (4, 1, 2, 3)
"""Colorado's columns go by position: county, scanner, batch, cards and storage location."""
_TOTAL = ("total", "totals", "grandtotal", "totalballots", "sum")
_TOTAL_WORD = re.compile(
    r"\b(sub|grand)?totals?\b|^(sum|overall)\b"
    r"|^all\W*(the )?((batch|box|count(y|i)|container|tabulator|scanner|ballot|card)e?s?\b|$)",
    re.IGNORECASE,
)
"""Not every "all" is a total: All Saints is a polling place."""


@dataclass(frozen=True)
class Batch:
    tabulator: str
    name: str
    cards: int
    container: str = ""
    county: str = ""
    place: str = ""
    """The name of its tabulator or polling place."""
    withheld: bool = False
    """Whether these are records whose ids were redacted, so that no card can be fetched."""
    in_draw: tuple[str, str, str] | None = field(default=None, compare=False)
    """Its county, tabulator and name as the draw spells them, if it has them from a manifest."""

    def __str__(self) -> str:
        tabulator = f" of tabulator {self.tabulator}" if self.tabulator else ""
        return f"batch {self.name}{tabulator}" + (f" in {self.county}" if self.county else "")


@dataclass(frozen=True)
class Manifest:
    source: str
    """Its files, for messages."""
    batches: tuple[Batch, ...]
    possible_totals: Mapping[int, str]
    """The file and line of each batch that is as large as the rows beside it together."""
    notes: tuple[str, ...] = ()


class _Listing(NamedTuple):
    row: Row
    batch: Batch


def read_manifest(*paths: Path, edition: int = EDITION) -> Manifest:
    """One manifest, or one from each county."""
    batches: dict[tuple[str, str, str], Batch] = {}
    possible_totals: dict[int, str] = {}
    dropped: list[str] = []
    for path in paths:
        with about_file(path):
            rows = _listings(path, edition)
            listings = _without_totals(rows, edition)
            totals = (each for each in rows if _is_total(*each, edition))
            dropped += [f"line {row.line} ({batch.cards:,})" for row, batch in totals]
            if not listings:
                raise InputError("it lists no batches")
            for index in _like_totals([each.batch for each in listings]) if edition > 1 else ():
                possible_totals[len(batches) + index] = f"{path}: line {listings[index].row.line}"
            for row, batch in listings:
                key = batch.county, batch.tabulator, batch.name
                if batches.setdefault(key, batch) is not batch:
                    hint = "" if batch.county else "; if counties differ, add a County column"
                    raise InputError(f"line {row.line}: {batch} is listed twice{hint}")
            check_limit(sum(b.cards for b in batches.values()), MAX_ROWS, "cards in a manifest")
    kept = list(batches.values())
    if len({batch.county for batch in kept}) == 1:
        kept = list(map(_without_county, kept))
    notes = (f"Rows of the manifest that were taken as totals, not batches: {few(dropped)}.",)
    return Manifest(", ".join(map(str, paths)), tuple(kept), possible_totals, notes * bool(dropped))


def few(items: Iterable[str]) -> str:
    every = list(items)
    more = [f"{len(every) - _NAMED:,} more"] if len(every) > _NAMED else []
    return listed([*every[:_NAMED], *more])


def _listings(path: Path, edition: int) -> list[_Listing]:
    table = read_table(
        path, _is_header, "'Batch Name' and 'Number of Ballots', or Colorado's five columns"
    )
    container, tabulator, name, cards = _columns(table)
    county = _county_column(table) if edition > 1 else None
    listings = []
    for row in table.rows:
        count = whole(row.cell(cards), "the number of ballots", row.line)
        batch = Batch(
            row.cell(tabulator), row.cell(name), count, row.cell(container), row.cell(county)
        )
        if edition > 1:
            spelling = row.stripped(county), row.stripped(tabulator), row.stripped(name)
            batch = replace(batch, in_draw=spelling)
        listings.append(_Listing(row, batch))
    return listings


def _without_county(batch: Batch) -> Batch:
    """With one county, the audit's jurisdiction names it."""
    return replace(batch, county="", in_draw=batch.in_draw and ("", *batch.in_draw[1:]))


def _without_totals(listings: Sequence[_Listing], edition: int) -> list[_Listing]:
    """Drop the rows that say they are totals, or have no name, once their sums are checked."""
    totals = [_is_total(*listing, edition) for listing in listings]
    sizes = (0 if total else each.batch.cards for each, total in zip(listings, totals, strict=True))
    above = list(accumulate(sizes))
    bounds = {0, *above}
    for (row, batch), total, held in zip(listings, totals, above, strict=True):
        if not total:
            continue
        # A batch that lost its name may happen to equal its neighbours, and must not vanish.
        if not batch.name and not any(map(_TOTAL_WORD.search, row.cells)):
            if not batch.cards == held == above[-1] or batch.tabulator or batch.container:
                raise InputError(
                    f"line {row.line}: the batch has no name; if this row is a total, delete it"
                )
        elif bounds.isdisjoint({held - batch.cards, held + batch.cards}):
            raise InputError(
                f"line {row.line}: the total is {batch.cards:,}, but the batches above it "
                f"hold {held:,}"
            )
    return [each for each, total in zip(listings, totals, strict=True) if not total]


def _is_total(row: Row, batch: Batch, edition: int) -> bool:
    """A spreadsheet's total row may add up the batch numbers too, so its first cell counts."""
    if any(keyword(cell) in _TOTAL for cell in (next(filter(None, row.cells)), batch.name)):
        return True
    return edition > 1 and (not batch.name or _TOTAL_WORD.search(batch.name) is not None)


def _like_totals(batches: Sequence[Batch]) -> Iterator[int]:
    """Those that equal all the others, all above them, or a county, container or tabulator."""
    above = [0, *accumulate(batch.cards for batch in batches)]
    if len(batches) > 2 and 2 * batches[0].cards == above[-1] > 0:
        yield 0
    group_starts = dict.fromkeys(("county", "container", "tabulator"), 0)
    for index in range(1, len(batches)):
        for start in {0, *group_starts.values()}:
            if index - start > 1 and batches[index].cards == above[index] - above[start] > 0:
                yield index
        for kind in group_starts:
            if getattr(batches[index], kind) != getattr(batches[index - 1], kind):
                group_starts[kind] = index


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


def _county_column(table: HeadedTable) -> int | None:
    return 0 if _is_colorado([keyword(cell) for cell in table.header]) else table.column(_COUNTY)
