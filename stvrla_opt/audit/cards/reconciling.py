"""The canonical manifest: the listed batches, reconciled with every card of the export."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from msgspec.structs import replace

from stvrla_opt.audit.cards.batch_names import batch_text, few
from stvrla_opt.audit.cards.manifest import ListedBatches
from stvrla_opt.audit.cards.matching import match_batches, recorded_batches
from stvrla_opt.audit.verified import Verified
from stvrla_opt.election import Election
from stvrla_opt.election.records import CardList
from stvrla_opt.errors import InputError
from stvrla_opt.kernel.sample.cards import Numbers
from stvrla_opt.kernel.sample.files import Batch, Manifest, StatedInputs
from stvrla_opt.wording import counted

_RECOUNT = "Recount the cards, and correct the manifest or the records"


def export_of(election: Election) -> CardList | None:
    """Every card of the file that the election was read from, if the file lists its cards."""
    if election.export is not None or election.records is None:
        return election.export
    return CardList(election.records.ids, election.records.locations, election.records.identified)


def reconcile(
    contests: Sequence[Verified], listed: ListedBatches | None, renumber: bool = False
) -> Manifest:
    """With no manifest, the cards are those of the export."""
    first, audits = contests[0].election, {each.plan.audit for each in contests}
    export = export_of(first)
    if listed is None:
        assert export is not None
        return _as_exported(export, first.export is not None, renumber)
    places = export.locations if export else None
    if audits == {"polling"} and (first.export is None or places is None):
        most = max(each.election.valid for each in contests)
        if listed.cards < (least := len(first.export.ids) if first.export else most):
            needed = counted(least, "card" if first.export else "valid ballot")
            raise InputError(
                f"{listed.source}: it lists {counted(listed.cards, 'card')}, but the count has "
                f"{needed}. {_RECOUNT}"
            )
        exported = len(first.export.ids) if first.export else 0
        return _manifest(listed.batches, listed.notes, exported, by_county=True)
    if export is None or places is None or ("comparison" in audits and not places.numbered):
        raise InputError(
            f"{listed.source}: the records give no batch and position for their cards, so they "
            "cannot be matched with a manifest; add those columns to the records, or leave the "
            "manifest out and give --cards N"
        )
    return _Reconciling(contests, export, listed, renumber).manifest()


def _manifest(
    batches: Sequence[Batch], notes: Sequence[str], exported: int, by_county: bool = False
) -> Manifest:
    if withheld := sum(batch.cards for batch in batches if batch.withheld):
        notes = [*notes, f"{counted(withheld, 'record')} had ids redacted; any drawn is not found."]
    return Manifest(
        format="stvrla-manifest/1",
        stated=StatedInputs("", None, (), ()),
        by_id=False,
        by_county=by_county,
        one_contest=False,
        unplaced=0,
        exported=exported,
        notes=tuple(notes),
        assumptions=(),
        batches=tuple(batches),
    )


def _as_exported(export: CardList, with_ids: bool, renumber: bool) -> Manifest:
    places, cards = export.locations, len(export.ids)
    if places is None:
        return replace(_manifest([Batch("", cards, ids=tuple(export.ids))], (), cards), by_id=True)
    batches = []
    for batch, members in zip(recorded_batches(places), _by_batch(export), strict=True):
        numbers = places.positions[members]
        ids = _ids(export, members) if with_ids or not places.numbered else None
        positions = np.arange(1, len(members) + 1) if renumber or not places.numbered else numbers
        batches += [_placed(batch, positions, numbers, ids)] if batch.cards else []
    return replace(_manifest(batches, (), cards), by_id=not places.numbered)


def _by_batch(export: CardList) -> list[Numbers]:
    """The cards of each of the export's batches, in the order of their numbers."""
    places = export.locations
    assert places is not None
    sizes = np.bincount(places.batch_of, minlength=len(places.batches))
    return np.split(np.lexsort((places.positions, places.batch_of)), np.cumsum(sizes)[:-1])


def _ids(export: CardList, members: Numbers) -> tuple[str, ...]:
    return tuple(map(export.ids.__getitem__, members.tolist()))


def _placed(
    batch: Batch, positions: Numbers, numbers: Numbers, ids: tuple[str, ...] | None
) -> Batch:
    is_plain = np.array_equal(positions, np.arange(1, len(positions) + 1))
    return replace(
        batch,
        cards=len(positions),
        positions=None if is_plain else tuple(positions.tolist()),
        numbers=None if np.array_equal(numbers, positions) else tuple(numbers.tolist()),
        ids=ids,
    )


@dataclass(frozen=True)
class _Pair:
    """A batch of the export, and the manifest's batch of that name."""

    recorded: Batch
    number: int | None
    listed: int
    """The manifest's count of its cards."""
    members: Numbers
    numbers: Numbers
    audited: Numbers
    """Whether each of `members` holds a contest of the audit."""

    @property
    def fits(self) -> bool:
        return bool(self.numbers[0] >= 1 and self.numbers[-1] <= self.listed)

    @property
    def is_consecutive(self) -> bool:
        return bool(self.numbers[-1] - self.numbers[0] == len(self.numbers) - 1)

    def __str__(self) -> str:
        return (
            f"{batch_text(self.recorded)} ({self.listed:,} in the manifest, "
            f"{self.recorded.cards:,} recorded)"
        )


class _Reconciling:
    def __init__(
        self, contests: Sequence[Verified], export: CardList, listed: ListedBatches, renumber: bool
    ) -> None:
        self._contests, self._export, self._listed = contests, export, listed
        self._renumber = renumber
        self._has_other_cards = contests[0].election.export is not None
        audits = {each.plan.audit for each in contests}
        self._compares, self._pools = "comparison" in audits, audits != {"comparison"}

    @cached_property
    def _pairs(self) -> list[_Pair]:
        places = self._export.locations
        assert places is not None
        audited = np.full(len(self._export.ids), not self._has_other_cards)
        for records in (each.election.records for each in self._contests):
            if records is not None and records.in_export is not None:
                audited[records.in_export] = True
        found = [
            (batch, members)
            for batch, members in zip(
                recorded_batches(places), _by_batch(self._export), strict=True
            )
            if batch.cards
        ]
        stored = [batch for batch, _ in found if not batch.withheld]
        matches = iter(match_batches(stored, self._listed))
        pairs = []
        for batch, members in found:
            number = None if batch.withheld else next(matches)
            listed = 0 if number is None else self._listed.batches[number].cards
            numbers = places.positions[members]
            pairs.append(_Pair(batch, number, listed, members, numbers, audited[members]))
        return pairs

    def manifest(self) -> Manifest:
        stored = [pair for pair in self._pairs if not pair.recorded.withheld]
        is_alone = len(self._contests) == 1
        unlisted = [pair for pair in stored if pair.number is None]
        if lacking := [pair for pair in unlisted if pair.audited.any() or not is_alone]:
            raise InputError(
                f"{self._listed.source}: the records have cards in "
                f"{few(batch_text(pair.recorded) for pair in lacking)}, which the manifest does "
                "not list"
            )
        pairs = [pair for pair in stored if pair.number is not None]
        one_contest = self._lists_one_contest(pairs)
        if one_contest and (self._pools or not is_alone):
            raise InputError(
                f"{self._listed.source}: it lists only some of the cards in each batch. This audit "
                "draws from all the cards, so it needs a manifest that counts them all. If the "
                "batches hold no other cards, give --renumber"
            )
        batches, unplaced = list(self._listed.batches), 0
        for pair in pairs:
            assert pair.number is not None
            named = replace(
                batches[pair.number],
                recorded_as=pair.recorded.recorded_as,
                place=pair.recorded.place,
            )
            batch = self._of_contest(pair, named) if one_contest else self._of_all(pair, named)
            batches[pair.number], unplaced = batch, unplaced + pair.listed - batch.cards
        for pair in (pair for pair in self._pairs if pair.recorded.withheld):
            ranks = np.arange(1, len(pair.numbers) + 1)
            batches.append(_placed(replace(pair.recorded, county=""), ranks, pair.numbers, None))
        kept = [pair for pair in self._pairs if pair.number is not None or pair.recorded.withheld]
        exported = sum(int(p.audited.sum()) if one_contest else p.recorded.cards for p in kept)
        notes = [*self._notes(pairs, one_contest), *self._listed.notes]
        left_out = (
            f"No card holds the contest in {few(batch_text(p.recorded) for p in unlisted)}, which "
            "the manifest leaves out."
        )
        return replace(
            _manifest(batches, notes, exported, by_county=True),
            one_contest=one_contest,
            unplaced=unplaced,
            assumptions=(left_out,) if unlisted else (),
        )

    def _lists_one_contest(self, pairs: Sequence[_Pair]) -> bool:
        """Whether the manifest counts only the cards that hold the contest, in mixed batches."""
        if over := [pair for pair in pairs if pair.recorded.cards > pair.listed]:
            held = sum(int(pair.audited.sum()) for pair in pairs)
            listed, exported = (sum(p.listed for p in pairs), sum(p.recorded.cards for p in pairs))
            if abs(listed - held) < abs(listed - exported):
                over = [pair for pair in pairs if pair.audited.sum() > pair.listed]
            if over:
                raise InputError(
                    f"{self._listed.source}: there are more records than cards in "
                    f"{few(map(str, over))}. {_RECOUNT}"
                )
            return True
        # In a file of one contest, gaps in the numbers may be the places of other cards.
        has_gaps = any(not (pair.fits or pair.is_consecutive) for pair in pairs)
        return has_gaps and self._compares and not (self._has_other_cards or self._renumber)

    def _of_all(self, pair: _Pair, batch: Batch) -> Batch:
        if not self._compares:
            return batch
        every = np.arange(1, pair.listed + 1)
        if not pair.fits and pair.recorded.cards < pair.listed:
            raise InputError(
                f"{self._listed.source}: the records have positions outside 1 to the number of "
                f"cards in {pair}, so it is not clear which cards have no record"
            )
        ids = None
        if self._has_other_cards:
            places = (pair.numbers if pair.fits else every).tolist()
            id_at = dict(zip(places, _ids(self._export, pair.members), strict=True))
            ids = tuple(id_at.get(place, "") for place in every.tolist())
        return _placed(batch, every, every if pair.fits else pair.numbers, ids)

    def _of_contest(self, pair: _Pair, batch: Batch) -> Batch:
        """Its cards keep their places among all the cards of the batch."""
        in_order = self._renumber or (self._has_other_cards and pair.is_consecutive)
        positions = np.arange(1, len(pair.numbers) + 1) if in_order else pair.numbers
        return _placed(batch, positions[pair.audited], pair.numbers[pair.audited], None)

    def _notes(self, pairs: Sequence[_Pair], one_contest: bool) -> Iterator[str]:
        def recorded(pair: _Pair) -> int:
            return int(pair.audited.sum()) if one_contest else pair.recorded.cards

        held = {pair.number: recorded(pair) for pair in pairs}
        short = [
            f"{batch_text(batch)} ({batch.cards:,} in the manifest, {held.get(n, 0):,} recorded)"
            for n, batch in enumerate(self._listed.batches)
            if held.get(n, 0) < batch.cards
        ]
        if short:
            yield f"There are more cards than records in {few(short)}."
        if one_contest:
            doubt = " If the batches hold no other cards, start again with --renumber."
            yield (
                "The manifest counts only this contest's cards. Each is fetched by its place among "
                f"all the cards of its batch.{'' if self._has_other_cards else doubt}"
            )
        elif self._compares and (strays := [pair for pair in pairs if not pair.fits]):
            yield (
                f"The records of {few(batch_text(pair.recorded) for pair in strays)} are not "
                "numbered 1, 2, 3, so their cards are taken to be stored in the order of their "
                "numbers."
            )
