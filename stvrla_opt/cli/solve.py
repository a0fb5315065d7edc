"""The solve and compare commands."""

import hashlib
import time
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from stvrla_opt.cli import options
from stvrla_opt.cli.console import NO, say, say_json, width
from stvrla_opt.cli.contest_flags import ContestsFlags
from stvrla_opt.cli.watching import watched_effort
from stvrla_opt.errors import InputError, about_file
from stvrla_opt.output import FileKind, check_outputs, write_atomically

if TYPE_CHECKING:
    from stvrla_opt.election import Election
    from stvrla_opt.plan import Plan
    from stvrla_opt.report.plan_wording import AuditChoices
    from stvrla_opt.search.effort import Effort

COMPARISON_FORMAT = "stvrla-comparison/1"


def solve(
    file: options.ElectionFile,
    ballots: ContestsFlags,
    risk: options.RiskFlags,
    all_contests: Annotated[
        bool, typer.Option("--all-contests", help="Make a plan for every contest in the file.")
    ] = False,
    method: options.Method = "auto",
    audit: options.AuditFlag = "comparison",
    out: Annotated[
        Path | None,
        typer.Option(
            metavar="PLAN", help="Write the plan here, as JSON. For several contests, a folder."
        ),
    ] = None,
    report: Annotated[
        Path | None,
        typer.Option(metavar="FILE.html", help="Write a report here, as one web page."),
    ] = None,
    export_model: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Write the 2-seat cover's CP-SAT model here, as text."),
    ] = None,
    max_sample: options.MaxSample = None,
    time_limit: options.TimeLimit = None,
    show_all: options.All = False,
    as_json: options.Json = False,
) -> None:
    """Plan the cheapest audit of the winners.

    Exits with 0 if the plan tests every winner, and otherwise with 1. With several contests, the
    time limit and the largest sample are for each.

    \b
    Example:
      stvrla-opt solve election.json --out plan.json
      stvrla-opt solve export.csv --all-contests --seats 3 --seats Mayor=1 --out plans
    """
    from stvrla_opt.plan.writing import plan_json_text
    from stvrla_opt.report.plan_text import plan_text
    from stvrla_opt.search.request import Request

    settings = risk.settings(audit)
    request = Request(method, settings, max_sample, time_limit)
    if all_contests and ballots.contest:
        raise InputError("give --all-contests or --contest, not both")
    if all_contests or len(ballots.contest or ()) > 1:
        from stvrla_opt.cli.solve_contests import solve_contests

        if report or export_model:
            raise InputError(
                "--report and --export-model are for one contest. Write the plans with --out "
                "FOLDER; `report` then makes the page of each"
            )
        raise typer.Exit(solve_contests(file, ballots, request, out, show_all, as_json))
    flags = ballots.for_one()
    outputs = [(out, FileKind.PLAN), (report, FileKind.PAGE), (export_model, FileKind.MODEL)]
    check_outputs(outputs, [file])
    started = time.monotonic()
    election = flags.read(file)
    with watched_effort(time_limit, started) as effort, about_file(file):
        from stvrla_opt.search.solving import Solver

        solver = Solver(election, request, effort)
        model = solver.cover_model() if export_model is not None else ""
        plan = solver.plan()
    written = {out: plan_json_text(plan) if out else "", export_model: model}
    digest = hashlib.sha256(written[out].encode()).hexdigest() if out else None
    choices = _choices(plan, election, effort) if report or not as_json else None
    if report is not None:
        from stvrla_opt.report.html import plan_page

        written[report] = plan_page(plan, True, choices, digest)
    for path, content in written.items():
        if path is not None:
            write_atomically(path, content, [file])
    if as_json:
        print(plan_json_text(plan), end="")
    else:
        files = [str(path) for path in written if path is not None]
        say(plan_text(plan, choices, show_all, width(), files, digest))
    if plan.status != "full":
        raise typer.Exit(NO)


def compare(
    file: options.ElectionFile,
    ballots: options.BallotFlags,
    risk: options.RiskFlags,
    audit: options.AuditFlag = "comparison",
    time_limit: options.TimeLimit = None,
    show_all: options.All = False,
    as_json: options.Json = False,
) -> None:
    """Set every method side by side, with the floor.

    \b
    Example:
      stvrla-opt compare election.json --risk-limit 0.1 --risk-function kaplan-kolmogorov
    """
    from stvrla_opt.report.plan_text import comparison_text
    from stvrla_opt.search.request import Request

    settings = risk.settings(audit)
    request = Request(settings=settings, time_limit=time_limit)
    started = time.monotonic()
    election = ballots.read(file)
    with watched_effort(time_limit, started) as effort, about_file(file):
        from stvrla_opt.search.solving import Solver

        solver = Solver(election, request, effort)
        solver.attempt("paths")
        if not settings.is_pooled:
            solver.attempt("mismatch")
        plan = solver.plan()
    if as_json:
        stored = plan.to_json()
        shared = ("status", "winners", "election", "settings", "methods", "floor", "notes")
        say_json(
            {"format": COMPARISON_FORMAT, "best": plan.method} | {k: stored[k] for k in shared}
        )
    else:
        say(comparison_text(plan, width(), _choices(plan, election, effort), show_all))
    if plan.status != "full":
        raise typer.Exit(NO)


def _choices(plan: "Plan", election: "Election", effort: "Effort") -> "AuditChoices":
    from stvrla_opt.report.plan_wording import audit_choices

    return audit_choices(plan, election, time.monotonic() + effort.seconds_left())
