"""Follows counts, least excludable turn first, until one of them goes wrong.

The largest margin that had to be given up on the way is then the best that a proof can have.
"""

import heapq
from collections.abc import Callable
from dataclasses import dataclass, field
from itertools import count

from stvrla_opt.assertions.moments import Moment
from stvrla_opt.plan.proofs import Event, State
from stvrla_opt.search.paths.balance import Closure
from stvrla_opt.search.paths.closures import Closures, seatings_of
from stvrla_opt.search.paths.tallies import Tallies
from stvrla_opt.search.paths.turns import Turn, Turns

Move = tuple[State, Turn]

_REMEMBERED = 2
"""How many unlikely eliminations a state keeps, so that later claims can be added to theirs."""


@dataclass
class Exploration:
    """All turns of less than `margin` have been followed, and none of them goes wrong."""

    tallies: Tallies
    goal: frozenset[int]
    cloud: frozenset[int]
    worth_remembering: float
    """The margin from which an elimination is kept in a state's history."""
    margin: float
    finished: bool = False
    blocked_by: Move | None = None
    """The wrong turn that a larger margin would leave open."""
    closures: dict[Move, Closure | None] = field(default_factory=dict)
    followed: dict[Move, State] = field(default_factory=dict)
    reached: dict[State, Move | None] = field(default_factory=dict)

    def __post_init__(self) -> None:
        self.turns = Turns(self.tallies, self.goal, self.cloud)
        self.closer = Closures(self.tallies, self.turns)
        self.start = State((), Moment(self.tallies.contest.everyone))
        self._queue: list[tuple[float, int, int, State, Turn | None]] = []
        self._order = count()
        self._surprise: dict[Event, float] = {}
        self.floor = self.margin
        self._enter(self.start, None, 0)

    @property
    def succeeded(self) -> bool:
        """Whether it has risen above the margin that it started from, and so holds a proof."""
        return self.margin > self.floor

    def margin_of(self, move: Move) -> float:
        closure = self.closures.get(move)
        return move[1].margin if closure is None else closure.margin

    def run(self, until_work: float, should_stop: Callable[[], bool]) -> None:
        """Go on until a count goes wrong, the target is reached, or the work is used up."""
        effort = self.tallies.effort
        while not self.finished and effort.work < until_work and not should_stop():
            self._take_next()

    def _push(self, margin: float, depth: int, state: State, turn: Turn | None) -> None:
        if margin < self.tallies.target:
            # Among turns already given up, the deepest comes first, so as to fail early.
            entry = (max(margin, self.margin), -depth, next(self._order), state, turn)
            heapq.heappush(self._queue, entry)

    def _enter(self, state: State, by: Move | None, depth: int) -> None:
        self.reached[state] = by
        branches = self.turns.branches(seatings_of(state.history), state.now)
        self.tallies.effort.work += 20 + 3 * len(branches.turns)
        self._push(branches.limit, depth, state, None)
        for turn in branches.turns:
            self._push(turn.margin, depth + turn.wrong, state, turn)

    def _take_next(self) -> None:
        if not self._queue:
            self.margin, self.finished = max(self.margin, self.tallies.target), True
            return
        key, rank, _, state, turn = heapq.heappop(self._queue)
        self.margin = max(self.margin, key)
        if turn is None:
            self.finished = True
            return
        move = (state, turn)
        if move not in self.closures:
            closure = self.closures[move] = self.closer.best(state.history, turn, self.margin)
            if closure is not None:
                self._push(closure.margin, -rank, state, turn)
                return
        if turn.wrong:
            self.finished, self.blocked_by = True, move
            return
        after = self.followed[move] = State(self._history_after(move), turn.after)
        if after not in self.reached:
            self._enter(after, move, 1 - rank)

    def _history_after(self, move: Move) -> tuple[Event, ...]:
        (history, _), turn = move
        if turn.kind == "seat":
            return (*history, turn.event)
        if turn.kind != "eliminate":
            return history
        leads = self.closer.leads(history, turn.event)
        if not leads or leads[0].margin < self.worth_remembering:
            return history
        self._surprise.setdefault(turn.event, leads[0].margin)
        history = (*history, turn.event)
        eliminations = [event for event in history if event.eliminated is not None]
        forgotten = sorted(eliminations, key=self._surprise.__getitem__)[:-_REMEMBERED]
        return tuple(event for event in history if event not in forgotten)

    def blocking_path(self) -> list[Move]:
        """The moves from the start to the wrong turn."""
        moves, move = [], self.blocked_by
        while move is not None:
            moves.append(move)
            move = self.reached[move[0]]
        return moves[::-1]
