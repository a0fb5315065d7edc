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
    _Rung(8, 15, 32),
    _Rung(12, 3, 200),
)
"""Ever tighter and dearer tactics. Each starts from the bound that those before it proved."""
_PASSES = ((0.6, 1 / 5), (0.85, 1 / 25), (1.0, 0.0))
"""Over the ladder: the share of the work by which each ends, and of the gap that it leaves open."""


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
        self._too_many: dict[Tactics, int] = {}
        """For each tactics tried, the fewest changed cards that they could not bear."""
        self._best_rung = 0
        self._too_dear = len(_LADDER)
        """The first rung on which a replay ran out of work."""
        self._spent, self._time_share = 0.0, 1.0
        rows, seats = len(election.counts), election.seats
        # Work is counted in about microseconds, so that the same input gives the same bound.
        self._pass = (50 + 0.007 * rows) * (1 if self.records.rules.parcels == "none" else 1.7)
        self._budget = 1.5e6 * min(max(seats, 4), 8) * min(max(1.0, rows * seats / 300_000), 5)

    @property
    def lower(self) -> int:
        return 0 if self.mismatch is None else self.mismatch.lower

    def run(self, upper: int, share: float = 1.0, time_share: float = 1.0) -> None:
        """Raise `lower` towards `upper`, with this share of the usual work."""
        self._time_share, budget = time_share, share * self._budget
        for ends_at, precision in _PASSES:
            end = ends_at * budget
            if self.proof.tactics is not None:
                self._ascend(self.proof.tactics, upper, precision, end, self._best_rung)
            for number, rung in enumerate(_LADDER):
                if number <= self._too_dear:
                    self._ascend(self._tactics(rung, upper), upper, precision, end, number)

    def binding_step(self) -> str | None:
        path = self.blocked_by
        if path is None and self.lower < self.records.valid and not self.effort.should_stop():
            end = self._spent + self._budget / 4
            outcome = self._replay(self.lower, self.proof.tactics or Tactics(), end)
            path = outcome and outcome.blocked_by
        return path and binding_step(path, self.records.contest, self.winners)

    def _tactics(self, rung: _Rung, upper: int) -> Tactics:
        # Following each quota apart triples the work, and gains under a card for each seat.
        seats = len(self.winners)
        apart = self.lower < 6 * seats or upper - self.lower <= 2 * seats
        minor = frozenset(self._losers[rung.tracked :])
        return Tactics(minor, rung.join_within, rung.most_apart, apart and rung.tracked > 0)

    def _ascend(
        self, tactics: Tactics, upper: int, precision: float, end: float, rung: int
    ) -> None:
        """Bisect above what is proved, until this much work is spent."""
        guess = 0
        while self._spent < end and not self.effort.should_stop(self._time_share):
            room = self._too_many.get(tactics, upper) - self.lower
            if room <= precision * (upper - self.lower):
                break
            changed = self.lower + (room - 1) // (2 if tactics in self._too_many else 3)
            # States multiply with the cards, so a try far too high could take all the work.
            highest = 4 * (self.lower + 4) if rung == 0 else self.lower + self.lower // 3 + 2
            changed = min(changed, highest, guess or changed)
            self.effort.report(f"at least {self.lower:,} cards; trying {changed + 1:,}")
            before, outcome = self._spent, self._replay(changed, tactics, end)
            if outcome is None:
                if end - before > self._budget / 8:
                    self._too_many[tactics], self._too_dear = changed, rung
            elif (path := outcome.blocked_by) is not None:
                self._too_many[tactics], self.blocked_by = changed, path
                # The step that blocked says how far down to go at least.
                guess = max(changed - 1 - path.spare // self.records.one, self.lower)
            else:
                mentions = self.records.rules.defeat_by_mentions
                self.mismatch = Mismatch(changed + 1, outcome.standings, mentions)
                self.proof, guess = DriftProof(tactics), 0
                self._best_rung = rung

    def _replay(self, changed: int, tactics: Tactics, end: float) -> Outcome | None:
        def spend(state: State) -> None:
            self._spent += (6 + len(state.maybe) // 4) * self._pass
            if self._spent > end or self.effort.should_stop(self._time_share):
                raise _OutOfWorkError

        try:
            return replay(self.records, self.winners, changed, tactics, spend)
        except _OutOfWorkError:
            return None
