"""Ties that a rule leaves to lot: official decisions, and following every other draw."""

import hashlib
from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from stvrla_opt.counting.counter import Counter, State, Turn
from stvrla_opt.counting.papers import Papers
from stvrla_opt.election import END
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
    picks: dict[frozenset[int], tuple[int, ...]]
    """For each set of winners, a pick at each open tie in turn that leads to it."""
    complete: bool
    work: float
    """In about microseconds, for a search that has to budget its recounts."""


def allowed_picks(counter: Counter, turn: Turn, decisions: Decisions) -> tuple[int, ...]:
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
    counter: Counter, decisions: Decisions = (), until: frozenset[int] | None = None
) -> Draws:
    """Count on from every pick at every open tie, depth first, until done or out of work.

    It also stops at a draw that elects `until`.
    """
    election = counter.election
    weight = (
        1 + len(election.counts) / _ROWS_PER_STEP + len(election.candidates) / _CANDIDATES_PER_STEP
    )
    found: dict[frozenset[int], tuple[int, ...]] = {}
    seen: set[Hashable] = set()
    stack: list[tuple[State, Turn | None, tuple[int, ...]]] = [(counter.start(), None, ())]
    work, rounds = 0.0, 0
    while stack and not (found and (work > WORK_LIMIT or until in found)):
        state, drawn, picks = stack.pop()
        rounds -= len(state.rounds)
        if drawn:
            state = counter.take(state, drawn, picks[-1])
            work += weight
        while counter.vacancies(state):
            turn = counter.turn(state)
            options = allowed_picks(counter, turn, decisions) if turn.tied else ()
            if len(options) > 1:
                if (key := _future(counter, state)) not in seen:
                    seen.add(key)
                    if _any_order_will_do(counter, state, turn):
                        options = options[:1]
                    stack.extend((state, turn, (*picks, pick)) for pick in reversed(options))
                break
            state = counter.take(state, turn, options[0] if options else None)
            work += weight
        else:
            found.setdefault(frozenset(state.winners), picks)
        rounds += len(state.rounds)
    return Draws(found, not stack, rounds * weight * _MICROSECONDS_PER_STEP)


def _future(counter: Counter, state: State) -> Hashable:
    """Equal for two states only if the same counts can follow from both."""
    papers = state.papers
    live = (*state.continuing, *(c for group in state.waiting for c in group))
    # Only the order among those still in play can settle a later tie.
    orders = [_places([state.standing[c] for c in live])] if state.standing else []
    if counter.rules.winners_countback_needs_all_different:
        watched = sorted({*state.continuing, *state.winners})
        orders += (_places([r.tallies[c] for c in watched]) for r in reversed(state.rounds))
    surpluses = [n for n, record in enumerate(state.rounds, 1) if record.action == "surplus"]
    return (
        state.continuing,
        state.waiting,
        frozenset(state.winners),
        tuple(dict.fromkeys(orders)),
        tuple(papers.tallies[c].as_integer_ratio() for c in live),
        _parcels(papers),
        # Shortened values that look equal may not be, unless the very same steps made them.
        tuple(record.sources for record in state.rounds[: surpluses[-1]]) if papers.error else (),
    )


def _parcels(papers: Papers) -> Hashable:
    """Who holds which papers together and at what value, however the parcels are numbered."""
    keys = np.where(papers.holder == END, END, papers.parcel * len(papers.tallies) + papers.holder)
    _, first, group = np.unique(keys, return_index=True, return_inverse=True)
    members = np.sort(first[papers.holder[first] != END])
    values = [
        papers.values[parcel].as_integer_ratio() for parcel in papers.parcel[members].tolist()
    ]
    digest = hashlib.sha256(papers.holder.tobytes() + first[group].tobytes()).digest()
    return digest, tuple(values)


def _places(figures: Sequence[Fraction | int]) -> tuple[int, ...]:
    """Each figure's place among the distinct ones. Under a countback rule they are often whole."""
    keys = [figure.numerator if figure.denominator == 1 else figure for figure in figures]
    place_of = {key: place for place, key in enumerate(sorted(set(keys)))}
    return tuple(place_of[key] for key in keys)


def _any_order_will_do(counter: Counter, state: State, turn: Turn) -> bool:
    """Whether the tied all go out, to the same effect, whichever of them goes first."""
    spare = len(state.continuing) - counter.vacancies(state)
    if turn.action == "surplus" or len(turn.tied) > spare:
        return False
    if not np.isin(state.papers.holder, turn.tied).any():
        return True
    rules = counter.rules
    if rules.countback or rules.parcels != "none" or rules.batch_defeat:
        return False  # here the order leaves a trace
    # A bottom group that cannot catch the next candidate, nor lift anyone to a quota.
    rising = sorted(state.papers.tallies[c] for c in state.continuing)
    total = sum(rising[: len(turn.tied) - 1]) + state.papers.error
    for size in range(len(turn.tied), spare + 1):
        total += rising[size - 1]
        if total < rising[size]:
            return total + rising[-1] < counter.election.quota
    return False
