"""The path search as a method: a full plan if there is one, or else as many winners as can be."""

from stvrla_opt.assertions.moments import NOBODY
from stvrla_opt.assertions.path_sentences import claim_phrase
from stvrla_opt.collector import NEVER, collecting_every
from stvrla_opt.counting import Count
from stvrla_opt.rules.coverage import PATHS
from stvrla_opt.search.effort import Budget, Effort
from stvrla_opt.search.paths.controller import Controller
from stvrla_opt.search.paths.explore import Exploration
from stvrla_opt.search.paths.work import allowance
from stvrla_opt.search.task import Attempt, Task
from stvrla_opt.wording import listed

_FOR_WINNERS, _FOR_MARGIN = 0.6, 0.2
"""A partial plan's shares of the usual work. Each winner may take a third of what is left."""


class PathMethod:
    """Its caches hold their owners weakly, so a search needs no garbage collection."""

    def __init__(self, task: Task, count: Count, effort: Effort) -> None:
        PATHS.require(task.contest.rules)
        self.task, self.effort = task, effort
        self.losers = [c for c in count.strongest_losers if c not in task.contest.write_ins]

    def _controller(
        self, goal: frozenset[int], least: float = 0.0, share: float = 1.0
    ) -> Controller:
        budget = Budget(share * allowance(self.task), self.effort)
        return Controller(self.task, budget, goal, self.losers, least)

    @collecting_every(NEVER)
    def full(self, ceiling: float) -> Attempt:
        """A plan for all the winners. No margin is above `ceiling`."""
        controller = self._controller(frozenset(self.task.winners))
        controller.maximise(ceiling)
        if controller.blocked is not None:
            return Attempt("paths", closest_step=_closest_step(controller.blocked))
        return controller.attempt()

    @collecting_every(NEVER)
    def above(self, least: float, ceiling: float, share: float) -> Attempt:
        """The same on a share of the work, giving up at once if `least` is out of reach."""
        controller = self._controller(frozenset(self.task.winners), least, share)
        controller.maximise(ceiling)
        return controller.attempt()

    @collecting_every(NEVER)
    def partial(self, least: float) -> Attempt:
        """Add winners, in their order of election, while the margin stays at `least` or more."""
        winners, best, goal, share = self.task.winners, None, NOBODY, _FOR_WINNERS
        for winner in winners:
            if len(goal) < len(winners) - 1 and not (best and self.effort.should_stop(0.7)):
                controller = self._controller(goal | {winner}, least, share / 3)
                if controller.settle():
                    goal, best = controller.goal, controller
                share -= controller.budget.spent / allowance(self.task)
        if best is None:
            return Attempt("paths")
        best.budget.limit = best.budget.spent + _FOR_MARGIN * allowance(self.task)
        best.maximise(self._ceiling(goal))
        return best.attempt()

    def _ceiling(self, goal: frozenset[int]) -> float:
        """Roughly the most that a margin can be: twice what leaves one of the goal with nothing."""
        ballots = self.task.ballots
        return 2.0 * max(1, min(ballots.total(ballots.prefers(c, NOBODY)) for c in goal))


def _closest_step(exploration: Exploration) -> str | None:
    """The hardest step on the way to a wrong result, and that result."""
    contest = exploration.tallies.contest
    moves = exploration.blocking_path()
    objections = [
        (objection, [*(event.moment for event in state.history), step.event.moment])
        for state, step in moves
        for objection in exploration.closer.objections(state.history, step.event)[:1]
    ]
    if not objections:
        return None
    (_, claim), moments = max(reversed(objections), key=lambda item: item[0].margin)
    last = moves[-1][1]
    names = listed(contest.names(last.candidates - exploration.goal or last.candidates))
    result = f"{names} could be {'excluded' if last.kind == 'eliminate' else 'seated'}"
    phrase = claim_phrase(moments, claim, contest)
    rounded = contest.rules.floors_parcels and moments[-1].moved
    why = " against the rounding of parcels" if rounded else ""
    return f'"{phrase}" is a tie, or too near one to prove{why}. If it fails, {result}.'
