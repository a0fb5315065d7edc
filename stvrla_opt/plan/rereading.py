"""Reading ballots again, as they were read for a plan or for a margin's proof."""

from collections.abc import Sequence
from dataclasses import replace

from stvrla_opt.election import Election
from stvrla_opt.formats.files.given import BallotFile
from stvrla_opt.formats.reading import HowToRead, read_each, sharing_export
from stvrla_opt.legacy.reading import is_earlier, read_as_released
from stvrla_opt.plan.margin import Margin
from stvrla_opt.plan.model import Plan


def read_election_for(
    plan: Plan | Margin,
    path: BallotFile,
    *,
    winners: str | None = None,
    name: str | None = None,
    contest: str | None = None,
) -> Election:
    """Read ballots as they were read for the plan, and number the candidates as it does."""
    how = _reading(plan)
    if contest:
        how = replace(how, options=replace(how.options, contest=contest))
    return _read(path, [(plan, how)])[0].announced(winners, name)


def read_elections_for(plans: Sequence[Plan | Margin], path: BallotFile) -> list[Election]:
    """The same for several plans, each with its own options, in one pass over the file."""
    return _read(path, [(plan, _reading(plan)) for plan in plans])


def _read(path: BallotFile, asked: Sequence[tuple[Plan | Margin, HowToRead]]) -> list[Election]:
    current = iter(read_each(path, [how for plan, how in asked if not is_earlier(plan.election)]))
    elections = [
        read_as_released(plan.election, path, how) if is_earlier(plan.election) else next(current)
        for plan, how in asked
    ]
    return [
        _as_planned(plan, election)
        for (plan, _), election in zip(asked, sharing_export(elections), strict=True)
    ]


def _reading(plan: Plan | Margin) -> HowToRead:
    summary = plan.election
    informal = summary.informal if summary.informal_given else None
    return HowToRead(summary.seats, summary.rules, informal, summary.read_options)


def _as_planned(plan: Plan | Margin, election: Election) -> Election:
    election = plan.election.align(election)
    if plan.election.winners_from == "user" and set(plan.winners) <= set(election.candidates):
        return replace(election, reported_winners=plan.winners)
    return election
