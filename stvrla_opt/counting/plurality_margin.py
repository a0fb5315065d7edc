"""The exact margin of a plurality count. docs/proofs/margin.md has the argument."""

from bisect import bisect_left
from typing import NamedTuple

from stvrla_opt.counting.method import cannot_win
from stvrla_opt.counting.plurality import first_preferences
from stvrla_opt.counting.question import Question
from stvrla_opt.election import Election
from stvrla_opt.rules import RULES


class Shift(NamedTuple):
    """Cards that get another first preference. Those not spoken for may go to or from anyone."""

    cards: int
    gains: dict[int, int]
    losses: dict[int, int]


def least_shift(
    election: Election, winners: frozenset[int], question: Question, outright: bool
) -> Shift | None:
    """The fewest cards that give the other result under some draw or, if `outright`, every one."""
    votes, seats, lead = first_preferences(election), election.seats, int(outright)
    eligible = set(range(len(votes))) - set(cannot_win(election, RULES[election.rules]))
    order = sorted(eligible, key=lambda c: (c not in winners, -votes[c], c))
    if len(order) == seats or question.candidate not in (None, *eligible):
        return None
    candidate = order[seats] if question.candidate is None else question.candidate
    others = [c for c in order if c != candidate]

    def shift(cards: int) -> Shift:
        if candidate in winners:
            lost = 0 if question.added else min(cards, votes[candidate])
            level = votes[candidate] - lost + lead
            gains = {c: max(level - votes[c], 0) for c in others[:seats]}
            return Shift(cards, gains, {candidate: lost})
        level = votes[candidate] + cards - lead
        losses = {c: max(votes[c] - level, 0) for c in others[seats - 1 :]}
        return Shift(cards, {candidate: cards}, losses)

    def suffices(cards: int) -> bool:
        _, gains, losses = shift(cards)
        taken = 0 if question.added else cards
        return sum(gains.values()) <= cards and sum(losses.values()) <= taken

    most = seats * (election.valid + 1) if question.added else election.cards
    cards = bisect_left(range(most + 1), True, key=suffices)
    return shift(cards) if cards <= most else None
