"""Replays a proof by paths, accounting for every step that a count could take from each state."""

from collections.abc import Iterable, Iterator, Mapping
from itertools import combinations

from msgspec.structs import replace

from stvrla_opt.kernel.certificate import (
    ProofByPaths,
    StepKind,
    StoredClaim,
    StoredEvent,
    StoredFinding,
    StoredMoment,
    StoredNode,
    StoredPath,
    StoredReason,
    StoredStep,
    StoredVotes,
)
from stvrla_opt.kernel.laws import Race
from stvrla_opt.kernel.path_terms import NO_ONE
from stvrla_opt.kernel.reasons import Reasons, Supposition
from stvrla_opt.kernel.refusal import Refusal, require

History = tuple[StoredEvent, ...]
Successors = Iterator[tuple[int, History, StoredMoment]]
"""What the count can go on to, each with the number of the state that the proof gives it."""


def each_finding(findings: Iterable[StoredFinding]) -> list[tuple[int, StoredReason]]:
    return [(c, finding.reason) for finding in findings for c in finding.candidates]


class StateCheck:
    """Lists the steps from one state, and checks the reason for each that goes no further."""

    def __init__(
        self, node: StoredNode, reasons: Reasons, race: Race, confirmed: frozenset[int]
    ) -> None:
        self.node, self.reasons, self.race, self.confirmed = node, reasons, race, confirmed
        self.law, self.history, self.now = race.law, node.history, node.now
        self.steps = {(step.kind, step.candidates): step for step in node.steps}
        self.seated, self.vacancies, self.checked = NO_ONE, race.seats, 0
        self.past: tuple[Supposition, ...] = ()
        for event in self.history:
            self.past += (self._supposed(event.moment, event.eliminated),)
            self.seated |= event.moment.seated
            self.vacancies -= len(event.moment.seated)
        self.unseated = confirmed - self.seated

    def parts(self) -> int:
        """Its reasons, steps and links. Reports show them all, so none may go unchecked."""
        node = self.node
        findings = [*node.has_quota, *node.lacks_quota]
        findings += [finding for step in node.steps for finding in step.out + step.at_most_one]
        ends = sum((step.closed_by is not None) + (step.next is not None) for step in node.steps)
        return len(each_finding(findings)) + len(node.steps) + ends

    def _supposed(self, moment: StoredMoment, excluded: int | None = None) -> Supposition:
        """What must be true of the tallies for the count to take a step at this moment."""
        if self.law.batches and excluded not in self.confirmed:
            lowest = excluded if self.law.batches == "lowest first" else None
            return Supposition(moment, NO_ONE, lowest, highest=min(moment.seated, default=None))
        # The last seat is counted out in full, unless a confirmed winner reaches a quota.
        short = moment.sure - moment.seated if self.vacancies > 1 else moment.sure & self.confirmed
        return Supposition(moment, short, excluded)

    def _check(self, reason: StoredReason, last: Supposition) -> None:
        self.checked += 1
        self.reasons.check(reason, (*self.past, last))

    def successors(self) -> Successors:
        require("S2", len(self.unseated) <= self.vacancies, "a confirmed winner has no seat left")
        if len(self.now.possible) <= self.vacancies:
            return
        has = self._with_quota()
        if self.unseated <= has:
            return
        require("S3", self.vacancies > 1 or not has, "a quota does not settle the last seat")
        blurred = next((group for kind, group in self.steps if kind == "blur"), None)
        if self.law.batches:
            yield from self._steps_with_batches(has) if blurred is None else self._blur(blurred)
            return
        if self.vacancies > 1:
            undecided = sorted(self._may_have_quota() - has)
            for size in range(not has, self.vacancies - len(has) + 1):
                for others in combinations(undecided, size):
                    yield from self._seating(has.union(others))
        if has:
            return
        # Nobody is seated before the next step, so any exclusion that is under way has ended.
        self.now = replace(self.now, leaving=NO_ONE)
        if waiting := self.seated - self.now.moved:
            yield from self._transfers(waiting)
        elif blurred is not None:
            yield from self._blur(blurred)
        else:
            # Excluding one of `maybe` leaves the count within this same state.
            for candidate in sorted(self.now.sure):
                yield from self._exclusion(candidate)

    def _steps_with_batches(self, has: frozenset[int]) -> Successors:
        """A quota does not stop a batch, and a winner is seated only as their surplus moves."""
        if self.vacancies > 1:
            for candidate in sorted(self._may_have_quota()):
                yield from self._seating(frozenset({candidate}))
        for candidate in sorted(self.now.sure - self.confirmed if has else self.now.sure):
            yield from self._exclusion(candidate)

    def _with_quota(self) -> frozenset[int]:
        findings = each_finding(self.node.has_quota)
        for candidate, reason in findings:
            require("S3", candidate in self.now.sure, "a quota is claimed for one who may be out")
            self._check(reason, Supposition(self.now, short=frozenset({candidate})))
        return frozenset(candidate for candidate, _ in findings)

    def _may_have_quota(self) -> frozenset[int]:
        findings = each_finding(self.node.lacks_quota)
        for candidate, reason in findings:
            require("S3", candidate in self.now.possible, "one who is out is said to stand")
            self._check(reason, Supposition(self._seating_of(frozenset({candidate}))))
        return self.now.possible.difference(candidate for candidate, _ in findings)

    def _seating_of(self, group: frozenset[int]) -> StoredMoment:
        now = self.now
        return StoredMoment(now.sure | group, now.maybe - group, now.moved, group, now.leaving)

    def _seating(self, group: frozenset[int]) -> Successors:
        if self.unseated <= group:
            return
        moment = self._seating_of(group)
        moved = moment.moved | group if self.law.batches else moment.moved
        leaving = moment.leaving if self.vacancies - len(group) > 1 else NO_ONE
        after = StoredMoment(moment.sure - group, moment.maybe, moved, NO_ONE, leaving)
        step = self._step("seat", group)
        yield from self._follow(step, self._supposed(moment), after, StoredEvent(moment, None))

    def _transfers(self, waiting: frozenset[int]) -> Successors:
        together = self.vacancies == 1 or self.law.first_surplus == "all"
        if self.law.first_surplus == "oldest" and not together:
            waiting &= next(e.moment.seated for e in self.history if e.moment.seated & waiting)
        for group in [waiting] if together else [frozenset({c}) for c in sorted(waiting)]:
            supposed = self._supposed(self.now)._replace(
                moves_first=None if together else min(group)
            )
            after = replace(self.now, moved=self.now.moved | group)
            yield from self._follow(self._step("transfer", group), supposed, after)

    def _blur(self, group: frozenset[int]) -> Successors:
        now = self.now
        require(
            "S5", group and group <= now.sure - self.confirmed, "a wrong group is left untracked"
        )
        after = replace(now, sure=now.sure - group, maybe=now.maybe | group)
        yield from self._follow(self._step("blur", group), self._supposed(now), after)

    def _exclusion(self, candidate: int) -> Successors:
        step = self._step("eliminate", frozenset({candidate}))
        moment, alone, at_most_one = self.now, False, dict(each_finding(step.at_most_one))
        for other, reason in each_finding(step.out):
            require("S6", other in moment.maybe, "one who is tracked is said to be out")
            if other in at_most_one and not alone:
                self._at_most_one(at_most_one[other], moment, candidate)
                alone = True
            moment = replace(moment, maybe=moment.maybe - {other})
            maybe = NO_ONE if alone else moment.maybe
            standing = StoredMoment(moment.sure | {other}, maybe, moment.moved, NO_ONE)
            self._check(reason, self._supposed(standing, candidate))
        if len(moment.possible) <= self.vacancies:
            return
        if candidate in self.confirmed and step.closed_by is None:
            raise Refusal("S7", f"{self.race.names([candidate])} can be excluded")
        in_parcels = self.law.parcels == "by value" and moment.moved and self.vacancies > 1
        leaving = step.candidates if in_parcels else NO_ONE
        after = replace(moment, sure=moment.sure - {candidate}, leaving=leaving)
        supposed = self._supposed(moment, candidate)
        yield from self._follow(step, supposed, after, StoredEvent(moment, candidate))

    def _at_most_one(self, reason: StoredReason, moment: StoredMoment, candidate: int) -> None:
        """Two untracked, and any sure ones counted with them, would each have the lowest tally."""
        self.checked += 1
        all_standing = StoredMoment(moment.possible, NO_ONE, moment.moved, NO_ONE)
        claims = self.reasons.claims(reason, (*self.past, Supposition(all_standing)))
        groups = [claim.lesser.candidates if claim.lesser else NO_ONE for claim in claims]
        last, counted = len(reason.at) - 1, NO_ONE.union(*groups)
        lowest = StoredVotes(last, frozenset({candidate}))
        require(
            "S8",
            self._supposed(moment, candidate).lowest == candidate
            and reason.at[-1] == len(self.past)
            and list(claims) == [StoredClaim(lowest, StoredVotes(last, g), 1) for g in groups]
            and reason.denies == ("lowest",) * len(claims)
            and moment.maybe <= counted <= moment.possible - {candidate}
            and len(claims) == 2 + len(counted & moment.sure),
            f"assertion {reason.cases[0]} does not show that two cannot both stand",
        )

    def _step(self, kind: StepKind, group: frozenset[int]) -> StoredStep:
        if (kind, group) not in self.steps:
            raise Refusal("S4", f"the step '{kind} {self.race.names(group)}' is missing")
        self.checked += 1
        return self.steps[kind, group]

    def _follow(
        self, step: StoredStep, supposed: Supposition, after: StoredMoment, *event: StoredEvent
    ) -> Successors:
        if step.closed_by is not None:
            self._check(step.closed_by, supposed)
        elif step.next is not None:
            self.checked += 1
            yield step.next, (*self.history, *event), after
        else:
            names = self.race.names(step.candidates)
            raise Refusal("S4", f"the step '{step.kind} {names}' is neither closed nor followed")


def check_paths(
    proof: ProofByPaths,
    assertions: Mapping[int, StoredPath],
    race: Race,
    confirmed: frozenset[int],
    state_check: type[StateCheck] = StateCheck,
) -> None:
    nodes, reasons = proof.nodes, Reasons(assertions, race)
    start = StoredMoment(race.everyone - race.barred, NO_ONE, NO_ONE, NO_ONE)
    require(
        "S1",
        nodes and not nodes[0].history and nodes[0].now == start,
        "the proof does not start at the start",
    )
    reached, waiting = {0}, [0]
    while waiting:
        number = waiting.pop()
        state = state_check(nodes[number], reasons, race, confirmed)
        try:
            for following, history, now in state.successors():
                if following >= len(nodes) or not _follows(nodes[following], history, now, state):
                    raise Refusal("S9", f"a step does not lead to state {following}")
                if following not in reached:
                    reached.add(following)
                    waiting.append(following)
            require("S10", state.checked == state.parts(), "it has parts that have no place in it")
        except Refusal as refusal:
            raise Refusal(refusal.requirement, f"state {number} of the proof: {refusal}") from None
    require("S10", len(reached) == len(nodes), "the proof has a state that no step leads to")


def _follows(node: StoredNode, history: History, known: StoredMoment, state: StateCheck) -> bool:
    """Whether the node is what is known, less some exclusions and whether some losers stand."""
    now, seated = node.now, NO_ONE.union(*(event.moment.seated for event in history))
    return (
        node.history == tuple(e for e in history if e.moment.seated or e in node.history)
        and now.sure <= known.sure
        and known.possible <= now.possible <= state.race.everyone
        and now.leaving <= known.leaving <= now.leaving | now.maybe
        and (now.moved, now.seated) == (known.moved, NO_ONE)
        and not now.maybe & (now.sure | state.confirmed | seated)
    )
