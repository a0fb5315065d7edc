"""What every counter offers, so that ties and transcripts are handled once for them all."""

from abc import ABC, abstractmethod
from collections.abc import Hashable
from dataclasses import dataclass
from typing import Generic, Literal, Protocol, TypeVar

from stvrla_opt.counting.transcript import Round
from stvrla_opt.election import Election
from stvrla_opt.election.marks import barred_write_ins
from stvrla_opt.errors import InputError
from stvrla_opt.rules import Rules


class CountSoFar(Protocol):
    @property
    def winners(self) -> tuple[int, ...]: ...
    @property
    def rounds(self) -> tuple[Round, ...]: ...


_State = TypeVar("_State", bound=CountSoFar)


@dataclass(frozen=True)
class Turn:
    """The next step: it acts on all of `candidates`, or on one of them if there is a tie."""

    action: Literal["surplus", "exclusion"]
    candidates: tuple[int, ...]
    tied: tuple[int, ...] = ()
    """Those on equal tallies. `candidates` is what any countback has left of them."""
    final: bool = False
    """No papers move: all who are not excluded take the last seats."""


def cannot_win(election: Election, rules: Rules) -> tuple[int, ...]:
    """The pools of write-ins whose votes count towards the quota but fill no seat."""
    return election.numbers(
        election.write_ins if rules.bars_write_ins else barred_write_ins(election)
    )


class Counter(ABC, Generic[_State]):
    """States are immutable, so a tie can be followed every way from the same one."""

    step_weight = 1
    """The work of one step, beside that of a small Gregory count."""

    def __init__(self, election: Election, rules: Rules, shorten: bool = False) -> None:
        """With `shorten`, a counter may cut long figures, and raise TooClose if that matters."""
        self.election, self.rules = election, rules
        self.barred = cannot_win(election, rules)
        if len(election.candidates) - len(self.barred) < election.seats:
            raise InputError(
                f"write-ins cannot win under the {rules.name} rule, "
                f"which leaves too few candidates for {election.seats} seats"
            )

    def vacancies(self, state: _State) -> int:
        return self.election.seats - len(state.winners)

    @abstractmethod
    def start(self) -> _State: ...

    @abstractmethod
    def turn(self, state: _State) -> Turn:
        """What the rule does next, while there are vacancies."""

    @abstractmethod
    def take(self, state: _State, turn: Turn, chosen: int | None = None) -> _State:
        """Carry out a turn; `chosen` is the one picked in a tie."""

    @abstractmethod
    def future(self, state: _State) -> Hashable:
        """Equal for two states only if the same counts can follow from both."""

    def any_order_will_do(self, state: _State, turn: Turn) -> bool:
        """Whether the tied are sure all to go out, to the same effect, whichever goes first."""
        return False
