"""Replays a proof by paths, accounting for every step that a count could take from each state."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from itertools import combinations

from stvrla_opt.assertions import Contest, Statement
from stvrla_opt.assertions.moments import NOBODY, Moment
from stvrla_opt.assertions.terms import Claim, Votes
from stvrla_opt.check.endgame import check_endgame
from stvrla_opt.check.flaws import FlawError, require
from stvrla_opt.check.reasons import Path, ReasonChecker, Supposed
from stvrla_opt.plan.proofs import Event, Node, PathProof, Reason, State, Step, StepKind
from stvrla_opt.wording import listed

Successors = Iterator[tuple[int, State]]
"""States that the count can go on to, each with the number that the proof gives it."""


def check_paths(
    proof: PathProof,
    statements: Mapping[int, Statement],
    contest: Contest,
    confirmed: frozenset[int],
) -> None:
    start = State((), Moment(contest.everyone - contest.write_ins))
    require(proof.nodes and proof.nodes[0].state == start, "the proof does not start at the start")
    require(not confirmed & contest.write_ins, "a write-in cannot win")
    reasons = ReasonChecker(statements, contest)
    reached, waiting = {0}, [0]
    while waiting:
        number = waiting.pop()
        replay = _Replay(proof.nodes[number], reasons, contest, confirmed)
        try:
            for following, state in replay.successors():
                require(
                    following < len(proof.nodes)
                    and _follows_from(proof.nodes[following].state, state, confirmed),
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
    return len(list(node.reasons())) + len(node.steps) + links + len(node.endgame)


def _follows_from(stated: State, known: State, confirmed: frozenset[int]) -> bool:
    """Whether `stated` is `known`, less some past exclusions and whether some losers stand."""
    kept = tuple(e for e in known.history if e.moment.seated or e in stated.history)
    now = stated.now
    return (
        stated.history == kept
        and now.covers(known.now)
        and (now.moved, now.seated) == (known.now.moved, NOBODY)
        and now.leaving <= known.now.leaving
        and not now.maybe & (now.sure | confirmed | known.seated)
    )


@dataclass
class _Replay:
    node: Node
    reasons: ReasonChecker
    contest: Contest
    confirmed: frozenset[int]

    def __post_init__(self) -> None:
        self.history, self.now = self.node.state
        self.rules = self.contest.rules
        self.steps = {(step.kind, step.candidates): step for step in self.node.steps}
        self.blurred = next((group for kind, group in self.steps if kind == "blur"), None)
        self.checked = 0
        self.vacancies = self.contest.seats
        self.past: tuple[Supposed, ...] = ()
        for moment, excluded in self.history:
            self.past += (self._supposed(moment, excluded),)
            self.vacancies -= len(moment.seated)
        self.unseated = self.confirmed - self.node.state.seated

    def _supposed(self, moment: Moment, excluded: int | None = None) -> Supposed:
        """What must be true of the tallies for the count to take a step at this moment."""
        if self.rules.batch_defeat and excluded not in self.confirmed:
            # A batch may go whoever has a quota, and under the test of mentions in any order.
            lowest = None if self.rules.defeat_by_mentions else excluded
            return Supposed(moment, NOBODY, lowest, highest=min(moment.seated, default=None))
        # The last seat is counted out in full, unless a confirmed winner reaches a quota.
        short = moment.sure - moment.seated if self.vacancies > 1 else moment.sure & self.confirmed
        return Supposed(moment, short, excluded)

    def _check(self, reason: Reason, last: Supposed, moves_first: int | None = None) -> None:
        self.checked += 1
        self.reasons.check(reason, Path((*self.past, last), moves_first))

    def successors(self) -> Successors:
        require(len(self.unseated) <= self.vacancies, "a confirmed winner has no seat left")
        if len(self.now.possible) <= self.vacancies:
            return
        if self.node.endgame:
            self._endgame()
            return
        has = self._with_quota()
        if self.unseated <= has:
            return
        require(
            self.vacancies > 1 or not has, "a quota is claimed that does not settle the last seat"
        )
        if self.rules.batch_defeat:
            yield from self._steps_with_batches(has)
            return
        if self.vacancies > 1:
            undecided = sorted(self._may_have_quota() - has)
            for size in range(not has, self.vacancies - len(has) + 1):
                for others in combinations(undecided, size):
                    yield from self._seating(has.union(others))
        if has:
            return
        # Nobody is seated before the next step, so any exclusion that is under way has ended.
        self.now = self.now.settled
        if waiting := self.node.state.seated - self.now.moved:
            yield from self._transfers(waiting)
        elif self.blurred is not None:
            yield from self._blur(self.blurred)
        else:
            # Excluding one of `maybe` leaves the count within this same state.
            for candidate in sorted(self.now.sure):
                yield from self._exclusion(candidate)

    def _endgame(self) -> None:
        require(
            len(self.unseated) == self.vacancies > 1
            and self.node.state.seated == self.now.moved
            and not self.now.leaving
            and sorted(self.node.endgame) == sorted(self.now.possible - self.unseated),
            "it is not ready for an endgame",
        )
        findings = {None: self.node.lacks_quota} | {
            winner: self._step("eliminate", frozenset({winner})).out for winner in self.unseated
        }
        self.checked += len(self.node.endgame) + check_endgame(
            self.reasons, self.past, self.now.moved, self.node.endgame, findings
        )

    def _steps_with_batches(self, has: frozenset[int]) -> Successors:
        """A quota does not stop a batch, and a winner is seated only as their surplus moves."""
        if self.blurred is not None:
            yield from self._blur(self.blurred)
            return
        if self.vacancies > 1:
            for candidate in sorted(self._may_have_quota()):
                yield from self._seating(frozenset({candidate}))
        for candidate in sorted(self.now.sure - self.confirmed if has else self.now.sure):
            yield from self._exclusion(candidate)

    def _with_quota(self) -> frozenset[int]:
        for candidate, reason in self.node.has_quota:
            require(candidate in self.now.sure, "a quota is claimed for one who may be out")
            self._check(reason, Supposed(self.now, short=frozenset({candidate})))
        return frozenset(candidate for candidate, _ in self.node.has_quota)

    def _may_have_quota(self) -> frozenset[int]:
        for candidate, reason in self.node.lacks_quota:
            require(candidate in self.now.possible, "one who is out is said to stand")
            self._check(reason, Supposed(self.now.seating(frozenset({candidate}))))
        return self.now.possible.difference(candidate for candidate, _ in self.node.lacks_quota)

    def _seating(self, group: frozenset[int]) -> Successors:
        if self.unseated <= group:
            return
        moment = self.now.seating(group)
        after = moment._replace(sure=moment.sure - group, seated=NOBODY)
        if self.rules.batch_defeat:
            after = after._replace(moved=after.moved | group)
        if self.vacancies - len(group) <= 1:
            after = after.settled
        state = State((*self.history, Event(moment)), after)
        yield from self._follow(self._step("seat", group), self._supposed(moment), state)

    def _transfers(self, waiting: frozenset[int]) -> Successors:
        together = self.vacancies == 1 or self.rules.surplus_order == "together"
        if self.rules.surplus_order == "oldest" and not together:
            waiting &= next(e.moment.seated for e in self.history if e.moment.seated & waiting)
        for group in [waiting] if together else [frozenset({c}) for c in sorted(waiting)]:
            state = State(self.history, self.now._replace(moved=self.now.moved | group))
            first = None if together else min(group)
            step = self._step("transfer", group)
            yield from self._follow(step, self._supposed(self.now), state, first)

    def _blur(self, group: frozenset[int]) -> Successors:
        require(
            group and group <= self.now.sure - self.confirmed, "a wrong group is left untracked"
        )
        state = State(self.history, self.now.blurred(group))
        yield from self._follow(self._step("blur", group), self._supposed(self.now), state)

    def _exclusion(self, candidate: int) -> Successors:
        step = self._step("eliminate", frozenset({candidate}))
        moment, alone = self.now, False
        for other, reason in step.out:
            require(other in moment.maybe, "one who is tracked is said to be out")
            if step.at_most_one is not None and step.at_most_one[0] == other:
                self._at_most_one(step.at_most_one[1], moment, candidate)
                alone = True
            moment = moment._replace(maybe=moment.maybe - {other})
            standing = Moment(
                moment.sure | {other}, NOBODY if alone else moment.maybe, moment.moved
            )
            self._check(reason, self._supposed(standing, candidate))
        if len(moment.possible) <= self.vacancies:
            return
        name = self.contest.candidates[candidate]
        require(step.closed_by or candidate not in self.confirmed, f"{name} can be excluded")
        after = moment._replace(sure=moment.sure - {candidate})
        if self.rules.parcels == "by value" and moment.moved and self.vacancies > 1:
            after = after._replace(leaving=step.candidates)
        state = State((*self.history, Event(moment, candidate)), after)
        yield from self._follow(step, self._supposed(moment, candidate), state)

    def _at_most_one(self, reason: Reason, moment: Moment, candidate: int) -> None:
        """Two untracked, and any sure ones counted with them, would each have the lowest tally."""
        self.checked += 1
        path = Path((*self.past, Supposed(Moment(moment.possible, moved=moment.moved))))
        claims = self.reasons.claims(reason, path)
        lowest = Votes(len(reason.at) - 1, frozenset({candidate}))
        groups = [
            claim.lesser.candidates
            for claim in claims
            if claim.lesser and claim == Claim(lowest, claim.lesser._replace(moment=lowest.moment))
        ]
        counted = NOBODY.union(*groups)
        require(
            self._supposed(moment, candidate).lowest == candidate
            and reason.at[-1] == len(self.past)
            and moment.maybe <= counted <= moment.possible - {candidate}
            and len(groups) == len(claims) == 2 + len(counted & moment.sure),
            f"assertion {reason.cases[0]} does not show that two cannot both stand",
        )

    def _step(self, kind: StepKind, group: frozenset[int]) -> Step:
        if (kind, group) not in self.steps:
            raise FlawError(f"the step '{kind} {listed(self.contest.names(group))}' is missing")
        self.checked += 1
        return self.steps[kind, group]

    def _follow(
        self, step: Step, supposed: Supposed, state: State, moves_first: int | None = None
    ) -> Successors:
        if step.closed_by is not None:
            self._check(step.closed_by, supposed, moves_first)
        elif step.next is not None:
            self.checked += 1
            yield step.next, state
        else:
            names = listed(self.contest.names(step.candidates))
            raise FlawError(f"the step '{step.kind} {names}' is neither closed nor followed")
