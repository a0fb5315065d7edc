"""`margin`: close in on the margin of victory from both sides."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from typing import NamedTuple

from stvrla_opt.check.margin import is_what_if, lower_of
from stvrla_opt.collector import SELDOM, collecting_every
from stvrla_opt.counting import Count, check_reported, count
from stvrla_opt.counting.plurality_margin import least_shift
from stvrla_opt.counting.question import ANY_CHANGE, Question
from stvrla_opt.election import Election
from stvrla_opt.election.model import check_election
from stvrla_opt.plan import CardChange, ElectionSummary, Floor, Plan
from stvrla_opt.plan.margin import Margin, MarginProof
from stvrla_opt.risk import AuditSettings, asn
from stvrla_opt.rules import RULES
from stvrla_opt.rules.coverage import PATHS
from stvrla_opt.search.effort import Effort, check_time_limit
from stvrla_opt.search.margin.lower import LowerSearch
from stvrla_opt.search.meek.margin import MarginSearch
from stvrla_opt.search.request import Request
from stvrla_opt.search.solving import Solver
from stvrla_opt.search.upset import Hint, Upset, find_upset

_UPSET_TIME, _DRIFT_TIME, _HINTS_TIME = 0.3, 0.7, 0.8
"""The share of a time limit by which each stage ends."""
_SECONDS_PER_CELL, _GRACE = 5e-8, 1.0
"""What the least search for an upset takes, and how many seconds late it may end."""
_PLAN_WORK = 0.3
"""The share of its usual work that the path search gets, as it aims only above the drift proof."""


class LowerBound(NamedTuple):
    cards: int
    proof: MarginProof | Plan | None = None
    binding_step: str | None = None
    hint: Hint = ()
    """A path that could not be ruled out, along which to look for a smaller upset."""


def margin(
    election: Election,
    *,
    time_limit: float | None = None,
    added: bool = False,
    candidate: str | None = None,
) -> Margin:
    """Proved bounds on the fewest changed cards, or `added` ballots, that could alter the winners.

    With `candidate`, on the fewest that could seat that loser or unseat that winner.
    """
    check_election(election)
    check_time_limit(time_limit)
    question = Question.of(election, added, candidate)
    with collecting_every(SELDOM):
        return find_margin(election, Effort(time_limit), question=question)


def find_margin(
    election: Election,
    effort: Effort,
    work: float = 1.0,
    question: Question = ANY_CHANGE,
    counted: Count | None = None,
) -> Margin:
    """`work` multiplies the usual budget of both proofs. `counted` is the count, if it is known."""
    rules, counted = RULES[election.rules], counted or count(election)
    if not is_what_if(election):
        check_reported(election, counted)
    elif set(election.names(counted.winners)) != set(election.reported_winners or ()):
        election = replace(election, reported_winners=None)
    summary, notes = ElectionSummary.of(election), list[str]()
    effort.report("looking for an upset")
    look = partial(
        find_upset, election, effort, question=question, winners=frozenset(counted.winners)
    )
    # Even a search that stops at once has its one upset to recount.
    in_time = election.rankings.size * _SECONDS_PER_CELL < max(effort.seconds_left(), _GRACE)
    effort.cut_short |= not in_time
    upset = look(_UPSET_TIME) if in_time else None
    upper = upset.changed if upset else election.cards
    lower = _LOWER_BOUNDS[rules.method](election, counted, question, upper, effort, work)
    if upset and lower.cards < upset.changed and lower.hint:
        effort.report(f"at least {lower.cards:,}; looking for a smaller upset")
        with _side_search("a smaller upset", notes):
            upset = look(_HINTS_TIME, at_least=lower.cards, hints=[lower.hint], known=upset)
    floor = _floor(election, upset, question) if upset else None
    may_gain = floor and lower.cards < floor.changed and not effort.should_stop(_HINTS_TIME)
    if may_gain and question == ANY_CHANGE and PATHS.covers(rules):
        with _side_search("a plan", notes):
            solver = Solver(election, Request("paths"), effort, counted)
            solver.floor = floor
            plan = solver.plan_above(2.0 * lower.cards, _PLAN_WORK * work)
            if plan is not None and lower_of(plan) > lower.cards:
                lower = LowerBound(lower_of(plan), plan, f"{plan.assertions[0].gist}.")
    if floor and lower.cards > floor.changed:
        raise RuntimeError("stvrla-opt proved a margin that is larger than an upset")
    return Margin(
        election=summary,
        winners=election.names(counted.winners),
        lower=lower.cards,
        proof=lower.proof if lower.cards else None,
        floor=floor,
        question=question,
        binding_step=lower.binding_step,
        notes=tuple(notes),
        stopped_early=effort.cut_short,
    )


@contextmanager
def _side_search(what: str, notes: list[str]) -> Iterator[None]:
    """It could only narrow bounds that are already proved, so its failure must not lose them."""
    try:
        yield
    except Exception as error:
        cause = str(error) or type(error).__name__
        notes.append(f"The search for {what} failed, which leaves these bounds sound: {cause}")


def _floor(election: Election, upset: Upset, question: Question) -> Floor:
    numbers = election.numbers
    changes = (CardChange(m.cards, numbers(m.before), numbers(m.after)) for m in upset.moves)
    settings, _ = AuditSettings().spread_over(election.valid, election.cards)
    # No audit has to notice ballots that were never cast.
    size = 0 if question.added else asn(2.0 * upset.changed, election.cards, settings)
    return Floor(upset.changed, upset.winners, size, tuple(changes))


def _by_drift(
    election: Election, counted: Count, question: Question, upper: int, effort: Effort, work: float
) -> LowerBound:
    search = LowerSearch(election, counted, effort, question)
    search.run(upper, work, _DRIFT_TIME)
    steps = search.blocked_by.steps if search.blocked_by else ()
    hint = [(step.kind, sorted(step.candidates)) for step in steps if step.candidates]
    return LowerBound(search.lower, search.proof, search.binding_step(), hint)


def _by_keep_factors(
    election: Election, counted: Count, question: Question, upper: int, effort: Effort, work: float
) -> LowerBound:
    search = MarginSearch(election, counted, question, effort, work)
    lower, proof = search.best(upper)
    hint = [("exclude", [c]) for c in search.blocked_by]
    return LowerBound(lower, proof, search.obstacle() if lower < upper else None, hint)


def _by_tallies(
    election: Election, counted: Count, question: Question, upper: int, effort: Effort, work: float
) -> LowerBound:
    shift = least_shift(election, frozenset(counted.winners), question, outright=False)
    return LowerBound(upper if shift is None else shift.cards)


_LOWER_BOUNDS: dict[str, Callable[[Election, Count, Question, int, Effort, float], LowerBound]] = {
    "gregory": _by_drift,
    "meek": _by_keep_factors,
    "plurality": _by_tallies,
}
"""For each `Rules.method`, the search for a proof. No proof bears `upper` cards."""
