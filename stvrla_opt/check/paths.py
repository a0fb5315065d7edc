"""Replays a proof by paths, accounting for every step that a count could take from each state."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from itertools import combinations

from stvrla_opt.assertions import Contest, Statement
from stvrla_opt.assertions.moments import NOBODY, Moment
from stvrla_opt.check.flaws import FlawError, require
from stvrla_opt.check.reasons import Path, Supposed, check_reason
from stvrla_opt.plan.proofs import Event, Node, PathProof, Reason, State, Step, StepKind
from stvrla_opt.wording import listed


def check_paths(
    proof: PathProof,
    statements: Mapping[int, Statement],
    contest: Contest,
    confirmed: frozenset[int],
) -> None:
    start = State((), Moment(contest.everyone))
    require(proof.nodes and proof.nodes[0].state == start, "the proof does not start at the start")
    reached, waiting = {0}, [0]
    while waiting:
        number = waiting.pop()
        replay = _Replay(proof.nodes[number], statements, contest, confirmed)
        try:
            for following, state in replay.successors():
                require(
                    following < len(proof.nodes) and _forgets(state, proof.nodes[following].state),
                    f"a step does not lead to state {following}",
                )
                if following not in reached:
                    reached.add(following)
                    waiting.append(following)
            require(replay.checked == _parts(replay.node), "it has parts that have no place in it")
        except FlawError as flaw:
            raise FlawError(f"state {number} of the proof: {flaw}") from None
    require(len(reached) == len(proof.nodes), "the proof has a state that no step leads to")


def _parts(node: Node) -> int:
    """Its reasons, steps and links. Reports show them all, so none may go unchecked."""
    links = sum(step.next is not None for step in node.steps)
    return len(list(node.reasons())) + len(node.steps) + links


def _forgets(known: State, stated: State) -> bool:
    """Whether `stated` is `known`, less some of its eliminations."""
    kept = tuple(e for e in known.history if e.moment.seated or e in stated.history)
    return stated == State(kept, known.now)


@dataclass
class _Replay:
    node: Node
    statements: Mapping[int, Statement]
    contest: Contest
    confirmed: frozenset[int]

    def __post_init__(self) -> None:
        self.history, self.now = self.node.state
        self.steps = {(step.kind, step.candidates): step for step in self.node.steps}
        self.checked = 0
        self.vacancies = self.contest.seats
        self.past: tuple[Supposed, ...] = ()
        for moment, eliminated in self.history:
            self.past += (self._supposed(moment, eliminated),)
            self.vacancies -= len(moment.seated)
        self.unseated = self.confirmed - self.node.state.seated

    def _supposed(self, moment: Moment, lowest: int | None = None) -> Supposed:
        """The last seat is counted out in full, unless a confirmed winner reaches a quota."""
        short = moment.sure - moment.seated if self.vacancies > 1 else moment.sure & self.confirmed
        return Supposed(moment, short, lowest)

    def _check(self, reason: Reason, last: Supposed, moves_first: int | None = None) -> None:
        self.checked += 1
        check_reason(reason, Path((*self.past, last), moves_first), self.statements, self.contest)

    def successors(self) -> Iterator[tuple[int, State]]:
        """The states that the count can go on to, each with the number that the proof gives it."""
        require(len(self.unseated) <= self.vacancies, "a confirmed winner has no seat left")
        if len(self.now.possible) <= self.vacancies:
            return
        has = self._with_quota()
        if self.unseated <= has:
            return
        if self.vacancies > 1:
            yield from self._seatings(has)
            if has:
                return
        require(not has, "a quota is claimed that does not settle the last seat")
        pending = self.node.state.seated - self.now.moved
        blurred = [group for kind, group in self.steps if kind == "blur"]
        if pending:
            yield from self._transfers(pending)
        elif blurred:
            yield from self._blur(blurred[0])
        else:
            # Eliminating one of `maybe` leaves the count within this same state.
            for candidate in sorted(self.now.sure):
                yield from self._elimination(candidate)

    def _with_quota(self) -> frozenset[int]:
        for candidate, reason in self.node.has_quota:
            require(candidate in self.now.sure, "a quota is claimed for one who may be out")
            self._check(reason, Supposed(self.now, short=frozenset({candidate})))
        return frozenset(candidate for candidate, _ in self.node.has_quota)

    def _seatings(self, has: frozenset[int]) -> Iterator[tuple[int, State]]:
        undecided = set(self.now.possible - has)
        for candidate, reason in self.node.lacks_quota:
            group = frozenset({candidate})
            self._check(reason, Supposed(_standing(self.now, group)._replace(seated=group)))
            undecided.discard(candidate)
        for size in range(self.vacancies - len(has) + 1):
            for others in combinations(sorted(undecided), size):
                group = has.union(others)
                if not group or self.unseated <= group:
                    continue
                step = self._step("seat", group)
                moment = _standing(self.now, group)._replace(seated=group)
                after = Moment(moment.sure - group, moment.maybe, moment.moved)
                state = State((*self.history, Event(moment)), after)
                yield from self._follow(step, self._supposed(moment), state)

    def _transfers(self, pending: frozenset[int]) -> Iterator[tuple[int, State]]:
        order = self.contest.rules.surplus_order
        together = self.vacancies == 1 or order == "together"
        require(together or order == "largest", "this rule's order of surpluses is not covered")
        for group in [pending] if together else [frozenset({c}) for c in sorted(pending)]:
            state = State(self.history, self.now._replace(moved=self.now.moved | group))
            first = None if together else min(group)
            step = self._step("transfer", group)
            yield from self._follow(step, self._supposed(self.now), state, first)

    def _blur(self, group: frozenset[int]) -> Iterator[tuple[int, State]]:
        require(
            group and group <= self.now.sure - self.confirmed, "a wrong group is left untracked"
        )
        after = Moment(self.now.sure - group, self.now.maybe | group, self.now.moved)
        step = self._step("blur", group)
        yield from self._follow(step, self._supposed(self.now), State(self.history, after))

    def _elimination(self, candidate: int) -> Iterator[tuple[int, State]]:
        step = self._step("eliminate", frozenset({candidate}))
        moment = self.now
        for other, reason in step.out:
            require(other in moment.maybe, "one who is tracked is said to be out")
            self._check(reason, self._supposed(_standing(moment, frozenset({other})), candidate))
            moment = moment._replace(maybe=moment.maybe - {other})
        if len(moment.possible) <= self.vacancies:
            return
        name = self.contest.candidates[candidate]
        require(step.closed_by or candidate not in self.confirmed, f"{name} can be eliminated")
        after = moment._replace(sure=moment.sure - {candidate})
        state = State((*self.history, Event(moment, candidate)), after)
        yield from self._follow(step, self._supposed(moment, candidate), state)

    def _step(self, kind: StepKind, group: frozenset[int]) -> Step:
        if (kind, group) not in self.steps:
            raise FlawError(f"the step '{kind} {listed(self.contest.names(group))}' is missing")
        self.checked += 1
        return self.steps[kind, group]

    def _follow(
        self, step: Step, supposed: Supposed, state: State, moves_first: int | None = None
    ) -> Iterator[tuple[int, State]]:
        if step.closed_by is not None:
            self._check(step.closed_by, supposed, moves_first)
        elif step.next is not None:
            self.checked += 1
            yield step.next, state
        else:
            names = listed(self.contest.names(step.candidates))
            raise FlawError(f"the step '{step.kind} {names}' is neither closed nor followed")


def _standing(moment: Moment, group: frozenset[int]) -> Moment:
    """The moment, supposing that these are still standing."""
    require(group <= moment.possible, "one who is out is said to stand")
    return Moment(moment.sure | group, moment.maybe - group, moment.moved, NOBODY)
