"""The recorded ballots, with whole-number sums over them."""

from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from stvrla_opt.assertions.ballots import Ballots, Mask
from stvrla_opt.assertions.contest import Contest
from stvrla_opt.counting import cannot_win
from stvrla_opt.election import END, Election
from stvrla_opt.election.marks import pass_over_pools
from stvrla_opt.errors import InputError
from stvrla_opt.rules import RULES
from stvrla_opt.rules.coverage import DRIFT

Values = NDArray[np.int32]
"""For each ranking, the value of one paper, in units of 1 / `RecordTotals.one`."""
Totals = NDArray[np.int64]
"""For each candidate, a tally in the same units."""


class Holders(NamedTuple):
    first_sure: NDArray[np.intp]
    """Each ranking's first choice among those who are sure to stand."""
    direct: Mask
    """Whether it ranks nobody who may stand above that choice."""


class RecordTotals:
    def __init__(self, election: Election) -> None:
        self.rules = RULES[election.rules]
        DRIFT.require(self.rules)
        self.contest = Contest.of(election)
        self.valid = election.valid
        self.size = len(election.candidates)
        self.ballots = Ballots(election.rankings, election.counts, self.size)
        self.counts = election.counts
        self.barred = frozenset(cannot_win(election, self.rules))
        if self.barred and not self.rules.bars_write_ins:
            passed_over = pass_over_pools(election.rankings, sorted(self.barred))
            if (passed_over != END).sum() != (election.rankings != END).sum():
                raise InputError("a pool of write-ins that cannot win is ranked beside other names")
        self.one = 1 << min(30, 52 - election.valid.bit_length())
        """One vote. Every sum is then a whole number below 2**53, which a float holds exactly."""
        self.holders = lru_cache(self.ballots.cache_size(16))(self._holders)

    def _holders(self, sure: frozenset[int], maybe: frozenset[int]) -> Holders:
        leader = self.ballots.leader(sure)
        first_sure = self.ballots.candidate(leader).astype(np.intp)
        return Holders(first_sure, leader <= self.ballots.leader(maybe))

    def reaches(self, candidates: frozenset[int], sure: frozenset[int]) -> Mask:
        """The rankings that could be with one of `candidates` while all of `sure` stand."""
        return np.asarray(self.ballots.leader(candidates) < self.ballots.leader(sure - candidates))

    def total(self, values: NDArray[Any], rows: Mask) -> int:
        at = rows.nonzero()[0]
        return int(self.counts.take(at) @ values.take(at))

    def totals(self, values: Values, rows: Mask, groups: NDArray[Any], size: int = 0) -> Totals:
        """The votes in `rows`, summed by group. A candidate's number will do for a group."""
        at = rows.nonzero()[0]
        votes = self.ballots.weights.take(at) * values.take(at)
        return np.bincount(groups.take(at), votes, size or self.size + 1).astype(np.int64)
