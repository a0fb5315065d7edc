"""The functions of the Python API that speak in names, where the parts below use numbers."""

from dataclasses import dataclass, field
from fractions import Fraction
from typing import TYPE_CHECKING

from stvrla_opt import counting
from stvrla_opt.counting.question import Question
from stvrla_opt.election import Election
from stvrla_opt.election.model import check_election
from stvrla_opt.search.effort import Effort, check_time_limit

if TYPE_CHECKING:
    from stvrla_opt.search.upset import Upset


@dataclass(frozen=True)
class NamedRound:
    action: str
    sources: tuple[str, ...]
    """Whose surplus moved, or who was excluded."""
    elected: tuple[str, ...]
    tallies: dict[str, Fraction]
    exhausted: Fraction


@dataclass(frozen=True)
class NamedCount:
    winners: tuple[str, ...]
    """In order of election."""
    other_winners: tuple[tuple[str, ...], ...]
    """Those that other draws of lots would elect."""
    rounds: tuple[NamedRound, ...] = field(repr=False)


def count(election: Election) -> NamedCount:
    """Count the ballots exactly, under the election's rule."""
    check_election(election)
    result, names = counting.count(election), election.names
    counting.check_reported(election, result)
    return NamedCount(
        winners=names(result.winners),
        other_winners=tuple(names(sorted(others)) for others in result.other_winners),
        rounds=tuple(
            NamedRound(
                action=round_.action,
                sources=names(round_.sources),
                elected=names(round_.elected),
                tallies=dict(zip(election.candidates, round_.tallies, strict=True)),
                exhausted=round_.exhausted,
            )
            for round_ in result.rounds
        ),
    )


def upset(
    election: Election,
    *,
    time_limit: float | None = None,
    added: bool = False,
    candidate: str | None = None,
) -> "Upset | None":
    """The fewest changed cards, or `added` ballots, found that elect someone else; or None.

    With `candidate`, the fewest that seat that loser or unseat that winner.
    """
    from stvrla_opt.search.upset import find_upset

    check_time_limit(time_limit)
    names = count(election).winners
    winners, question = frozenset(election.numbers(names)), Question.of(election, added, candidate)
    effort = Effort(time_limit)
    return find_upset(election, effort, thorough=True, question=question, winners=winners)
