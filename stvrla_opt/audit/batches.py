"""Matching the records' batches with the manifest's, and checking their sizes."""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from stvrla_opt.audit.manifest import Batch, Manifest, few
from stvrla_opt.audit.tables import label_key
from stvrla_opt.election import CardLocations
from stvrla_opt.election.records import REDACTED
from stvrla_opt.errors import InputError
from stvrla_opt.risk.scoring import Rows


@dataclass(frozen=True, eq=False)
class Matching:
    batches: tuple[Batch, ...]
    """The manifest's, and after them any of redacted records."""
    batch_of: Rows
    """Each record's place in `batches`."""
    sizes: Rows
    recorded: Rows

    @property
    def short(self) -> Rows:
        """The batches with more cards than records."""
        return np.flatnonzero(self.recorded < self.sizes)

    def tallied(self, chosen: Iterable[int]) -> str:
        return few(
            f"{self.batches[b]} ({self.sizes[b]:,} in the manifest, {self.recorded[b]:,} recorded)"
            for b in chosen
        )


def recorded_batches(locations: CardLocations, edition: int) -> tuple[Batch, ...]:
    sizes = np.bincount(locations.batch_of, minlength=len(locations.batches)).tolist()
    unnamed = [""] * len(sizes)
    details = locations.counties or unnamed, locations.place_names or unnamed
    return tuple(
        Batch(*names, size, "", county, place, withheld=edition > 1 and names == ("", REDACTED))
        for names, size, county, place in zip(locations.batches, sizes, *details, strict=True)
    )


def match_batches(locations: CardLocations, manifest: Manifest, edition: int) -> Matching:
    recorded = recorded_batches(locations, edition)
    stored = {n: batch for n, batch in enumerate(recorded) if batch.cards and not batch.withheld}
    batches = list(manifest.batches)
    matches = np.zeros(len(recorded), np.int64)
    matches[list(stored)] = _numbers(list(stored.values()), manifest)
    for number, batch in enumerate(recorded):
        if number in stored:
            batches[matches[number]] = replace(batches[matches[number]], place=batch.place)
        elif batch.cards:
            matches[number] = len(batches)
            batches.append(batch)
    batch_of = matches[locations.batch_of]
    sizes = np.array([batch.cards for batch in batches], np.int64)
    found = Matching(tuple(batches), batch_of, sizes, np.bincount(batch_of, minlength=len(sizes)))
    if len(over := np.flatnonzero(found.recorded > sizes)):
        raise InputError(
            f"{manifest.source}: there are more records than cards in {found.tallied(over)}. "
            "Recount the cards, and correct the manifest or the records"
        )
    refuse_totals(manifest, (b for b in manifest.possible_totals if not found.recorded[b]))
    return found


def refuse_totals(manifest: Manifest, doubtful: Iterable[int]) -> None:
    """To drop such a row could hide a batch that was never scanned, so someone must say."""
    for number in doubtful:
        batch = manifest.batches[number]
        raise InputError(
            f"{manifest.possible_totals[number]}: {batch} looks like a total: the rows beside it "
            f"add up to its {batch.cards:,} cards, which the records do not have. Delete the row, "
            "or if it is a batch, move it between two of those rows"
        )


def _numbers(recorded: Sequence[Batch], manifest: Manifest) -> list[int]:
    """The manifest's number for each of these batches."""
    sides = manifest.batches, recorded
    by_county = all(any(batch.county for batch in side) for side in sides)
    by_tabulator = all(any(map(_tabulator, side)) for side in sides)

    def key(batch: Batch, loose: bool) -> tuple[str, ...]:
        tabulator = _tabulator(batch) if by_tabulator else ""
        parts = batch.county if by_county else "", tabulator, batch.name
        return tuple(map(label_key, parts)) if loose else parts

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
    pairs = zip(recorded, theirs, strict=True)
    if absent := [str(batch) for batch, name in pairs if name not in number_of]:
        raise InputError(
            f"{manifest.source}: the records have cards in {few(absent)}, which the manifest "
            "does not list"
        )
    return [number_of[name] for name in theirs]


def _tabulator(batch: Batch) -> str:
    """Where counties' batches would collide, the records put the county before the tabulator."""
    return f"{batch.tabulator} ".removeprefix(f"{batch.county} ").strip()
