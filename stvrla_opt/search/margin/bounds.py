"""`margin`: close in on the margin of victory from both sides."""

from dataclasses import replace

from stvrla_opt.check.margin import is_what_if, lower_of
from stvrla_opt.counting import check_reported, count
from stvrla_opt.drift.proof import DriftProof
from stvrla_opt.election import Election
from stvrla_opt.election.model import check_election
from stvrla_opt.garbage import SELDOM, collecting_every
from stvrla_opt.plan import ElectionSummary, Plan
from stvrla_opt.plan.margin import Margin
from stvrla_opt.search.effort import Effort, check_time_limit
from stvrla_opt.search.margin.lower import LowerSearch
from stvrla_opt.search.request import Request
from stvrla_opt.search.solving import Solver
from stvrla_opt.search.upset import find_upset

_UPSET_TIME, _DRIFT_TIME, _HINTS_TIME = 0.3, 0.7, 0.8
"""The share of a time limit by which each stage ends."""
_PLAN_WORK = 0.3
"""The share of its usual work that the path search gets, as it aims only above the drift proof."""


def margin(election: Election, *, time_limit: float | None = None) -> Margin:
    """Proved bounds on the fewest changed cards that could alter the winners."""
    check_election(election)
    check_time_limit(time_limit)
    with collecting_every(SELDOM):
        return find_margin(election, Effort(time_limit))


def find_margin(election: Election, effort: Effort, work: float = 1.0) -> Margin:
    """`work` multiplies the usual budget of both proofs."""
    result = count(election)
    if not is_what_if(election):
        check_reported(election, result)
    elif set(election.names(result.winners)) != set(election.reported_winners or ()):
        election = replace(election, reported_winners=None)
    effort.report("looking for an upset")
    upset = find_upset(election, effort, _UPSET_TIME)
    search = LowerSearch(election, result, effort)
    search.run(upset.changed if upset else election.cards, work, _DRIFT_TIME)
    if upset and search.lower < upset.changed and search.blocked_by:
        effort.report(f"at least {search.lower:,} cards; looking for a smaller upset")
        hint = [(step.kind, sorted(step.candidates)) for step in search.blocked_by.steps]
        upset = find_upset(
            election,
            effort,
            _HINTS_TIME,
            at_least=search.lower,
            hints=[[(kind, candidates) for kind, candidates in hint if candidates]],
            known=upset,
        )
    solver = Solver(election, Request("paths"), effort)
    solver.floor = solver.floor_of(upset)
    lower = search.lower
    proof: DriftProof | Plan | None = search.proof if lower else None
    step = search.binding_step()
    if upset and lower < upset.changed and not effort.should_stop():
        plan = solver.plan_above(2.0 * lower, _PLAN_WORK * work)
        if plan is not None and lower_of(plan) > lower:
            lower, proof, step = lower_of(plan), plan, f"{plan.assertions[0].gist}."
    if upset and lower > upset.changed:
        raise RuntimeError("stvrla-opt proved a margin that is larger than an upset")
    return Margin(
        election=ElectionSummary.of(election),
        winners=election.names(result.winners),
        lower=lower,
        proof=proof,
        floor=solver.floor,
        binding_step=step,
        stopped_early=effort.cut_short,
    )
