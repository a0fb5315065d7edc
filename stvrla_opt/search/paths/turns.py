"""The turns that a count can take from a state, each with the margin that plainly excludes it."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache
from itertools import combinations

from stvrla_opt.assertions.moments import NOBODY, Moment
from stvrla_opt.plan.proofs import Event, StepKind
from stvrla_opt.search.paths.surpluses import Seatings
from stvrla_opt.search.paths.tallies import QUOTA, Tallies

Comparison = tuple[int, int]
"""That the first is greater than the second. Either may be QUOTA."""

_MOST_UNDECIDED = 8


@dataclass(frozen=True, eq=False)
class Turn:
    kind: StepKind
    candidates: frozenset[int]
    event: Event
    after: Moment
    margin: float
    wrong: bool = False
    """Whether it keeps one of the goal from a seat."""
    stages: tuple[Moment, ...] = ()
    """For an elimination: what is known as, wave by wave, those whom the candidate beats go out."""


@dataclass(frozen=True)
class Branches:
    turns: tuple[Turn, ...] = ()
    limit: float = math.inf
    """There were too many turns to list. Those left out are excluded by this margin."""


class Turns:
    """`goal` are those to be confirmed. When the `cloud` go out is not tracked."""

    def __init__(self, tallies: Tallies, goal: frozenset[int], cloud: frozenset[int]) -> None:
        self.tallies, self.goal, self.cloud = tallies, goal, cloud
        self.contest, self.target = tallies.contest, tallies.target
        self.branches = cache(self._branches)

    def vacancies(self, seatings: Seatings) -> int:
        return self.contest.seats - sum(len(moment.seated) for moment in seatings)

    def unseated(self, seatings: Seatings) -> frozenset[int]:
        return self.goal.difference(*(moment.seated for moment in seatings))

    def contradictions(self, seatings: Seatings, event: Event) -> list[Comparison]:
        """The comparisons of which any one rules the event out."""
        moment, lowest = event
        short = moment.sure - moment.seated
        if self.vacancies(seatings) == 1:
            short &= self.goal
        comparisons = [(c, QUOTA) for c in sorted(short)]
        comparisons += [(QUOTA, c) for c in sorted(moment.seated)]
        if lowest is not None:
            comparisons += [(lowest, c) for c in sorted(moment.sure - {lowest})]
        return comparisons

    def plain_margin(self, seatings: Seatings, event: Event) -> float:
        bounds = self.tallies.view(seatings, event.moment._replace(seated=NOBODY)).worst
        self.tallies.effort.work += 15
        margins = (bounds.margin(*pair) for pair in self.contradictions(seatings, event))
        return max(margins, default=-math.inf)

    def _branches(self, seatings: Seatings, now: Moment) -> Branches:
        vacancies = self.vacancies(seatings)
        if len(now.possible) <= vacancies:
            return Branches()
        bounds = self.tallies.view(seatings, now).worst
        has = frozenset(c for c in now.sure if bounds.margin(c, QUOTA) >= self.target)
        if self.unseated(seatings) <= has:
            return Branches()
        if vacancies == 1:
            return Branches(tuple(self._without_quota(seatings, now)))
        lacks = sorted((bounds.margin(QUOTA, c), c) for c in now.possible - has)
        undecided = [c for margin, c in lacks[:_MOST_UNDECIDED] if margin < self.target]
        turns = list(self._seatings(seatings, now, has, sorted(undecided)))
        if not has:
            turns += self._without_quota(seatings, now)
        limit = lacks[_MOST_UNDECIDED][0] if len(lacks) > _MOST_UNDECIDED else math.inf
        return Branches(tuple(turns), limit)

    def _seatings(
        self, seatings: Seatings, now: Moment, has: frozenset[int], undecided: list[int]
    ) -> Iterator[Turn]:
        vacancies, unseated = self.vacancies(seatings), self.unseated(seatings)
        for size in range(not has, vacancies - len(has) + 1):
            for others in combinations(undecided, size):
                group = has.union(others)
                if unseated <= group:
                    continue
                event = Event(Moment(now.sure | group, now.maybe - group, now.moved, group))
                after = Moment(now.sure - group, now.maybe - group, now.moved)
                wrong = len(unseated | group) > vacancies
                yield Turn("seat", group, event, after, self.plain_margin(seatings, event), wrong)

    def _without_quota(self, seatings: Seatings, now: Moment) -> Iterator[Turn]:
        pending = NOBODY.union(*(moment.seated for moment in seatings)) - now.moved
        margin = self.plain_margin(seatings, Event(now))
        if pending:
            groups = [frozenset({winner}) for winner in sorted(pending)]
            for group in [pending] if self.moves_together(seatings) else groups:
                yield Turn(
                    "transfer", group, Event(now), now._replace(moved=now.moved | group), margin
                )
        elif blurred := self.cloud & now.sure:
            after = Moment(now.sure - blurred, now.maybe | blurred, now.moved)
            yield Turn("blur", blurred, Event(now), after, margin)
        else:
            for candidate in sorted(now.sure):
                yield self._elimination(seatings, now, candidate)

    def moves_together(self, seatings: Seatings) -> bool:
        return self.vacancies(seatings) == 1 or self.contest.rules.surplus_order == "together"

    def _elimination(self, seatings: Seatings, now: Moment, candidate: int) -> Turn:
        stages = [now]
        while True:
            moment = stages[-1]
            if len(moment.possible) <= self.vacancies(seatings):
                margin = math.inf
                break
            margin = self.plain_margin(seatings, Event(moment, candidate))
            bounds = self.tallies.view(seatings, moment).worst
            out = {c for c in moment.maybe if bounds.margin(candidate, c) >= self.target}
            if margin >= self.target or not out:
                break
            stages.append(moment._replace(maybe=moment.maybe - out))
        group = frozenset({candidate})
        after = moment._replace(sure=moment.sure - group)
        wrong = candidate in self.goal
        return Turn(
            "eliminate", group, Event(moment, candidate), after, margin, wrong, tuple(stages)
        )
