"""Turns an exploration into a proof, with CP-SAT choosing a short list of assertions for it."""

import math
import time
from bisect import bisect
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from itertools import pairwise
from typing import NamedTuple

from stvrla_opt.assertions.moments import NOBODY
from stvrla_opt.assertions.path import PathStatement
from stvrla_opt.plan import SolverReport
from stvrla_opt.plan.denials import with_denials
from stvrla_opt.plan.proofs import Event, Finding, Node, PathProof, Reason, State, Step, StepKind
from stvrla_opt.search.cover import CoverModel, CoverProblem
from stvrla_opt.search.paths.balance import Closure, simplest
from stvrla_opt.search.paths.closures import Survivors, seatings_of
from stvrla_opt.search.paths.explore import Exploration
from stvrla_opt.search.paths.pool import Need, PathArgument, Pool
from stvrla_opt.search.paths.steps import NextStep
from stvrla_opt.search.paths.tallies import QUOTA
from stvrla_opt.search.task import Attempt, numbered

Gap = Need | Closure
"""A place in the proof that awaits its assertions."""

_FLOAT_SLIP = 1e-9
"""Sums taken in another order differ by less than this share of the ballots."""


class _Step(NamedTuple):
    kind: StepKind
    candidates: frozenset[int]
    out: Sequence[tuple[int, Gap]]
    closed_by: Gap | None = None
    next: State | None = None
    at_most_one: tuple[int, Gap] | None = None


@dataclass
class _Node:
    has: list[tuple[int, Gap]] = field(default_factory=list)
    lacks: list[tuple[int, Gap]] = field(default_factory=list)
    steps: list[_Step] = field(default_factory=list)

    def gaps(self) -> Iterable[Gap]:
        yield from (need for _, need in self.has + self.lacks)
        for step in self.steps:
            yield from (need for _, need in step.out)
            if step.closed_by is not None:
                yield step.closed_by
            if step.at_most_one is not None:
                yield step.at_most_one[1]


def prove(exploration: Exploration, seconds: float = math.inf) -> Attempt:
    """Raises TimeoutError if the proof cannot be built in the time given."""
    task, deadline = exploration.tallies.task, time.monotonic() + seconds

    def check_time() -> float:
        if (left := deadline - time.monotonic()) <= 0:
            raise TimeoutError
        return left

    outline = _Outline(exploration, check_time)
    gaps = list(dict.fromkeys(gap for node in outline.nodes.values() for gap in node.gaps()))
    least = exploration.margin - _FLOAT_SLIP * task.election.valid
    chosen, report = _choose(exploration, gaps, least, check_time)
    exploration.tallies.release()
    used = dict.fromkeys(chosen.values())
    statements = dict.fromkeys(s for argument in used for s in argument.cases + argument.bounds)
    # Assertions about the same seats share most of their work.
    seats = {s.moments[:-1]: place for place, s in enumerate(statements)}
    priced = []
    for statement in sorted(statements, key=lambda s: seats[s.moments[:-1]]):
        check_time()
        priced.append(task.assertion(statement))
    assertions = numbered(priced)
    ids = {
        argument: (
            tuple(assertions[s].id for s in argument.cases),
            tuple(assertions[s].id for s in argument.bounds),
        )
        for argument in used
    }
    numbers = {state: number for number, state in enumerate(outline.nodes)}
    nodes = tuple(
        _written(
            state,
            node,
            lambda gap, state: _reason(gap, state, chosen[gap], *ids[chosen[gap]]),
            numbers,
        )
        for state, node in outline.nodes.items()
    )
    proof = with_denials(PathProof(nodes), assertions.values())
    return Attempt("paths", exploration.goal, tuple(assertions.values()), proof, report)


class _Outline:
    """The states that assertions of the exploration's margin leave open, and what each needs."""

    def __init__(self, exploration: Exploration, check_time: Callable[[], object]) -> None:
        self.exploration, self.margin = exploration, exploration.margin
        self.steps, self.tallies = exploration.steps, exploration.tallies
        self.nodes: dict[State, _Node] = {}
        queue = [exploration.start]
        for state in queue:
            if state not in self.nodes:
                check_time()
                self.nodes[state] = self._node(state)
                queue += [step.next for step in self.nodes[state].steps if step.next is not None]

    def _node(self, state: State) -> _Node:
        seatings, now = seatings_of(state.history), state.now
        vacancies, unseated = self.steps.vacancies(seatings), self.steps.unseated(seatings)
        if len(now.possible) <= vacancies:
            return _Node()
        bounds = self.tallies.view(seatings, now).worst
        has = frozenset(c for c in now.sure if bounds.margin(c, QUOTA) >= self.margin)
        done = unseated <= has
        has = unseated if done else has if vacancies > 1 else NOBODY
        node = _Node(has=[(c, Need(seatings, now, (c, QUOTA))) for c in sorted(has)])
        if done:
            return node
        steps = self.steps.branches(seatings, now).steps
        in_batches = self.tallies.contest.rules.batch_defeat
        if in_batches and steps[0].kind == "blur":
            return _Node(steps=[self._step(state, steps[0])])
        if vacancies > 1:
            node.lacks = [
                (c, Need(seatings, now, (QUOTA, c)))
                for c in sorted(now.possible - has)
                if bounds.margin(QUOTA, c) >= self.margin
                and not unseated <= (NOBODY if in_batches else has) | {c}
            ]
        for step in steps:
            if step.with_anyone and step.margin < self.margin:
                closure = self.exploration.closures[state, step]
                assert isinstance(closure, Closure)
                node.lacks.append((min(step.candidates), closure))
        lacks = {c for c, _ in node.lacks}
        for step in steps:
            seated = step.event.moment.seated
            forestalled = (
                bool(has and step.wrong and not seated) if in_batches else not has <= seated
            )
            if not (forestalled or lacks & seated or step.with_anyone):
                node.steps.append(self._step(state, step))
        return node

    def _step(self, state: State, step: NextStep) -> _Step:
        seatings, lowest = seatings_of(state.history), step.event.eliminated
        out: list[tuple[int, Gap]] = []
        taken = _Step(step.kind, step.candidates, out)
        if lowest is not None:
            for before, after in pairwise(step.stages):
                if need := self._plain_need(state, Event(before, lowest)):
                    return taken._replace(closed_by=need)
                gone = sorted(before.maybe - after.maybe)
                out += [(c, Need(seatings, before, (lowest, c))) for c in gone]
        if len(step.event.moment.possible) <= self.steps.vacancies(seatings):
            return taken
        if need := self._plain_need(state, step.event):
            return taken._replace(closed_by=need)
        closure = self.exploration.closures[state, step]
        if closure is None or closure.margin < self.margin:
            return taken._replace(next=self.exploration.followed[state, step])
        if isinstance(closure, Survivors):
            return self._by_survivors(state, taken, closure)
        return taken._replace(closed_by=closure)

    def _by_survivors(self, state: State, step: _Step, survivors: Survivors) -> _Step:
        for candidate, event, closure in survivors.cases:
            gap = self._plain_need(state, event) or closure
            assert gap is not None
            if candidate is None:
                return step._replace(closed_by=gap)
            if survivors.at_most_one and not step.at_most_one:
                step = step._replace(at_most_one=(candidate, survivors.at_most_one))
            step = step._replace(out=[*step.out, (candidate, gap)])
        return step

    def _plain_need(self, state: State, event: Event) -> Need | None:
        seatings, moment = seatings_of(state.history), event.moment._replace(seated=NOBODY)
        bounds = self.tallies.view(seatings, moment).worst
        comparisons = self.steps.contradictions(seatings, event, bounds)
        best = max(comparisons, key=lambda pair: bounds.margin(*pair), default=None)
        if best is None or bounds.margin(*best) < self.margin:
            return None
        others = {pair[0]: NOBODY for pair in comparisons}
        for greater, lesser in comparisons:
            others[greater] |= {lesser}
        _, lowest = self.steps.supposed(seatings, event)
        if lowest in others and lowest is not None:
            others[lowest] |= moment.sure - {lowest}
        if best[0] == lowest and best[1] != QUOTA:
            # A stronger rival stands for longer, so that one assertion serves more states.
            bar = (bounds.lower[best[0]] - self.margin) / 2
            place = bisect(bounds.rising, bar, key=bounds.upper.__getitem__)
            best = (best[0], bounds.rising[place - 1]) if place else best
        return Need(seatings, moment, best, tuple(others.items()))


def _choose(
    exploration: Exploration, gaps: list[Gap], least: float, check_time: Callable[[], float]
) -> tuple[dict[Gap, PathArgument], SolverReport]:
    """An argument for every gap, using as few assertions as can be, and the plainest."""
    tallies = exploration.tallies
    histories = (gap.seatings for gap in gaps if not isinstance(gap, Closure))
    supplier = Pool(tallies, exploration.goal, least, histories)
    supplier.supply([gap for gap in gaps if isinstance(gap, Need)], check_time)
    options: list[frozenset[int]] = []
    for gap in gaps:
        check_time()
        if isinstance(gap, Need):
            options.append(frozenset(supplier.meeting(gap)))
        else:
            argument = PathArgument.of(simplest(tallies, gap, least))
            options.append(frozenset({supplier.number(argument)}))
    pool = list(supplier.listed)
    position: dict[PathStatement, int] = {}
    arguments = [
        frozenset(position.setdefault(s, len(position)) for s in argument.cases + argument.bounds)
        for argument in pool
    ]
    lengths = [4 + len(statement.moments) for statement in position]
    cover = CoverModel(CoverProblem([0] * len(lengths), lengths, arguments, options)).solve(
        check_time() / 4
    )
    usable = {number for number, argument in enumerate(arguments) if argument <= cover.assertions}
    chosen = {gap: pool[min(option & usable)] for gap, option in zip(gaps, options, strict=True)}
    best = min((max(pool[n].margin for n in option) for option in options), default=None)
    bounds_used = {bound for argument in chosen.values() for bound in argument.bounds}
    report = SolverReport(
        "optimal" if cover.optimal else "feasible",
        0 if best is None else tallies.task.asn(best + _FLOAT_SLIP * tallies.task.election.valid),
        pool=len(position),
        before=sum(len(argument.cases) for argument in chosen.values()) + len(bounds_used),
    )
    return chosen, report


def _reason(
    gap: Gap, state: State, argument: PathArgument, cases: tuple[int, ...], bounds: tuple[int, ...]
) -> Reason:
    at: tuple[int, ...] = (len(state.history),)
    if isinstance(gap, Closure):
        at = gap.at
    elif len(argument.cases[0].moments) > 1:
        at = _seatings_and_now(state)
    return Reason(cases, at, bounds)


def _seatings_and_now(state: State) -> tuple[int, ...]:
    seatings = (place for place, event in enumerate(state.history) if event.moment.seated)
    return *seatings, len(state.history)


def _written(
    state: State, node: _Node, reason: Callable[[Gap, State], Reason], numbers: dict[State, int]
) -> Node:
    def findings(needs: Sequence[tuple[int, Gap]]) -> tuple[Finding, ...]:
        return tuple((candidate, reason(need, state)) for candidate, need in needs)

    steps = tuple(
        Step(
            step.kind,
            step.candidates,
            findings(step.out),
            None if step.closed_by is None else reason(step.closed_by, state),
            None if step.next is None else numbers[step.next],
            step.at_most_one and findings([step.at_most_one])[0],
        )
        for step in node.steps
    )
    return Node(state, findings(node.has), findings(node.lacks), steps)
