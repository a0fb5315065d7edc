"""The plan that `solve` returns, and its stored form, which `models/plan.schema.json` describes."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass, field
from typing import Any, Literal, NamedTuple

from stvrla_opt.assertions import Assertion
from stvrla_opt.counting import Round
from stvrla_opt.drift.proof import DriftProof
from stvrla_opt.kernel.certificate import StoredSettings
from stvrla_opt.plan.proofs import Proof
from stvrla_opt.plan.stored import (
    MethodResult,
    SolverReport,
    StoredChange,
    StoredFloor,
    StoredPlan,
    as_json,
)
from stvrla_opt.plan.storing import Storer, stored_round
from stvrla_opt.plan.summary import ElectionSummary
from stvrla_opt.risk import AuditSettings

FORMAT: Literal["stvrla-plan/3"] = "stvrla-plan/3"
WORDING = 1
"""The edition of the assertions' sentences. A release that rewords any of them must raise it."""

PlanStatus = Literal["full", "partial", "none"]


class CardChange(NamedTuple):
    """Some cards get another ranking. Rankings are candidate numbers, and () is informal."""

    cards: int
    before: tuple[int, ...]
    after: tuple[int, ...]


@dataclass(frozen=True)
class Floor:
    """Changing `changed` cards elects `winners`, so no full plan costs less than `asn`."""

    changed: int
    winners: tuple[str, ...]
    asn: int
    changes: tuple[CardChange, ...] = field(default=(), repr=False)
    """The upset itself, for `verify` to recount."""

    def stored(self) -> StoredFloor:
        changes = tuple(StoredChange(*change) for change in self.changes)
        return StoredFloor(self.changed, self.winners, self.asn, changes)


@dataclass(frozen=True)
class StoredSentences:
    """The sentences that a plan's file shows, by assertion id. They are checked, never shown."""

    wording: int | None
    by_id: Mapping[int, str]


@dataclass(frozen=True, kw_only=True)
class Plan:
    """Assertions, hardest first, which if all true prove that the `confirmed` candidates won."""

    election: ElectionSummary
    settings: AuditSettings
    method: str
    status: PlanStatus
    winners: tuple[str, ...]
    confirmed: tuple[str, ...]
    asn: int | None
    margin: float
    assertions: tuple[Assertion, ...] = field(repr=False)
    proof: Proof | DriftProof | None = field(repr=False)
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
    stopped_early: bool = False
    """Whether the search ran out of time or work before it had finished."""
    stored_sentences: StoredSentences | None = field(default=None, repr=False, compare=False)

    @property
    def audit(self) -> str:
        """The kind of audit that the plan is for."""
        return self.settings.audit

    @property
    def by_mismatch(self) -> bool:
        """Whether its one assertion counts the cards that differ from their records."""
        return any(assertion.by_mismatch for assertion in self.assertions[:1])

    @property
    def commitment(self) -> str | None:
        """The hash of the records, to publish before the seed. A stvrla-plan/1 has none."""
        return None if self.election.commitment is None else self.election.commitment.digest

    @property
    def needs_recount(self) -> bool:
        """Whether the plan is proved, but would look at every card."""
        return self.asn is not None and self.asn >= self.election.cards

    @property
    def too_close(self) -> bool:
        """Whether the floor shows that no plan at all confirms every winner by a sample."""
        return self.floor is not None and self.floor.asn >= self.election.cards

    def stored(self, worded: bool = True) -> StoredPlan:
        """The kernel needs no sentences, and they are slow to make."""
        storer = Storer(worded)
        return StoredPlan(
            format=FORMAT,
            status=self.status,
            winners=self.winners,
            confirmed=self.confirmed,
            asn=self.asn,
            margin=self.margin,
            method=self.method,
            election=self.election.stored(),
            settings=StoredSettings(**asdict(self.settings)),
            floor=self.floor.stored() if self.floor else None,
            solver=self.solver,
            methods=self.methods,
            open_pairs=self.open_pairs,
            closest_step=self.closest_step,
            notes=self.notes,
            rounds=tuple(map(stored_round, self.rounds)),
            stopped_early=self.stopped_early,
            wording=WORDING,
            assertions=tuple(map(storer.assertion, self.assertions)),
            proof=storer.proof(self.proof) if self.proof else None,
        )

    def to_json(self) -> dict[str, Any]:
        return as_json(self.stored())


def floor_json(floor: Floor) -> dict[str, Any]:
    return as_json(floor.stored())
