"""Moments of a count that are only partly known."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

NOBODY: frozenset[int] = frozenset()


class Moment(NamedTuple):
    """A point between two rounds of a count."""

    sure: frozenset[int]
    """Those who are standing."""
    maybe: frozenset[int] = NOBODY
    """Those of whom nothing is known. Nobody else is standing."""
    moved: frozenset[int] = NOBODY
    """The earlier winners whose surplus has been transferred."""
    seated: frozenset[int] = NOBODY
    """Those of `sure` who are seated now."""
    leaving: frozenset[int] = NOBODY
    """One who is being excluded parcel by parcel, and may still hold transferred ballots."""

    @property
    def possible(self) -> frozenset[int]:
        return self.sure | self.maybe

    @property
    def settled(self) -> "Moment":
        """The moment once any exclusion that is under way has ended."""
        return self._replace(leaving=NOBODY) if self.leaving else self

    def seating(self, group: frozenset[int]) -> "Moment":
        """The moment, supposing that these are seated at it."""
        return Moment(self.sure | group, self.maybe - group, self.moved, group, self.leaving)

    def blurred(self, group: frozenset[int]) -> "Moment":
        """The moment, forgetting whether these still stand."""
        return self._replace(sure=self.sure - group, maybe=self.maybe | group)

    def covers(self, known: "Moment") -> bool:
        """Whether all that this says of who stands follows from what `known` says."""
        return (
            self.sure <= known.sure
            and known.possible <= self.possible
            and known.leaving <= self.leaving | self.maybe
        )


def last_before_move(moments: Sequence[Moment], winner: int) -> int:
    """The last seating before a winner's surplus moves. It fixes who can receive that surplus."""
    return max(
        t for t, moment in enumerate(moments) if moment.seated and winner not in moment.moved
    )


def holder_sequences(
    moments: Sequence[Moment], watched: frozenset[int], nobody: int
) -> NDArray[np.intp]:
    """Every sequence of holders that a ranking could have, with `nobody` for all not watched."""
    sequences: list[tuple[int, ...]] = [()]
    before = NOBODY
    for moment in moments:
        anyone = [*sorted(moment.sure & watched), nobody]
        # A ballot leaves a holder only when the holder leaves, as long as no one joins.
        stays = NOBODY
        if before and moment.sure <= before:
            stays = moment.sure | ({nobody} if before - moment.sure <= watched else NOBODY)
        sequences = [
            (*held, holder)
            for held in sequences
            for holder in ([held[-1]] if held and held[-1] in stays else anyone)
        ]
        before = moment.sure
    return np.array(sequences, np.intp)
