"""The plurality counter: one round, in which the most first preferences win."""

from collections.abc import Hashable
from dataclasses import dataclass, replace
from fractions import Fraction

import numpy as np

from stvrla_opt.counting.method import Counter, Turn
from stvrla_opt.counting.transcript import Round
from stvrla_opt.election import Election


def first_preferences(election: Election) -> list[int]:
    votes = np.bincount(election.rankings[:, 0], election.counts, len(election.candidates))
    return [int(tally) for tally in votes.tolist()]


@dataclass(frozen=True)
class PluralityState:
    contenders: tuple[int, ...]
    """Highest tally first. There are more than the seats only in a tie for the last."""
    rounds: tuple[Round, ...]
    winners: tuple[int, ...] = ()


class PluralityCounter(Counter[PluralityState]):
    def start(self) -> PluralityState:
        votes = first_preferences(self.election)
        order = sorted(set(range(len(votes))) - set(self.barred), key=lambda c: (-votes[c], c))
        last_seat = votes[order[self.election.seats - 1]]
        tallies = tuple(map(Fraction, votes))
        record = Round("first preferences", (), (), tallies, Fraction(), Fraction())
        return PluralityState(tuple(c for c in order if votes[c] >= last_seat), (record,))

    def turn(self, state: PluralityState) -> Turn:
        if len(state.contenders) == self.election.seats:
            return Turn("exclusion", (), final=True)
        tallies = state.rounds[0].tallies
        level = tuple(c for c in state.contenders if tallies[c] == tallies[state.contenders[-1]])
        return Turn("exclusion", level, level)

    def take(self, state: PluralityState, turn: Turn, chosen: int | None = None) -> PluralityState:
        left = tuple(c for c in state.contenders if c != chosen)
        if not turn.final:
            return replace(state, contenders=left)
        return PluralityState(left, (replace(state.rounds[0], elected=left),), left)

    def future(self, state: PluralityState) -> Hashable:
        return state.contenders
