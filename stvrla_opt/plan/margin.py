"""Bounds on the margin of victory, and their stored form."""

from dataclasses import dataclass, field
from typing import Annotated, Any, NamedTuple, TypeAlias, TypeGuard

import msgspec

from stvrla_opt.counting.question import ANY_CHANGE, Question
from stvrla_opt.drift.proof import DriftProof
from stvrla_opt.election.model import MAX_BALLOTS
from stvrla_opt.errors import InputError
from stvrla_opt.legacy import margin_1
from stvrla_opt.meek.margin import MeekMarginProof
from stvrla_opt.plan.model import Floor, Plan, floor_json
from stvrla_opt.plan.reading import floor_from_json, names_in, plan_from_json, summary_from_json
from stvrla_opt.plan.stored import as_json, converted
from stvrla_opt.plan.summary import ElectionSummary

FORMAT = "stvrla-margin/2"

MarginProof: TypeAlias = DriftProof | MeekMarginProof
"""What the field `drift` may hold."""
_Json = dict[str, Any]
_Cards = Annotated[int, msgspec.Meta(ge=0, le=MAX_BALLOTS)]


@dataclass(frozen=True, kw_only=True)
class Margin:
    """Fewer than `lower` cards cannot bring about the other result, and `upper` cards do."""

    election: ElectionSummary = field(repr=False)
    winners: tuple[str, ...]
    lower: int
    proof: MarginProof | Plan | None = field(repr=False)
    """None if `lower` is 0, or follows from a plurality count's tallies."""
    floor: Floor | None = field(repr=False)
    """The upset. Added ballots are changes from the empty ranking."""
    question: Question = field(default=ANY_CHANGE, repr=False)
    binding_step: str | None = field(default=None, repr=False)
    """What stood in the way of a larger `lower`. It is no part of the proof."""
    notes: tuple[str, ...] = field(default=(), repr=False)
    stopped_early: bool = False

    @property
    def upper(self) -> int | None:
        return None if self.floor is None else self.floor.changed

    @property
    def added(self) -> bool:
        return self.question.added

    @property
    def candidate(self) -> str | None:
        number = self.question.candidate
        return None if number is None else self.election.candidates[number]

    def to_json(self) -> _Json:
        stored = _StoredMargin(
            format=FORMAT,
            lower=self.lower,
            upper=self.upper,
            added=self.added,
            candidate=self.candidate,
            winners=self.winners,
            binding_step=self.binding_step,
            notes=self.notes,
            stopped_early=self.stopped_early,
            election=self.election.to_json(),
            floor=floor_json(self.floor) if self.floor else None,
            drift=None if isinstance(self.proof, Plan) else self.proof,
            plan=self.proof.to_json() if isinstance(self.proof, Plan) else None,
        )
        return as_json(stored)


class Distance(NamedTuple):
    """Bounds on the cards that would seat one loser, or unseat one winner."""

    lower: int
    upper: int | None

    def narrowed(self, other: "Distance") -> "Distance":
        upper = min(filter(None, (self.upper, other.upper)), default=None)
        return Distance(max(self.lower, other.lower), upper)


def known_distances(margin: Margin) -> dict[str, Distance]:
    """What one margin shows of each candidate who could win."""
    swapped = set(margin.floor.winners) ^ set(margin.winners) if margin.floor else set()
    return {
        name: Distance(
            margin.lower if margin.candidate in (None, name) else 0,
            margin.upper if name in swapped else None,
        )
        for name in margin.election.candidates
        if name not in margin.election.write_ins
    }


class _StoredMargin(msgspec.Struct, kw_only=True, forbid_unknown_fields=True):
    format: str
    lower: _Cards
    upper: _Cards | None
    added: bool
    candidate: str | None
    winners: tuple[str, ...]
    binding_step: str | None
    notes: tuple[str, ...]
    stopped_early: bool
    election: _Json
    floor: _Json | None
    drift: MarginProof | None
    plan: _Json | None


def is_margin(data: object) -> TypeGuard[dict[str, object]]:
    return isinstance(data, dict) and str(data.get("format")).startswith("stvrla-margin/")


def margin_from_json(data: dict[str, object]) -> Margin:
    """This settles its shape alone: whether it is right is for `check`."""
    if data["format"] == margin_1.FORMAT:
        data = margin_1.with_later_fields(data)
    elif data["format"] != FORMAT:
        raise InputError(
            f"format {data['format']!r} is not {FORMAT}; a newer stvrla-opt may read it"
        )
    stored = converted(data, _StoredMargin)
    if stored.drift is not None and stored.plan is not None:
        raise InputError("drift: a margin has a drift proof or a plan, not both")
    election = summary_from_json(stored.election)
    if stored.candidate not in (None, *election.candidates):
        raise InputError(f"candidate: unknown candidate {stored.candidate!r}")
    candidate = None if stored.candidate is None else election.candidates.index(stored.candidate)
    margin = Margin(
        election=election,
        winners=names_in(stored.winners, election, "winners"),
        lower=stored.lower,
        proof=stored.drift if stored.plan is None else plan_from_json(stored.plan),
        floor=None if stored.floor is None else floor_from_json(stored.floor, election),
        question=Question(stored.added, candidate),
        binding_step=stored.binding_step,
        notes=stored.notes,
        stopped_early=stored.stopped_early,
    )
    if stored.upper != margin.upper:
        raise InputError("upper: this is not the size of the upset in `floor`")
    return margin
