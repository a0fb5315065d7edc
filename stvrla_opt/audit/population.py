"""Every card that the audit can draw: the records, reconciled with the manifest and the plan."""

from collections import Counter
from dataclasses import dataclass

import numpy as np

from stvrla_opt.audit.comparison import Rows
from stvrla_opt.audit.manifest import Batch, Manifest
from stvrla_opt.audit.tables import label_key
from stvrla_opt.election import CardLocations, CardRecords, Election
from stvrla_opt.errors import InputError
from stvrla_opt.wording import listed

NO_RECORD = -1
_NAMED = 5
"""How many batches a message names."""


@dataclass(frozen=True)
class CardCounts:
    """The population. Its other four figures add up to `total`."""

    total: int
    recorded: int
    informal: int
    """Informal cards that the plan counts, which have no record but a place in the manifest."""
    phantoms: int
    """Cards in the manifest beyond all those that the plan counts."""
    unlocated: int
    """Informal cards that the plan counts, which have neither a record nor a place."""


@dataclass(frozen=True, eq=False)
class Places:
    """One entry for each card that has a place in storage."""

    batches: tuple[Batch, ...]
    batch_of: Rows
    positions: Rows
    record_of: Rows
    """Its entry in the records, or NO_RECORD."""


@dataclass(frozen=True, eq=False)
class Population:
    counts: CardCounts
    records: CardRecords
    places: Places | None
    """None if the records identify their cards without saying where they are."""
    notes: tuple[str, ...]


def card_records(election: Election, source: object) -> CardRecords:
    if election.records is None:
        causes = [note for note in election.notes if note.startswith("Card ids were not kept")]
        raise InputError(
            f"{source}: these ballots have no card ids, so no record can be compared with its "
            "paper. An audit needs one record for each card, with an id or a batch and position: "
            "for example a CSV with the columns Tabulator, Batch, Position, Rank 1, Rank 2 and so "
            "on. " + " ".join(causes or ["`simulate` works without ids."])
        )
    return election.records


def reconcile(election: Election, records: CardRecords, manifest: Manifest | None) -> Population:
    recorded = len(records.ids)
    if manifest is None:
        places = None if records.locations is None else _recorded_places(records.locations)
        notes = ["With no manifest, the audit cannot notice cards that the records leave out."]
    else:
        places, notes = _manifest_places(records, manifest)
    unrecorded = 0 if places is None else len(places.positions) - recorded
    counted_only = election.cards - recorded
    informal = min(unrecorded, counted_only)
    phantoms, unlocated = unrecorded - informal, counted_only - informal
    counts = CardCounts(election.cards + phantoms, recorded, informal, phantoms, unlocated)
    return Population(counts, records, places, tuple(notes))


def _recorded_places(locations: CardLocations) -> Places:
    sizes = np.bincount(locations.batch_of, minlength=len(locations.batches)).tolist()
    batches = tuple(
        Batch(tabulator, name, size)
        for (tabulator, name), size in zip(locations.batches, sizes, strict=True)
    )
    cards = np.arange(len(locations.positions))
    return Places(batches, locations.batch_of, locations.positions, cards)


def _manifest_places(records: CardRecords, manifest: Manifest) -> tuple[Places, list[str]]:
    if records.locations is None:
        raise InputError(
            f"{manifest.path}: the records give no batch and position for their cards, so they "
            "cannot be matched with a manifest; add those columns to the records"
        )
    batches = manifest.batches
    batch_of = _match_batches(records.locations, manifest)[records.locations.batch_of]
    sizes = np.array([batch.cards for batch in batches])
    found = np.bincount(batch_of, minlength=len(batches))

    def tallied(chosen: Rows) -> str:
        return _few(
            [f"{batches[b]} ({sizes[b]:,} in the manifest, {found[b]:,} recorded)" for b in chosen]
        )

    if len(over := np.flatnonzero(found > sizes)):
        raise InputError(
            f"{manifest.path}: there are more records than cards in {tallied(over)}. Recount the "
            "cards, and correct the manifest or the records"
        )
    notes = []
    if len(short := np.flatnonzero(found < sizes)):
        notes.append(f"There are more cards than records in {tallied(short)}.")

    positions = records.locations.positions
    strays = np.unique(batch_of[(positions < 1) | (positions > sizes[batch_of])])
    if len(unclear := np.intersect1d(strays, short)):
        raise InputError(
            f"{manifest.path}: the records have positions outside 1 to the number of cards in "
            f"{tallied(unclear)}, so it is not clear which cards have no record"
        )
    if len(strays):
        order = np.lexsort((positions, batch_of))
        ranks = np.empty_like(positions)
        ranks[order] = _numbered(found)
        positions = np.where(np.isin(batch_of, strays), ranks, positions)
        notes.append(
            f"The records of {_few([str(batches[b]) for b in strays])} are not numbered 1, 2, 3, "
            "so their cards are taken to be stored in the order of their numbers."
        )
    record_of = np.full(sizes.sum(), NO_RECORD)
    record_of[(np.cumsum(sizes) - sizes)[batch_of] + positions - 1] = np.arange(len(positions))
    every_batch = np.repeat(np.arange(len(batches)), sizes)
    return Places(batches, every_batch, _numbered(sizes), record_of), notes


def _numbered(sizes: Rows) -> Rows:
    """1 to n for each n in turn."""
    starts: Rows = np.repeat(np.cumsum(sizes) - sizes, sizes)
    return np.arange(1, len(starts) + 1) - starts


def _match_batches(locations: CardLocations, manifest: Manifest) -> Rows:
    """The manifest's number for each batch of the records."""
    listed_names = [(batch.tabulator, batch.name) for batch in manifest.batches]
    used = np.unique(locations.batch_of).tolist()
    recorded_names = [locations.batches[batch] for batch in used]
    by_tabulator = all(any(t for t, _ in names) for names in (listed_names, recorded_names))

    def keys(names: list[tuple[str, str]], loose: bool) -> list[tuple[str, ...]]:
        parts = (pair if by_tabulator else pair[1:] for pair in names)
        return [tuple(map(label_key, part)) if loose else part for part in parts]

    # Spreadsheets drop leading zeros, so names match loosely unless that would merge two batches.
    for loose in (True, False):
        ours, theirs = keys(listed_names, loose), keys(recorded_names, loose)
        twice = [key for side in (ours, theirs) for key, n in Counter(side).items() if n > 1]
        if not twice:
            break
    else:
        raise InputError(
            f"{manifest.path}: several tabulators have a batch {twice[0][-1]!r}, so both the "
            "manifest and the records need a Tabulator column"
        )
    number_of = {key: number for number, key in enumerate(ours)}
    if absent := [
        str(Batch(tabulator, name, 0))
        for (tabulator, name), key in zip(recorded_names, theirs, strict=True)
        if key not in number_of
    ]:
        raise InputError(
            f"{manifest.path}: the records have cards in {_few(absent)}, which the manifest "
            "does not list"
        )
    matches = np.zeros(len(locations.batches), np.int64)
    matches[used] = [number_of[key] for key in theirs]
    return matches


def _few(items: list[str]) -> str:
    more = [f"{len(items) - _NAMED:,} more"] if len(items) > _NAMED else []
    return listed([*items[:_NAMED], *more])
