"""Upsets that take no thought: many cards, all given one ranking. They are the ones to beat."""

import numpy as np
from numpy.typing import NDArray

from stvrla_opt.counting.plurality import first_preferences
from stvrla_opt.counting.question import ANY_CHANGE
from stvrla_opt.search.upset.best import BestUpset
from stvrla_opt.search.upset.moves import BLANK_ROW, Change, pair_up, take

_PRECISION = 1 / 30


def offer_plain_upset(best: BestUpset) -> None:
    election, question, votes = best.election, best.question, first_preferences(best.election)
    strongest = max(sorted(best.eligible - best.winners), key=votes.__getitem__)
    rising = sorted(best.winners, key=votes.__getitem__)
    ranking: tuple[int, ...] = (strongest,)
    victims = rising
    if question.candidate in best.winners:
        ranking += tuple(c for c in rising if c != question.candidate)
        victims = [question.candidate]
    elif question.candidate is not None:
        ranking = (question.candidate,)
    rows = _donors(best, ranking, victims)

    def changes(cards: int) -> list[Change]:
        taken = [(BLANK_ROW, cards)] if question.added else take(election, rows, cards)
        return pair_up(taken, [(ranking, cards)])

    # A quota of first preferences is sure to seat a loser.
    cards = max(election.quota - votes[ranking[0]], 1)
    if question == ANY_CHANGE:
        best.fall_back_on(changes(cards))
        return
    too_few, most = 0, 2 * election.seats * election.cards if question.added else election.valid
    while not best.accept(changes(cards)):
        if cards > most:
            return
        too_few, cards = cards, 2 * cards
    while best.cap - too_few > max(1, _PRECISION * best.cap) and best.goes_on(0.3):
        middle = (too_few + best.cap) // 2
        too_few = too_few if best.accept(changes(middle)) else middle


def _donors(best: BestUpset, ranking: tuple[int, ...], victims: list[int]) -> NDArray[np.intp]:
    """Rows to take cards from: those that put a victim first, and then the commonest."""
    first, everyone = best.election.rankings[:, 0], len(best.election.candidates)
    turn = np.full(everyone, everyone)
    turn[victims] = np.arange(len(victims))
    rows = np.lexsort((-best.election.counts, turn[first]))
    return rows if len(ranking) > 1 else rows[first[rows] != ranking[0]]
