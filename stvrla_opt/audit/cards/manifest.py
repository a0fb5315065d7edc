"""The ballot manifest: how many cards are stored in each batch.

No card can show that a manifest was misread. So a row with a number is a batch, or a total that
was checked, or else it stops the audit until someone says which it is.
"""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import takewhile
from pathlib import Path

import msgspec

from stvrla_opt.audit.cards.batch_names import batch_text, few
from stvrla_opt.audit.cards.manifest_flags import ManifestFlags
from stvrla_opt.audit.cards.manifest_rows import (
    NAME_THE_COLUMNS,
    NO_HEADER,
    ManifestRow,
    manifest_rows,
)
from stvrla_opt.audit.cards.manifest_totals import like_totals, total_fault
from stvrla_opt.audit.tables import label_key
from stvrla_opt.errors import InputError, about_file
from stvrla_opt.formats.limits import MAX_ROWS, check_limit
from stvrla_opt.formats.values import plain_cell, shown
from stvrla_opt.kernel.sample.files import Batch

_MOST_TOTALS = 2_000
"""Each is checked against the whole file."""


@dataclass(frozen=True)
class ListedBatches:
    source: str
    """Its files, for messages."""
    batches: tuple[Batch, ...]
    notes: tuple[str, ...] = ()

    @property
    def cards(self) -> int:
        return sum(batch.cards for batch in self.batches)


def read_manifest(
    paths: Sequence[Path],
    flags: ManifestFlags | None = None,
    recorded: Collection[str] = (),
    cast: int | None = None,
) -> ListedBatches:
    """One manifest, or one from each county.

    A doubtful row is a batch if the records have one of its name. Otherwise `cast`, the outside
    count of the cards, settles the doubtful rows if it agrees with them all left out or all in.
    """
    flags, known = flags or ManifestFlags(), set(map(label_key, recorded))
    rows: list[ManifestRow] = []
    for number, path in enumerate(paths, 1):
        with about_file(path):
            found = list(_with_totals_checked(list(manifest_rows(path, number, flags)), known))
            if not any(row.batch or row.kind == "unsure" for row in found):
                raise InputError("it lists no batches")
        rows += found
    flags.require_all_used()
    rows = _settled(list(_with_sums_doubted(rows, known, flags)), cast)
    listing = [(row, row.batch) for row in rows if row.kind == "batch" and row.batch]
    _refuse_repeats(listing)
    batches = [batch for _, batch in listing]
    source = ", ".join(map(str, paths))
    with about_file(source):
        if not any(batch.cards for batch in batches):
            raise InputError("it lists no batches with cards")
        check_limit(sum(batch.cards for batch in batches), MAX_ROWS, "cards in a manifest")
    notes = tuple(_notes(rows, listing, known))
    if len({plain_cell(batch.county) for batch in batches}) == 1:
        # With one county, the audit's jurisdiction names it.
        batches = [msgspec.structs.replace(batch, county="") for batch in batches]
    return ListedBatches(source, tuple(batches), notes)


def _with_totals_checked(rows: list[ManifestRow], known: set[str]) -> Iterator[ManifestRow]:
    rows = [
        replace(row, kind="batch")
        if row.kind in ("unsure", "like a total") and _is_recorded(row, known)
        else row
        for row in rows
    ]
    check_limit(sum(row.kind == "like a total" for row in rows), _MOST_TOTALS, "rows of totals")
    for index, row in enumerate(rows):
        if row.kind != "like a total":
            yield row
        elif fault := total_fault(rows, index):
            yield replace(row, kind="unsure", doubt=fault)
        else:
            yield replace(row, kind="total")


def _is_recorded(row: ManifestRow, known: set[str]) -> bool:
    if row.batch is None or row.doubt == NO_HEADER:
        return False
    # A spreadsheet's total row may add up the batch numbers too.
    is_a_sum = row.kind == "like a total" and row.batch.name.isdigit()
    return not is_a_sum and label_key(row.batch.name) in known


def _with_sums_doubted(
    rows: list[ManifestRow], known: set[str], flags: ManifestFlags
) -> Iterator[ManifestRow]:
    """A total under another name would double the cards, and waste the audit."""
    sizes = [row.batch.cards for row in rows if row.kind == "batch" and row.batch]
    half = sum(sizes) / 2 if sum(map(bool, sizes)) > 3 else None
    for row in rows:
        is_half = row.kind == "batch" and row.batch is not None and row.batch.cards == half
        if is_half and not _is_recorded(row, known) and flags.kind(row.place) is None:
            yield replace(row, kind="unsure", doubt="it looks like a total of all the other rows")
        else:
            yield row


def _settled(rows: list[ManifestRow], cast: int | None) -> list[ManifestRow]:
    unsure = [row for row in rows if row.kind == "unsure"]
    sure = sum(row.batch.cards for row in rows if row.kind == "batch" and row.batch)
    if cast == sure:
        return [replace(row, kind="note") if row.kind == "unsure" else row for row in rows]
    if all(row.batch for row in unsure) and cast == sure + sum(
        row.batch.cards for row in unsure if row.batch
    ):
        return [replace(row, kind="batch") if row.kind == "unsure" else row for row in rows]
    for index, row in enumerate(rows):
        if row.stray:
            raise InputError(f"{row.path}: {row.line}: {row.stray}")
        if row.kind == "unsure":
            raise InputError(f"{row.path}: {_question(rows[index:])}")
    return rows


def _question(rows: Sequence[ManifestRow]) -> str:
    """About the first row, with flags that cover those like it that follow."""
    first, alike = rows[0], [rows[0]]
    # Only rows that are surely of a kind may share a flag, or one could hide a batch among titles.
    if first.batch or first.doubt == NO_HEADER or first.doubt.endswith("not ''"):
        alike = list(takewhile(lambda row: _is_like(row, first), rows))
    last = alike[-1].place.line
    others = f" The same holds as far as line {last}." if alike[1:] else ""
    cells = shown(", ".join(filter(None, first.row.cells)))
    if first.doubt == NO_HEADER:
        if_batch = f"If the sheet lists batches, {NAME_THE_COLUMNS}"
    elif first.batch is None:
        if_batch = "If it is a batch, fill in its name and its number of cards"
    else:
        if_batch = f"If it is a batch, give {first.place.flag('batch', last)}"
    other = "total" if "total" in first.doubt else "note"
    return (
        f"{first.line}: {first.doubt}, so {cells} is not surely a batch or surely none.{others} "
        f"{if_batch}. If it lists no cards of its own, give {first.place.flag(other, last)}"
    )


def _is_like(row: ManifestRow, first: ManifestRow) -> bool:
    is_shaped_alike = first.doubt == NO_HEADER or (row.batch is None) == (first.batch is None)
    return is_shaped_alike and (row.doubt, row.place[:2]) == (first.doubt, first.place[:2])


def _refuse_repeats(listing: Sequence[tuple[ManifestRow, Batch]]) -> None:
    seen = set()
    for row, batch in listing:
        key = tuple(map(plain_cell, (batch.county, batch.tabulator, batch.name)))
        if key in seen:
            hint = "" if batch.county else " If counties differ, add a County column."
            raise InputError(
                f"{row.path}: {row.line}: {batch_text(batch)} is listed twice.{hint} If this row "
                f"only repeats the other, give {row.place.flag('note')}"
            )
        seen.add(key)


def _notes(
    rows: Sequence[ManifestRow], listing: Sequence[tuple[ManifestRow, Batch]], known: set[str]
) -> Iterator[str]:
    def named(row: ManifestRow) -> str:
        return row.line + (f" ({row.batch.cards:,})" if row.batch else "")

    for kind, taken in (("total", "totals"), ("note", "notes")):
        if dropped := [named(row) for row in rows if row.kind == kind]:
            yield f"Rows of the manifest that were taken as {taken}, not batches: {few(dropped)}."
    sums = (listing[index][0] for index in like_totals([batch for _, batch in listing]))
    if doubtful := [row for row in sums if not _is_recorded(row, known)]:
        yield (
            "Rows of the manifest that were taken as batches, though they equal the sum of those "
            f"above: {few(map(named, doubtful))}. A total among them adds phantoms; "
            f"{doubtful[0].place.flag('total')} would drop the first."
        )
