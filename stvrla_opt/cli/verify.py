"""The verify command."""

import typer

from stvrla_opt.cli import options
from stvrla_opt.cli.console import NO, say, say_json
from stvrla_opt.wording import counted, listed

FORMAT = "stvrla-verdict/1"

_PROBLEMS_SHOWN = 10


def verify(
    plan_file: options.PlanFile, file: options.ElectionFile, as_json: options.Json = False
) -> None:
    """Check a plan against the ballots, without the solver.

    The seats, rule and informal count are the plan's own. Exits with 0 if the plan is sound,
    whether it is full or partial.

    \b
    Example:
      stvrla-opt verify plan.json election.json
    """
    from stvrla_opt import check
    from stvrla_opt.plan import read_election_for, read_plan
    from stvrla_opt.report.plan_text import headline

    plan = read_plan(plan_file)
    election = read_election_for(plan, file)
    verdict = check.verify(plan, election)
    if as_json:
        confirmed = plan.confirmed if verdict else ()
        outcome = {"sound": bool(verdict), "confirmed": confirmed, "problems": verdict.problems}
        say_json({"format": FORMAT, **outcome})
    elif verdict:
        say(
            f"The plan is sound. Under the {election.rules} rule with "
            f"{counted(election.seats, 'seat')}, its {counted(len(plan.assertions), 'assertion')} "
            f"prove that {listed(plan.confirmed)} won, and each holds on these ballots."
        )
        say(headline(plan))
        for note in election.notes:
            say(f"Note: {note}")
    else:
        say(f"The plan fails: {plan_file} does not prove the result of {file}.")
        for problem in verdict.problems[:_PROBLEMS_SHOWN]:
            say(f"  - {problem}")
        if len(verdict.problems) > _PROBLEMS_SHOWN:
            say(f"  and {len(verdict.problems) - _PROBLEMS_SHOWN:,} more, which --json lists")
    if not verdict:
        raise typer.Exit(NO)
