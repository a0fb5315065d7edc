"""The bench command."""

import os
import time
from collections.abc import Iterator, Sequence
from dataclasses import asdict, astuple, dataclass, fields
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from stvrla_opt.cli import console, options
from stvrla_opt.cli.console import BAD_INPUT, NO, say, say_json, width
from stvrla_opt.errors import about_file
from stvrla_opt.output import FileKind, check_outputs, csv_text, write_atomically
from stvrla_opt.wording import counted

if TYPE_CHECKING:
    from stvrla_opt.search.request import Request

FORMAT = "stvrla-bench/1"

_ROWS_SHOWN = 30


@dataclass(frozen=True)
class BenchRow:
    file: str
    status: str = "error"
    seats: int | None = None
    candidates: int | None = None
    cards: int | None = None
    rules: str | None = None
    method: str | None = None
    asn: int | None = None
    """Like `margin`, only for a plan that tests every winner."""
    greedy_asn: int | None = None
    floor_asn: int | None = None
    margin: float | None = None
    assertions: int | None = None
    seconds: float | None = None
    error: str | None = None
    stopped_early: bool | None = None
    records_allow: str | None = None
    """The cheapest kind of audit that could be run on the file."""
    upset: int | None = None
    """The fewest changed cards that were found to alter the winners."""
    confirmed: int | None = None
    partial_asn: int | None = None
    partial_margin: float | None = None


def bench(
    paths: options.ElectionPaths,
    ballots: options.BallotFlags,
    risk: options.RiskFlags,
    jobs: Annotated[int, typer.Option(metavar="N", min=1, help="Elections to solve at once.")] = 1,
    csv: options.TableFlag = None,
    method: options.Method = "auto",
    max_sample: options.MaxSample = None,
    audit: options.AuditFlag = "comparison",
    time_limit: options.TimeLimit = None,
    show_all: options.All = False,
    as_json: options.Json = False,
) -> None:
    """Solve many elections and print one table. For a council's wards, see survey.

    A bad file gets a row of its own, and the run goes on. Exits with 2 if there was one, and
    otherwise with 1 if any election has no full plan. The time limit is for each election.

    \b
    Example:
      stvrla-opt bench wards/ --jobs 2 --csv results.csv
    """
    from stvrla_opt.search.request import Request
    from stvrla_opt.surveying.batch import ballot_files, each_result, load_solver

    settings = risk.settings(audit)
    request = Request(method, settings, max_sample, time_limit)
    files = ballot_files(paths)
    check_outputs([(csv, FileKind.BENCH)], files)
    if jobs == 1:
        load_solver()
    results = each_result(partial(_solve, request=request, ballots=ballots), files, jobs)
    rows = list(console.with_progress("Solving", results, len(files)))
    if csv is not None:
        header = [column.name for column in fields(BenchRow)]
        write_atomically(csv, csv_text([header, *map(astuple, rows)]), files)
    if as_json:
        say_json({"format": FORMAT, "settings": asdict(settings), "rows": list(map(asdict, rows))})
    else:
        say(_text(rows, request, show_all))
    errors = [row.error for row in rows if row.error]
    console.warn_of_errors(errors, show_all or as_json)
    if any(row.status != "full" for row in rows):
        raise typer.Exit(BAD_INPUT if errors else NO)


def _solve(file: Path, request: "Request", ballots: options.BallotFlags) -> BenchRow:
    from stvrla_opt.risk.costs import cheapest_audit
    from stvrla_opt.search.request import GREEDY
    from stvrla_opt.search.solving import Solver
    from stvrla_opt.surveying.batch import trouble

    started = time.perf_counter()
    try:
        election = ballots.read(file)
        with about_file(file):
            plan = Solver(election, request).plan(advise=False)
    except Exception as error:
        return BenchRow(str(file), error=trouble(error, file))
    greedy = [r.asn for r in plan.methods if r.method in GREEDY and r.asn is not None]
    is_full, is_partial = plan.status == "full", plan.status == "partial"
    return BenchRow(
        file=str(file),
        status=plan.status,
        seats=election.seats,
        candidates=len(election.candidates),
        cards=election.cards,
        rules=election.rules,
        method=plan.method,
        asn=plan.asn if is_full else None,
        greedy_asn=min(greedy, default=None),
        floor_asn=plan.floor.asn if plan.floor else None,
        margin=round(plan.margin, 3) if is_full else None,
        assertions=len(plan.assertions),
        seconds=round(time.perf_counter() - started, 2),
        stopped_early=plan.stopped_early,
        records_allow=cheapest_audit(election),
        upset=plan.floor.changed if plan.floor else None,
        confirmed=len(plan.confirmed),
        partial_asn=plan.asn if is_partial else None,
        partial_margin=round(plan.margin, 3) if is_partial else None,
    )


def _text(rows: Sequence[BenchRow], request: "Request", show_all: bool) -> str:
    from stvrla_opt.report.plan_wording import settings_text
    from stvrla_opt.report.screen import Listing, Part, fitted

    full = sum(row.status == "full" for row in rows)
    rules = ", ".join(sorted({row.rules for row in rows if row.rules})) or "none"
    ordered, rest = rows, "and {:,} more, which --all lists"
    if len(rows) > _ROWS_SHOWN and not show_all:
        ordered = sorted(rows, key=lambda row: (row.status == "full", -(row.asn or 0)))
        rest = "and {:,} that need no more cards, which --all lists"
    lines = _table(ordered, request.settings.audit, show_all).split("\n")
    total = (
        f"{full:,} of {counted(len(rows), 'election')} got a full plan. Rule: {rules}. "
        f"Settings: {settings_text(request.settings)}."
    )
    parts: list[Part] = [Listing(lines, _ROWS_SHOWN + 1, rest.format), "", total]
    parts += _caveats(rows, request.settings.audit)
    return fitted(parts, show_all, width(), spare=1 + console.ERRORS_SHOWN)


def _lacks_ids(row: BenchRow, audit: str) -> bool:
    return audit == "comparison" and row.records_allow not in (None, audit)


def _caveats(rows: Sequence[BenchRow], audit: str) -> Iterator[str]:
    if lacking := sum(_lacks_ids(row, audit) for row in rows):
        yield (
            f"No card ids in {counted(lacking, 'file')}: a comparison audit cannot be run there, "
            "and its ASN is what it would take with ids. `survey` prices the audit that each "
            "file allows."
        )
    if stopped := sum(bool(row.stopped_early) for row in rows):
        yield (
            f"* The search did not finish for {counted(stopped, 'election')}, so a longer run may "
            "need far fewer cards. Raise or drop any --time-limit."
        )


def _status(row: BenchRow) -> str:
    tested = f"partial {row.confirmed}/{row.seats}" if row.status == "partial" else row.status
    return tested + "*" * bool(row.stopped_early)


def _table(rows: Sequence[BenchRow], audit: str, show_all: bool) -> str:
    """Without --all, it leaves out what would not fit in 80 columns."""
    from stvrla_opt.report.tables import table

    folders = (f"{folder}{os.sep}" for folder in Path(rows[0].file).parents if not show_all)
    folder = next((f for f in folders if all(row.file.startswith(f) for row in rows)), "")

    def figures(column: str) -> list[str]:
        values = (getattr(row, column) for row in rows)
        return ["" if value is None else f"{value:,}" for value in values]

    columns = {
        "File": [row.file.removeprefix(folder) for row in rows],
        "Status": list(map(_status, rows)),
        "Ids": ["no" * _lacks_ids(row, audit) for row in rows],
        "Method": [row.method or "" for row in rows],
        "Seats": figures("seats"),
        "Cards": figures("cards"),
        "ASN": figures("asn"),
        "Greedy": figures("greedy_asn"),
        "Floor": figures("floor_asn"),
        "Assertions": figures("assertions"),
        "Seconds": ["" if row.seconds is None else f"{row.seconds:.1f}" for row in rows],
    }
    details = () if show_all else ("Method", "Assertions", "Seconds")
    header = [label for label, cells in columns.items() if any(cells) and label not in details]
    align = "".join("<" if label in ("File", "Status", "Method") else ">" for label in header)
    return table(header, list(zip(*map(columns.__getitem__, header), strict=True)), align, width())
