"""Bounds on the margin of victory, and their stored form."""

from dataclasses import dataclass, field
from typing import TypeGuard

from stvrla_opt.drift.proof import DriftProof
from stvrla_opt.errors import InputError
from stvrla_opt.plan.drift import Json, drift_from_json, drift_json
from stvrla_opt.plan.fields import Field
from stvrla_opt.plan.model import Floor, Plan, floor_json
from stvrla_opt.plan.reading import floor_from_json, names_in, plan_from_json, summary_from_json
from stvrla_opt.plan.summary import ElectionSummary

FORMAT = "stvrla-margin/1"


@dataclass(frozen=True, kw_only=True)
class Margin:
    """No change of fewer than `lower` cards can alter the winners, and changing `upper` does."""

    election: ElectionSummary = field(repr=False)
    winners: tuple[str, ...]
    lower: int
    proof: DriftProof | Plan | None = field(repr=False)
    """None if `lower` is 0, which needs none."""
    floor: Floor | None = field(repr=False)
    binding_step: str | None = field(default=None, repr=False)
    """What stood in the way of a larger `lower`. It is no part of the proof."""
    stopped_early: bool = False

    @property
    def upper(self) -> int | None:
        return None if self.floor is None else self.floor.changed

    def to_json(self) -> Json:
        proof = self.proof
        return {
            "format": FORMAT,
            "lower": self.lower,
            "upper": self.upper,
            "winners": list(self.winners),
            "binding_step": self.binding_step,
            "stopped_early": self.stopped_early,
            "election": self.election.to_json(),
            "floor": self.floor and floor_json(self.floor),
            "drift": drift_json(proof) if isinstance(proof, DriftProof) else None,
            "plan": proof.to_json() if isinstance(proof, Plan) else None,
        }


def is_margin(data: object) -> TypeGuard[dict[str, object]]:
    return isinstance(data, dict) and str(data.get("format")).startswith("stvrla-margin/")


def margin_from_json(data: dict[str, object]) -> Margin:
    """This settles its shape alone: whether it is right is for `check`."""
    root = Field(
        {key: value for key, value in data.items() if key not in ("plan", "election", "floor")}
    )
    if (stored := root["format"].text()) != FORMAT:
        raise InputError(f"format {stored!r} is not {FORMAT}; a newer stvrla-opt may read it")
    election = summary_from_json(data.get("election"))
    drift = root["drift"].optional(lambda item: drift_from_json(item, election.contest))
    plan = None if data.get("plan") is None else plan_from_json(data["plan"])
    if drift and plan:
        root["drift"].fail("a margin has a drift proof or a plan, not both")
    margin = Margin(
        election=election,
        winners=names_in(root["winners"].texts(), election, "winners"),
        lower=root["lower"].whole(0, election.cards + 1),
        proof=drift or plan,
        floor=None if data.get("floor") is None else floor_from_json(data["floor"], election),
        binding_step=root["binding_step"].optional(Field.text),
        stopped_early=root["stopped_early"].flag(),
    )
    if root["upper"].optional(Field.whole) != margin.upper:
        root["upper"].fail("this is not the size of the upset in `floor`")
    root.refuse_unread()
    return margin
