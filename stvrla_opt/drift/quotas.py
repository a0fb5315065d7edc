"""Who could have a quota in a state, and the piles with which they would be seated."""

from collections.abc import Iterator, Mapping
from functools import partial, reduce

import numpy as np

from stvrla_opt.assertions.ballots import Mask
from stvrla_opt.drift import moves
from stvrla_opt.drift.claim import DriftClaim, QuotaCase
from stvrla_opt.drift.state import NOBODY, DriftState, SeatedPile
from stvrla_opt.drift.tallies import TallyRanges, left_for, tallies_of

UNLIMITED = 1 << 62


class Quotas:
    def __init__(
        self,
        claim: DriftClaim,
        case: QuotaCase,
        state: DriftState,
        tallies: TallyRanges | None = None,
    ) -> None:
        records = claim.records
        self.records, self.claim, self.case, self.state = records, claim, case, state
        self.quota, self.vacancies = case.quota * records.one, claim.vacancies(state)
        self.tallies = tallies or tallies_of(records, state)
        likeliest = sorted(
            state.sure - records.barred,
            key=lambda c: (c in state.missing, c in claim.must_win, self.tallies.low[c], c),
        )
        self.favourites = frozenset(likeliest[-self.vacancies :])
        """Those of whom it is noted that they lack a quota: no more than there are vacancies."""
        self.whole = not state.transfers or records.rules.floors_parcels
        """Whether every tally is a whole number."""
        self.up = state.up - self.short({c: int(state.most[c]) for c in state.piles})
        """What is left for those who stand, since every waiting winner has a quota."""
        self.between_parcels: Mask | None = None
        """`senate`: the papers that may be yet to move when a candidate reaches the quota."""
        going = state.leaving | state.maybe
        if records.rules.parcels == "by value" and going and state.transfers and not state.waiting:
            self.between_parcels = records.reaches(going, state.sure) & state.transferred

    def possible_holders(self) -> Iterator[tuple[frozenset[int], int]]:
        """Each set that could be exactly those with a quota, and its spare. Losers come first."""
        able = sorted(self._able(), key=lambda c: (c in self.claim.must_win, c))
        return self._holders(able, NOBODY, 0)

    def _holders(
        self, able: list[int], group: frozenset[int], done: int
    ) -> Iterator[tuple[frozenset[int], int]]:
        """Those that have just `group` of the first `done` who are able."""
        # As a closure this would refer to itself, and keep the state's arrays from being freed.
        widest = group.union(able[done:])
        short = self.short({c: self._most(c, widest) for c in group})
        spare_up = self.up - short if short or self.up < 0 else UNLIMITED
        spare = min(spare_up, self.spare_down(self._missing(self.favourites - widest)))
        if spare < 0 or len(group) > self.vacancies:
            return
        if done == len(able):
            yield group, spare
        else:
            yield from self._holders(able, group | {able[done]}, done + 1)
            yield from self._holders(able, group, done + 1)

    def short(self, most: Mapping[int, int]) -> int:
        """How much of `up` it takes to give each of these a quota."""
        missing = self.state.missing
        return sum(max(self.quota - votes + missing.get(c, 0), 0) for c, votes in most.items())

    def spare_down(self, missing: Mapping[int, int]) -> int:
        needed = sum(missing.values())
        return self.state.down - needed if needed else UNLIMITED

    def lacking(self, winners: frozenset[int]) -> DriftState:
        """The state, given that these have no quota."""
        missing = self._missing(winners)
        return self.state if missing == self.state.missing else self.state._replace(missing=missing)

    def _missing(self, winners: frozenset[int]) -> dict[int, int]:
        missing, limit = dict(self.state.missing), self.quota - self.whole * self.records.one
        for winner in winners:
            if self.tallies.low[winner] - limit > missing.get(winner, 0):
                missing[winner] = self.tallies.low[winner] - limit
        return missing

    def seating(self, group: frozenset[int], lacking: frozenset[int]) -> DriftState:
        if blurred := group & self.state.maybe:
            state = reduce(partial(moves.unblurred, self.records), sorted(blurred), self.state)
            return Quotas(self.claim, self.case, state).seating(group, lacking)
        state = self.lacking(lacking)
        if not group:
            return state
        piles = {winner: self._pile(winner, group) for winner in sorted(group)}
        after = moves.seated(self.records, state, piles)
        if self.between_parcels is not None:
            least, most = after.least.copy(), after.most.copy()
            for winner, pile in piles.items():
                least[winner] = self.records.total(after.low, pile.sure)
                most[winner] = self._most(winner, group)
            after = after._replace(least=least, most=most, in_any_order=group)
        return self._keeping_quotas(after, group)

    def _keeping_quotas(self, state: DriftState, group: frozenset[int]) -> DriftState:
        """Whichever rankings are in a winner's pile, a quota of their votes stays there."""
        before, low, passing = self.state, state.low, 0
        for winner in group:
            pile = state.piles[winner]
            passing += max(int(state.most[winner]) - self.quota, 0)
            if state.least[winner] < self.quota:  # the copies make it up from rankings in doubt
                low = low * (pile.sure | ~pile.possible)
        ceiling = (before.ceiling if before.waiting else before.most) + passing
        ceiling[list(group)] = state.most[list(group)]
        return state._replace(low=low, most=np.minimum(state.most, ceiling), ceiling=ceiling)

    def _able(self) -> frozenset[int]:
        """Those who could have a quota."""
        state, able = self.state, NOBODY
        standing = (state.sure | state.maybe) - self.records.barred
        while True:
            # Between parcels, one who is seated passes the later parcels on to the next.
            passed = NOBODY if self.between_parcels is None or self.vacancies < 2 else able
            more = {
                c
                for c in standing - able
                if self.short({c: self._most(c, passed | {c})}) <= self.up
                and (
                    c in self.claim.must_win
                    or left_for(self.records, self.case, state, c, passed) >= self.quota
                )
            }
            able |= more
            if not more or self.between_parcels is None:
                return able

    def _most(self, candidate: int, group: frozenset[int]) -> int:
        """A candidate's highest tally, if the others of the group are seated in the same step."""
        if self.between_parcels is None or len(group) == 1:
            return self.tallies.high[candidate]
        late = self.between_parcels & ~self.records.reaches(frozenset({candidate}), self.state.sure)
        late &= self.records.reaches(frozenset({candidate}), self.state.sure - group)
        return self.tallies.high[candidate] + self.records.total(self.state.high, late)

    def _pile(self, winner: int, group: frozenset[int]) -> SeatedPile:
        state, own = self.state, frozenset({winner})
        possible = self.records.reaches(own, state.sure) & state.possibly_in_play
        sure = (
            possible & state.surely_in_play & self.records.holders(state.sure, state.maybe).direct
        )
        if (late := self.between_parcels) is not None:
            sure &= ~late
            possible |= late & self.records.reaches(own, state.sure - group)
        rounding = int(state.least[winner]) - self.tallies.low[winner]
        return SeatedPile(sure, possible, rounding, not state.transfers)
