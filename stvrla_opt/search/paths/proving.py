"""Turns an exploration into a proof, with CP-SAT choosing a short list of assertions for it."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from itertools import pairwise
from typing import NamedTuple

from stvrla_opt.assertions import Assertion, Statement
from stvrla_opt.assertions.moments import NOBODY
from stvrla_opt.assertions.path import PathStatement
from stvrla_opt.plan import SolverReport
from stvrla_opt.plan.proofs import Event, Finding, Node, PathProof, Reason, State, Step
from stvrla_opt.search.cover import CoverModel, CoverProblem
from stvrla_opt.search.paths.balance import Closure, simplest
from stvrla_opt.search.paths.closures import seatings_of
from stvrla_opt.search.paths.explore import Exploration
from stvrla_opt.search.paths.offers import Need, Offer, Offers
from stvrla_opt.search.paths.tallies import QUOTA
from stvrla_opt.search.paths.turns import Turn
from stvrla_opt.search.task import Attempt

Gap = Need | Closure
"""A place in the proof that awaits its assertions."""

_FLOAT_SLIP = 1e-9
"""Sums taken in another order differ by less than this share of the ballots."""


class _Step(NamedTuple):
    turn: Turn
    out: list[tuple[int, Need]]
    closed_by: Gap | None = None
    next: State | None = None


@dataclass
class _Node:
    has: list[tuple[int, Need]] = field(default_factory=list)
    lacks: list[tuple[int, Need]] = field(default_factory=list)
    steps: list[_Step] = field(default_factory=list)

    def gaps(self) -> Iterable[Gap]:
        yield from (need for _, need in self.has + self.lacks)
        for step in self.steps:
            yield from (need for _, need in step.out)
            if step.closed_by is not None:
                yield step.closed_by


def prove(exploration: Exploration) -> Attempt:
    task = exploration.tallies.task
    outline = _Outline(exploration)
    gaps = list(dict.fromkeys(gap for node in outline.nodes.values() for gap in node.gaps()))
    least = exploration.margin - _FLOAT_SLIP * task.election.valid
    chosen, report = _choose(exploration, gaps, least)
    assertions = task.numbered(s for offer in chosen.values() for s in offer.cases + offer.bounds)
    numbers = {state: number for number, state in enumerate(outline.nodes)}
    nodes = tuple(
        _written(
            state, node, lambda gap, state: _reason(gap, state, chosen[gap], assertions), numbers
        )
        for state, node in outline.nodes.items()
    )
    return Attempt("paths", exploration.goal, tuple(assertions.values()), PathProof(nodes), report)


class _Outline:
    """The states that assertions of the exploration's margin leave open, and what each needs."""

    def __init__(self, exploration: Exploration) -> None:
        self.exploration, self.margin = exploration, exploration.margin
        self.turns, self.tallies = exploration.turns, exploration.tallies
        self.nodes: dict[State, _Node] = {}
        queue = [exploration.start]
        for state in queue:
            if state not in self.nodes:
                self.nodes[state] = self._node(state)
                queue += [step.next for step in self.nodes[state].steps if step.next is not None]

    def _node(self, state: State) -> _Node:
        seatings, now = seatings_of(state.history), state.now
        vacancies, unseated = self.turns.vacancies(seatings), self.turns.unseated(seatings)
        if len(now.possible) <= vacancies:
            return _Node()
        bounds = self.tallies.view(seatings, now).worst
        has = frozenset(c for c in now.sure if bounds.margin(c, QUOTA) >= self.margin)
        done = unseated <= has
        has = unseated if done else has if vacancies > 1 else NOBODY
        node = _Node(has=[(c, Need(seatings, now, ((c, QUOTA),))) for c in sorted(has)])
        if done:
            return node
        if vacancies > 1:
            node.lacks = [
                (c, Need(seatings, now, ((QUOTA, c),)))
                for c in sorted(now.possible - has)
                if bounds.margin(QUOTA, c) >= self.margin and not unseated <= has | {c}
            ]
        lacks = {c for c, _ in node.lacks}
        for turn in self.turns.branches(seatings, now).turns:
            seated = turn.event.moment.seated
            if has <= seated and not lacks & seated:
                node.steps.append(self._step(state, turn))
        return node

    def _step(self, state: State, turn: Turn) -> _Step:
        seatings, lowest = seatings_of(state.history), turn.event.eliminated
        out: list[tuple[int, Need]] = []
        if lowest is not None:
            for before, after in pairwise(turn.stages):
                if need := self._plain_need(state, Event(before, lowest)):
                    return _Step(turn, out, need)
                gone = sorted(before.maybe - after.maybe)
                out += [(c, Need(seatings, before, ((lowest, c),))) for c in gone]
        if len(turn.event.moment.possible) <= self.turns.vacancies(seatings):
            return _Step(turn, out)
        if need := self._plain_need(state, turn.event):
            return _Step(turn, out, need)
        closure = self.exploration.closures[state, turn]
        if closure is not None and closure.margin >= self.margin:
            return _Step(turn, out, closure)
        return _Step(turn, out, next=self.exploration.followed[state, turn])

    def _plain_need(self, state: State, event: Event) -> Need | None:
        seatings, moment = seatings_of(state.history), event.moment._replace(seated=NOBODY)
        bounds = self.tallies.view(seatings, moment).worst
        comparisons = self.turns.contradictions(seatings, event)
        holding = [pair for pair in comparisons if bounds.margin(*pair) >= self.margin]
        holding.sort(key=lambda pair: -bounds.margin(*pair))
        return Need(seatings, moment, tuple(holding)) if holding else None


def _choose(
    exploration: Exploration, gaps: list[Gap], least: float
) -> tuple[dict[Gap, Offer], SolverReport]:
    """An offer for every gap, using as few assertions as can be, and the plainest."""
    tallies = exploration.tallies
    offers = Offers(tallies, exploration.goal, least)
    offers.supply([gap for gap in gaps if isinstance(gap, Need)])
    options: list[frozenset[int]] = []
    for gap in gaps:
        if isinstance(gap, Need):
            options.append(frozenset(offers.meeting(gap)))
        else:
            closure = simplest(tallies, gap, least)
            bounds = tallies.surpluses.proofs(closure.surpluses, lows=True, highs=True)
            offer = Offer(tuple(closure.cases()), bounds, closure.margin)
            options.append(frozenset({offers.number(offer)}))
    pool = list(offers.listed)
    position: dict[PathStatement, int] = {}
    arguments = [
        frozenset(position.setdefault(s, len(position)) for s in offer.cases + offer.bounds)
        for offer in pool
    ]
    lengths = [4 + len(statement.moments) for statement in position]
    cover = CoverModel(CoverProblem([0] * len(lengths), lengths, arguments, options)).solve()
    usable = {number for number, argument in enumerate(arguments) if argument <= cover.assertions}
    chosen = {gap: pool[min(option & usable)] for gap, option in zip(gaps, options, strict=True)}
    best = min((max(pool[n].margin for n in option) for option in options), default=None)
    bounds_used = {bound for offer in chosen.values() for bound in offer.bounds}
    report = SolverReport(
        "optimal" if cover.optimal else "feasible",
        0 if best is None else tallies.task.asn(best + _FLOAT_SLIP * tallies.task.election.valid),
        pool=len(position),
        before=sum(len(offer.cases) for offer in chosen.values()) + len(bounds_used),
    )
    return chosen, report


def _reason(gap: Gap, state: State, offer: Offer, assertions: dict[Statement, Assertion]) -> Reason:
    at: tuple[int, ...] = (len(state.history),)
    if isinstance(gap, Closure):
        at = gap.at
    elif len(offer.cases[0].moments) > 1:
        at = (*(time for time, event in enumerate(state.history) if event.moment.seated), *at)
    cases, bounds = (tuple(assertions[s].id for s in part) for part in (offer.cases, offer.bounds))
    return Reason(cases, at, bounds)


def _written(
    state: State, node: _Node, reason: Callable[[Gap, State], Reason], numbers: dict[State, int]
) -> Node:
    def findings(needs: list[tuple[int, Need]]) -> tuple[Finding, ...]:
        return tuple((candidate, reason(need, state)) for candidate, need in needs)

    steps = tuple(
        Step(
            step.turn.kind,
            step.turn.candidates,
            findings(step.out),
            None if step.closed_by is None else reason(step.closed_by, state),
            None if step.next is None else numbers[step.next],
        )
        for step in node.steps
    )
    return Node(state, findings(node.has), findings(node.lacks), steps)
