"""What every method is given, and what it gives back."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

from stvrla_opt.assertions import Assertion, Ballots, Contest, Statement, exact_margin
from stvrla_opt.assertions.assertion import ballots_of
from stvrla_opt.drift.proof import DriftProof
from stvrla_opt.election import Election
from stvrla_opt.plan import SolverReport
from stvrla_opt.plan.proofs import Pair, Proof
from stvrla_opt.risk import AuditSettings, asn

LEAST_MARGIN = 1e-4
"""In floats, a margin below this many votes may really be a tie."""


@dataclass(frozen=True)
class Attempt:
    """A proof that the `confirmed` candidates won or, with no proof, what stood in the way."""

    method: str
    confirmed: frozenset[int] = frozenset()
    assertions: tuple[Assertion, ...] = ()
    proof: Proof | DriftProof | None = None
    solver: SolverReport | None = None
    applies: bool = True
    open_pairs: tuple[Pair, ...] = ()
    closest_step: str | None = None
    notes: tuple[str, ...] = ()
    gave_up: bool = False
    """Whether its budget of work ran out before anything had blocked it."""

    @property
    def margin(self) -> float:
        if self.proof is None:
            return 0.0
        return min((assertion.margin for assertion in self.assertions), default=math.inf)


@dataclass(frozen=True)
class Task:
    election: Election
    winners: tuple[int, ...]
    """In order of election."""
    settings: AuditSettings

    @cached_property
    def contest(self) -> Contest:
        return Contest.of(self.election)

    @cached_property
    def ballots(self) -> Ballots:
        return ballots_of(self.election)

    @property
    def places(self) -> int:
        """Decimal places for transfer values, so that rounding one costs under a vote."""
        return max(3, len(str(self.election.valid)))

    def margin(self, statement: Statement) -> float:
        return float(exact_margin(statement, self.ballots, self.contest))

    def asn(self, margin: float) -> int:
        return asn(margin, self.contest.cards, self.settings)

    def numbered(self, statements: Iterable[Statement]) -> dict[Statement, Assertion]:
        """Distinct statements as assertions, numbered from the hardest."""
        margins = {statement: self.margin(statement) for statement in dict.fromkeys(statements)}
        return {
            s: Assertion(number, s, self.contest, margins[s], self.asn(margins[s]))
            for number, s in enumerate(sorted(margins, key=margins.__getitem__), 1)
        }
