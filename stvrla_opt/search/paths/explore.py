"""Follows counts, least excludable step first, until one of them goes wrong.

The largest margin that had to be given up on the way is then the best that a proof can have.
"""

import heapq
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from itertools import count

from stvrla_opt.assertions.moments import Moment
from stvrla_opt.plan.proofs import Event, State
from stvrla_opt.search.paths.balance import Closure
from stvrla_opt.search.paths.closures import Closures, Survivors, seatings_of
from stvrla_opt.search.paths.steps import NextStep, Steps
from stvrla_opt.search.paths.tallies import Tallies

Move = tuple[State, NextStep]

_REMEMBERED = 2
"""How many unlikely exclusions a state keeps, so that later claims can be added to theirs."""


@dataclass(eq=False)
class Exploration:
    """All steps of less than `margin` have been followed, and none of them goes wrong."""

    tallies: Tallies
    goal: frozenset[int]
    minor: frozenset[int]
    worth_remembering: float
    """The margin from which an exclusion is kept in a state's history."""
    margin: float
    lead: Sequence[NextStep] = ()
    """A way by which an earlier exploration went wrong. It is tried first, so as to fail early."""
    finished: bool = False
    blocked_by: Move | None = None
    """The wrong step that a larger margin would leave open."""
    closures: dict[Move, Closure | Survivors | None] = field(default_factory=dict)
    followed: dict[Move, State] = field(default_factory=dict)
    reached: dict[State, Move | None] = field(default_factory=dict)

    def __post_init__(self) -> None:
        self.steps = Steps(self.tallies, self.goal, self.minor)
        self.closer = Closures(self.tallies, self.steps)
        contest = self.tallies.contest
        self.start = State((), Moment(contest.everyone - contest.write_ins))
        self._queue: list[tuple[float, int, int, State, NextStep | None]] = []
        self._order = count()
        self._surprise: dict[Event, float] = {}
        self.floor = self.margin
        self._enter(self.start, None, 0)

    @property
    def succeeded(self) -> bool:
        """Whether it has risen above the margin that it started from, and so holds a proof."""
        return self.margin > self.floor

    @property
    def size(self) -> int:
        return len(self.reached)

    @property
    def proof_work(self) -> float:
        return self.size * self.tallies.work.per_state

    def run(self, should_stop: Callable[[], bool]) -> None:
        """Go on until a count goes wrong, the target is reached, or it is told to stop."""
        while not self.finished and not should_stop():
            self._take_next()

    def _push(self, margin: float, depth: int, state: State, step: NextStep | None) -> None:
        """With no step, it is the list of steps itself that fails at this margin."""
        if margin < self.tallies.target:
            # Among steps already given up, the deepest comes first, so as to fail early.
            entry = (max(margin, self.margin), -depth, next(self._order), state, step)
            heapq.heappush(self._queue, entry)

    def _enter(self, state: State, by: Move | None, depth: int) -> None:
        self.reached[state] = by
        branches = self.steps.branches(seatings_of(state.history), state.now)
        self._push(branches.limit, depth, state, None)
        for step in sorted(branches.steps, key=self._place_in_lead):
            self._push(step.margin, depth + step.wrong, state, step)

    def _place_in_lead(self, step: NextStep) -> tuple[int, bool]:
        """Where the lead seats, moves or loses the same candidates, even if unseen in a blur."""
        for place, taken in enumerate(self.lead):
            if step.kind == taken.kind and step.candidates == taken.candidates:
                return place, False
            if step.kind in ("eliminate", "blur") and step.candidates <= (
                taken.event.moment.sure - taken.after.sure - taken.event.moment.seated
            ):
                return place, True
        return len(self.lead), False

    def _take_next(self) -> None:
        if not self._queue:
            self.margin, self.finished = max(self.margin, self.tallies.target), True
            return
        key, rank, _, state, step = heapq.heappop(self._queue)
        self.margin = max(self.margin, key)
        if step is None:
            self.finished = True
            return
        move = (state, step)
        if move not in self.closures:
            closure = self.closures[move] = self.closer.best(state.history, step, self.margin)
            if closure is not None:
                self._push(closure.margin, -rank, state, step)
                return
        if step.wrong:
            self.finished, self.blocked_by = True, move
            return
        after = self.followed[move] = State(self._history_after(move), step.after)
        if after not in self.reached:
            self._enter(after, move, 1 - rank)

    def _history_after(self, move: Move) -> tuple[Event, ...]:
        (history, _), step = move
        if step.kind == "seat":
            return (*history, step.event)
        if step.kind != "eliminate" or step.merged:
            return history
        objections = self.closer.objections(history, step.event)
        if not objections or objections[0].margin < self.worth_remembering:
            return history
        self._surprise.setdefault(step.event, objections[0].margin)
        history = (*history, step.event)
        exclusions = [event for event in history if event.eliminated is not None]
        forgotten = sorted(exclusions, key=self._surprise.__getitem__)[:-_REMEMBERED]
        return tuple(event for event in history if event not in forgotten)

    def blocking_path(self) -> list[Move]:
        """The moves from the start to the wrong step."""
        moves, move = [], self.blocked_by
        while move is not None:
            moves.append(move)
            move = self.reached[move[0]]
        return moves[::-1]
