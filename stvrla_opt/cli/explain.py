"""The explain command."""

from contextlib import suppress
from typing import Annotated

import typer

from stvrla_opt.cli import options
from stvrla_opt.cli.console import NO, say, say_json, width
from stvrla_opt.errors import InputError, about_file


def explain(
    plan_file: options.PlanFile,
    outcome: Annotated[
        str, typer.Option(metavar="A,B", help="The supposed winners, one name for each seat.")
    ],
    show_all: options.All = False,
    as_json: options.Json = False,
) -> None:
    """Say why some other candidates cannot be the winners.

    Exits with 0 if the plan settles the question, and with 1 if it leaves that outcome open.

    \b
    Example:
      stvrla-opt explain plan.json --outcome Ash,Cedar
    """
    from stvrla_opt.plan import read_plan
    from stvrla_opt.report.explain import Explainer
    from stvrla_opt.report.explain_text import explanation_json, explanation_text

    plan = read_plan(plan_file)
    with about_file(plan_file):
        explainer = Explainer(plan)
    with about_file("--outcome"):
        names = _named(outcome, plan.election.candidates, plan.election.seats)
    answer = explainer.answer(names)
    if as_json:
        say_json(explanation_json(answer))
    else:
        say(explanation_text(answer, show_all, width()))
    if not answer.settled:
        raise typer.Exit(NO)


def _named(text: str, candidates: tuple[str, ...], seats: int) -> tuple[str, ...]:
    """Whole names, or else the surnames that the claims use."""
    from stvrla_opt.election.names import parse_winners
    from stvrla_opt.report.claim_wording import short_names

    full_name = dict(zip(short_names(candidates), candidates, strict=True))
    try:
        return parse_winners(text, candidates, seats)
    except InputError:
        with suppress(InputError):
            return tuple(map(full_name.__getitem__, parse_winners(text, [*full_name], seats)))
        raise
