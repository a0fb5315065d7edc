"""Collecting the ids and storage places of cards."""

import re
from collections.abc import Sequence
from dataclasses import replace
from itertools import groupby, repeat
from typing import Any

import numpy as np
from numpy.typing import NDArray

from stvrla_opt.election import CardLocations, CardRecords
from stvrla_opt.election.records import CardIds
from stvrla_opt.formats.ballots.rows import CHUNK_ROWS, chunks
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
_PLACE_IN_ID = re.compile(r"[0-9]+([-_])[0-9]+\1[0-9]{1,9}")
_SEPARATOR = re.compile("[-_]")
TEXT = np.dtypes.StringDType()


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

    def add_all(self, records: CardRecords) -> None:
        """Add cards that were gathered before."""
        if (places := records.locations) is None:
            return self.add(list(records.ids))

        def by_card(texts: Sequence[str]) -> list[str] | None:
            return [texts[batch] for batch in places.batch_of.tolist()] if texts else None

        return self.add(
            list(records.ids),
            by_card([tabulator for tabulator, _ in places.batches]),
            by_card([batch for _, batch in places.batches]),
            places.positions.tolist() if places.numbered else [NO_POSITION] * len(records.ids),
            counties=by_card(places.counties),
            place_names=by_card(places.place_names),
        )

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
            self._ids.append(np.array(ids, TEXT))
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
            np.concatenate(self._positions) if numbered else in_file_order(batch_of),
            place_names=names if any(names) else (),
            counties=counties if any(counties) else (),
            numbered=numbered,
        )


def in_file_order(batch_of: NDArray[np.int64]) -> NDArray[np.int64]:
    """1, 2, 3 and so on within each batch."""
    order, sizes = np.argsort(batch_of, kind="stable"), np.bincount(batch_of)
    positions = np.empty_like(batch_of)
    positions[order] = np.arange(1, len(order) + 1) - np.repeat(np.cumsum(sizes) - sizes, sizes)
    return positions


def _named_by_place(rows: NDArray[np.int64], places: CardLocations) -> CardRecords:
    """Cards called `tabulator-batch-position`."""
    stems = np.array([f"{t}-{batch}-" if t else f"{batch}-" for t, batch in places.batches], TEXT)
    ids = np.strings.add(stems[places.batch_of], places.positions.astype(TEXT))
    return CardRecords(CardIds(ids), rows, places, identified=places.numbered)


def with_places_inferred(records: CardRecords | None) -> tuple[CardRecords | None, list[str]]:
    """Take places from ids that hold them, and tell equal ids apart by their counties."""
    if records is None:
        return None, []
    places = records.locations
    if places is None and all(map(_PLACE_IN_ID.fullmatch, records.ids)):
        cards = CardCollector()
        for ids in chunks(records.ids):
            tabulators, batches, positions = zip(*map(_SEPARATOR.split, ids), strict=True)
            cards.add(ids, tabulators, batches, list(map(int, positions)))
        placed = cards.records(records.rows)
        if placed and placed.locations and not location_fault(placed.locations):
            example = shown(records.ids[0])
            return placed, [f"Ids such as {example} were read as tabulator, batch and position."]
    if places is not None and places.counties and id_fault(records):
        stems = np.array([f"{county}-" if county else "" for county in places.counties], TEXT)
        longer = CardIds(np.strings.add(stems[places.batch_of], id_array(records.ids)))
        if not id_fault(named := replace(records, ids=longer)) and "" not in records.ids:
            return named, ["Counties use the same card ids, so each id starts with its county."]
    return records, []


def checked_cards(records: CardRecords | None) -> tuple[CardRecords | None, list[str]]:
    """Drop the ids or positions that do not tell cards apart, and say so. Batches are kept."""
    if records is None:
        return None, []
    places = records.locations
    if fault := id_fault(records):
        note = f"Card ids were not kept, as {fault}. Check that no card is listed twice."
        if places is None:
            return None, [note]
        named = _named_by_place(records.rows, _unnumbered(places))
        return replace(named, boxes=records.boxes), [note]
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
    return replace(places, positions=in_file_order(places.batch_of), numbered=False)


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
    ids = id_array(records.ids)
    places = records.locations
    if places is not None:
        places = replace(places, batch_of=places.batch_of[keep], positions=places.positions[keep])
    boxes = records.boxes and replace(records.boxes, texts=records.boxes.texts[keep])
    return CardRecords(CardIds(ids[keep]), records.rows[keep], places, records.identified, boxes)


def each_card_once(listed: CardRecords | None) -> CardRecords | None:
    """The cards of a list that has a row for each card and contest, if ids show which are one."""
    if listed is None or not listed.identified:
        return None
    _, first, card_of = np.unique(id_array(listed.ids), return_index=True, return_inverse=True)
    if (places := listed.locations) is not None:
        columns = [places.batch_of, places.positions] if places.numbered else [places.batch_of]
        if any((column != column[first][card_of]).any() for column in columns):
            return None
    cards = kept_cards(listed, first[card_of] == np.arange(len(card_of)))
    if cards.locations is not None and not cards.locations.numbered:
        return replace(cards, locations=_unnumbered(cards.locations))
    return cards


def indexes_in(ids: Sequence[str], among: Sequence[str]) -> NDArray[np.int64] | None:
    """Where each of these cards is in a longer list, or None if one is not."""
    index_of = {card: index for index, card in enumerate(among)}
    indexes = np.fromiter((index_of.get(card, -1) for card in ids), np.int64, len(ids))
    return None if (indexes < 0).any() else indexes


def id_array(ids: Sequence[str]) -> NDArray[Any]:
    return ids.array if isinstance(ids, CardIds) else np.array(ids, TEXT)
