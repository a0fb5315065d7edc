"""A plan as JSON. `models/plan.schema.json` describes the format."""

import json
from collections.abc import Iterable
from dataclasses import asdict
from fractions import Fraction
from typing import Any

from stvrla_opt.assertions import Assertion, Statement
from stvrla_opt.assertions.moments import Moment
from stvrla_opt.assertions.paper import InitialQuota, Lead, TransferBound
from stvrla_opt.assertions.path import PathStatement
from stvrla_opt.assertions.terms import Votes
from stvrla_opt.counting import Round
from stvrla_opt.plan.model import Plan
from stvrla_opt.plan.proofs import Finding, Node, PairProof, Proof, Reason, Step

FORMAT = "stvrla-plan/1"

Json = dict[str, Any]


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
        "assertions": [_assertion(assertion) for assertion in plan.assertions],
        "proof": plan.proof and _proof(plan.proof),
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


def _assertion(assertion: Assertion) -> Json:
    return {
        "id": assertion.id,
        "kind": assertion.kind,
        "sentence": assertion.sentence,
        "margin": assertion.margin,
        "asn": assertion.asn,
        **_definition(assertion.statement),
    }


def _definition(statement: Statement) -> Json:
    match statement:
        case InitialQuota():
            return {"candidate": statement.candidate}
        case TransferBound():
            return {"candidate": statement.candidate, "bound": str(statement.bound)}
        case Lead(seated=None):
            return {"winner": statement.winner, "loser": statement.loser}
        case Lead():
            return {
                "winner": statement.winner,
                "loser": statement.loser,
                "seated": statement.seated,
                "high": str(statement.high),
                "low": None if statement.low is None else str(statement.low),
                "greater": sorted(statement.greater),
                "less": sorted(statement.less),
            }
        case PathStatement():
            return _path_definition(statement)
    raise TypeError(f"no stored form for {statement!r}")


def _path_definition(statement: PathStatement) -> Json:
    def votes(side: Votes | None) -> Json | None:
        return side and {"moment": side.moment, "candidates": sorted(side.candidates)}

    return {
        "moments": [_moment(moment) for moment in statement.moments],
        "claims": [
            {"greater": votes(claim.greater), "lesser": votes(claim.lesser), "weight": claim.weight}
            for claim in statement.claims
        ],
        "piles": [
            {
                "candidate": pile.candidate,
                "low": f"{pile.low:f}",
                "high": f"{pile.high:f}",
                "multiplier": f"{pile.multiplier:f}",
            }
            for pile in statement.piles
        ],
        "depth": statement.depth,
    }


def _moment(moment: Moment) -> Json:
    return {name: sorted(group) for name, group in moment._asdict().items()}


def _proof(proof: Proof) -> Json:
    if isinstance(proof, PairProof):
        arguments = [{"lead": lead, "supports": list(rest)} for lead, rest in proof.arguments]
        return {"kind": "pairs", "arguments": arguments}
    return {"kind": "paths", "nodes": [_node(node) for node in proof.nodes]}


def _node(node: Node) -> Json:
    return {
        "history": [
            {"moment": _moment(event.moment), "eliminated": event.eliminated}
            for event in node.state.history
        ],
        "now": _moment(node.state.now),
        "has_quota": _findings(node.has_quota),
        "lacks_quota": _findings(node.lacks_quota),
        "steps": [_step(step) for step in node.steps],
    }


def _step(step: Step) -> Json:
    return {
        "kind": step.kind,
        "candidates": sorted(step.candidates),
        "out": _findings(step.out),
        "closed_by": step.closed_by and _reason(step.closed_by),
        "next": step.next,
    }


def _findings(findings: Iterable[Finding]) -> list[Json]:
    """Candidates in a row who have one reason share an entry."""
    entries: list[Json] = []
    for candidate, reason in findings:
        if not entries or entries[-1]["reason"] != _reason(reason):
            entries.append({"candidates": [], "reason": _reason(reason)})
        entries[-1]["candidates"].append(candidate)
    return entries


def _reason(reason: Reason) -> Json:
    return {name: list(numbers) for name, numbers in reason._asdict().items()}
