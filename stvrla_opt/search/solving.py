"""`solve`: run the methods, keep the best plan, and check it before anyone sees it."""

import math
from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING

from stvrla_opt.assertions import Assertion
from stvrla_opt.check import verify
from stvrla_opt.counting import check_reported, count
from stvrla_opt.election import Election
from stvrla_opt.election.model import check_election
from stvrla_opt.errors import InputError
from stvrla_opt.garbage import SELDOM, collecting_every
from stvrla_opt.plan import CardChange, ElectionSummary, Floor, MethodResult, Plan
from stvrla_opt.risk import (
    AuditCost,
    AuditSettings,
    audit_cost,
    check_audit_kind,
    margin_for_sample,
    mismatch_asn,
)
from stvrla_opt.search.effort import Effort
from stvrla_opt.search.margin.mismatch import mismatch_attempt
from stvrla_opt.search.paths.method import PathMethod
from stvrla_opt.search.request import GREEDY, Request
from stvrla_opt.search.task import Attempt, Task
from stvrla_opt.search.upset import Upset, find_upset
from stvrla_opt.wording import counted, listed, votes

if TYPE_CHECKING:
    from stvrla_opt.search.pairs.engine import PairEngine
    from stvrla_opt.search.pairs.selection import PairCover

_CLEARLY_CHEAPER = 0.8
_BRIEFLY = 0.15
"""The share of its usual work that the mismatch method gets when nobody asked for it."""
_MARGIN_STEP = 1.25
"""How much more to ask of a partial plan whose pooled audit costs too much."""


def solve(
    election: Election,
    method: str = "auto",
    risk_limit: float = 0.05,
    error_rate: float = 0.002,
    risk_function: str = "alpha",
    *,
    max_sample: int | None = None,
    time_limit: float | None = None,
    audit: str = "comparison",
) -> Plan:
    """The cheapest audit plan that `method` finds, already verified.

    With `max_sample`, winners who cannot be confirmed within that many ballots are left out.
    """
    check_election(election)
    settings = AuditSettings(risk_limit, error_rate, risk_function, audit)
    with collecting_every(SELDOM):
        return Solver(election, Request(method, settings, max_sample, time_limit)).plan()


class Solver:
    """The methods on one election, sharing their work."""

    def __init__(self, election: Election, request: Request, effort: Effort | None = None) -> None:
        self.method, self.max_sample, settings = (
            request.method,
            request.max_sample,
            request.settings,
        )
        self.effort = effort or Effort(request.time_limit)
        check_audit_kind(election, settings)
        self.count = count(election)
        self.task = Task(election, self.count.winners, settings)
        check_reported(election, self.count)
        self.least = 0.0
        if self.max_sample is not None:
            self.least = margin_for_sample(int(self.max_sample), election.cards, settings)
        self._attempts: dict[str, Attempt] = {}
        self._costs: dict[tuple[Assertion, ...], AuditCost] = {}

    @property
    def by_pairs(self) -> bool:
        """Whether the methods that rule out other pairs of winners apply."""
        return self.task.contest.allows_pairs and len(self.task.election.candidates) > 2

    @cached_property
    def floor(self) -> Floor | None:
        self.effort.report("looking for an upset")
        upset = find_upset(self.task.election, lambda: self.effort.should_stop(share=0.3))
        return self.floor_of(upset)

    def floor_of(self, upset: Upset | None) -> Floor | None:
        if upset is None:
            return None
        numbers = self.task.election.numbers
        changes = (CardChange(m.cards, numbers(m.before), numbers(m.after)) for m in upset.moves)
        asn = self.task.asn(2.0 * upset.changed)
        return Floor(upset.changed, upset.winners, asn, tuple(changes))

    @cached_property
    def engine(self) -> "PairEngine":
        # networkx is slow to import, and only 2-seat elections need it.
        from stvrla_opt.search.pairs.engine import PairEngine

        return PairEngine(self.task)

    @cached_property
    def _cover(self) -> "PairCover":
        from stvrla_opt.search.pairs.selection import PairCover, whole_pool

        return PairCover(self.engine, whole_pool(self.engine))

    @cached_property
    def _paths(self) -> PathMethod:
        return PathMethod(self.task, self.count, self.effort)

    def attempt(self, method: str) -> Attempt:
        """The full plan of one of `cover`, `paths` and the greedy methods."""
        if method not in self._attempts:
            self.effort.report(f"method {method}")
            self._attempts[method] = self._run(method)
        return self._attempts[method]

    @property
    def _most_changed(self) -> int:
        return self.floor.changed if self.floor else self.task.election.cards

    def _mismatch(self, work: float) -> Attempt:
        return mismatch_attempt(self.task, self.count, self.effort, self._most_changed, work)

    def _offer_mismatch(self, best: Attempt) -> None:
        """Try it briefly, but only where the floor leaves it room to be clearly cheaper."""
        election, settings = self.task.election, self.task.settings
        if settings.is_pooled or "mismatch" in self._attempts or self.effort.cut_short:
            return
        full = len(best.confirmed) == election.seats
        ours = self._cost(best).asn if full else election.cards
        if mismatch_asn(self._most_changed, election.cards, settings) < _CLEARLY_CHEAPER * ours:
            self._attempts["mismatch"] = self._mismatch(_BRIEFLY)

    def plan_above(self, margin: float, work: float = 1.0) -> Plan | None:
        """A full plan by paths with more than this margin, on a share of the usual work."""
        attempt = self._paths.above(margin, 2.0 * self._most_changed, work)
        return self._finished(attempt) if attempt.margin > margin else None

    def _run(self, method: str) -> Attempt:
        if method == "paths":
            return self._paths.full(2.0 * self._most_changed)
        if method == "mismatch":
            return self._mismatch(1.0)
        if not self.by_pairs:
            return Attempt(method, applies=False)
        if method == "cover":
            return self._cover.solve()
        from stvrla_opt.search.pairs.greedy import greedy_cases

        cases = greedy_cases(self.engine, method)
        return (
            Attempt(method, applies=False) if cases is None else self.engine.attempt(method, cases)
        )

    def cover_model(self) -> str:
        """The CP-SAT model of the cover's first stage, in protobuf text format."""
        if not self.by_pairs:
            raise InputError(
                "there is a model to export only where the cover method applies: 2 seats, 3 or "
                "more candidates who can all win, and a rule other than Minneapolis's"
            )
        return self._cover.model().text()

    def plan(self) -> Plan:
        election, method = self.task.election, self.method
        if method == "mismatch":
            return self._finished(self._within_limit(self.attempt(method)))
        if election.seats == len(election.candidates):
            return self._finished(self.attempt("paths"))
        if method not in ("auto", "paths") and not self.by_pairs:
            limit = f"is for 2 seats, and this election has {election.seats}"
            if election.seats == 2 and self.task.contest.rules.batch_defeat:
                limit = f"does not hold under the {election.rules} rule"
            elif election.seats == 2:
                limit = "does not hold where write-ins cannot win"
            raise InputError(f"the {method} method {limit}; use --method paths or auto")
        if method == "auto":
            best = self._best_of_all()
            self._offer_mismatch(best)
            return self._finished(best)
        if method == "paths":
            return self._finished(self._paths_or_partial())
        attempts = [self.attempt(name) for name in (GREEDY if method == "greedy" else [method])]
        best = max(attempts, key=lambda d: (d.margin, d.applies, -len(d.open_pairs)))
        return self._finished(self._within_limit(best))

    def _best_of_all(self) -> Attempt:
        """The cover holds the greedy plans in its pool, so only it and the paths can be best."""
        cover = self._within_limit(self.attempt("cover"))
        if cover.proof is not None and self._rank(cover) <= self._rank(self.attempt("paths")):
            return cover
        return self._paths_or_partial()

    def _rank(self, attempt: Attempt) -> tuple[float, float]:
        """Lower is better. Only a comparison audit's cost follows from the margin alone."""
        if attempt.proof is None:
            return math.inf, 0.0
        return self._cost(attempt).asn if self.task.settings.is_pooled else 0, -attempt.margin

    def _cost(self, attempt: Attempt) -> AuditCost:
        key = attempt.assertions
        if key not in self._costs:
            self._costs[key] = audit_cost(
                attempt.assertions, self.task.election, self.task.settings
            )
        return self._costs[key]

    def _fits(self, attempt: Attempt) -> bool:
        if self.max_sample is None or attempt.proof is None:
            return True
        if self.task.settings.is_pooled or attempt.method == "mismatch":
            return self._cost(attempt).asn <= self.max_sample
        return attempt.margin >= self.least

    def _within_limit(self, attempt: Attempt) -> Attempt:
        if self._fits(attempt):
            return attempt
        hardest = next(a for a in attempt.assertions if not a.kind.startswith("value-"))
        step = (
            f'"{hardest.gist}" has a margin of only '
            f"{votes(hardest.margin)} votes. Confirming every winner takes "
            f"{counted(self._cost(attempt).asn, 'card')}."
        )
        return Attempt(attempt.method, closest_step=step)

    def _paths_or_partial(self) -> Attempt:
        full = self._within_limit(self.attempt("paths"))
        if full.proof is not None:
            return full
        open_pairs = self._attempts["cover"].open_pairs if "cover" in self._attempts else ()
        partial = self._paths.partial(self.least)
        while not self._fits(partial):
            partial = self._paths.partial(_MARGIN_STEP * partial.margin)
        confirmed = set(partial.confirmed)
        return replace(
            partial,
            closest_step=full.closest_step,
            notes=full.notes,
            gave_up=full.gave_up,
            open_pairs=tuple(pair for pair in open_pairs if confirmed <= pair),
        )

    def _results(self) -> tuple[MethodResult, ...]:
        """Every method that has run, and the greedy ones, which cost little."""
        names = [*GREEDY, "cover", "paths", "mismatch"] if self.by_pairs else ["paths", "mismatch"]
        attempts = [
            self.attempt(name) for name in names if name in GREEDY or name in self._attempts
        ]
        return tuple(
            MethodResult(d.method, d.applies)
            if d.proof is None
            else MethodResult(d.method, True, self._margin(d), self._cost(d).asn, len(d.assertions))
            for d in attempts
        )

    def _margin(self, attempt: Attempt) -> float:
        """With nothing to assert, it is as wide as a margin can be."""
        return attempt.margin if attempt.margin < math.inf else float(self.task.election.cards)

    def _finished(self, attempt: Attempt) -> Plan:
        election, winners = self.task.election, self.task.winners
        cost = self._cost(attempt)
        full = len(attempt.confirmed) == election.seats
        plan = Plan(
            election=ElectionSummary.of(election),
            settings=self.task.settings,
            method=attempt.method,
            status="full" if full else "partial" if attempt.confirmed else "none",
            winners=election.names(winners),
            confirmed=election.names(winner for winner in winners if winner in attempt.confirmed),
            asn=None if attempt.proof is None else cost.asn,
            margin=self._margin(attempt),
            assertions=tuple(
                replace(assertion, asn=size)
                for assertion, size in zip(attempt.assertions, cost.each, strict=True)
            ),
            proof=attempt.proof,
            floor=self.floor,
            solver=attempt.solver,
            methods=self._results(),
            rounds=self.count.rounds,
            open_pairs=tuple(election.names(sorted(pair)) for pair in attempt.open_pairs),
            closest_step=attempt.closest_step,
            notes=self._notes(attempt),
            stopped_early=self.effort.cut_short or attempt.gave_up,
        )
        if attempt.proof is not None:
            self.effort.report("verifying")
            if problems := verify(plan, election).problems:
                raise RuntimeError(f"stvrla-opt made a plan that fails its check: {problems[0]}")
        return plan

    def _notes(self, attempt: Attempt) -> tuple[str, ...]:
        notes = [*self.count.warnings, *attempt.notes]
        if not attempt.applies:
            who = "a winner" if attempt.method == "one-quota" else "both winners"
            notes.append(f"The {attempt.method} method needs {who} to have a first-round quota.")
        if self.max_sample is not None and len(attempt.confirmed) < self.task.election.seats:
            notes.append(f"The sample was limited to {counted(int(self.max_sample), 'card')}.")
        if self.count.other_winners:
            others = listed(self.task.election.names(sorted(self.count.other_winners[0])))
            notes.append(f"The count has a tie. Broken another way, it elects {others}.")
        elif any(tie.is_open for tie in self.count.ties) and attempt.proof is not None:
            notes.append("The count has a tie. The plan holds whichever way it is broken.")
        return tuple(notes)
