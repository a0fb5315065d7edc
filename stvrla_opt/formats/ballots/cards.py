"""Collecting the ids and storage places of cards."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import groupby, repeat
from typing import Any

import numpy as np
from numpy.typing import NDArray

from stvrla_opt.election import CardLocations, CardRecords
from stvrla_opt.election.records import CardIds
from stvrla_opt.formats.ballots.rows import CHUNK_ROWS
from stvrla_opt.formats.limits import check_shape
from stvrla_opt.formats.values import clean, shown

INFORMAL = -1
NOT_IN_CONTEST = -2
"""The rows of cards that have no ranking."""

NO_POSITION = -1

ROW_NUMBERS = (
    "The card ids are only the numbers of the file's rows. Unless they are printed on the cards, "
    "an audit needs --audit polling (or oneaudit, with batches)."
)
_TEXT = np.dtypes.StringDType()


class CardCollector:
    """Gathers cards one by one, or a chunk at a time with the same kinds of column in each."""

    def __init__(self) -> None:
        self.cards = 0
        self._ids: list[NDArray[Any]] = []
        self._batches: dict[tuple[str, str, str], int] = {}
        self._place_names: dict[int, str] = {}
        self._batch_of: list[NDArray[np.int64]] = []
        self._positions: list[NDArray[np.int64]] = []
        self._waiting: list[tuple[str, str, str, int, str]] = []

    def add_one(
        self, card: str, tabulator: str, batch: str, position: int | None, place: str | None = None
    ) -> int:
        """Add a card, with "" or None for what its file does not say, and return its number."""
        position = NO_POSITION if position is None else position
        self._waiting.append((card, tabulator, batch, position, place or ""))
        self.cards += 1
        number = self.cards - 1
        if len(self._waiting) == CHUNK_ROWS:
            self._add_waiting()
        return number

    def _add_waiting(self) -> None:
        if self._waiting:
            ids, tabulators, batches, positions, places = zip(*self._waiting, strict=True)
            self.cards -= len(ids)
            self._waiting = []
            self.add(ids, tabulators, batches, positions, place_names=places)

    def add(
        self,
        ids: Sequence[str] | None,
        tabulators: Sequence[str] | None = None,
        batches: Sequence[str] | None = None,
        positions: Sequence[int] | None = None,
        *,
        counties: Sequence[str] | None = None,
        place_names: Sequence[str] | None = None,
    ) -> None:
        self.cards += len(ids or batches or ())
        check_shape(self.cards, 1)
        if ids is not None:
            self._ids.append(np.array(ids, _TEXT))
        if batches is not None:
            keys = zip(counties or repeat(""), tabulators or repeat(""), batches, strict=False)
            numbers: list[int] = []
            for key, run in groupby(keys):
                numbers += [self._batches.setdefault(key, len(self._batches))] * len(list(run))
            self._batch_of.append(np.array(numbers, np.int64))
            self._place_names.update(zip(numbers, place_names or (), strict=False))
            if positions is not None:
                self._positions.append(np.array(positions, np.int64))

    def records(self, rows: NDArray[np.int64] | None = None) -> CardRecords | None:
        """The cards, if any. By default each has a row of its own, in order."""
        self._add_waiting()
        if not self.cards:
            return None
        rows = np.arange(self.cards) if rows is None else rows
        locations = self._locations() if any(batch for _, _, batch in self._batches) else None
        if any((ids != "").any() for ids in self._ids) or (self._ids and locations is None):
            return CardRecords(CardIds(np.concatenate(self._ids)), rows, locations)
        return None if locations is None else _named_by_place(rows, locations)

    def _locations(self) -> CardLocations:
        batches = tuple((tabulator, batch) for _, tabulator, batch in self._batches)
        if len(set(batches)) < len(batches):
            # Each county numbers its own machines and batches.
            batches = tuple((f"{c} {t}".strip(), batch) for c, t, batch in self._batches)
        counties = tuple(county for county, _, _ in self._batches)
        names = tuple(clean(self._place_names.get(number, "")) for number in range(len(batches)))
        batch_of = np.concatenate(self._batch_of)
        numbered = bool(self._positions) and all(p.min(initial=0) >= 0 for p in self._positions)
        return CardLocations(
            batches,
            batch_of,
            np.concatenate(self._positions) if numbered else _in_file_order(batch_of),
            place_names=names if any(names) else (),
            counties=counties if any(counties) else (),
            numbered=numbered,
        )


def _in_file_order(batch_of: NDArray[np.int64]) -> NDArray[np.int64]:
    """1, 2, 3 and so on within each batch."""
    order, sizes = np.argsort(batch_of, kind="stable"), np.bincount(batch_of)
    positions = np.empty_like(batch_of)
    positions[order] = np.arange(1, len(order) + 1) - np.repeat(np.cumsum(sizes) - sizes, sizes)
    return positions


def _named_by_place(rows: NDArray[np.int64], places: CardLocations) -> CardRecords:
    """Cards called `tabulator-batch-position`."""
    stems = np.array([f"{t}-{batch}-" if t else f"{batch}-" for t, batch in places.batches], _TEXT)
    ids = np.strings.add(stems[places.batch_of], places.positions.astype(_TEXT))
    return CardRecords(CardIds(ids), rows, places, identified=places.numbered)


def checked_cards(records: CardRecords | None) -> tuple[CardRecords | None, list[str]]:
    """Drop the ids or positions that do not tell cards apart, and say so. Batches are kept."""
    if records is None:
        return None, []
    places = records.locations
    if fault := id_fault(records):
        note = f"Card ids were not kept, as {fault}. Check that no card is listed twice."
        return _named_by_place(records.rows, _unnumbered(places)) if places else None, [note]
    if places is not None and (fault := location_fault(places)):
        note = f"The cards' positions were not kept, as {fault}."
        return replace(records, locations=_unnumbered(places)), [note]
    if (places is None or not places.numbered) and only_count_rows(records.ids):
        return records, [ROW_NUMBERS]
    return records, []


def only_count_rows(ids: Sequence[str]) -> bool:
    first = {"0": 0, "1": 1}.get(ids[0])
    return first is not None and all(card == str(row) for row, card in enumerate(ids, first))


def _unnumbered(places: CardLocations) -> CardLocations:
    return replace(places, positions=_in_file_order(places.batch_of), numbered=False)


def id_fault(records: CardRecords) -> str | None:
    """Why the ids cannot name the cards, if they cannot."""
    hashes = np.fromiter(map(hash, records.ids), np.int64, len(records.ids))
    ordered = np.sort(hashes)
    suspect = np.isin(hashes, ordered[1:][ordered[1:] == ordered[:-1]]) | (hashes == hash(""))
    seen = set()
    for card in np.flatnonzero(suspect).tolist():
        name = records.ids[card]
        if not name:
            return f"card {card + 1:,} has no id"
        if name in seen:
            return f"the card id {shown(name)} appears twice"
        seen.add(name)
    return None


def location_fault(locations: CardLocations) -> str | None:
    """Why the places cannot be those of distinct cards, if they cannot."""
    order = np.lexsort((locations.positions, locations.batch_of))
    same = (np.diff(locations.batch_of[order]) == 0) & (np.diff(locations.positions[order]) == 0)
    if not same.any():
        return None
    _, batch, position = locations[int(order[same.argmax()])]
    return f"two cards are at position {position} of batch {shown(batch)}"


def kept_cards(records: CardRecords, keep: NDArray[np.bool_]) -> CardRecords:
    if keep.all():
        return records
    ids = records.ids.array if isinstance(records.ids, CardIds) else np.array(records.ids, _TEXT)
    places = records.locations
    if places is not None:
        places = replace(places, batch_of=places.batch_of[keep], positions=places.positions[keep])
    return replace(records, ids=CardIds(ids[keep]), rows=records.rows[keep], locations=places)
