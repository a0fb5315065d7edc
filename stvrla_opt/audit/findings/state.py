"""Where an audit stands, as plain data."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass, field
from typing import Any, Literal

from msgspec import to_builtins

from stvrla_opt.audit.boards.shares import Share
from stvrla_opt.audit.cards.counts import CardCounts
from stvrla_opt.audit.draw import Card
from stvrla_opt.audit.findings.assessment import AssertionRisk, Sizes, margin_in_cards
from stvrla_opt.audit.findings.caveats import Caveats
from stvrla_opt.audit.findings.discrepancies import Discrepancy
from stvrla_opt.audit.findings.error_bound import Errors
from stvrla_opt.kernel.sample.files import HashedFile, Inputs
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
    contests: Mapping[str, tuple[int, ...]]
    """The draws that count for each contest."""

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
        return dict(to_builtins(vars(self) | {"shares": shares}))


@dataclass(frozen=True)
class ContestState:
    name: str
    plan: Plan = field(repr=False)
    plan_sha256: str
    commitment: str
    """That of the folder's records."""
    cards: CardCounts
    bound: int | None
    outcome: Outcome
    checked: int
    waiting: int
    """Its cards in the round that waits for its sheets."""
    assertions: tuple[AssertionRisk, ...] = field(repr=False)
    discrepancies: tuple[Discrepancy, ...] = field(repr=False)
    sizes: Sizes
    """Further cards, after the checked rounds, that would finish it."""
    errors: Errors | None
    caveats: Caveats = field(repr=False)

    @property
    def confirmed(self) -> tuple[str, ...]:
        """The winners that the audit has confirmed, which under a partial plan are not all."""
        return self.plan.confirmed if self.outcome == "confirmed" else ()

    @property
    def risk(self) -> float:
        unproved = 0.0 if self.plan.confirmed else 1.0
        return max((assertion.risk for assertion in self.assertions), default=unproved)

    @property
    def margin_cards(self) -> int:
        return margin_in_cards(self.assertions)

    def to_json(self) -> dict[str, Any]:
        fields = {
            "name": self.name,
            "outcome": self.outcome,
            "winners": self.plan.winners,
            "confirmed": self.confirmed,
            "risk": self.risk,
            "checked": self.checked,
            "errors": self.errors,
            "margin_cards": self.margin_cards,
            "sizes": self.sizes,
            "settings": asdict(self.plan.settings),
            "commitment": self.commitment,
            "cards": self.cards,
            "bound": self.bound,
            **_caveats_json(self.caveats),
            "assertions": self.assertions,
            "discrepancies": self.discrepancies,
        }
        return dict(to_builtins(fields, enc_hook=float))


@dataclass(frozen=True)
class AuditState:
    contests: tuple[ContestState, ...]
    inputs: Inputs = field(repr=False)
    stored_inputs: Mapping[str, Any] = field(repr=False)
    """As the ledger has them."""
    fingerprint: str
    rounds: tuple[RoundState, ...] = field(repr=False)
    caveats: Caveats = field(repr=False)
    """Those that hold for every contest."""
    published: tuple[HashedFile, ...]
    """The files that were given with `--records`, and found to hold the same records."""

    @property
    def outcome(self) -> Outcome:
        """With `next-round`, the last of `rounds` is waiting for its sheets."""
        outcomes = {contest.outcome for contest in self.contests}
        if outcomes == {"confirmed"}:
            return "confirmed"
        return "next-round" if "next-round" in outcomes else "hand-count"

    @property
    def confirmed(self) -> tuple[str, ...]:
        return tuple(name for contest in self.contests for name in contest.confirmed)

    @property
    def checked(self) -> int:
        """The cards drawn in the rounds that have been checked."""
        return len({card.draw for each in self.rounds if each.sha256 for card in each.cards})

    @property
    def risk(self) -> float:
        return max(contest.risk for contest in self.contests)

    def to_json(self) -> dict[str, Any]:
        """A lone contest's fields are at the top too."""
        contests = [contest.to_json() for contest in self.contests]
        caveats = Caveats.joined([*(each.caveats for each in self.contests), self.caveats])
        return {
            "format": FORMAT,
            **({} if contests[1:] else contests[0]),
            "outcome": self.outcome,
            "winners": tuple(name for each in self.contests for name in each.plan.winners),
            "confirmed": self.confirmed,
            "risk": self.risk,
            "checked": self.checked,
            "fingerprint": self.fingerprint,
            "inputs": dict(self.stored_inputs),
            "published_records": to_builtins(self.published),
            **_caveats_json(caveats),
            "contests": contests,
            "rounds": [each.to_json() for each in self.rounds],
        }


def _caveats_json(caveats: Caveats) -> dict[str, object]:
    return {name: getattr(caveats, name) for name in ("conflicts", "assumptions", "notes")}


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
