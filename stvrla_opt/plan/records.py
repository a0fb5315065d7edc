"""Reading ballots again, as they were read for a plan or for a margin's proof."""

from collections.abc import Sequence
from dataclasses import replace
from os import PathLike

from stvrla_opt.election import Election
from stvrla_opt.formats.reading import Reading, read_each
from stvrla_opt.plan.margin import Margin
from stvrla_opt.plan.model import Plan


def read_election_for(
    plan: Plan | Margin,
    path: str | PathLike[str],
    *,
    winners: str | None = None,
    name: str | None = None,
    contest: str | None = None,
) -> Election:
    """Read ballots as they were read for the plan, and number the candidates as it does."""
    how = _reading(plan)
    if contest:
        how = replace(how, options=replace(how.options, contest=contest))
    return _as_planned(plan, read_each(path, [how])[0]).announced(winners, name)


def read_elections_for(plans: Sequence[Plan | Margin], path: str | PathLike[str]) -> list[Election]:
    """The same for several plans, each with its own options, in one pass over the file."""
    return list(map(_as_planned, plans, read_each(path, list(map(_reading, plans)))))


def _reading(plan: Plan | Margin) -> Reading:
    summary = plan.election
    informal = summary.informal if summary.informal_given else None
    return Reading(summary.seats, summary.rules, informal, summary.read_options)


def _as_planned(plan: Plan | Margin, election: Election) -> Election:
    election = plan.election.align(election)
    if plan.election.winners_from == "user" and set(plan.winners) <= set(election.candidates):
        return replace(election, reported_winners=plan.winners)
    return election
