"""The summary of an election that heads a command's answer."""

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from stvrla_opt.cli.options import BallotFlags

if TYPE_CHECKING:
    from stvrla_opt.election import Election


def load_election(
    path: Path,
    seats: int | None,
    rules: str | None,
    informal: int | None,
    ties: Sequence[str] | None = None,
    contest: str | None = None,
) -> "Election":
    return BallotFlags(seats, rules, informal, list(ties or ()), contest=contest).read(path)


def describe(election: "Election") -> str:
    from stvrla_opt.report.election_text import election_text

    return election_text(election)
