"""Every card that the audit can draw: the records, reconciled with the manifest and the plan."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from stvrla_opt.audit.batches import Matching, match_batches, recorded_batches, refuse_totals
from stvrla_opt.audit.ledger import EDITION
from stvrla_opt.audit.look_alikes import look_alikes
from stvrla_opt.audit.manifest import Batch, Manifest, few
from stvrla_opt.election import CardRecords, Election
from stvrla_opt.errors import InputError
from stvrla_opt.formats.ballots.cards import only_count_rows
from stvrla_opt.formats.values import shown
from stvrla_opt.risk import Pools, audits_allowed
from stvrla_opt.risk.scoring import Rows
from stvrla_opt.wording import counted, listed

NO_RECORD = -1
NO_MANIFEST = "With no manifest, the audit cannot notice cards that the records leave out."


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
    positions: Rows | None
    """None if the records give each card an id and a batch, but no position."""
    record_of: Rows | None = None
    """Its entry in the records, or NO_RECORD. None in an audit that compares cards with pools."""


@dataclass(frozen=True, eq=False)
class Population:
    counts: CardCounts
    records: CardRecords | None
    """None in an audit that compares cards with pools."""
    places: Places | None
    """None if the records identify their cards without saying where they are."""
    notes: tuple[str, ...]
    pools: Pools | None = None


def check_auditable(election: Election, audit: str, has_manifest: bool, source: object) -> None:
    """Raise if these records, read from `source`, cannot serve this kind of audit."""
    if audit != "comparison" and not has_manifest:
        raise InputError(
            f"the plan's {audit} audit draws its cards from a manifest; give --manifest, a CSV "
            "with the columns Batch Name and Number of Ballots"
        )
    if audit == "comparison" and not (election.records and election.records.identified):
        causes = [note for note in election.notes if note.startswith("Card ids were not kept")]
        others = listed([f"`solve --audit {kind}`" for kind in audits_allowed(election)], "or")
        raise InputError(
            f"{source}: these ballots have no card ids, so no record can be compared with its "
            "paper. An audit needs one record for each card, with an id or a batch and position: "
            "for example a CSV with the columns Tabulator, Batch, Position, Rank 1, Rank 2 and so "
            "on. A row number is no such id, as nobody can fetch a card by it. "
            + " ".join([*causes, f"With a manifest, a plan from {others} needs no ids."])
        )


def refuse_look_alikes(records: CardRecords, source: object) -> None:
    """With no manifest, only the records say that their cards are all different."""
    if records.locations is None or not records.locations.numbered:
        if twins := look_alikes(records.ids):
            raise InputError(
                f"{source}: the ids {listed(shown(records.ids[each]) for each in twins)} would "
                "fetch the same card, which may have been counted twice; correct the records, or "
                "give each card's batch and position"
            )
        return
    batches = [batch for batch in recorded_batches(records.locations, EDITION) if batch.cards]
    if twins := look_alikes(list(map(str, batches))):
        raise InputError(
            f"{source}: {listed(str(batches[each]) for each in twins)} look like one batch that "
            "was counted twice; correct the records, or give a manifest that lists both"
        )


def are_row_numbers(records: CardRecords) -> bool:
    """Whether the ids only count the file's rows, from 0 or 1."""
    return records.locations is None and only_count_rows(records.ids)


def reconcile(
    election: Election, manifest: Manifest | None, audit: str = "comparison", edition: int = EDITION
) -> Population:
    """`check_auditable` must have passed."""
    if audit == "polling":
        assert manifest is not None
        return _polled(election, manifest)
    records = election.records
    assert records is not None
    pools = None
    if manifest is None:
        places = _recorded_places(records, edition)
        notes = [NO_MANIFEST]
    else:
        matching = _matched(records, manifest, audit, edition)
        short = matching.tallied(matching.short)
        notes = [f"There are more cards than records in {short}."] if len(matching.short) else []
        notes += manifest.notes
        if audit == "comparison":
            places = _compared_places(records, matching, manifest.source, notes)
        else:
            places = _every_place(matching.batches)
            pools = Pools.in_batches(election, matching.batch_of, matching.sizes)
    if withheld := sum(batch.cards for batch in places.batches if batch.withheld) if places else 0:
        notes.append(f"{counted(withheld, 'record')} had ids redacted; any drawn is not found.")
    stored = len(places.batch_of) if places else len(records.ids)
    counts = _counts(election, len(records.ids), stored)
    return Population(counts, None if pools else records, places, tuple(notes), pools)


def _counts(election: Election, recorded: int, stored: int) -> CardCounts:
    unrecorded, counted_only = stored - recorded, election.cards - recorded
    informal = min(unrecorded, counted_only)
    phantoms, unlocated = unrecorded - informal, counted_only - informal
    return CardCounts(election.cards + phantoms, recorded, informal, phantoms, unlocated)


def _polled(election: Election, manifest: Manifest) -> Population:
    sizes = [batch.cards for batch in manifest.batches]
    stored = sum(sizes)
    if stored < election.valid:
        raise InputError(
            f"{manifest.source}: it lists {counted(stored, 'card')}, but the count has "
            f"{counted(election.valid, 'valid ballot')}. Recount the cards, and correct the "
            "manifest or the records"
        )
    # A row is doubtful if the manifest agrees better with the count without it.
    surplus = stored - election.cards
    refuse_totals(manifest, (b for b in manifest.possible_totals if sizes[b] < 2 * surplus))
    counts = _counts(election, election.valid, stored)
    places = _every_place(manifest.batches)
    return Population(counts, None, places, manifest.notes, Pools.single(election, stored))


def _recorded_places(records: CardRecords, edition: int) -> Places | None:
    if (locations := records.locations) is None:
        return None
    positions = locations.positions if locations.numbered else None
    batches = recorded_batches(locations, edition)
    return Places(batches, locations.batch_of, positions, np.arange(len(records.ids)))


def _matched(records: CardRecords, manifest: Manifest, audit: str, edition: int) -> Matching:
    if records.locations is None or (audit == "comparison" and not records.locations.numbered):
        raise InputError(
            f"{manifest.source}: the records give no batch and position for their cards, so they "
            "cannot be matched with a manifest; add those columns to the records"
        )
    return match_batches(records.locations, manifest, edition)


def _every_place(batches: Sequence[Batch], record_of: Rows | None = None) -> Places:
    sizes = np.array([batch.cards for batch in batches], np.int64)
    batch_of = np.repeat(np.arange(len(batches)), sizes)
    return Places(tuple(batches), batch_of, _numbered(sizes), record_of)


def _compared_places(
    records: CardRecords, matching: Matching, source: str, notes: list[str]
) -> Places:
    assert records.locations is not None
    positions, batch_of, sizes = records.locations.positions, matching.batch_of, matching.sizes
    strays = np.unique(batch_of[(positions < 1) | (positions > sizes[batch_of])])
    if len(unclear := np.intersect1d(strays, matching.short)):
        raise InputError(
            f"{source}: the records have positions outside 1 to the number of cards in "
            f"{matching.tallied(unclear)}, so it is not clear which cards have no record"
        )
    if len(strays):
        order = np.lexsort((positions, batch_of))
        ranks = np.empty_like(positions)
        ranks[order] = _numbered(matching.recorded)
        positions = np.where(np.isin(batch_of, strays), ranks, positions)
        notes.append(
            f"The records of {few(str(matching.batches[b]) for b in strays)} are not numbered "
            "1, 2, 3, so their cards are taken to be stored in the order of their numbers."
        )
    record_of = np.full(sizes.sum(), NO_RECORD)
    record_of[(np.cumsum(sizes) - sizes)[batch_of] + positions - 1] = np.arange(len(positions))
    return _every_place(matching.batches, record_of)


def _numbered(sizes: Rows) -> Rows:
    """1 to n for each n in turn."""
    starts: Rows = np.repeat(np.cumsum(sizes) - sizes, sizes)
    return np.arange(1, len(starts) + 1) - starts
