"""What an assertion must know of an election besides its ballots, rounding slack included."""

from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from math import comb
from typing import Self

from stvrla_opt.counting import RULES, cannot_win
from stvrla_opt.counting.rules import Rules
from stvrla_opt.election import Election


@dataclass(frozen=True)
class Contest:
    candidates: tuple[str, ...]
    seats: int
    cards: int
    rules: Rules
    write_ins: frozenset[int] = frozenset()
    """Those who cannot win, and go out before anything else moves."""

    @classmethod
    def of(cls, election: Election) -> Self:
        rules = RULES[election.rules]
        write_ins = frozenset(cannot_win(election, rules))
        return cls(election.candidates, election.seats, election.cards, rules, write_ins)

    @property
    def allows_pairs(self) -> bool:
        """Whether the 2-seat arguments hold. They need a quota to seat anyone, and at once."""
        return self.seats == 2 and not (self.rules.batch_defeat or self.write_ins)

    @cached_property
    def everyone(self) -> frozenset[int]:
        return frozenset(range(len(self.candidates)))

    def names(self, candidates: frozenset[int]) -> list[str]:
        return [self.candidates[candidate] for candidate in sorted(candidates)]

    @cached_property
    def quota_share(self) -> Fraction:
        """Each valid ballot's share of N/(S+1), which is under the quota by at most 1."""
        return Fraction(1, self.seats + 1)

    @property
    def skips_exhausted(self) -> bool:
        """Whether a surplus is shared only among the papers that have a next preference."""
        return self.rules.surplus_over == "continuing value"

    @property
    def transfer_ceiling(self) -> Fraction:
        """What no transfer value can exceed, whatever the ballots."""
        return Fraction(1) if self.skips_exhausted else 1 - self.quota_share

    @cached_property
    def value_cut(self) -> Fraction:
        """The most that rounding takes from one paper in one surplus."""
        places = (self.rules.value_places, self.rules.factor_places)
        return sum((Fraction(1, 10**place) for place in places if place is not None), Fraction())

    def floored_parcels(self, passed: int, depth: int | None = None) -> int:
        """How many parcels, each losing under a vote, can bring one surplus to one candidate.

        The papers travel by way of `passed` excluded candidates, each paper by at most `depth`.
        """
        if self.rules.parcels == "by value":
            return 1 + passed
        if self.rules.parcels == "by transfer":
            longest = passed if depth is None else min(depth, passed)
            return sum(comb(passed, length) for length in range(longest + 1))
        return 0
