"""`simulate`."""

from dataclasses import asdict
from pathlib import Path
from typing import Annotated

import typer

from stvrla_opt.cli.console import say, say_json
from stvrla_opt.cli.options import ElectionFile, Json, PlanFile, RecordsFlags


def simulate(
    plan: PlanFile,
    file: ElectionFile,
    records: RecordsFlags,
    paper: Annotated[
        Path | None,
        typer.Option(metavar="ELECTION", help="What the paper really shows, such as an upset."),
    ] = None,
    error_rate: Annotated[
        float | None,
        typer.Option(
            metavar="P", help="The share of cards that are recorded wrongly. Default: the plan's."
        ),
    ] = None,
    runs: Annotated[
        int | None,
        typer.Option(
            metavar="N", help="How many audits to run. Default: 2000, or fewer long pooled ones."
        ),
    ] = None,
    seed: Annotated[int, typer.Option(metavar="N", help="The same seed gives the same runs.")] = 1,
    json: Json = False,
) -> None:
    """Run many whole audits of a plan, to see what they cost.

    \b
    Example:
      stvrla-opt simulate plan.json election.json --error-rate 0.01
    """
    from stvrla_opt.audit import simulation
    from stvrla_opt.audit.verified import read_verified
    from stvrla_opt.formats import read_election
    from stvrla_opt.report.simulation_text import simulation_text

    checked, election = read_verified(plan, file, **asdict(records))
    cards = None if paper is None else read_election(paper, election.seats, election.rules)
    result = simulation.simulate(checked, election, cards, error_rate, runs, seed)
    if json:
        say_json({"format": "stvrla-simulation/1", **asdict(result)})
    else:
        say(simulation_text(result, checked))
