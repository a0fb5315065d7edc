"""A plan as JSON. `models/plan.schema.json` describes the format."""

import json
from collections.abc import Iterable
from dataclasses import asdict
from fractions import Fraction
from typing import Any

from stvrla_opt.counting import Round
from stvrla_opt.plan.model import Plan
from stvrla_opt.plan.writing_proofs import Json, assertion_json, proof_json

FORMAT = "stvrla-plan/1"


def plan_json(plan: Plan) -> Json:
    return {
        "format": FORMAT,
        "status": plan.status,
        "winners": list(plan.winners),
        "confirmed": list(plan.confirmed),
        "asn": plan.asn,
        "margin": plan.margin,
        "method": plan.method,
        "election": _record(plan.election),
        "settings": _record(plan.settings),
        "floor": plan.floor and _record(plan.floor),
        "solver": plan.solver and _record(plan.solver),
        "methods": [_record(result) for result in plan.methods],
        "open_pairs": [list(pair) for pair in plan.open_pairs],
        "closest_step": plan.closest_step,
        "notes": list(plan.notes),
        "rounds": [_round(round_) for round_ in plan.rounds],
        "assertions": [assertion_json(assertion) for assertion in plan.assertions],
        "proof": plan.proof and proof_json(plan.proof),
    }


def plan_json_text(plan: Plan) -> str:
    """The JSON with a line for each assertion and each state, so that it can be read."""
    return _laid_out(plan_json(plan), "") + "\n"


def _laid_out(value: Any, indent: str) -> str:
    inner = indent + " "
    if isinstance(value, dict) and len(indent) < 2:
        lines = [f"{inner}{json.dumps(key)}: {_laid_out(v, inner)}" for key, v in value.items()]
        return "{\n" + ",\n".join(lines) + f"\n{indent}}}"
    if isinstance(value, list) and value and isinstance(value[0], dict):
        return "[\n" + ",\n".join(inner + json.dumps(item) for item in value) + f"\n{indent}]"
    return json.dumps(value)


def _record(record: Any) -> Json:
    return {key: list(v) if isinstance(v, tuple) else v for key, v in asdict(record).items()}


def _round(round_: Round) -> Json:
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
