"""A manifest's batches as releases 1.0 and 1.1 found them, which may not be all that it has."""

import re
from collections.abc import Iterator, Sequence
from pathlib import Path

from msgspec.structs import replace

from stvrla_opt.audit.cards.manifest import ListedBatches
from stvrla_opt.audit.tables import read_table
from stvrla_opt.errors import about_file
from stvrla_opt.formats.values import keyword, plain_cell, whole
from stvrla_opt.kernel.sample.files import Batch

_COUNTY = ("county", "countyname", "countyid", "jurisdiction", "jurisdictionname")
_CONTAINER = ("container", "storagelocation", "location", "storage")
_TABULATOR = ("tabulator", "tabulatorid", "tabulatornum", "scanner", "scannerid")
_BATCH = ("batchname", "batch", "batchid", "batchnumber", "batchno")
_CARDS = (
    *("numberofballots", "numballots", "ofballots", "ballots", "ballotcount"),
    *("numberofballotcards", "ofballotcards", "numberofcards", "cards"),
)
_ROLES, _COLORADO = (_CONTAINER, _TABULATOR, _BATCH, _CARDS, _COUNTY), (4, 1, 2, 3, 0)
_TOTAL = ("total", "totals", "grandtotal", "totalballots", "sum")
_TOTAL_WORD = re.compile(
    r"\b(sub|grand)?totals?\b|^(sum|overall)\b"
    r"|^all\W*(the )?((batch|box|count(y|i)|container|tabulator|scanner|ballot|card)e?s?\b|$)",
    re.IGNORECASE,
)


def earlier_batches(paths: Sequence[Path], edition: int) -> ListedBatches:
    batches: list[Batch] = []
    for path in paths:
        with about_file(path):
            batches += _batches(path, edition)
    if len({plain_cell(batch.county) for batch in batches}) == 1:
        batches = [replace(batch, county="") for batch in batches]
    return ListedBatches(", ".join(map(str, paths)), tuple(batches))


def _batches(path: Path, edition: int) -> Iterator[Batch]:
    table = read_table(path, _is_header, "'Batch Name' and 'Number of Ballots'", is_all=False)
    is_colorado = _is_colorado(list(map(keyword, table.header)))
    container, tabulator, name, cards, county = (
        _COLORADO if is_colorado else map(table.column, _ROLES)
    )
    for row in table.rows:
        label = row.cell(name)
        is_total = any(keyword(cell) in _TOTAL for cell in (next(filter(None, row.cells)), label))
        if is_total or (edition > 1 and (not label or _TOTAL_WORD.search(label))):
            continue
        spelt = row.stripped if edition > 1 else row.cell
        size = whole(row.cell(cards), "the number of ballots", row.line)
        holder = spelt(county) if edition > 1 else ""
        yield Batch(spelt(name), size, holder, row.cell(container), spelt(tabulator))


def _is_header(cells: list[str]) -> bool:
    words = list(map(keyword, cells))
    return not (set(words).isdisjoint(_BATCH) or set(words).isdisjoint(_CARDS)) or _is_colorado(
        words
    )


def _is_colorado(words: list[str]) -> bool:
    if len(words) < 5 or not words[0].startswith("county") or "batch" not in words[2]:
        return False
    roles = zip(_ROLES[:4], _COLORADO, strict=False)
    return all(words[place] in names or set(words).isdisjoint(names) for names, place in roles)
