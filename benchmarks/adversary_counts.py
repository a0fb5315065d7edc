"""Count paths as linear conditions on the ballots, written without the assertions' own engine."""

from collections.abc import Iterator
from functools import cache
from itertools import combinations, permutations
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from stvrla_opt.counting import RULES
from stvrla_opt.election import Election, Rankings, pad_rankings

Floats = NDArray[np.float64]

BLANK = 0
"""The informal card's row in `every_ranking`."""


@cache
def every_ranking(candidates: int) -> Rankings:
    """All that a paper could show."""
    everyone = range(candidates)
    return pad_rankings([r for size in range(candidates + 1) for r in permutations(everyone, size)])


@cache
def _holders(candidates: int, standing: frozenset[int]) -> NDArray[np.bool_]:
    """`[c, r]` is whether c comes first among those standing in ranking r."""
    rankings = every_ranking(candidates)
    stands = np.isin(rankings, list(standing))
    first = rankings[np.arange(len(rankings)), stands.argmax(axis=1)]
    return np.asarray((first == np.arange(candidates)[:, None]) & stands.any(axis=1))


class Turn(NamedTuple):
    action: Literal["seat", "transfer", "eliminate"]
    candidates: frozenset[int]
    wrong: bool = False
    """Whether it leaves a confirmed winner without a seat."""


Path = tuple[Turn, ...]


def _who(path: Path, action: str) -> frozenset[int]:
    return frozenset(c for turn in path if turn.action == action for c in turn.candidates)


def next_turns(election: Election, confirmed: frozenset[int], path: Path) -> Iterator[Turn]:
    """Every turn after which the count is wrong, or might yet be."""
    seated = _who(path, "seat")
    standing = sorted(set(range(len(election.candidates))) - seated - _who(path, "eliminate"))
    vacancies, unseated = election.seats - len(seated), confirmed - seated
    if len(standing) <= vacancies:
        return
    # A quota for the last seat is a majority, so that seat can be left to the eliminations.
    for size in range(1, vacancies + 1 if vacancies > 1 else 1):
        for group in map(frozenset, combinations(standing, size)):
            if not unseated <= group:
                yield Turn("seat", group, len(unseated | group) > vacancies)
    waiting = seated - _who(path, "transfer")
    if not waiting:
        yield from (Turn("eliminate", frozenset({c}), c in confirmed) for c in standing)
    elif vacancies == 1 or RULES[election.rules].surplus_order == "together":
        yield Turn("transfer", waiting)
    else:
        yield from (Turn("transfer", frozenset({c})) for c in sorted(waiting))


def conditions(election: Election, path: Path, near: Floats, quota_excess: float) -> Floats:
    """Rows whose products with the ballots are all positive if the count takes this path.

    Transfer values make that nonlinear, so the rows are tangents at the ballots `near`. The quota
    is `quota_excess` above N/(S+1). A value cut to decimal places loses nearly all that it can,
    so as to draw an attack to where that matters; whole-vote rounding is left out.
    """
    count = _Tangents(election, near, quota_excess)
    return np.vstack([row for turn in path for row in count.take(turn)])


class _Tangents:
    """A count that carries each figure as its gradient with respect to the ballots."""

    def __init__(self, election: Election, near: Floats, quota_excess: float) -> None:
        self.near, self.size = near, len(election.candidates)
        rules = RULES[election.rules]
        self.surplus_over = rules.surplus_over
        self.loss = 0 if rules.value_places is None else 0.9 / 10**rules.value_places
        self.vacancies = election.seats
        self.standing = frozenset(range(self.size))
        valid = np.arange(len(near)) != BLANK
        self.quota = valid / (election.seats + 1) + quota_excess / election.cards
        self.waiting: dict[int, tuple[NDArray[np.bool_], Floats]] = {}
        self.live = np.ones(len(near), np.bool_)
        self.values = np.ones(len(near))
        # One row for each surplus moved: how values follow its rate, and its rate the ballots.
        self.by_rate = np.zeros((0, len(near)))
        self.rates = np.zeros((0, len(near)))

    def take(self, turn: Turn) -> Iterator[Floats]:
        piles = _holders(self.size, self.standing) & self.live
        tallies = self._value_of(piles)
        chosen, rest = sorted(turn.candidates), sorted(self.standing - turn.candidates)
        if self.vacancies > 1:
            yield self.quota - tallies[rest]
        if turn.action == "eliminate":
            yield tallies[rest] - tallies[chosen]
        elif turn.action == "seat":
            yield tallies[chosen] - self.quota
            self.waiting |= {c: (piles[c], tallies[c]) for c in chosen}
            self.live = self.live & ~piles[chosen].any(axis=0)
            self.vacancies -= len(chosen)
        else:
            for pile, tally in [self.waiting.pop(c) for c in chosen]:
                yield from (tally - smaller for _, smaller in self.waiting.values())
                self._transfer(pile, tally)
        self.standing -= turn.candidates

    def _value_of(self, piles: NDArray[np.bool_]) -> Floats:
        return np.asarray(piles * self.values + piles @ (self.by_rate * self.near).T @ self.rates)

    def _transfer(self, pile: NDArray[np.bool_], tally: Floats) -> None:
        divisor = tally
        if self.surplus_over == "papers":
            divisor = pile.astype(np.float64)
            self.values = np.where(pile, 1, self.values)
            self.by_rate = self.by_rate * ~pile
        elif self.surplus_over == "continuing value":
            divisor = self._value_of(pile & _holders(self.size, self.standing).any(axis=0))
        surplus, shared_by = tally - self.quota, max(float(divisor @ self.near), 0.5)
        rate = float(np.clip(surplus @ self.near / shared_by, 0, 1))
        self.rates = np.vstack([self.rates, (rate < 1) * (surplus - rate * divisor) / shared_by])
        scale = np.where(pile, rate, 1)
        self.by_rate = np.vstack([self.by_rate * scale, pile * self.values])
        self.values = np.maximum(self.values * scale - self.loss * pile, 0)
        self.live = self.live | pile
