"""The shapes of proof, as data. They name assertions by id."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

from stvrla_opt.assertions import Statement
from stvrla_opt.assertions.moments import NOBODY, Moment
from stvrla_opt.assertions.two_seats import InitialQuota, NeverLoses
from stvrla_opt.kernel.certificate import Denial as Denial
from stvrla_opt.kernel.certificate import ProofByMeek
from stvrla_opt.kernel.certificate import StepKind as StepKind
from stvrla_opt.meek.margin import MeekMarginProof

Pair = frozenset[int]


class Argument(NamedTuple):
    """An assertion that rules out pairs of winners, and those that it rests on."""

    main: int
    """The assertion that does the ruling out."""
    supports: tuple[int, ...] = ()


@dataclass(frozen=True)
class PairProof:
    """Every other pair of winners is ruled out by one of the arguments."""

    arguments: tuple[Argument, ...]


def pairs_ruled_out(main: Statement, candidates: int) -> list[Pair]:
    """The pairs that an argument with this main assertion excludes, given its supports."""
    everyone = range(candidates)
    if isinstance(main, InitialQuota):
        return [
            frozenset((a, b)) for a in everyone for b in range(a) if main.candidate not in (a, b)
        ]
    if not isinstance(main, NeverLoses):
        return []
    if main.seated is not None:
        return [frozenset((main.seated, main.loser))]
    return [frozenset((main.loser, c)) for c in everyone if c not in (main.winner, main.loser)]


class Event(NamedTuple):
    """A past moment at which `moment.seated` were seated, or else `eliminated` went out."""

    moment: Moment
    eliminated: int | None = None


class State(NamedTuple):
    """What is known of a count: every seating, some of the exclusions, and who stands now."""

    history: tuple[Event, ...]
    now: Moment

    @property
    def seated(self) -> frozenset[int]:
        return NOBODY.union(*(event.moment.seated for event in self.history))


class Reason(NamedTuple):
    """Why something cannot happen."""

    cases: tuple[int, ...]
    """One assertion, or one for each corner of the range of transfer values."""
    at: tuple[int, ...]
    """Their moments, as places in the state's history; one past its end is now."""
    bounds: tuple[int, ...] = ()
    """The bounds on transfer values that they rest on, earlier seats first."""
    denies: tuple[Denial, ...] = ()
    """For each claim, which of the path's suppositions it is the opposite of."""


Finding = tuple[int, Reason]
"""A candidate, and the reason that settles something about them."""


class Step(NamedTuple):
    """Something that could happen next. `blur` stops tracking when its candidates go out.

    It is impossible (`closed_by`) or leads on (`next`). An exclusion with neither would come
    too late, when all who are left have a seat. Seating all whom the plan confirms needs no step.
    """

    kind: StepKind
    candidates: frozenset[int]
    out: tuple[Finding, ...] = ()
    """Untracked candidates who must already be out if this exclusion happens."""
    closed_by: Reason | None = None
    next: int | None = None
    at_most_one: Finding | None = None
    """Of those in `out` from this candidate on, and the other untracked, no two can stand."""


class Node(NamedTuple):
    state: State
    has_quota: tuple[Finding, ...] = ()
    lacks_quota: tuple[Finding, ...] = ()
    steps: tuple[Step, ...] = ()
    endgame: tuple[int, ...] = ()
    """Only in a stvrla-plan/2: the losers whom it shows out, following no later seating."""

    def reasons(self) -> Iterator[Reason]:
        yield from (reason for _, reason in self.has_quota + self.lacks_quota)
        for step in self.steps:
            yield from (reason for _, reason in step.out)
            if step.closed_by is not None:
                yield step.closed_by
            if step.at_most_one is not None:
                yield step.at_most_one[1]


@dataclass(frozen=True)
class PathProof:
    """Every count that the assertions allow, starting from the first node."""

    nodes: tuple[Node, ...]


@dataclass(frozen=True)
class LeadProof:
    """Under plurality, the assertions need no more: each confirmed winner leads each loser."""


Proof = PairProof | PathProof | LeadProof | ProofByMeek | MeekMarginProof
