"""The smallest upset of a plurality count, which needs no search."""

from collections import Counter
from collections.abc import Sequence

import numpy as np

from stvrla_opt.counting.plurality import first_preferences
from stvrla_opt.counting.plurality_margin import least_shift
from stvrla_opt.search.upset.best import BestUpset
from stvrla_opt.search.upset.hints import Hint
from stvrla_opt.search.upset.moves import BLANK_ROW, pair_up, take


def search(best: BestUpset, hints: Sequence[Hint], thorough: bool) -> None:
    election = best.election
    if (shift := least_shift(election, best.winners, best.question, outright=True)) is None:
        return
    gains, losses = Counter(shift.gains), Counter(shift.losses)
    gains[next(iter(gains))] += shift.cards - gains.total()
    if not best.question.added:
        for candidate, votes in enumerate(first_preferences(election)):
            # A winner left with nothing is still beaten by a single vote.
            kept = votes if candidate in gains and len(gains) == 1 else int(candidate in gains)
            spare = max(votes - losses[candidate] - kept, 0)
            losses[candidate] += min(spare, shift.cards - losses.total())
    rows = np.argsort(-election.counts, kind="stable")
    first = election.rankings[rows, 0]
    taken = [
        pair for c, cards in losses.items() for pair in take(election, rows[first == c], cards)
    ]
    taken.append((BLANK_ROW, shift.cards - losses.total()))
    if best.question.added or taken[-1][1] <= election.informal:
        best.accept(pair_up(taken, [((c,), cards) for c, cards in gains.items()]))
