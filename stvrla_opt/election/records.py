"""Which card holds which ranking, and where it is stored. Compact enough for millions of cards."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any, overload

import numpy as np
from numpy.typing import NDArray

REDACTED = "redacted"
"""The batch of records whose ids and places were withheld. They are counted, but not fetched."""


class CardIds(Sequence[str]):
    """Strings held in one array, at about a quarter of the memory of a list."""

    def __init__(self, ids: NDArray[Any]) -> None:
        self.array = ids

    def __len__(self) -> int:
        return len(self.array)

    def __iter__(self) -> Iterator[str]:
        return iter(self.array)

    @overload
    def __getitem__(self, index: int) -> str: ...
    @overload
    def __getitem__(self, index: slice) -> Sequence[str]: ...
    def __getitem__(self, index: int | slice) -> str | Sequence[str]:
        found = self.array[index]
        return found if isinstance(found, str) else CardIds(found)


@dataclass(frozen=True, eq=False)
class CardLocations:
    """Where each card is stored, in the order of `CardRecords.ids`."""

    batches: tuple[tuple[str, str], ...]
    """Each distinct (tabulator, batch). The tabulator is "" if the file names none."""
    batch_of: NDArray[np.int64]
    """Each card's place in `batches`."""
    positions: NDArray[np.int64]
    """Each card's number within its batch, as the file gives it. There may be gaps."""
    place_names: tuple[str, ...] = ()
    """For each of `batches`, the name of its tabulator or polling place; () if there are none."""
    counties: tuple[str, ...] = ()
    """For each of `batches`, the county that holds it; () if the file names none."""
    numbered: bool = True
    """False if the file gives no positions, so that `positions` is only the order of its rows."""

    def __getitem__(self, card: int) -> tuple[str, str, int]:
        """The tabulator, batch and position of one card."""
        tabulator, batch = self.batches[self.batch_of[card]]
        return tabulator, batch, int(self.positions[card])


@dataclass(frozen=True, eq=False)
class Boxes:
    """What each card has in its boxes: those of the paper's `groups`, then those of its `order`."""

    texts: NDArray[Any]
    """For each card a text such as `1,,2`, without the empty boxes at its end."""
    width: int

    def __getitem__(self, card: int) -> tuple[int, ...]:
        """The number in each box of one card: 0 if it is empty, and 1 for a tick or a cross."""
        numbers = [int(cell or 0) for cell in self.texts[card].split(",")]
        return (*numbers, *[0] * (self.width - len(numbers)))


@dataclass(frozen=True, eq=False)
class CardList:
    """Cards, whatever contests they hold. The fields are those of `CardRecords`."""

    ids: Sequence[str]
    locations: CardLocations | None = None
    identified: bool = True


@dataclass(frozen=True, eq=False)
class CardRecords:
    """One entry for each card of a contest, from a file that identifies its cards.

    The ids are distinct, and so are the locations. Every valid ballot has an entry; informal
    cards that the file only counts have none.
    """

    ids: Sequence[str]
    rows: NDArray[np.int64]
    """Each card's row in `Election.rankings`, or -1 if it is informal."""
    locations: CardLocations | None = None
    identified: bool = True
    """False if the file gives only batches, so that the ids are made up and fetch no card."""
    boxes: Boxes | None = None
    in_export: NDArray[np.int64] | None = None
    """Each card's index in `Election.export`, if there is one."""
