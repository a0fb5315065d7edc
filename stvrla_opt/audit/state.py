"""Where an audit stands, as plain data."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass, replace
from typing import Any, Literal

from stvrla_opt.audit.assessment import AssertionRisk, Discrepancy, Sizes
from stvrla_opt.audit.boards import Share
from stvrla_opt.audit.caveats import Caveats
from stvrla_opt.audit.draw import Card
from stvrla_opt.audit.ledger import HashedFile, Inputs
from stvrla_opt.audit.population import CardCounts
from stvrla_opt.plan import Plan

FORMAT = "stvrla-audit-state/1"

Outcome = Literal["confirmed", "next-round", "hand-count"]


@dataclass(frozen=True)
class RoundState:
    number: int
    sheet: str
    """Its path within the folder; that of the first, if there are several."""
    sha256: str | None
    """That of the filled-in `sheet`; None until the round is checked."""
    cards: tuple[Card, ...]
    sheets: tuple[HashedFile, ...]
    """All that were checked."""
    entered_twice: int
    shares: tuple[Share, ...]

    def to_json(self) -> dict[str, Any]:
        shares = [
            {
                "title": share.title,
                "sheet": share.sheet,
                "entry_page": share.entry_page,
                "retrieval_list": share.retrieval_list,
                "draws": [card.draw for card in share.cards],
            }
            for share in self.shares
        ]
        return asdict(replace(self, shares=())) | {"shares": shares}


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
    caveats: Caveats
    commitment: str
    """That of the folder's records."""
    published: tuple[HashedFile, ...]
    """The files that were given with `--records`, and found to hold those same records."""

    @property
    def notes(self) -> tuple[str, ...]:
        return self.caveats.notes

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
            "commitment": self.commitment,
            "inputs": self.inputs.to_json(),
            "published_records": [asdict(each) for each in self.published],
            "cards": asdict(self.cards),
            "conflicts": self.caveats.conflicts,
            "assumptions": self.caveats.assumptions,
            "notes": self.notes,
            "assertions": [asdict(each) for each in self.assertions],
            "discrepancies": [asdict(each) for each in self.discrepancies],
            "rounds": [each.to_json() for each in self.rounds],
        }


@dataclass(frozen=True)
class DryRun:
    """What can be said of a round's sheets without looking at a record."""

    round: int
    sheets: tuple[str, ...]
    cards: int
    entered: int
    entered_twice: int
    short_forms: Mapping[str, str]
    awaited: tuple[str, ...]

    def to_json(self) -> dict[str, Any]:
        return {"format": "stvrla-audit-dry-run/1", **asdict(self)}
