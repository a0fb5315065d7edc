"""No audit, real or simulated, starts from a plan that has not been checked."""

from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from stvrla_opt.check import Verdict, verify
from stvrla_opt.election import Election
from stvrla_opt.election.commitment import commit
from stvrla_opt.errors import InputError
from stvrla_opt.plan import Plan, read_election_for, read_plan

_PROBLEMS_SHOWN = 3


class Verified(NamedTuple):
    plan: Plan
    election: Election
    verdict: Verdict


def read_verified(
    plan_file: Path, records_file: Path, **flags: str | None
) -> tuple[Plan, Election]:
    """`flags` are the keywords of `read_election_for`."""
    plan, election, _ = read_with_verdict(plan_file, records_file, **flags)
    return plan, election


def read_with_verdict(plan_file: Path, records_file: Path, **flags: str | None) -> Verified:
    plan = read_plan(plan_file)
    if plan.status == "none":
        raise InputError(
            f"{plan_file}: this plan confirms no winner, so there is nothing to audit; "
            "`solve` says why, and what to try"
        )
    election = read_election_for(plan, records_file, **flags)
    if not (verdict := verify(plan, election)):
        problems = "; ".join(verdict.problems[:_PROBLEMS_SHOWN])
        raise InputError(f"{plan_file}: the plan does not hold for {records_file}: {problems}")
    return Verified(plan, election, verdict)


def read_published(audited: Verified, path: Path, **flags: str | None) -> Verdict:
    """Raise unless this file holds the audit's records. The verdict has what the file states."""
    ours = commit(audited.election)
    published = read_election_for(audited.plan, path, **flags)
    verdict = verify(audited.plan, published)
    if audited.plan.commitment is None:
        ours, published = commit(_unnamed(audited.election)), _unnamed(published)
    theirs = commit(published)
    problems = list(verdict.problems)
    if ours.cards != theirs.cards and audited.plan.settings.audit != "polling":
        problems.append("some cards have another ranking, id or place")
    # These are not in the commitment, but could make a board leave out a rank or a write-in.
    kept, given = audited.election.paper, published.paper
    fewer_ranks = kept.ranks and given.ranks and kept.ranks < given.ranks
    if ours.paper != theirs.paper or fewer_ranks or set(kept.not_votes) - set(given.not_votes):
        problems.append("the paper, or how it is read, differs")
    if problems:
        raise InputError(f"{path}: these are not the audit's records: {problems[0]}")
    return verdict


def _unnamed(election: Election) -> Election:
    """As the first release kept records: without the names of their places and counties."""
    if election.records is None or election.records.locations is None:
        return election
    places = replace(election.records.locations, place_names=(), counties=())
    return replace(election, records=replace(election.records, locations=places))
