"""Assertions and their proof as JSON."""

from collections.abc import Iterable
from typing import Any

from stvrla_opt.assertions import Assertion, Statement
from stvrla_opt.assertions.moments import Moment
from stvrla_opt.assertions.path import PathStatement
from stvrla_opt.assertions.path_first_format import FirstFormatStatement
from stvrla_opt.assertions.terms import Votes
from stvrla_opt.assertions.two_seats import InitialQuota, NeverLoses, TransferBound
from stvrla_opt.plan.proofs import Finding, Node, PairProof, Proof, Reason, Step

Json = dict[str, Any]

SCORING = 2
"""Marks a path assertion that is not scored as `stvrla-plan/1` scored them."""


def assertion_json(assertion: Assertion) -> Json:
    return {**common_json(assertion), **_definition(assertion.statement)}


def common_json(assertion: Assertion) -> Json:
    """The fields of every kind of assertion."""
    return {
        "id": assertion.id,
        "kind": assertion.kind,
        "sentence": assertion.sentence,
        "margin": assertion.margin,
        "asn": assertion.asn,
    }


def _definition(statement: Statement) -> Json:
    match statement:
        case InitialQuota():
            return {"candidate": statement.candidate}
        case TransferBound():
            return {"candidate": statement.candidate, "bound": str(statement.bound)}
        case NeverLoses(seated=None):
            return {"winner": statement.winner, "loser": statement.loser}
        case NeverLoses():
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
                **({} if pile.trial is None else {"trial": f"{pile.trial:f}"}),
                **({} if pile.centre is None else {"centre": f"{pile.centre:f}"}),
            }
            for pile in statement.piles
        ],
        **_scoring(statement),
    }


def _scoring(statement: PathStatement) -> Json:
    if isinstance(statement, FirstFormatStatement):
        return {"depth": statement.depth}
    parcels = [
        {"moment": time, "routes": sorted(map(list, routes))} for time, routes in statement.parcels
    ]
    return {"depth": None, "scoring": SCORING, **({"parcels": parcels} if parcels else {})}


def _moment(moment: Moment) -> Json:
    groups = moment._asdict().items()
    return {name: sorted(group) for name, group in groups if group or name != "leaving"}


def proof_json(proof: Proof) -> Json:
    if isinstance(proof, PairProof):
        arguments = [{"lead": main, "supports": list(rest)} for main, rest in proof.arguments]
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
        **({"endgame": list(node.endgame)} if node.endgame else {}),
    }


def _step(step: Step) -> Json:
    return {
        "kind": step.kind,
        "candidates": sorted(step.candidates),
        "out": _findings(step.out),
        "closed_by": step.closed_by and _reason(step.closed_by),
        "next": step.next,
        **({"at_most_one": _findings([step.at_most_one])} if step.at_most_one else {}),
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
    return {name: list(numbers) for name, numbers in reason._asdict().items() if name != "denies"}
