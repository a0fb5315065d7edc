"""What an assertion must know of an election besides its ballots, rounding slack included."""

from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import Self

from stvrla_opt.counting import cannot_win
from stvrla_opt.election import Election
from stvrla_opt.rules import RULES, Rules
from stvrla_opt.rules.coverage import PAIRS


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
        return self.seats == 2 and not self.write_ins and PAIRS.covers(self.rules)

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
        return self.rules.skips_exhausted

    @cached_property
    def transfer_ceiling(self) -> Fraction:
        return self.rules.transfer_ceiling(self.seats)

    @property
    def value_cut(self) -> Fraction:
        return self.rules.value_cut

    def floored_parcels(self, passed: int, depth: int | None = None) -> int:
        return self.rules.floored_parcels(passed, depth)
