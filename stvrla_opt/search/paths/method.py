"""The path search as a method: a full plan if there is one, or else as many winners as can be."""

from stvrla_opt.assertions.moments import NOBODY
from stvrla_opt.assertions.path_sentences import claim_phrase
from stvrla_opt.counting import Count
from stvrla_opt.search.effort import Effort
from stvrla_opt.search.paths.climb import Climb
from stvrla_opt.search.paths.explore import Exploration
from stvrla_opt.search.paths.proving import prove
from stvrla_opt.search.task import Attempt, Task
from stvrla_opt.wording import listed

_BASE_BUDGET = 450_000
_BUDGET_PER_CELL = 0.12
_MOST_BUDGET = 6_000_000


class PathSearch:
    def __init__(self, task: Task, count: Count, effort: Effort) -> None:
        self.task, self.effort = task, effort
        self.losers = _strongest_first(count)
        election = task.election
        # Each seat multiplies the counts to follow, and each state costs a pass over the ballots.
        cells = len(election.counts) * len(election.candidates) * 4.0 ** min(election.seats - 2, 9)
        self.budget = min(_BASE_BUDGET + _BUDGET_PER_CELL * cells, _MOST_BUDGET)

    def _climb(self, goal: frozenset[int], least: float = 0.0, share: float = 1.0) -> Climb:
        return Climb(self.task, self.effort, goal, self.losers, least, share * self.budget)

    def full(self, ceiling: float) -> Attempt:
        """A plan for all the winners. No margin is above `ceiling`."""
        climb = self._climb(frozenset(self.task.winners))
        if climb.start():
            climb.maximise(ceiling)
        if climb.best is not None:
            return prove(climb.best)
        if climb.blocked is not None:
            return Attempt("paths", closest_step=_closest_step(climb.blocked))
        return Attempt("paths", notes=("There were too many possible counts to follow them all.",))

    def partial(self, least: float) -> Attempt:
        """Add winners, in their order of election, while the margin stays at `least` or more."""
        best = None
        goal = NOBODY
        for winner in self.task.winners:
            if len(goal) < len(self.task.winners) - 1:
                climb = self._climb(goal | {winner}, least, 1 / len(self.task.winners))
                if climb.settle():
                    goal, best = climb.goal, climb.best
        if best is None:
            return Attempt("paths")
        climb = self._climb(goal, least, 0.5)
        climb.best = best
        climb.maximise(self._ceiling(goal))
        return prove(climb.best)

    def _ceiling(self, goal: frozenset[int]) -> float:
        """Roughly the most that a margin can be: twice what leaves one of the goal with nothing."""
        ballots = self.task.ballots
        return 2.0 * max(1, min(ballots.total(ballots.prefers(c, NOBODY)) for c in goal))


def _strongest_first(count: Count) -> list[int]:
    """The losers, from the last to go out to the first."""
    final = count.rounds[-1].tallies
    lasted = {c: (len(count.rounds), final[c]) for c in range(len(final)) if c not in count.winners}
    for number, round_ in reversed(list(enumerate(count.rounds))):
        if round_.action == "exclusion":
            lasted |= {c: (number, final[c]) for c in round_.sources}
    return sorted(lasted, key=lasted.__getitem__, reverse=True)


def _closest_step(exploration: Exploration) -> str | None:
    """The hardest turn on the way to a wrong result, and that result."""
    contest = exploration.tallies.contest
    moves = exploration.blocking_path()
    leads = [
        (lead, [*(event.moment for event in state.history), turn.event.moment])
        for state, turn in moves
        for lead in exploration.closer.leads(state.history, turn.event)[:1]
    ]
    if not leads:
        return None
    (_, claim), moments = max(reversed(leads), key=lambda item: item[0].margin)
    last = moves[-1][1]
    names = listed(contest.names(last.candidates - exploration.goal or last.candidates))
    result = f"{names} could be {'eliminated' if last.kind == 'eliminate' else 'seated'}"
    phrase = claim_phrase(moments, claim, contest)
    return f'"{phrase}" is a tie, or too near one to prove. If it fails, {result}.'
