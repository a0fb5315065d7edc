"""The survey command."""

import os
from functools import partial
from pathlib import Path
from typing import Annotated

import typer

from stvrla_opt.cli import console, options
from stvrla_opt.cli.console import BAD_INPUT, say, say_json, width
from stvrla_opt.cli.contest_flags import ContestsFlags
from stvrla_opt.output import FileKind, check_outputs, write_atomically
from stvrla_opt.wording import listed

_USUAL_JOBS = 4
"""More only if asked for, since each holds an election in memory."""


def survey(
    paths: options.ElectionPaths,
    ballots: ContestsFlags,
    risk_limit: options.RiskLimit = 0.05,
    error_rate: options.ErrorRate = 0.002,
    jobs: Annotated[
        int | None,
        typer.Option(
            metavar="N", min=1, help="Contests to work on at once. Default: one a core, up to 4."
        ),
    ] = None,
    csv: options.TableFlag = None,
    report: Annotated[
        Path | None, typer.Option(metavar="PAGE", help="Write a web page here, with a chart.")
    ] = None,
    time_limit: options.TimeLimit = None,
    show_all: options.All = False,
    as_json: options.Json = False,
) -> None:
    """Show how close each of many contests is, and what auditing it would cost.

    A bad file gets a row of its own, and the exit status is then 2. The time limit is for each
    contest.

    \b
    Example:
      stvrla-opt survey wards/ --rules scottish --csv wards.csv --report wards.html
    """
    from stvrla_opt.risk import AuditSettings
    from stvrla_opt.surveying.batch import ballot_files
    from stvrla_opt.surveying.measuring import Surveyor
    from stvrla_opt.surveying.text import survey_text

    ballots.settings()  # a mistake in them is one error, and not one for each file
    surveyor = Surveyor(ballots.read, AuditSettings(risk_limit, error_rate), time_limit)
    files = ballot_files(paths)
    check_outputs([(csv, FileKind.SURVEY), (report, FileKind.PAGE)], files)
    jobs = jobs or min(os.cpu_count() or 1, _USUAL_JOBS)
    found = surveyor.survey(files, jobs, partial(console.with_progress, "Surveying"))
    if csv is not None:
        write_atomically(csv, found.to_csv(), files)
    if report is not None:
        from stvrla_opt.surveying.page import survey_page

        write_atomically(report, survey_page(found), files)
    errors = [row.error for row in found.contests if row.error]
    written = [str(path) for path in (csv, report) if path is not None]
    if as_json:
        say_json(found.to_json())
    else:
        spare = bool(written) + min(len(errors), console.ERRORS_SHOWN + 1)
        say(survey_text(found, show_all, width(), spare))
        if written:
            say(f"Wrote {listed(written)}.")
    console.warn_of_errors(errors, show_all or as_json)
    if errors:
        raise typer.Exit(BAD_INPUT)
