"""The margin command."""

import time
from pathlib import Path
from typing import Annotated

import typer

from stvrla_opt.cli import options
from stvrla_opt.cli.console import NO, say, warn, width
from stvrla_opt.cli.question_flags import Added, ForCandidate, question_of
from stvrla_opt.cli.watching import watched_effort
from stvrla_opt.errors import InputError, about_file
from stvrla_opt.output import FileKind, check_outputs, write_atomically
from stvrla_opt.search.effort import check_time_limit


def margin(
    file: options.ElectionFile,
    ballots: options.BallotFlags,
    added: Added = False,
    for_name: ForCandidate = None,
    out: Annotated[
        Path | None, typer.Option(metavar="PROOF", help="Write the proof here, for verify.")
    ] = None,
    work: Annotated[
        float, typer.Option(metavar="TIMES", help="Search this many times as long as usual.")
    ] = 1.0,
    time_limit: options.TimeLimit = None,
    show_all: options.All = False,
    as_json: options.Json = False,
) -> None:
    """Prove how many cards would have to change to alter the winners.

    Exits with 1 if not even one card is proved, as when a seat is decided by lot.

    \b
    Example:
      stvrla-opt margin election.json --out proof.json
      stvrla-opt margin election.json --added --for "Ann Lee"
    """
    started = time.monotonic()
    from stvrla_opt.check.provenance import conflicts
    from stvrla_opt.counting import count
    from stvrla_opt.plan.writing import plan_json_text
    from stvrla_opt.report.count_text import winners_text
    from stvrla_opt.report.election_text import heading
    from stvrla_opt.report.margin_text import margin_text
    from stvrla_opt.report.screen import Part, fitted

    if not 0 < work < float("inf"):
        raise InputError(f"--work must be a number above 0, not {work}")
    check_time_limit(time_limit)
    check_outputs([(out, FileKind.MARGIN)], [file])
    election = ballots.read(file)
    question = question_of(election, added, for_name)
    with watched_effort(time_limit, started) as effort, about_file(file):
        from stvrla_opt.search.margin.bounds import find_margin

        result = count(election)
        found = find_margin(election, effort, work, question, result)
    if out is not None:
        write_atomically(out, plan_json_text(found), [file])
    warnings = [f"Conflict: {conflict}" for conflict in conflicts(found, election)]
    if as_json:
        for warning in warnings:
            warn(warning)
        print(plan_json_text(found), end="")
    else:
        parts: list[Part] = [*heading(election), winners_text(election, result)]
        parts += [*warnings, "", margin_text(found), f"Wrote {out}." if out else None]
        say(fitted(parts, show_all, width(), spare=0))
    if found.lower == 0:
        raise typer.Exit(NO)
