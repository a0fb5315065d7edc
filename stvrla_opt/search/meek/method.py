"""Plans under Meek's method: the search, then CP-SAT's choice among all that it found."""

from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import replace
from typing import TypeVar

from stvrla_opt.counting import Count
from stvrla_opt.kernel.certificate import ProofByMeek, StoredMeekReason
from stvrla_opt.meek.assertion import MeekComparison
from stvrla_opt.plan import SolverReport
from stvrla_opt.search.cover import CoverModel, CoverProblem
from stvrla_opt.search.effort import Budget, Effort
from stvrla_opt.search.meek.assertions import AssertionSearch, Grounds
from stvrla_opt.search.meek.explore import Graph, Objection, allowance, objections_in, stored_states
from stvrla_opt.search.meek.settling import Members
from stvrla_opt.search.task import Attempt, Task, numbered

_Choice = TypeVar("_Choice", bound=Hashable)
_TIME_SHARE = 0.6
"""Of a time limit. The rest is for scoring the assertions, and verifying."""
_MOST_OPTIONS = 12


class MeekMethod:
    """It follows paths of exclusions, so to its users it is the method `paths`."""

    def __init__(self, task: Task, count: Count, effort: Effort) -> None:
        self.task, self.count, self.effort = task, count, effort

    def full(self, ceiling: float) -> Attempt:
        """A plan for all the winners. No margin is above `ceiling`."""
        search = self._search(frozenset(self.task.winners), 0.0, ceiling / 2, 1.0)
        if search.graph:
            return self._attempt(search)
        return Attempt("paths", closest_step=search.obstacle(), gave_up=not search.blocked_by)

    def partial(self, least: float) -> Attempt:
        """Give up each winner who stands in the way of a margin of `least`, and at least one."""
        goal, share = list(self.task.winners), 1 / min(len(self.task.winners), 4)
        while goal:
            search = self._search(frozenset(goal), least / 2, self.task.election.cards, share)
            if search.graph and len(goal) < len(self.task.winners):
                return self._attempt(search)
            goal.remove(search.blocked_by[-1] if search.blocked_by else goal[-1])
        return Attempt("paths")

    def _search(self, goal: Members, least: float, upper: float, share: float) -> AssertionSearch:
        budget = Budget(share * allowance(self.task.election), self.effort, _TIME_SHARE)
        search = AssertionSearch(self.task.election, self.count, goal, budget)
        search.run(upper, least)
        return search

    def _attempt(self, search: AssertionSearch) -> Attempt:
        self.effort.report("choosing the assertions")
        before = sum(len(each.grounds.parts) for each in objections_in(search.graph))
        graph, optimal = self._fewest_objections(search)
        objections = objections_in(graph)
        bounds = list(dict.fromkeys(b for each in objections for b in each.grounds.bounds))
        options = [search.stand_ins(bound, search.borne) for bound in bounds]
        chosen, fewest = self._cover(options, {b: [b] for each in options for b in each})
        stand_in = dict(zip(bounds, chosen, strict=True))
        used = dict.fromkeys([*(c for each in objections for c in each.grounds.cases), *chosen])
        # Those with the same keep factors share their work.
        in_order = sorted(used, key=lambda each: [s.factors for s in (each.plus, each.minus) if s])
        assertions = numbered(map(self.task.assertion, in_order))
        reasons = tuple(
            StoredMeekReason(
                each.candidate,
                each.grounds.pivots,
                tuple(assertions[case].id for case in each.grounds.cases),
                tuple(assertions[stand_in[bound]].id for bound in each.grounds.bounds),
            )
            for each in objections
        )
        hardest = max((assertion.asn for assertion in assertions.values()), default=0)
        sizes = (hardest, len(search.cards), before)
        report = SolverReport("optimal" if optimal and fewest else "feasible", *sizes)
        proof = ProofByMeek(reasons, stored_states(graph))
        return Attempt("paths", search.must_win, tuple(assertions.values()), proof, report)

    def _fewest_objections(self, search: AssertionSearch) -> tuple[Graph[Grounds], bool]:
        """Each objection may give way to another that does as much in its place."""
        options: list[list[Objection[Grounds]]] = []
        for sure, state in search.graph.items():
            for c, objections, _ in state.exits:
                possible = state.possible
                known = [each for each in search.known[c] if each.cards >= search.borne]
                for objection in objections:
                    left = objection.leaves(sure, possible)
                    # An exit that is only narrowed must stay so, or later reasons would not fit.
                    others = [each for each in known if each.leaves(sure, possible) == left]
                    options.append(list(dict.fromkeys([objection, *others[:_MOST_OPTIONS]])))
                    possible = left
        chosen, optimal = self._cover(
            options, {o: o.grounds.parts for each in options for o in each}
        )
        picks = iter(chosen)
        return {
            sure: replace(
                state,
                exits=[
                    e._replace(objections=[next(picks) for _ in e.objections]) for e in state.exits
                ],
            )
            for sure, state in search.graph.items()
        }, optimal

    def _cover(
        self,
        options: Sequence[Sequence[_Choice]],
        parts: Mapping[_Choice, Sequence[MeekComparison]],
    ) -> tuple[list[_Choice], bool]:
        """One of each list of options, with the fewest assertions among them."""
        place = _places(parts)
        number = _places(each for own in parts.values() for each in own)
        arguments = [frozenset(number[each] for each in own) for own in parts.values()]
        needs = [frozenset(place[option] for option in each) for each in options]
        problem = CoverProblem([0] * len(number), [1] * len(number), arguments, needs)
        cover = CoverModel(problem).solve(max(0.0, self.effort.seconds_left() / 4))
        whole = {option for option in parts if arguments[place[option]] <= cover.assertions}
        return [
            next(option for option in each if option in whole) for each in options
        ], cover.optimal


def _places(items: Iterable[_Choice]) -> dict[_Choice, int]:
    return {item: place for place, item in enumerate(dict.fromkeys(items))}
