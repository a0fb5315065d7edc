"""A proof's graph of states. It says where to join and whom to blur, and holds no figures."""

from collections.abc import Iterator
from typing import Annotated, Self

from msgspec import Meta, Struct, field

from stvrla_opt.drift.state import DriftState, StateKey, joined
from stvrla_opt.drift.steps import DriftStep

WholeNumbers = tuple[Annotated[int, Meta(ge=0)], ...]


class ListedState(Struct, frozen=True, forbid_unknown_fields=True, omit_defaults=True):
    sure: WholeNumbers
    maybe: WholeNumbers = ()
    seated: WholeNumbers = ()
    waiting: tuple[WholeNumbers, ...] = ()
    blur: WholeNumbers = ()
    next: WholeNumbers = ()
    """The places, later in the list, of the states that its steps lead to."""

    @classmethod
    def of(cls, key: StateKey, blur: frozenset[int], following: list[int]) -> Self:
        sure, maybe, seated, waiting = key
        groups = tuple(map(_rising, waiting))
        return cls(
            _rising(sure), _rising(maybe), _rising(seated), groups, _rising(blur), tuple(following)
        )

    @property
    def key(self) -> StateKey:
        waiting = tuple(map(frozenset, self.waiting))
        return frozenset(self.sure), frozenset(self.maybe), frozenset(self.seated), waiting


class StateGraph(Struct, frozen=True, forbid_unknown_fields=True):
    quota: int
    states: tuple[ListedState, ...] = field(name="graph")
    """The first is the start of the count."""


class ListedFrontier:
    """Puts each state where the graph says. It has no place for one that the graph leaves out."""

    def __init__(self, graph: StateGraph) -> None:
        self._listed = graph.states
        self._reached: dict[int, DriftState] = {}
        self._next = [0] if graph.states else []

    def add(self, state: DriftState, taken: tuple[DriftStep, ...]) -> bool:
        place = next((n for n in self._next if self._listed[n].key == state.key), None)
        if place is None:
            return False
        self._next.remove(place)
        other = self._reached.get(place)
        self._reached[place] = state if other is None else joined(other, state)
        return True

    def __iter__(self) -> Iterator[tuple[DriftState, frozenset[int]]]:
        for place, listed in enumerate(self._listed):
            if (state := self._reached.pop(place, None)) is not None:
                self._next = [n for n in listed.next if place < n < len(self._listed)]
                yield state, frozenset(listed.blur)


def _rising(candidates: frozenset[int]) -> WholeNumbers:
    return tuple(sorted(candidates))
