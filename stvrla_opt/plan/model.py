"""The plan that `solve` returns, and its stored form, which `models/plan.schema.json` describes."""

from collections.abc import Iterable, Mapping
from dataclasses import asdict, dataclass, field
from fractions import Fraction
from typing import Literal, NamedTuple

from stvrla_opt.assertions import Assertion
from stvrla_opt.assertions.mismatch import Mismatch
from stvrla_opt.counting import Round
from stvrla_opt.drift.proof import DriftProof
from stvrla_opt.plan.drift import drift_json, mismatch_json
from stvrla_opt.plan.proofs import Proof
from stvrla_opt.plan.summary import ElectionSummary
from stvrla_opt.plan.writing_proofs import Json, assertion_json, proof_json
from stvrla_opt.risk import AuditSettings

FORMATS = ("stvrla-plan/1", "stvrla-plan/2")
WORDING = 1
"""The edition of the assertions' sentences. A release that rewords any of them must raise it."""

Status = Literal["full", "partial", "none"]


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
    """The upset itself, for `verify` to recount. A stvrla-plan/1 file lacks it."""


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
    status: Status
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

    def to_json(self) -> Json:
        first_format = self.election.commitment is None
        return {
            "format": FORMATS[0] if first_format else FORMATS[1],
            "status": self.status,
            "winners": list(self.winners),
            "confirmed": list(self.confirmed),
            "asn": self.asn,
            "margin": self.margin,
            "method": self.method,
            "election": self.election.to_json(),
            "settings": asdict(self.settings),
            "floor": self.floor and floor_json(self.floor),
            "solver": self.solver and asdict(self.solver),
            "methods": [asdict(result) for result in self.methods],
            "open_pairs": [list(pair) for pair in self.open_pairs],
            "closest_step": self.closest_step,
            "notes": list(self.notes),
            "rounds": [_round_json(round_) for round_ in self.rounds],
            **({} if first_format else {"stopped_early": self.stopped_early, "wording": WORDING}),
            "assertions": [_assertion_json(assertion) for assertion in self.assertions],
            "proof": self.proof and _proof_json(self.proof),
        }


def _assertion_json(assertion: Assertion) -> Json:
    if isinstance(assertion.statement, Mismatch):
        return mismatch_json(assertion, assertion.statement)
    return assertion_json(assertion)


def _proof_json(proof: Proof | DriftProof) -> Json:
    return drift_json(proof) if isinstance(proof, DriftProof) else proof_json(proof)


def floor_json(floor: Floor) -> Json:
    changes = [
        {"cards": cards, "before": list(before), "after": list(after)}
        for cards, before, after in floor.changes
    ]
    stored = {"changed": floor.changed, "winners": list(floor.winners), "asn": floor.asn}
    return stored | ({"changes": changes} if changes else {})


def _round_json(round_: Round) -> Json:
    def shown(values: Iterable[Fraction]) -> list[float]:
        return [round(float(value), 6) for value in values]

    exhausted, lost = shown((round_.exhausted, round_.lost))
    return {
        "action": round_.action,
        "sources": list(round_.sources),
        "values": shown(round_.values),
        "tallies": shown(round_.tallies),
        "exhausted": exhausted,
        "lost": lost,
        "elected": list(round_.elected),
    }
