"""Looks for the most cards that the drift proof bears. None of this affects soundness."""

from functools import cached_property
from typing import NamedTuple

from stvrla_opt.assertions.mismatch import Standing
from stvrla_opt.counting import Count
from stvrla_opt.counting.question import ANY_CHANGE, Question
from stvrla_opt.drift.claim import DriftClaim
from stvrla_opt.drift.proof import DriftProof, Tactics, holds_in_every_draw
from stvrla_opt.drift.state import DriftState
from stvrla_opt.drift.totals import RecordTotals
from stvrla_opt.election import Election
from stvrla_opt.rules import RULES
from stvrla_opt.rules.coverage import DRIFT
from stvrla_opt.search.effort import Budget, Effort
from stvrla_opt.search.margin.binding import binding_step
from stvrla_opt.search.margin.explore import DriftPath, Proved, explore


class _Rung(NamedTuple):
    tracked: int
    """The strongest losers, whose exclusions are followed in every order."""
    join_within: int
    most_apart: int


_LADDER = (
    _Rung(0, 200, 1),
    _Rung(2, 100, 2),
    _Rung(3, 40, 6),
    _Rung(5, 20, 16),
    _Rung(8, 15, 32),
    _Rung(12, 3, 200),
)
"""Ever tighter and dearer tactics. Each starts from the bound that those before it proved."""
_PASSES = ((0.6, 1 / 5), (0.85, 1 / 25), (1.0, 0.0))
"""Over the ladder: the share of the work by which each ends, and of the gap that it leaves open."""


class _OutOfWorkError(Exception):
    pass


class LowerSearch:
    def __init__(
        self, election: Election, count: Count, effort: Effort, question: Question = ANY_CHANGE
    ) -> None:
        rules = RULES[election.rules]
        DRIFT.require(rules)
        self.election, self.effort, self.question = election, effort, question
        self.winners = frozenset(count.winners)
        self._losers = [c for c in count.strongest_losers if c != question.candidate]
        self.proof = DriftProof(None)
        self.lower = int(_holds_as_cast(election, count, question))
        self.standings = frozenset(
            {Standing(frozenset(), frozenset(range(len(election.candidates))))}
        )
        self.blocked_by: DriftPath | None = None
        """A path to the other result that stood in the way of a slightly larger bound."""
        self._too_many: dict[Tactics, int] = {}
        """For each tactics tried, the fewest cards that they could not bear."""
        self._best_rung = 0
        self._too_dear = len(_LADDER)
        """The first rung on which a replay ran out of work."""
        rows, seats = len(election.counts), election.seats
        self._pass = (50 + 0.007 * rows) * (1.7 if rules.floors_parcels else 1)
        self._usual = 1.5e6 * min(max(seats, 4), 8) * min(max(1.0, rows * seats / 300_000), 5)
        self._budget = Budget(self._usual, effort)

    @cached_property
    def records(self) -> RecordTotals:
        """Slow to make for a large election, so not made if there is no time to use it."""
        return RecordTotals(self.election)

    def run(self, upper: int, work: float = 1.0, time_share: float = 1.0) -> None:
        """Raise `lower` towards `upper`, with this share of the usual work."""
        self._budget = Budget(work * self._usual, self.effort, time_share)
        for end, precision in _PASSES:
            if self.proof.tactics is not None:
                self._ascend(self.proof.tactics, upper, precision, end, self._best_rung)
            for number, rung in enumerate(_LADDER):
                if number <= self._too_dear:
                    self._ascend(self._tactics(rung, upper), upper, precision, end, number)

    def binding_step(self) -> str | None:
        path = self.blocked_by
        budget = Budget(self._usual / 4, self.effort, self._budget.time_share)
        if path is None and self.lower < self.election.valid and budget.lasts():
            found = self._explore(self.lower, self.proof.tactics or Tactics(), budget, 1.0)
            path = found if isinstance(found, DriftPath) else None
        if path is None or not path.steps:
            return None
        return binding_step(path, self.records.contest, self.winners)

    def _tactics(self, rung: _Rung, upper: int) -> Tactics:
        # Following each quota apart triples the work, and gains under a card for each seat.
        seats = len(self.winners)
        apart = self.lower < 6 * seats or upper - self.lower <= 2 * seats
        minor = tuple(sorted(self._losers[rung.tracked :]))
        return Tactics(minor, rung.join_within, rung.most_apart, apart and rung.tracked > 0)

    def _ascend(
        self, tactics: Tactics, upper: int, precision: float, end: float, rung: int
    ) -> None:
        """Bisect above what is proved, until this share of the work is spent."""
        guess, budget = 0, self._budget
        while budget.lasts(end):
            room = self._too_many.get(tactics, upper) - self.lower
            if room <= precision * (upper - self.lower):
                break
            changed = self.lower + (room - 1) // (2 if tactics in self._too_many else 3)
            # States multiply with the cards, so a try far too high could take all the work.
            highest = 4 * (self.lower + 4) if rung == 0 else self.lower + self.lower // 3 + 2
            changed = min(changed, highest, guess or changed)
            self.effort.report(f"at least {self.lower:,}; trying {changed + 1:,}")
            before, found = budget.spent, self._explore(changed, tactics, budget, end)
            if found is None:
                if end * budget.limit - before > self._usual / 8:
                    self._too_many[tactics], self._too_dear = changed, rung
            elif isinstance(found, DriftPath):
                self._too_many[tactics], self.blocked_by = changed, found
                # The step that blocked says how far down to go at least.
                guess = max(changed - 1 - found.spare // self.records.one, self.lower)
            else:
                self.proof, self.standings = found
                self.lower, self._best_rung, guess = changed + 1, rung, 0

    def _explore(
        self, cards: int, tactics: Tactics, budget: Budget, end: float
    ) -> Proved | DriftPath | None:
        def spend(state: DriftState) -> None:
            budget.spend((6 + len(state.maybe) // 4) * self._pass)
            if not budget.lasts(end):
                raise _OutOfWorkError

        try:
            return explore(
                DriftClaim(self.records, self.winners, cards, self.question), tactics, spend
            )
        except _OutOfWorkError:
            return None


def _holds_as_cast(election: Election, count: Count, question: Question) -> bool:
    """Whether every draw of lots leaves the answer as it is."""
    winners = frozenset(count.winners)
    if count.ties and election.tie_decisions:  # the count tried only the draws that they leave open
        return holds_in_every_draw(election, winners, question)
    others = (question.is_other_result(winners, elected) for elected in count.other_winners)
    return count.every_draw_tried and not any(others)
