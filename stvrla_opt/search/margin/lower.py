"""Looks for the most changed cards that the drift proof bears. None of this affects soundness."""

from typing import NamedTuple

from stvrla_opt.assertions.mismatch import Mismatch
from stvrla_opt.counting import Count
from stvrla_opt.drift.proof import DriftProof, proved_mismatch
from stvrla_opt.drift.records import Records
from stvrla_opt.drift.replay import Outcome, Path, Tactics, replay
from stvrla_opt.drift.state import State
from stvrla_opt.election import Election
from stvrla_opt.search.effort import Effort
from stvrla_opt.search.margin.binding import binding_step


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
    _Rung(8, 8, 48),
    _Rung(12, 2, 200),
)
"""Ever tighter and dearer tactics. Each starts from the bound that those before it proved."""
_GROWTH = 4


class _OutOfWorkError(Exception):
    pass


class LowerSearch:
    def __init__(self, election: Election, count: Count, effort: Effort) -> None:
        self.records, self.effort = Records(election), effort
        self.winners, self._losers = frozenset(count.winners), count.strongest_losers
        self.proof = DriftProof(None)
        self.mismatch = proved_mismatch(self.proof, election, self.winners, 1)
        self.blocked_by: Path | None = None
        """A path to other winners that stood in the way of a slightly larger bound."""
        self._spent = 0.0
        rows, seats = len(election.counts), election.seats
        # Work is counted in about microseconds, so that the same input gives the same bound.
        self._pass = (50 + 0.005 * rows) * (2 if self.records.rules.parcels == "by transfer" else 1)
        self._budget = 1.5e6 * min(max(seats, 4), 8) * max(1.0, rows * seats / 200_000)

    @property
    def lower(self) -> int:
        return 0 if self.mismatch is None else self.mismatch.lower

    def run(self, upper: int, share: float = 1.0, time_share: float = 1.0) -> None:
        """Raise `lower` towards `upper`, with this share of the usual work."""
        self._time_share, self._end = time_share, self._spent + share * self._budget
        tried, seats = set[Tactics](), len(self.winners)
        for number, rung in enumerate(_LADDER):
            minor = frozenset(self._losers[rung.tracked :])
            # Following each quota apart triples the work, and gains under a card for each seat.
            apart = self.lower < 6 * seats or upper - self.lower <= seats or rung is _LADDER[-1]
            tactics = Tactics(minor, rung.join_within, rung.most_apart, apart and number > 0)
            if tactics not in tried and self.lower < upper and self._spent < self._end:
                tried.add(tactics)
                self._ascend(tactics, upper)
        if (best := self.proof.tactics) and not best.quotas_apart:
            top = min(upper, self.lower + seats)
            self._ascend(Tactics(best.minor, best.join_within, best.most_apart, True), top)

    def binding_step(self) -> str | None:
        path = self.blocked_by
        if path is None and self.lower < self.records.valid and not self.effort.should_stop():
            self._end = self._spent + self._budget
            outcome = self._replay(self.lower, self.proof.tactics or Tactics())
            path = outcome and outcome.blocked_by
        return path and binding_step(path, self.records.contest, self.winners)

    def _ascend(self, tactics: Tactics, upper: int) -> None:
        """Bisect between what is proved and `upper`, less finely the dearer a replay is."""
        started, changed = self._spent, self.lower + (upper - self.lower) // 3
        precision = 0.0
        while upper - self.lower > precision * upper and self._spent < self._end:
            # States multiply with the cards, so a first try far too high could take all the work.
            before, changed = self._spent, min(changed, _GROWTH * (self.lower + _GROWTH))
            self.effort.report(f"at least {self.lower:,} cards; trying {changed + 1:,}")
            outcome = self._replay(changed, tactics)
            guess = 0
            if outcome is None:
                upper = changed
            elif (path := outcome.blocked_by) is not None:
                upper, guess = changed, changed - 1 - path.spare // self.records.one
                self.blocked_by = path
            else:
                mentions = self.records.rules.defeat_by_mentions
                self.mismatch = Mismatch(changed + 1, outcome.standings, mentions)
                self.proof = DriftProof(tactics)
            middle = (self.lower + upper - 1) // 2
            # The step that blocked says how far down to go at least.
            changed = max(self.lower, min(middle, guess) if guess > 0 else middle)
            precision = 0.25 * (self._spent - before) / self._budget
            if self._spent - started > self._budget / 2:
                return

    def _replay(self, changed: int, tactics: Tactics) -> Outcome | None:
        end = min(self._end, self._spent + self._budget / 3)

        def on_work(state: State) -> None:
            self._spent += (11 + len(state.maybe) // 8) * self._pass
            if self.effort.should_stop(self._time_share):
                self._end = 0
            if self._spent > min(end, self._end):
                raise _OutOfWorkError

        try:
            return replay(self.records, self.winners, changed, tactics, on_work)
        except _OutOfWorkError:
            return None
