"""Whether a published file holds the records and the cards that an audit's folder has."""

from collections.abc import Sequence
from pathlib import Path

from stvrla_opt.audit.verified import Verified
from stvrla_opt.check import Verdict, verify
from stvrla_opt.election import Election
from stvrla_opt.election.commitment import commit
from stvrla_opt.errors import InputError


def same_records(
    contests: Sequence[Verified], published: Sequence[Election], path: Path
) -> list[Verdict]:
    """Raise unless they are the same. The verdicts have what the file states."""
    verdicts = []
    for contest, election in zip(contests, published, strict=True):
        verdicts.append(verify(contest.plan, election))
        problems = verdicts[-1].problems if contest.verdict else ()
        if problem := next(iter(problems), None) or _difference(contest, election):
            which = f"{contest.name}: " if contests[1:] else ""
            raise InputError(f"{path}: these are not the audit's records: {which}{problem}")
    return verdicts


def _difference(contest: Verified, published: Election) -> str | None:
    ours, theirs = commit(contest.election), commit(published)
    if ours.ballots != theirs.ballots:
        return "the ballots differ"
    if ours.cards != theirs.cards and contest.plan.audit != "polling":
        return "some cards have another ranking, id or place"
    # These are not in the commitment, but could make a board leave out a rank or a write-in.
    kept, given = contest.election.paper, published.paper
    fewer_ranks = kept.ranks and given.ranks and kept.ranks < given.ranks
    if ours.paper != theirs.paper or fewer_ranks or set(kept.not_votes) - set(given.not_votes):
        return "the paper, or how it is read, differs"
    boxes = [each.records and each.records.boxes for each in (contest.election, published)]
    if boxes[0] and boxes[1] and _boxes_by_id(contest.election) != _boxes_by_id(published):
        return "some cards have other numbers in their boxes"
    return None


def _boxes_by_id(election: Election) -> dict[str, str]:
    assert election.records is not None and election.records.boxes is not None
    return dict(zip(election.records.ids, election.records.boxes.texts.tolist(), strict=True))
