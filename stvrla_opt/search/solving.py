"""`solve`: choose the best of the methods' plans, or else a partial plan that saves work."""

import math
from dataclasses import replace

from stvrla_opt.collector import SELDOM, collecting_every
from stvrla_opt.counting import Count
from stvrla_opt.election import Election
from stvrla_opt.election.model import check_election
from stvrla_opt.errors import InputError
from stvrla_opt.plan import Plan
from stvrla_opt.risk import AuditSettings, margin_for_sample
from stvrla_opt.rules.coverage import PAIRS
from stvrla_opt.search.effort import Effort
from stvrla_opt.search.finishing import finished_plan
from stvrla_opt.search.methods import Methods
from stvrla_opt.search.paths.method import PathMethod
from stvrla_opt.search.plurality import plurality_attempt
from stvrla_opt.search.request import GREEDY, Request
from stvrla_opt.search.task import Attempt
from stvrla_opt.wording import counted, votes

_SAVES_WORK = 1 / 2
"""The share of the cards that a partial plan may draw. Beyond it, a recount is simpler."""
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


class Solver(Methods):
    """Answers one request."""

    def __init__(
        self,
        election: Election,
        request: Request,
        effort: Effort | None = None,
        count: Count | None = None,
    ) -> None:
        super().__init__(election, request.settings, effort or Effort(request.time_limit), count)
        self.method, self.max_sample = request.method, request.max_sample

    def plan(self, advise: bool = True) -> Plan:
        """To `advise`, auto also tries the mismatch method, which it never chooses."""
        attempt = self._chosen(advise)
        if self.max_sample is not None and len(attempt.confirmed) < self.task.election.seats:
            note = f"The sample was limited to {counted(int(self.max_sample), 'card')}."
            attempt = replace(attempt, notes=(*attempt.notes, note))
        return finished_plan(self, attempt)

    def plan_above(self, margin: float, work: float = 1.0) -> Plan | None:
        """A full plan by paths with more than this margin, on a share of the usual work."""
        assert isinstance(self.paths, PathMethod)
        attempt = self.paths.above(margin, 2.0 * self.most_changed, work)
        return finished_plan(self, attempt) if attempt.margin > margin else None

    def cover_model(self) -> str:
        """The CP-SAT model of the cover's first stage, in protobuf text format."""
        if not self.by_pairs:
            raise InputError(
                "there is a model to export only where the cover method applies: 2 seats, 3 or "
                "more candidates who can all win, and a rule other than Minneapolis's"
            )
        return self.cover.model().text()

    def _chosen(self, advise: bool) -> Attempt:
        election, method = self.task.election, self.method
        if self.task.contest.rules.method == "plurality":
            return self._leads()
        if method == "mismatch":
            return self._within_limit(self.attempt(method))
        if election.seats == len(election.candidates):
            return self.attempt("paths")
        if method == "auto":
            best = self._best_of_all()
            if advise:
                self.offer_mismatch(best)
            return best
        if method == "paths":
            return self._paths_or_partial()
        self._require_pairs()
        attempts = [self.attempt(name) for name in (GREEDY if method == "greedy" else [method])]
        best = max(attempts, key=lambda a: (a.margin, a.applies, -len(a.open_pairs)))
        return self._within_limit(best)

    def _leads(self) -> Attempt:
        if self.method != "auto":
            raise InputError(
                f"the {self.method} method does not hold under plurality; use --method auto"
            )
        attempt = plurality_attempt(self.task)
        while not self._fits(attempt, self.max_sample):
            attempt = plurality_attempt(self.task, math.nextafter(attempt.margin, math.inf))
        return attempt

    def _require_pairs(self) -> None:
        contest, limit = self.task.contest, "does not hold where write-ins cannot win"
        if contest.seats == 2:
            PAIRS.require(contest.rules)
        else:
            limit = f"is for 2 seats, and this election has {contest.seats}"
        if not self.by_pairs:
            raise InputError(f"the {self.method} method {limit}; use --method paths or auto")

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
        return self.cost(attempt).asn if self.task.settings.is_pooled else 0, -attempt.margin

    def _fits(self, attempt: Attempt, sample: int | None) -> bool:
        return sample is None or attempt.proof is None or self.cost(attempt).asn <= sample

    def _within_limit(self, attempt: Attempt) -> Attempt:
        if self._fits(attempt, self.max_sample):
            return attempt
        hardest = next(a for a in attempt.assertions if not a.kind.startswith("value-"))
        step = (
            f'"{hardest.gist}" has a margin of only '
            f"{votes(hardest.margin)} votes. Confirming every winner takes "
            f"{counted(self.cost(attempt).asn, 'card')}."
        )
        return Attempt(attempt.method, closest_step=step)

    def _paths_or_partial(self) -> Attempt:
        full = self._within_limit(self.attempt("paths"))
        if full.proof is not None:
            return full
        partial = self._partial(self.max_sample) if self.max_sample else self._partial_that_saves()
        open_pairs = self.attempts["cover"].open_pairs if "cover" in self.attempts else ()
        return replace(
            partial,
            closest_step=full.closest_step,
            gave_up=full.gave_up,
            open_pairs=tuple(pair for pair in open_pairs if partial.confirmed <= pair),
        )

    def _partial_that_saves(self) -> Attempt:
        """Only if no winner can be had for that, a larger sample will do."""
        sample = int(_SAVES_WORK * self.task.election.cards)
        partial = self._partial(sample)
        if partial.proof is None:
            return self._partial(None)
        if len(partial.confirmed) == self.task.election.seats - 1:
            return partial
        note = (
            f"To save work, the sample was kept within {counted(sample, 'card')}. "
            "A larger --max-sample may test more winners."
        )
        return replace(partial, notes=(note,))

    def _partial(self, sample: int | None) -> Attempt:
        """As many winners as a sample of this size can confirm."""
        cards, settings = self.task.election.cards, self.task.settings
        least = 0.0 if sample is None else margin_for_sample(int(sample), cards, settings)
        partial = self.paths.partial(least)
        while not self._fits(partial, sample):
            partial = self.paths.partial(_MARGIN_STEP * partial.margin)
        return partial
