"""Count paths as linear conditions on the ballots, written without the assertions' own engine."""

from collections.abc import Iterator
from functools import cache
from itertools import combinations, permutations
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from stvrla_opt.counting import cannot_win
from stvrla_opt.election import Election, Rankings, pad_rankings
from stvrla_opt.rules import RULES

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
    action: Literal["seat", "transfer", "eliminate", "defeat", "parcels"]
    """`defeat` is as one of a batch. `parcels` ends an exclusion whose whole papers went first."""
    candidates: frozenset[int] = frozenset()
    wrong: bool = False
    """Whether it leaves a confirmed winner without a seat."""


Path = tuple[Turn, ...]


def _who(path: Path, *actions: str) -> frozenset[int]:
    return frozenset(c for turn in path if turn.action in actions for c in turn.candidates)


def _field(election: Election) -> frozenset[int]:
    barred = cannot_win(election, RULES[election.rules])
    return frozenset(range(len(election.candidates))).difference(barred)


def _is_mid_exclusion(election: Election, path: Path) -> bool:
    actions = [turn.action for turn in path if turn.action != "seat"]
    by_value = RULES[election.rules].parcels == "by value"
    return by_value and "transfer" in actions and actions[-1] == "eliminate"


def _may_move(election: Election, path: Path) -> frozenset[int]:
    """The waiting winners of whom the one with the largest surplus moves it next."""
    waiting = _who(path, "seat") - _who(path, "transfer")
    if waiting and RULES[election.rules].surplus_order == "oldest":
        return waiting & next(t.candidates for t in path if t.candidates & waiting)
    return waiting


def next_turns(election: Election, confirmed: frozenset[int], path: Path) -> Iterator[Turn]:
    """Every turn after which the count is wrong, or might yet be."""
    rules, seated = RULES[election.rules], _who(path, "seat")
    standing = sorted(_field(election) - seated - _who(path, "eliminate", "defeat"))
    vacancies, unseated = election.seats - len(seated), confirmed - seated
    if len(standing) <= vacancies:
        return
    waiting = seated - _who(path, "transfer")
    if rules.batch_defeat and waiting:
        yield Turn("transfer", waiting)
        return
    # A quota for the last seat is a majority, so that seat can be left to the exclusions.
    if vacancies > 1 and (rules.batch_defeat or not path or path[-1].action != "seat"):
        for size in range(1, 2 if rules.batch_defeat else vacancies + 1):
            for group in map(frozenset, combinations(standing, size)):
                if not unseated <= group:
                    yield Turn("seat", group, len(unseated | group) > vacancies)
    if _is_mid_exclusion(election, path):
        yield Turn("parcels")
    elif not waiting:
        yield from (Turn("eliminate", frozenset({c}), c in confirmed) for c in standing)
        if rules.batch_defeat and vacancies > 1:
            yield from (Turn("defeat", frozenset({c}), c in confirmed) for c in standing)
    elif vacancies == 1 or rules.surplus_order == "together":
        yield Turn("transfer", waiting)
    else:
        yield from (Turn("transfer", frozenset({c})) for c in sorted(_may_move(election, path)))


def conditions(election: Election, path: Path, near: Floats, quota_excess: float) -> Floats:
    """Rows whose products with the ballots are all positive if the count takes this path.

    Transfer values make that nonlinear, so the rows are tangents at the ballots `near`. The quota
    is `quota_excess` above N/(S+1). A value cut to decimal places loses nearly all that it can,
    so as to draw an attack to where that matters; whole-vote rounding is left out.
    """
    count = _Tangents(election, near, quota_excess)
    rows = (
        row
        for time, turn in enumerate(path)
        for row in count.take(turn, _may_move(election, path[:time]))
    )
    return np.vstack(list(rows))


class _Tangents:
    """A count that carries each figure as its gradient with respect to the ballots."""

    def __init__(self, election: Election, near: Floats, quota_excess: float) -> None:
        self.near, self.size = near, len(election.candidates)
        self.rules = rules = RULES[election.rules]
        self.surplus_over = rules.surplus_over
        self.loss = 0 if rules.value_places is None else 0.9 / 10**rules.value_places
        self.vacancies = election.seats
        self.standing = _field(election)
        valid = np.arange(len(near)) != BLANK
        self.quota = valid / (election.seats + 1) + quota_excess / election.cards
        self.waiting: dict[int, tuple[NDArray[np.bool_], Floats]] = {}
        self.live = np.ones(len(near), np.bool_)
        self.delayed = ~self.live
        self.values = np.ones(len(near))
        # One row for each surplus moved: how values follow its rate, and its rate the ballots.
        self.by_rate = np.zeros((0, len(near)))
        self.rates = np.zeros((0, len(near)))

    def take(self, turn: Turn, may_move: frozenset[int]) -> Iterator[Floats]:
        piles = _holders(self.size, self.standing) & self.live & ~self.delayed
        tallies = self._value_of(piles)
        chosen, rest = sorted(turn.candidates), sorted(self.standing - turn.candidates)
        if self.vacancies > 1 and (turn.action == "eliminate" or not self.rules.batch_defeat):
            yield self.quota - tallies[rest]
        if turn.action == "eliminate":
            yield tallies[rest] - tallies[chosen]
            if self.rules.parcels == "by value":
                self.delayed = piles[chosen[0]] & (self.values < 1)
        elif turn.action == "defeat":
            yield self._hopeless(chosen[0], tallies, rest)
        elif turn.action == "parcels":
            self.delayed = np.zeros_like(self.delayed)
        elif turn.action == "seat":
            yield tallies[chosen] - self.quota
            if self.rules.batch_defeat:
                yield tallies[chosen] - tallies[rest]
            self.waiting |= {c: (piles[c], tallies[c]) for c in chosen}
            self.live = self.live & ~piles[chosen].any(axis=0)
            self.vacancies -= len(chosen)
        else:
            for pile, tally in [self.waiting.pop(c) for c in chosen]:
                yield from (tally - self.waiting[c][1] for c in may_move - turn.candidates)
                self._transfer(pile, tally)
        self.standing -= turn.candidates

    def _hopeless(self, candidate: int, tallies: Floats, rest: list[int]) -> Floats:
        """By whichever test of a batch is nearer to being met."""
        votes = tallies @ self.near
        over = [tallies[c] - self.quota for c in rest if votes[c] > self.quota @ self.near]
        tests = [tallies[rest] - tallies[candidate] - sum(over)]
        if self.rules.defeat_by_mentions:
            leaders = sorted(rest, key=votes.__getitem__)[-self.vacancies :]
            mentions = self._value_of(_holders(self.size, frozenset({candidate})))[candidate]
            tests.append(tallies[leaders] - mentions)
        return np.asarray(max(tests, key=lambda rows: float((rows @ self.near).min())))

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
