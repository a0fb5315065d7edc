"""Reading ballots again, as they were read for a plan or for a margin's proof."""

from dataclasses import replace
from os import PathLike

from stvrla_opt.election import Election
from stvrla_opt.formats import read_election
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
    summary = plan.election
    options = summary.read_options.given | ({"contest": contest} if contest else {})
    informal = summary.informal if summary.informal_given else None
    election = summary.align(read_election(path, summary.seats, summary.rules, informal, **options))
    if summary.winners_from == "user" and set(plan.winners) <= set(election.candidates):
        election = replace(election, reported_winners=plan.winners)
    return election.announced(winners, name)
