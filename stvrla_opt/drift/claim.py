"""What a drift proof claims, and the quotas with which it has to count the records."""

from typing import NamedTuple

from stvrla_opt.counting.question import ANY_CHANGE, Question
from stvrla_opt.drift.state import DriftState
from stvrla_opt.drift.totals import RecordTotals
from stvrla_opt.rules import droop_quota


class QuotaCase(NamedTuple):
    """All in whole votes."""

    quota: int
    up: int
    down: int
    votes: int
    """The valid ballots, and enough more to cover what another number of them does to a tally."""


class DriftClaim:
    """No `cards` changed or added cards bring about the other result that `question` asks about."""

    def __init__(
        self,
        records: RecordTotals,
        winners: frozenset[int],
        cards: int,
        question: Question = ANY_CHANGE,
    ) -> None:
        self.records, self.cards, self.added = records, cards, question.added
        self.must_win = question.must_win(winners)
        self.must_lose = question.must_lose(winners, records.contest.everyone)

    def vacancies(self, state: DriftState) -> int:
        return self.records.contest.seats - len(state.seated)

    def fails_by_seating(self, state: DriftState, group: frozenset[int]) -> bool:
        fills = len(group) == self.vacancies(state)
        return bool(group & self.must_lose) or (fills and not self.must_win <= group | state.seated)

    def fails_in(self, state: DriftState) -> bool:
        """Whether one who must lose could take a seat for want of rivals."""
        hopefuls, vacancies = state.sure - self.records.barred, self.vacancies(state)
        standing = (state.sure | state.maybe) - self.records.barred
        return len(hopefuls) <= vacancies and any(
            len(hopefuls | {loser}) <= vacancies for loser in self.must_lose & standing
        )

    def holds_from(self, state: DriftState) -> bool:
        """Whether nothing that follows can matter, in a state in which it does not fail."""
        standing = state.sure | state.maybe
        watched = self.must_lose or self.must_win
        return len(standing) <= self.vacancies(state) or watched.isdisjoint(standing)

    def quota_cases(self, apart: bool) -> list[QuotaCase]:
        """One case for all quotas or, if `apart`, one for the quota and one for each side of it.

        S + 1 valid ballots more or fewer move the quota by a vote. What they leave unused of one
        budget pays for that vote once for each seat, except for the first vote.
        """
        seats, cards = self.records.contest.seats, self.cards
        valid = self.records.valid + self.added * cards
        quota, to_lower = droop_quota(valid, seats), valid % (seats + 1) + 1
        removed, to_raise = 0 if self.added else cards, seats + 2 - to_lower
        if apart:
            cases = [
                (quota, cards, removed),
                (quota - 1, cards - to_lower, removed),
                (quota + 1, cards, removed - to_raise),
            ]
        else:
            up = cards + (max(seats - to_lower, 0) if cards >= to_lower else 0)
            down = removed + (max(seats - to_raise, 0) if removed >= to_raise else 0)
            cases = [(quota, up, down)]
        return [QuotaCase(*case, valid + seats + 1) for case in cases if min(case) >= 0]
