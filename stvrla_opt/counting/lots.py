"""Ties that a rule leaves to lot: official decisions, and following every other draw."""

from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass
from typing import Any

from stvrla_opt.counting.method import Counter, CountSoFar, Turn
from stvrla_opt.counting.transcript import Count, Settlement, Tie
from stvrla_opt.errors import InputError
from stvrla_opt.wording import listed

Decisions = Sequence[tuple[int, ...]]

WORK_LIMIT = 30_000
"""Steps of a small count. A step of a larger one weighs more."""
_ROWS_PER_STEP = 2_000
_CANDIDATES_PER_STEP = 20
_MICROSECONDS_PER_STEP = 90


@dataclass(frozen=True)
class Draws:
    counts: dict[frozenset[int], Count]
    """For each set of winners, a count that elects them. The first follows list order."""
    complete: bool
    work: float
    """In about microseconds, for a search that has to budget its recounts."""


def allowed_picks(counter: Counter[Any], turn: Turn, decisions: Decisions) -> tuple[int, ...]:
    """Whom a tie may fall on, given the official decisions. The first is the default."""
    tied = set(turn.candidates)
    # A decision on exactly these candidates outranks what other decisions imply about them.
    relevant = [order for order in decisions if set(order) == tied] or decisions
    step = 1 if turn.action == "surplus" else -1
    spared = {c for order in relevant for c in [c for c in order[::step] if c in tied][1:]}
    if spared == tied:
        names = listed(counter.election.names(turn.candidates))
        raise InputError(f"the tie decisions contradict each other about {names}")
    return tuple(c for c in turn.candidates[::step] if c not in spared)


def follow_draws(
    counter: Counter[Any],
    decisions: Decisions = (),
    until: Callable[[frozenset[int]], bool] | None = None,
) -> Draws:
    """Count on from every pick at every open tie, depth first, until done or out of work.

    It also stops at a draw whose winners satisfy `until`.
    """
    election = counter.election
    weight = counter.step_weight + len(election.counts) / _ROWS_PER_STEP
    weight += len(election.candidates) / _CANDIDATES_PER_STEP
    found: dict[frozenset[int], Count] = {}
    seen: set[Hashable] = set()
    stack: list[tuple[CountSoFar, Turn | None, tuple[Tie, ...]]] = [(counter.start(), None, ())]
    work, rounds = 0.0, 0
    while stack and not (found and work > WORK_LIMIT):
        state, drawn, ties = stack.pop()
        rounds -= len(state.rounds)
        if drawn:
            state = counter.take(state, drawn, ties[-1].chosen)
            work += weight
        while counter.vacancies(state):
            turn = counter.turn(state)
            options = allowed_picks(counter, turn, decisions) if turn.tied else ()
            if len(options) > 1:
                if (key := counter.future(state)) not in seen or not found:
                    seen.add(key)
                    if counter.any_order_will_do(state, turn):
                        options = options[:1]
                    for pick in reversed(options):
                        how: Settlement = "list order" if pick == options[0] else "reported winners"
                        stack.append((state, turn, (*ties, _tie(state, turn, pick, how))))
                break
            if options:
                how = "countback" if len(turn.candidates) == 1 else "decision"
                ties += (_tie(state, turn, options[0], how),)
            state = counter.take(state, turn, options[0] if options else None)
            work += weight
        else:
            found.setdefault(frozenset(state.winners), Count(state.winners, state.rounds, ties))
        rounds += len(state.rounds)
        if until and any(map(until, found)):
            break
    return Draws(found, not stack, rounds * weight * _MICROSECONDS_PER_STEP)


def _tie(state: CountSoFar, turn: Turn, chosen: int, how: Settlement) -> Tie:
    return Tie(len(state.rounds), turn.action, turn.tied, chosen, how)
