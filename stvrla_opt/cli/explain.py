"""The explain command."""

from typing import Annotated

import typer

from stvrla_opt.cli import options
from stvrla_opt.cli.console import NO, say
from stvrla_opt.cli.loading import parse_names
from stvrla_opt.errors import InputError, about_file
from stvrla_opt.wording import counted


def explain(
    plan_file: options.PlanFile,
    outcome: Annotated[
        str, typer.Option(metavar="A,B", help="The supposed winners, one name for each seat.")
    ],
) -> None:
    """Say why some other candidates cannot be the winners.

    Exits with 0 if the plan settles the question, and with 1 if it leaves that outcome open.

    \b
    Example:
      stvrla-opt explain plan.json --outcome Ash,Cedar
    """
    from stvrla_opt.plan import read_plan
    from stvrla_opt.report.explain import Explainer
    from stvrla_opt.report.explain_text import not_ruled_out_text, ruled_out_text

    plan = read_plan(plan_file)
    with about_file(plan_file):
        explainer = Explainer(plan)
    with about_file("--outcome"):
        names = parse_names(outcome, plan.election.candidates)
        if len(names) != plan.election.seats:
            raise InputError(
                f"the election has {counted(plan.election.seats, 'seat')}, so give "
                f"{counted(plan.election.seats, 'name')}, not {len(names)}"
            )
    explanation = explainer.why_not(explainer.numbers(names))
    if explanation is not None:
        say(ruled_out_text(plan, names, explanation))
        return
    say(not_ruled_out_text(plan, names))
    if plan.status != "full":
        raise typer.Exit(NO)
