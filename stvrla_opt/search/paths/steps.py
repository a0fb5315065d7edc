"""The steps that a count can take from a state, each with the margin that plainly excludes it."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cache
from itertools import combinations, islice

from stvrla_opt.assertions.moments import NOBODY, Moment
from stvrla_opt.collector import weakly
from stvrla_opt.plan.proofs import Event, StepKind
from stvrla_opt.rules.order import Due, surpluses_due
from stvrla_opt.search.paths.tallies import QUOTA, Bounds, Tallies
from stvrla_opt.search.paths.transfer_values import Seatings

Comparison = tuple[int, int]
"""That the first is greater than the second. Either may be QUOTA."""

_MOST_ORDERED = 3
"""So many minor candidates are followed one by one, if blurring them would cloud a pile."""
_FEW_BALLOTS = 0.1
"""As a share of the target."""
_MOST_UNDECIDED = 8
_MOST_ALIKE = 4
"""How many comparisons of one kind are worth trying against a step."""


@dataclass(frozen=True, eq=False)
class NextStep:
    kind: StepKind
    candidates: frozenset[int]
    event: Event
    after: Moment
    margin: float
    wrong: bool = False
    """Whether it keeps one of the goal from a seat."""
    stages: tuple[Moment, ...] = ()
    """For an exclusion: what is known as, wave by wave, those whom the candidate beats go out."""
    merged: frozenset[int] = NOBODY
    """The minor candidates whose order it gives up at some cost to the bounds."""
    with_anyone: bool = False
    """For a seating: it stands for every seating that includes this candidate."""


@dataclass(frozen=True)
class Branches:
    steps: tuple[NextStep, ...] = ()
    limit: float = math.inf
    """There were too many steps to list. Those left out are excluded by this margin."""


class Steps:
    """`goal` are those to be confirmed. The order in which the `minor` go out is not tracked."""

    def __init__(self, tallies: Tallies, goal: frozenset[int], minor: frozenset[int]) -> None:
        self.tallies, self.goal, self.minor = tallies, goal, minor
        self.contest, self.rules, self.target = (
            tallies.contest,
            tallies.contest.rules,
            tallies.target,
        )
        self.branches = cache(weakly(self._branches))
        self.vacancies = cache(lambda seatings: tallies.contest.seats - len(_seated(seatings)))

    def unseated(self, seatings: Seatings) -> frozenset[int]:
        return self.goal - _seated(seatings)

    def supposed(self, seatings: Seatings, event: Event) -> tuple[frozenset[int], int | None]:
        """Who must lack a quota for the event to happen, and who must be the lowest."""
        moment, excluded = event
        if self.rules.batch_defeat and excluded not in self.goal:
            return NOBODY, None if self.rules.defeat_by_mentions else excluded
        short = moment.sure - moment.seated
        return short & self.goal if self.vacancies(seatings) == 1 else short, excluded

    def contradictions(self, seatings: Seatings, event: Event, bounds: Bounds) -> list[Comparison]:
        """The likeliest comparisons of which any one rules the event out."""
        short, lowest = self.supposed(seatings, event)
        seated = sorted(event.moment.seated)
        comparisons = [
            (c, QUOTA) for c in islice(filter(short.__contains__, bounds.falling), _MOST_ALIKE)
        ]
        comparisons += [(QUOTA, c) for c in seated]
        if lowest is not None:
            comparisons += [(lowest, c) for c in bounds.rising[: _MOST_ALIKE + 1] if c != lowest]
        if self.rules.batch_defeat:
            comparisons += [(c, w) for w in seated for c in bounds.falling[:2] if c != w]
        return comparisons

    def plain_margin(self, seatings: Seatings, event: Event) -> float:
        bounds = self.tallies.view(seatings, event.moment._replace(seated=NOBODY)).worst
        self.tallies.work.count("step")
        margins = (bounds.margin(*pair) for pair in self.contradictions(seatings, event, bounds))
        return max(margins, default=-math.inf)

    def _branches(self, seatings: Seatings, now: Moment) -> Branches:
        vacancies = self.vacancies(seatings)
        if len(now.possible) <= vacancies:
            return Branches()
        bounds = self.tallies.view(seatings, now).worst
        has = frozenset(c for c in now.sure if bounds.margin(c, QUOTA) >= self.target)
        if self.unseated(seatings) <= has:
            return Branches()
        if self.rules.batch_defeat and (minor := self.minor & now.sure):
            return Branches((replace(self._blur(seatings, now, minor), merged=minor),))
        if vacancies == 1:
            return Branches(tuple(self._without_seating(seatings, now)))
        unseated = self.unseated(seatings)
        # Where the goal needs every seat, each untracked candidate must simply lack a quota.
        barred = now.maybe if len(unseated) == vacancies else NOBODY
        lacks = sorted((bounds.margin(QUOTA, c), c) for c in now.possible - has - barred)
        undecided = sorted(c for margin, c in lacks[:_MOST_UNDECIDED] if margin < self.target)
        limit = lacks[_MOST_UNDECIDED][0] if len(lacks) > _MOST_UNDECIDED else math.inf
        if self.rules.batch_defeat:
            groups = [frozenset({c}) for c in sorted(has.union(undecided))]
        else:
            sizes = range(not has, vacancies - len(has) + 1)
            groups = [has.union(more) for size in sizes for more in combinations(undecided, size)]
        steps = [self._seating(seatings, now, group) for group in groups if not unseated <= group]
        for candidate in sorted(barred):
            if (margin := bounds.margin(QUOTA, candidate)) < self.target:
                group = frozenset({candidate})
                event = Event(now.seating(group))
                steps.append(NextStep("seat", group, event, now, margin, True, with_anyone=True))
        if self.rules.batch_defeat or not has:
            steps += self._without_seating(seatings, now.settled)
        return Branches(tuple(steps), limit)

    def _seating(self, seatings: Seatings, now: Moment, group: frozenset[int]) -> NextStep:
        vacancies, event = self.vacancies(seatings), Event(now.seating(group))
        moved = now.moved | group if self.rules.batch_defeat else now.moved
        leaving = now.leaving if vacancies - len(group) > 1 else NOBODY
        after = Moment(now.sure - group, now.maybe - group, moved, leaving=leaving)
        wrong = len(self.unseated(seatings) | group) > vacancies
        return NextStep("seat", group, event, after, self.plain_margin(seatings, event), wrong)

    def _without_seating(self, seatings: Seatings, now: Moment) -> list[NextStep]:
        due = self.due(seatings, now)
        if waiting := frozenset(due.winners):
            margin = self.plain_margin(seatings, Event(now))
            groups = [frozenset({winner}) for winner in sorted(waiting)]
            return [
                NextStep(
                    "transfer", group, Event(now), now._replace(moved=now.moved | group), margin
                )
                for group in ([waiting] if due.together else groups)
            ]
        if self.rules.batch_defeat:
            return [self._exclusion(seatings, now, c) for c in sorted(now.sure)]
        if group := self._harmless_group(seatings, now):
            return [self._blur(seatings, now, group)]
        steps = [self._exclusion(seatings, now, c) for c in sorted(now.sure)]
        # A minor candidate stays sure until it could be the next to go, with others or alone.
        next_out = [s for s in steps if s.margin < self.target and s.candidates <= self.minor]
        if len(next_out) < 2:
            return steps
        group = NOBODY.union(*(step.candidates for step in next_out))
        if len(group) <= _MOST_ORDERED and self._clouds_a_pile(seatings, now, group):
            return steps
        left = NOBODY.union(*(step.after.maybe for step in next_out))
        if left == now.maybe:
            return [replace(self._blur(seatings, now, group), merged=group)]
        after = Moment(now.sure - group, left | group, now.moved)
        return [replace(s, after=after, merged=group) if s in next_out else s for s in steps]

    def _clouds_a_pile(self, seatings: Seatings, now: Moment, group: frozenset[int]) -> bool:
        """Whether blurring would leave many ballots in doubt for one who may then be seated."""
        if self.vacancies(seatings) == 1:
            return False
        before = self.tallies.view(seatings, now).worst
        after = self.tallies.view(seatings, now.blurred(group)).worst
        return any(
            after.margin(QUOTA, c) < self.target
            and after.upper[c] - before.upper[c] > _FEW_BALLOTS * self.target
            for c in now.sure - group
        )

    def due(self, seatings: Seatings, now: Moment) -> Due:
        """Those whose surplus could move next."""
        waiting = [group for moment in seatings if (group := moment.seated - now.moved)]
        return surpluses_due(self.rules, waiting, last_seat=self.vacancies(seatings) == 1)

    def _blur(self, seatings: Seatings, now: Moment, group: frozenset[int]) -> NextStep:
        margin = self.plain_margin(seatings, Event(now))
        return NextStep("blur", group, Event(now), now.blurred(group), margin)

    def _harmless_group(self, seatings: Seatings, now: Moment) -> frozenset[int]:
        """Losers who are all out before anyone else is, and before anyone reaches a quota."""
        bounds = self.tallies.view(seatings, now).worst
        rising = bounds.rising
        losers = next((place for place, c in enumerate(rising) if c in self.goal), 0)
        sizes = [
            size
            for size in range(min(losers, len(rising) - self.vacancies(seatings) - 1), 1, -1)
            if bounds.margin(rising[size], rising[size - 1]) >= self.target
        ]
        # Try a spread of the sizes that end at a gap in the tallies.
        for size in sizes[:: 1 + len(sizes) // 6]:
            group = frozenset(rising[:size])
            if self._is_harmless(seatings, now.blurred(group), rising[size - 1]):
                return group
        return NOBODY

    def _is_harmless(self, seatings: Seatings, blurred: Moment, strongest: int) -> bool:
        tallies = self.tallies
        after = tallies.view(seatings, blurred._replace(maybe=NOBODY)).worst
        if self.vacancies(seatings) > 1 and after.margin(QUOTA, after.rising[-1]) < self.target:
            return False
        weakest = after.falling[-1]
        most = tallies.most(seatings, blurred.moved, frozenset({strongest}), blurred.sure)
        if after.lower[weakest] - most < self.target:
            return False
        *_, last = self._waves(seatings, blurred, weakest)
        return not last.maybe

    def _waves(self, seatings: Seatings, moment: Moment, lowest: int) -> Iterator[Moment]:
        """Those whom the lowest beats must be out, which may raise its tally and show more out."""
        yield moment
        while moment.maybe:
            bounds = self.tallies.view(seatings, moment).worst
            out = {c for c in moment.maybe if bounds.margin(lowest, c) >= self.target}
            if not out:
                return
            moment = moment._replace(maybe=moment.maybe - out)
            yield moment

    def _exclusion(self, seatings: Seatings, now: Moment, candidate: int) -> NextStep:
        vacancies, stages, margin = self.vacancies(seatings), [], -math.inf
        in_order = not self.rules.defeat_by_mentions or candidate in self.goal
        for moment in self._waves(seatings, now, candidate) if in_order else [now]:
            stages.append(moment)
            is_over = len(moment.sure) + len(moment.maybe) <= vacancies
            margin = math.inf if is_over else self.plain_margin(seatings, Event(moment, candidate))
            if margin >= self.target:
                break
        group, moment = frozenset({candidate}), stages[-1]
        by_parcels = self.rules.rounds_by_value and moment.moved and vacancies > 1
        after = moment._replace(sure=moment.sure - group, leaving=group if by_parcels else NOBODY)
        event, wrong = Event(moment, candidate), candidate in self.goal
        return NextStep("eliminate", group, event, after, margin, wrong, tuple(stages))


def _seated(seatings: Seatings) -> frozenset[int]:
    return NOBODY.union(*(moment.seated for moment in seatings))
