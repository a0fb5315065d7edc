"""Meek's method: the listed states hold every set of candidates that could be left standing."""

from collections.abc import Sequence
from typing import Annotated, NamedTuple

from msgspec import Meta

from stvrla_opt.kernel.refusal import Strict, require

_Number = Annotated[int, Meta(ge=0, lt=10**9)]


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
    require(
        "M",
        states and states[0].sure <= eligible <= states[0].possible,
        "the first state is not the start of the count",
    )
    for number, state in enumerate(states):
        require(
            "M",
            [each.candidate for each in state.exits] == sorted(state.sure),
            f"state {number} does not have one exit for each candidate who is sure to stand",
        )
        for each in state.exits:
            name = f"in state {number}, the exclusion of candidate {each.candidate}"
            possible = state.possible
            for reason in each.reasons:
                require("M", reason < len(bars), f"{name} has no reason {reason}")
                bar = bars[reason]
                missing = bar.weight - len(bar.rivals & state.sure)
                fits = bar.needs <= state.sure and possible <= bar.allows and missing <= 1
                require(
                    "M", fits and bar.candidate == each.candidate, f"{name} has an unfit reason"
                )
                # One more rival would bar it, so it happens only if no more of them stand.
                possible = possible - (bar.rivals - state.sure) if missing == 1 else frozenset()
            if each.next is None:
                require("M", len(possible) <= seats, f"{name} is neither barred nor followed")
                continue
            out = {each.candidate}
            require(
                "M",
                each.next < len(states)
                and states[each.next].sure <= state.sure - out
                and possible - out <= states[each.next].possible,
                f"{name} does not lead to the state that it names",
            )
