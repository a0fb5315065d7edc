"""The methods on one election. Each runs once, and they share their work."""

import math
from functools import cache, cached_property

from stvrla_opt.assertions import Assertion
from stvrla_opt.counting import Count, check_reported, count
from stvrla_opt.election import Election
from stvrla_opt.plan import CardChange, Floor, MethodResult
from stvrla_opt.risk import AuditCost, AuditSettings, audit_cost, check_audit_kind, mismatch_asn
from stvrla_opt.rules.coverage import DRIFT
from stvrla_opt.search.effort import Effort
from stvrla_opt.search.margin.mismatch import mismatch_attempt
from stvrla_opt.search.meek.method import MeekMethod
from stvrla_opt.search.pairs.engine import PairEngine
from stvrla_opt.search.pairs.greedy import greedy_cases
from stvrla_opt.search.pairs.selection import PairCover, whole_pool
from stvrla_opt.search.paths.method import PathMethod
from stvrla_opt.search.request import GREEDY
from stvrla_opt.search.task import Attempt, Task
from stvrla_opt.search.upset import Upset, find_upset

_UPSET_TIME = 0.3
"""The share of a time limit by which the search for an upset ends."""
_FEW_SEATS = 2
_FIRST_LOOK = 0.2
"""The share of its work in which that search has nearly always found its best."""
_SETTLED = 0.998
"""With this share of an upset proved, a smaller one would not lower the floor."""
_CLEARLY_CHEAPER = 0.8
_BRIEFLY = 0.15
"""The share of its usual work that the mismatch method gets when nobody asked for it."""


class Methods:
    def __init__(
        self, election: Election, settings: AuditSettings, effort: Effort, counted: Count | None
    ) -> None:
        """`counted` is the election's count, if the caller has it."""
        settings, self.settings_notes = settings.spread_over(election.valid, election.cards)
        check_audit_kind(election, settings)
        self.effort, self.count = effort, counted or count(election)
        self.task = Task(election, self.count.winners, settings)
        check_reported(election, self.count)
        self.attempts: dict[str, Attempt] = {}
        self._costs: dict[tuple[Assertion, ...], AuditCost] = {}
        """Those of pooled audits, which are slow to find."""

    @property
    def by_pairs(self) -> bool:
        """Whether the methods that rule out other pairs of winners apply."""
        return self.task.contest.allows_pairs and len(self.task.contest.candidates) > 2

    @cached_property
    def floor(self) -> Floor | None:
        return self.floor_of(self._upset())

    def _upset(self, work: float = 1.0) -> Upset | None:
        self.effort.report("looking for an upset")
        election, winners = self.task.election, frozenset(self.task.winners)
        return find_upset(election, self.effort, _UPSET_TIME, winners=winners, work=work)

    def floor_of(self, upset: Upset | None) -> Floor | None:
        if upset is None:
            return None
        numbers = self.task.election.numbers
        changes = (CardChange(m.cards, numbers(m.before), numbers(m.after)) for m in upset.moves)
        asn = self.task.asn(2.0 * upset.changed)
        return Floor(upset.changed, upset.winners, asn, tuple(changes))

    @property
    def most_changed(self) -> int:
        """No proof bears so many changed cards."""
        return self.floor.changed if self.floor else self.task.election.cards

    @cached_property
    def engine(self) -> PairEngine:
        return PairEngine(self.task)

    @cached_property
    def cover(self) -> PairCover:
        return PairCover(self.engine, whole_pool(self.engine))

    @cached_property
    def paths(self) -> PathMethod | MeekMethod:
        method = MeekMethod if self.task.contest.rules.method == "meek" else PathMethod
        return method(self.task, self.count, self.effort)

    def attempt(self, method: str) -> Attempt:
        """The full plan of one of `cover`, `paths`, `mismatch` and the greedy methods."""
        if method not in self.attempts:
            self.effort.report(f"method {method}")
            self.attempts[method] = self._run(method)
        return self.attempts[method]

    def _run(self, method: str) -> Attempt:
        if method == "paths":
            return self._by_paths()
        if method == "mismatch":
            return self._mismatch(1.0)
        if not self.by_pairs:
            return Attempt(method, applies=False)
        if method == "cover":
            return self.cover.solve()
        cases = greedy_cases(self.engine, method)
        if cases is None:
            return Attempt(method, applies=False)
        return self.engine.attempt(method, cases)

    def _by_paths(self) -> Attempt:
        """With few seats, a proof is the quicker way to learn that the first upset is smallest."""
        full = cache(lambda changed: self.paths.full(2.0 * changed))
        unhurried = self.effort.time_limit is None
        if self.task.election.seats <= _FEW_SEATS and unhurried:
            upset = self._upset(_FIRST_LOOK)
            if upset and full(upset.changed).margin >= _SETTLED * 2 * upset.changed:
                self.floor = self.floor_of(upset)
        return full(self.most_changed)

    def _mismatch(self, work: float) -> Attempt:
        return mismatch_attempt(self.task, self.count, self.effort, self.most_changed, work)

    def offer_mismatch(self, best: Attempt) -> None:
        """Try it briefly, but only where the floor leaves it room to be clearly cheaper."""
        election, settings = self.task.election, self.task.settings
        rules = self.task.contest.rules
        applies = (DRIFT.covers(rules) or rules.method == "meek") and not settings.is_pooled
        if not applies or "mismatch" in self.attempts or self.effort.cut_short:
            return
        ours = self.cost(best).asn if len(best.confirmed) == election.seats else election.cards
        if mismatch_asn(self.most_changed, election.cards, settings) < _CLEARLY_CHEAPER * ours:
            self.attempts["mismatch"] = self._mismatch(_BRIEFLY)

    def cost(self, attempt: Attempt) -> AuditCost:
        task = self.task
        if not task.settings.is_pooled:
            return audit_cost(attempt.assertions, task.election, task.settings)
        if attempt.assertions not in self._costs:
            self._costs[attempt.assertions] = audit_cost(
                attempt.assertions, task.election, task.settings
            )
        return self._costs[attempt.assertions]

    def margin(self, attempt: Attempt) -> float:
        """With nothing to assert, it is as wide as a margin can be."""
        return attempt.margin if attempt.margin < math.inf else float(self.task.election.cards)

    def results(self) -> tuple[MethodResult, ...]:
        """Every method that has run, and the greedy ones, which cost little."""
        names = [*GREEDY, "cover", "paths", "mismatch"] if self.by_pairs else ["paths", "mismatch"]
        attempts = [self.attempt(name) for name in names if name in GREEDY or name in self.attempts]
        return tuple(
            MethodResult(a.method, a.applies)
            if a.proof is None
            else MethodResult(a.method, True, self.margin(a), self.cost(a).asn, len(a.assertions))
            for a in attempts
        )
