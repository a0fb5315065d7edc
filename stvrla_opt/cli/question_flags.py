"""The flags with which `margin` and `upset` ask about another result."""

from typing import TYPE_CHECKING, Annotated

import typer

from stvrla_opt.errors import about_file

if TYPE_CHECKING:
    from stvrla_opt.counting.question import Question
    from stvrla_opt.election import Election

Added = Annotated[
    bool, typer.Option("--added", help="Add ballots, as if they came late, and change none.")
]
ForCandidate = Annotated[
    str | None,
    typer.Option("--for", metavar="NAME", help="Seat this loser, or unseat this winner."),
]


def question_of(election: "Election", added: bool, candidate: str | None) -> "Question":
    from stvrla_opt.counting.question import Question

    with about_file("--for"):
        return Question.of(election, added, candidate)
