"""Where an audit stands, as plain data."""

from dataclasses import asdict, dataclass
from typing import Any, Literal

from stvrla_opt.audit.assessment import AssertionRisk, Discrepancy, Sizes
from stvrla_opt.audit.draw import Card
from stvrla_opt.audit.ledger import Inputs
from stvrla_opt.audit.population import CardCounts
from stvrla_opt.plan import Plan

FORMAT = "stvrla-audit-state/1"

Outcome = Literal["confirmed", "next-round", "hand-count"]


@dataclass(frozen=True)
class RoundState:
    number: int
    sheet: str
    """Its path within the folder."""
    sha256: str | None
    """That of the filled-in sheet; None until the round is checked."""
    cards: tuple[Card, ...]


@dataclass(frozen=True)
class AuditState:
    plan: Plan
    inputs: Inputs
    cards: CardCounts
    outcome: Outcome
    """With `next-round`, the last of `rounds` is waiting for its sheet."""
    rounds: tuple[RoundState, ...]
    assertions: tuple[AssertionRisk, ...]
    discrepancies: tuple[Discrepancy, ...]
    sizes: Sizes
    """Further cards, after the checked rounds, that would finish the audit."""
    notes: tuple[str, ...]

    @property
    def confirmed(self) -> tuple[str, ...]:
        """The winners that the audit has confirmed, which under a partial plan are not all."""
        return self.plan.confirmed if self.outcome == "confirmed" else ()

    @property
    def checked(self) -> int:
        """The cards drawn in the rounds that have been checked."""
        return sum(len(each.cards) for each in self.rounds if each.sha256)

    @property
    def risk(self) -> float:
        return max((assertion.risk for assertion in self.assertions), default=0.0)

    def to_json(self) -> dict[str, Any]:
        return {
            "format": FORMAT,
            "outcome": self.outcome,
            "winners": self.plan.winners,
            "confirmed": self.confirmed,
            "risk": self.risk,
            "checked": self.checked,
            "sizes": asdict(self.sizes),
            "settings": asdict(self.plan.settings),
            "fingerprint": self.inputs.fingerprint,
            "cards": asdict(self.cards),
            "notes": self.notes,
            "assertions": [asdict(each) for each in self.assertions],
            "discrepancies": [asdict(each) for each in self.discrepancies],
            "rounds": [asdict(each) for each in self.rounds],
        }
