"""Collecting the ids and storage places of cards."""

from collections.abc import Sequence
from itertools import repeat
from typing import Any

import numpy as np
from numpy.typing import NDArray

from stvrla_opt.election import CardLocations, CardRecords
from stvrla_opt.election.records import CardIds
from stvrla_opt.formats.limits import MAX_ROWS, check_limit
from stvrla_opt.formats.values import shown

INFORMAL = -1
NOT_IN_CONTEST = -2
"""The rows of cards that have no ranking."""

_TEXT = np.dtypes.StringDType()


class CardCollector:
    """Gathers cards a chunk at a time. Give every chunk the same kinds of column."""

    def __init__(self) -> None:
        self._cards = 0
        self._ids: list[NDArray[Any]] = [np.zeros(0, _TEXT)]
        self._batches: dict[tuple[str, str], int] = {}
        self._batch_of: list[NDArray[np.int64]] = []
        self._positions: list[NDArray[np.int64]] = []

    def add(
        self,
        ids: Sequence[str] | None,
        tabulators: Sequence[str] | None = None,
        batches: Sequence[str] | None = None,
        positions: Sequence[int] | None = None,
    ) -> None:
        """Without ids, a card is named by its place, as `tabulator-batch-position`."""
        if batches is not None and positions is not None:
            pairs = list(zip(tabulators or repeat(""), batches, strict=False))
            numbers = [self._batches.setdefault(pair, len(self._batches)) for pair in pairs]
            self._batch_of.append(np.array(numbers, np.int64))
            self._positions.append(np.array(positions, np.int64))
            if ids is None:
                ids = [
                    f"{tabulator}-{batch}-{position}" if tabulator else f"{batch}-{position}"
                    for (tabulator, batch), position in zip(pairs, positions, strict=True)
                ]
        if ids is not None:
            self._cards += len(ids)
            check_limit(self._cards, MAX_ROWS, "rows of ballots")
            self._ids.append(np.array(ids, _TEXT))

    def records(self, rows: NDArray[np.int64] | None = None) -> CardRecords | None:
        """The cards, if any. By default each has a row of its own, in order."""
        if not self._cards:
            return None
        locations = None
        if self._batch_of:
            locations = CardLocations(
                tuple(self._batches),
                np.concatenate(self._batch_of),
                np.concatenate(self._positions),
            )
        rows = np.arange(self._cards) if rows is None else rows
        return CardRecords(CardIds(np.concatenate(self._ids)), rows, locations)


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
        places = CardLocations(places.batches, places.batch_of[keep], places.positions[keep])
    return CardRecords(CardIds(ids[keep]), records.rows[keep], places)
