"""Names the supposition that each claim of a proof denies, so that the kernel need not find it."""

from collections.abc import Iterable

from stvrla_opt.assertions import Assertion
from stvrla_opt.assertions.moments import NOBODY
from stvrla_opt.assertions.path import PathStatement
from stvrla_opt.assertions.terms import Claim
from stvrla_opt.plan.proofs import Denial, Finding, Node, PathProof, Reason


def with_denials(proof: PathProof, assertions: Iterable[Assertion]) -> PathProof:
    """A proof with a flaw gets denials too, for the kernel to refuse."""
    claims, in_batches = {}, False
    for assertion in assertions:
        in_batches = assertion.contest.rules.batch_defeat
        if isinstance(assertion.statement, PathStatement):
            claims[assertion.id] = assertion.statement.claims
    return PathProof(tuple(_node(node, claims, in_batches) for node in proof.nodes))


def _node(node: Node, claims: dict[int, tuple[Claim, ...]], in_batches: bool) -> Node:
    history = {time: event.moment.seated for time, event in enumerate(node.state.history)}

    def named(reason: Reason, seated_now: frozenset[int] = NOBODY) -> Reason:
        seated = {moment: history.get(time, seated_now) for moment, time in enumerate(reason.at)}
        own = claims.get(reason.cases[0], ()) if reason.cases else ()
        denies = tuple([_denial(claim, seated, in_batches) for claim in own])
        return Reason(reason.cases, reason.at, reason.bounds, denies)

    def found(findings: Iterable[Finding]) -> tuple[Finding, ...]:
        return tuple([(candidate, named(reason)) for candidate, reason in findings])

    steps = tuple(
        step._replace(
            out=found(step.out),
            closed_by=step.closed_by
            and named(step.closed_by, step.candidates if step.kind == "seat" else NOBODY),
            at_most_one=step.at_most_one and found([step.at_most_one])[0],
        )
        for step in node.steps
    )
    return node._replace(
        has_quota=found(node.has_quota), lacks_quota=found(node.lacks_quota), steps=steps
    )


def _denial(claim: Claim, seated: dict[int, frozenset[int]], in_batches: bool) -> Denial:
    greater, lesser, _ = claim
    if greater is None:
        return "seated"
    if lesser is None:
        return "short"
    winners = seated.get(greater.moment, NOBODY)
    if greater.moment != lesser.moment or greater.candidates <= winners:
        return "moves-first"
    if not winners:
        return "lowest"
    return "highest" if in_batches else "passed-over"
