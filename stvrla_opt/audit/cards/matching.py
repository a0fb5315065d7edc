"""Matching the records' batches with the manifest's."""

from collections import Counter
from collections.abc import Sequence

import numpy as np

from stvrla_opt.audit.cards.manifest import ListedBatches
from stvrla_opt.audit.tables import label_key
from stvrla_opt.election import CardLocations
from stvrla_opt.election.records import REDACTED
from stvrla_opt.errors import InputError
from stvrla_opt.formats.values import plain_cell
from stvrla_opt.kernel.sample.files import Batch


def recorded_batches(locations: CardLocations) -> list[Batch]:
    """One for each of `locations.batches`, with its number of records."""
    sizes = np.bincount(locations.batch_of, minlength=len(locations.batches)).tolist()
    unnamed = [""] * len(sizes)
    details = locations.counties or unnamed, locations.place_names or unnamed
    return [
        Batch(
            name,
            size,
            county,
            tabulator=tabulator,
            place=place,
            recorded_as=(county, tabulator, name),
            withheld=(tabulator, name) == ("", REDACTED),
        )
        for (tabulator, name), size, county, place in zip(
            locations.batches, sizes, *details, strict=True
        )
    ]


def match_batches(recorded: Sequence[Batch], manifest: ListedBatches) -> list[int | None]:
    """The manifest's number for each of these batches, if it lists that batch."""
    sides = manifest.batches, recorded
    by_county = all(any(batch.county for batch in side) for side in sides)
    by_tabulator = all(any(map(_tabulator, side)) for side in sides)

    def key(batch: Batch, loose: bool) -> tuple[str, ...]:
        tabulator = _tabulator(batch) if by_tabulator else ""
        parts = batch.county if by_county else "", tabulator, batch.name
        return tuple(map(label_key if loose else plain_cell, parts))

    # Spreadsheets drop leading zeros, so names match loosely unless that would merge two batches.
    for loose in (True, False):
        ours, theirs = ([key(batch, loose) for batch in side] for side in sides)
        twice = [name for side in (ours, theirs) for name, n in Counter(side).items() if n > 1]
        if not twice:
            break
    else:
        counties = not by_county and any(batch.county for side in sides for batch in side)
        holders, column = ("counties", "County") if counties else ("tabulators", "Tabulator")
        raise InputError(
            f"{manifest.source}: several {holders} have a batch {twice[0][-1]!r}, so both the "
            f"manifest and the records need a {column} column"
        )
    number_of = {name: number for number, name in enumerate(ours)}
    return [number_of.get(name) for name in theirs]


def _tabulator(batch: Batch) -> str:
    """Where counties' batches would collide, the records put the county before the tabulator."""
    return f"{plain_cell(batch.tabulator)} ".removeprefix(f"{plain_cell(batch.county)} ").strip()
