"""Meek's method: the listed states hold every set of candidates that could be left standing."""

from collections.abc import Sequence
from typing import Annotated, NamedTuple

from msgspec import Meta

from stvrla_opt.kernel.refusal import Strict, require

_Number = Annotated[int, Meta(ge=0, lt=10**12)]


class StoredExit(Strict):
    """The reasons that limit one candidate's exclusion, and the state that follows it."""

    candidate: _Number
    reasons: tuple[_Number, ...]
    next: _Number | None


class StoredStanding(Strict):
    """All of `sure` stand, and any of `maybe`. There is an exit for each of `sure`, in order."""

    sure: frozenset[_Number]
    maybe: frozenset[_Number]
    exits: tuple[StoredExit, ...]

    @property
    def possible(self) -> frozenset[int]:
        return self.sure | self.maybe


class Bar(NamedTuple):
    """What a reason shows: the candidate cannot go out while `weight` of the `rivals` stand.

    It holds while all of `needs` stand, and nobody outside `allows` does.
    """

    candidate: int
    rivals: frozenset[int]
    weight: int
    needs: frozenset[int]
    allows: frozenset[int]


def check_states(
    states: Sequence[StoredStanding], bars: Sequence[Bar], eligible: frozenset[int], seats: int
) -> None:
    starts = states and states[0].sure <= eligible <= states[0].possible
    require("M13", starts, "the first state is not the start of the count")
    for number, state in enumerate(states):
        complete = [each.candidate for each in state.exits] == sorted(state.sure)
        require("M14", complete, f"state {number} lacks an exit, or has one too many")
        for each in state.exits:
            name = f"in state {number}, the exclusion of candidate {each.candidate}"
            possible, out = state.possible, {each.candidate}
            for reason in each.reasons:
                fits = reason < len(bars) and _fits(bars[reason], each.candidate, state, possible)
                require("M15", fits, f"{name} has a reason that does not apply")
                _, rivals, weight, *_ = bars[reason]
                # If one more rival would bar it, then it happens only where no more stand.
                barred = len(rivals & state.sure) >= weight
                possible = frozenset() if barred else possible - (rivals - state.sure)
            if each.next is None:
                require("M16", len(possible) <= seats, f"{name} is neither barred nor followed")
                continue
            after = states[each.next] if each.next < len(states) else None
            leads = after and after.sure <= state.sure - out and possible - out <= after.possible
            require("M17", leads, f"{name} does not lead to the state that it names")


def _fits(bar: Bar, candidate: int, state: StoredStanding, possible: frozenset[int]) -> bool:
    return (
        bar.candidate == candidate
        and bar.needs <= state.sure
        and possible <= bar.allows
        and len(bar.rivals & state.sure) >= bar.weight - 1
    )
