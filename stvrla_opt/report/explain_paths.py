"""A path proof as its reader needs it: what each reason does, and the real count's route."""

import math
from collections.abc import Iterator, Mapping
from typing import Literal, NamedTuple

from stvrla_opt.assertions.moments import Moment
from stvrla_opt.plan import Plan
from stvrla_opt.plan.proofs import Finding, Node, Reason, Step, StepKind

Role = StepKind | Literal["has", "out", "at most one", "endgame"]


class Use(NamedTuple):
    """A reason at work: it closes a step of this kind, or settles something about them."""

    role: Role
    candidates: frozenset[int]
    reason: Reason


def uses_at(node: Node) -> Iterator[Use]:
    if node.endgame:
        yield from as_uses("endgame", endgame_findings(node))
        return
    yield from as_uses("has", node.has_quota)
    yield from as_uses("seat", node.lacks_quota)
    for step in node.steps:
        yield from as_uses("out", step.out)
        if step.at_most_one is not None:
            yield Use("at most one", step.candidates, step.at_most_one[1])
        if step.closed_by is not None:
            yield Use(step.kind, step.candidates, step.closed_by)


def endgame_findings(node: Node) -> tuple[Finding, ...]:
    """What keeps each loser below the quota and below every winner."""
    return (*node.lacks_quota, *(finding for step in node.steps for finding in step.out))


def as_uses(role: Role, findings: tuple[Finding, ...]) -> list[Use]:
    return [Use(role, frozenset({candidate}), reason) for candidate, reason in findings]


def real_route(plan: Plan, nodes: Mapping[int, Node]) -> dict[int, Step | None]:
    """The states that the reported count passed through, in order, each with the step it took."""
    times: dict[tuple[StepKind, frozenset[int]], float] = {}
    end = 0.0
    for number, round_ in enumerate(plan.rounds):
        kind: StepKind = "transfer" if round_.action == "surplus" else "eliminate"
        for source in round_.sources:
            times.setdefault((kind, frozenset({source})), number)
        times["seat", frozenset(round_.elected)] = number + 0.5
        if any(plan.election.candidates[c] in plan.confirmed for c in round_.elected):
            end = number + 0.5

    def first(kind: StepKind, group: frozenset[int]) -> float:
        return min(times.get((kind, frozenset({c})), math.inf) for c in group)

    def when(step: Step, now: Moment) -> float:
        if step.kind in ("seat", "eliminate"):
            return times.get((step.kind, step.candidates), math.inf)
        # A blur, and a surplus of nothing, have no round: they come just before an exclusion.
        return min(first("transfer", step.candidates), first("eliminate", now.possible) - 0.25)

    route: dict[int, Step | None] = {}
    state: int | None = 0
    while state is not None:
        now = nodes[state].state.now
        timed = [(when(step, now), step) for step in nodes[state].steps]
        taken = [(time, step) for time, step in timed if step.next is not None and time < end]
        route[state] = step = min(taken, key=lambda item: item[0])[1] if taken else None
        state = step.next if step else None
    return route


def stops(nodes: Mapping[int, Node], outcome: frozenset[int]) -> tuple[list[Use], set[int]]:
    """What closes each path that heads for these winners, and every assertion met on the way."""
    closing: list[Use] = []
    on_the_way: list[Finding] = []
    reached, waiting = {0}, [0]
    while waiting:
        node = nodes[waiting.pop()]
        if node.endgame:
            findings = endgame_findings(node)
            on_the_way += findings
            closing += as_uses("endgame", tuple(f for f in findings if f[0] in outcome))
            continue
        if rivals := tuple(f for f in node.has_quota if f[0] not in outcome):
            closing += as_uses("has", rivals[:1])
            continue
        on_the_way += node.has_quota
        closing += as_uses("seat", tuple(f for f in node.lacks_quota if f[0] in outcome))
        for step in filter(lambda step: _suits(step, outcome), node.steps):
            if step.at_most_one is not None:
                on_the_way.append(step.at_most_one)
            # Each finding leans on those before it, up to the first that loses one of the outcome.
            for candidate, reason in step.out:
                on_the_way.append((candidate, reason))
                if candidate in outcome:
                    closing.append(Use("out", frozenset({candidate}), reason))
                    break
            else:
                if step.closed_by is not None:
                    closing.append(Use(step.kind, step.candidates, step.closed_by))
                elif step.next is not None and step.next not in reached:
                    reached.add(step.next)
                    waiting.append(step.next)
    reasons = [use.reason for use in closing] + [reason for _, reason in on_the_way]
    return closing, {number for reason in reasons for number in reason.cases + reason.bounds}


def _suits(step: Step, outcome: frozenset[int]) -> bool:
    if step.kind == "eliminate":
        return not step.candidates & outcome
    return step.kind != "seat" or step.candidates <= outcome
