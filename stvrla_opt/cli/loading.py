"""The summary of an election that heads a command's answer."""

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from stvrla_opt.cli.options import BallotFlags
from stvrla_opt.wording import counted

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


def parse_names(text: str, candidates: Sequence[str]) -> tuple[str, ...]:
    from stvrla_opt.election import names

    return names.parse_names(text, candidates)


def describe(election: "Election") -> str:
    """What was read, and what the reader assumed."""
    lines = [
        f"{counted(len(election.candidates), 'candidate')}, {counted(election.seats, 'seat')}, "
        f"{counted(election.valid, 'valid ballot')}, {election.informal:,} informal. "
        f"Quota {election.quota:,}. Rule: {election.rules}.",
        *(f"Note: {note}" for note in election.notes),
    ]
    return "\n".join([election.name, *lines] if election.name else lines)
