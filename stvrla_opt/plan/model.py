"""The plan that `solve` returns."""

from dataclasses import dataclass, field
from typing import Any, Literal, Self

from stvrla_opt.assertions import Assertion, Contest
from stvrla_opt.counting import RULES, Round
from stvrla_opt.election import Election
from stvrla_opt.plan.proofs import Proof
from stvrla_opt.risk import AuditSettings

Status = Literal["full", "partial", "none"]


@dataclass(frozen=True)
class ElectionSummary:
    """The election that a plan is about, without its ballots."""

    name: str
    candidates: tuple[str, ...]
    seats: int
    rules: str
    valid: int
    cards: int
    quota: int
    sha256: str
    informal_given: bool = False
    notes: tuple[str, ...] = ()
    """What the reader assumed or changed."""

    @classmethod
    def of(cls, election: Election) -> Self:
        return cls(
            election.name,
            election.candidates,
            int(election.seats),
            election.rules,
            election.valid,
            int(election.cards),
            int(election.quota),
            election.sha256,
            election.informal_given,
            election.notes,
        )

    @property
    def informal(self) -> int:
        return self.cards - self.valid

    @property
    def contest(self) -> Contest:
        return Contest(self.candidates, self.seats, self.cards, RULES[self.rules])


@dataclass(frozen=True)
class Floor:
    """Changing `changed` cards elects `winners`, so no full plan costs less than `asn`."""

    changed: int
    winners: tuple[str, ...]
    asn: int


@dataclass(frozen=True)
class SolverReport:
    """How CP-SAT's choice of assertions went. `optimal` means optimal over the pool."""

    status: Literal["optimal", "feasible"]
    bound: int
    """No choice from the pool has a smaller ASN."""
    pool: int
    """The assertions that it chose among."""
    before: int
    """How many the proof would have with no sharing of assertions among its parts."""


@dataclass(frozen=True)
class MethodResult:
    """What one method achieved. The figures are None if it found no full plan."""

    method: str
    applies: bool
    margin: float | None = None
    asn: int | None = None
    assertions: int | None = None


@dataclass(frozen=True)
class Plan:
    """Assertions, hardest first, which if all true prove that the `confirmed` candidates won."""

    election: ElectionSummary
    settings: AuditSettings
    method: str
    status: Status
    winners: tuple[str, ...]
    confirmed: tuple[str, ...]
    asn: int | None
    margin: float
    assertions: tuple[Assertion, ...] = field(repr=False)
    proof: Proof | None = field(repr=False)
    # The rest informs the reader, and is no part of the proof.
    floor: Floor | None = None
    solver: SolverReport | None = None
    methods: tuple[MethodResult, ...] = field(default=(), repr=False)
    rounds: tuple[Round, ...] = field(default=(), repr=False)
    open_pairs: tuple[tuple[str, ...], ...] = field(default=(), repr=False)
    """Other pairs of winners that a 2-seat method could not rule out."""
    closest_step: str | None = None
    """The step of the count that stands in the way of a full plan."""
    notes: tuple[str, ...] = ()

    @property
    def needs_recount(self) -> bool:
        """Whether the plan is proved, but would look at every card."""
        return self.asn is not None and self.asn >= self.election.cards

    def to_json(self) -> dict[str, Any]:
        from stvrla_opt.plan.writing import plan_json

        return plan_json(self)
