"""What every method is given, and what it gives back."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property

from stvrla_opt.assertions import Assertion, Ballots, Contest, Statement, exact_figures
from stvrla_opt.assertions.assertion import Figures, ballots_of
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

    def figures(self, statement: Statement) -> Figures:
        return exact_figures(statement, self.ballots, self.contest)

    def margin(self, statement: Statement) -> float:
        return float(self.figures(statement).margin)

    def asn(self, margin: float) -> int:
        return asn(margin, self.contest.cards, self.settings)

    def assertion(self, statement: Statement) -> Assertion:
        """As yet without a number."""
        figures = self.figures(statement)
        margin = float(figures.margin)
        return Assertion(0, statement, self.contest, margin, self.asn(margin), figures)


def numbered(assertions: Iterable[Assertion]) -> dict[Statement, Assertion]:
    """Numbered from the hardest."""
    in_order = sorted(assertions, key=lambda assertion: assertion.margin)
    return {a.statement: replace(a, id=number) for number, a in enumerate(in_order, 1)}
