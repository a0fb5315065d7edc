"""The bench command."""

import gc
import os
import signal
import sys
import time
from collections.abc import Callable, Iterator, Sequence
from dataclasses import asdict, astuple, dataclass, fields
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from stvrla_opt.cli import options
from stvrla_opt.cli.console import BAD_INPUT, NO, say, say_json, warn, width
from stvrla_opt.errors import InputError, about_file
from stvrla_opt.output import check_outputs, csv_text, write_atomically
from stvrla_opt.wording import counted

if TYPE_CHECKING:
    from stvrla_opt.search.request import Request

FORMAT = "stvrla-bench/1"

_NOT_BALLOTS = (".md", ".pdf", ".html", ".png")
_ROWS_SHOWN = 30
_ERRORS_SHOWN = 3
_BRIEF_SECONDS = 0.7
"""A search this short leaves too little behind to be worth a collection."""


@dataclass(frozen=True)
class Row:
    file: str
    status: str = "error"
    seats: int | None = None
    candidates: int | None = None
    cards: int | None = None
    rules: str | None = None
    method: str | None = None
    asn: int | None = None
    greedy_asn: int | None = None
    floor_asn: int | None = None
    margin: float | None = None
    assertions: int | None = None
    seconds: float | None = None
    error: str | None = None


def bench(
    paths: Annotated[
        list[Path], typer.Argument(metavar="PATH...", help="Ballot files, or folders of them.")
    ],
    ballots: options.BallotFlags,
    risk: options.RiskFlags,
    jobs: Annotated[int, typer.Option(metavar="N", min=1, help="Elections to solve at once.")] = 1,
    csv: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Write the table here too, as CSV.")
    ] = None,
    method: options.Method = "auto",
    max_sample: options.MaxSample = None,
    audit: options.Audit = "comparison",
    time_limit: options.TimeLimit = None,
    show_all: options.All = False,
    as_json: options.Json = False,
) -> None:
    """Solve many elections and print one table.

    A bad file gets a row of its own, and the run goes on. Exits with 2 if there was one, and
    otherwise with 1 if any election has no full plan. The time limit is for each election.

    \b
    Example:
      stvrla-opt bench wards/ --jobs 2 --csv results.csv
    """
    from stvrla_opt.search.request import Request

    settings = risk.settings(audit)
    request = Request(method, settings, max_sample, time_limit)
    files = list(dict.fromkeys(file for path in paths for file in _files_in(path)))
    check_outputs([csv], files)
    work = partial(_solve, request=request, ballots=ballots)
    results = _results(work, files, jobs)
    with typer.progressbar(
        results,
        len(files),
        "Solving",
        file=sys.stderr,
        show_pos=True,
        hidden=not sys.stderr.isatty(),
    ) as progress:
        rows = list(progress)
    if csv is not None:
        header = [column.name for column in fields(Row)]
        write_atomically(csv, csv_text([header, *map(astuple, rows)]), files)
    if as_json:
        say_json({"format": FORMAT, "settings": asdict(settings), "rows": list(map(asdict, rows))})
    else:
        say(_text(rows, request, show_all))
    errors = [row.error for row in rows if row.error]
    shown = errors if show_all or as_json else errors[:_ERRORS_SHOWN]
    for error in shown:
        warn(f"Error: {error}")
    if hidden := len(errors) - len(shown):
        warn(f"and {counted(hidden, 'more error')}, which --all lists")
    if any(row.status != "full" for row in rows):
        raise typer.Exit(BAD_INPUT if errors else NO)


def _files_in(path: Path) -> list[Path]:
    if not path.is_dir():
        return [path]
    files = [
        file
        for file in sorted(path.rglob("*"))
        if file.is_file()
        and file.suffix.lower() not in _NOT_BALLOTS
        and not any(part.startswith(".") for part in file.relative_to(path).parts)
    ]
    if not files:
        raise InputError(f"{path}: this folder has no ballot files")
    return files


def _results(work: Callable[[Path], Row], files: Sequence[Path], jobs: int) -> Iterator[Row]:
    workers = min(jobs, len(files))
    if workers == 1:
        _load_solver()
        yield from map(work, files)
        return
    from multiprocessing import get_context

    with get_context("spawn").Pool(workers, _start_worker, gc.get_threshold()) as pool:
        yield from pool.imap(work, files)


def _start_worker(*gc_threshold: int) -> None:
    # Ctrl-C is left to the parent, which ends the workers as it leaves the pool.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    gc.set_threshold(*gc_threshold)
    _load_solver()


def _load_solver() -> None:
    """Import it now, so that the collection after each election can skip its objects."""
    import stvrla_opt.search.solving  # noqa: F401

    gc.freeze()


def _solve(file: Path, request: "Request", ballots: options.BallotFlags) -> Row:
    from stvrla_opt.search.request import GREEDY
    from stvrla_opt.search.solving import Solver

    started = time.perf_counter()
    try:
        election = ballots.read(file)
        with about_file(file):
            plan = Solver(election, request).plan()
    except InputError as error:
        return Row(str(file), error=str(error))
    # A search's caches refer to one another, so only a collection frees them.
    if time.perf_counter() - started > _BRIEF_SECONDS:
        gc.collect()
    greedy = [r.asn for r in plan.methods if r.method in GREEDY and r.asn is not None]
    return Row(
        str(file),
        plan.status,
        election.seats,
        len(election.candidates),
        election.cards,
        election.rules,
        plan.method,
        plan.asn,
        min(greedy, default=None),
        plan.floor.asn if plan.floor else None,
        round(plan.margin, 3),
        len(plan.assertions),
        round(time.perf_counter() - started, 2),
    )


def _text(rows: Sequence[Row], request: "Request", show_all: bool) -> str:
    from stvrla_opt.report.plan_text import settings_text
    from stvrla_opt.report.screen import Listing, Part, fitted

    full = sum(row.status == "full" for row in rows)
    rules = ", ".join(sorted({row.rules for row in rows if row.rules})) or "none"
    ordered, rest = rows, "and {:,} more, which --all lists"
    if len(rows) > _ROWS_SHOWN and not show_all:
        ordered = sorted(rows, key=lambda row: (row.status == "full", -(row.asn or 0)))
        rest = "and {:,} that need no more cards, which --all lists"
    lines = _table(ordered, show_all).split("\n")
    total = (
        f"{full:,} of {counted(len(rows), 'election')} got a full plan. Rule: {rules}. "
        f"Settings: {settings_text(request.settings)}."
    )
    parts: list[Part] = [Listing(lines, _ROWS_SHOWN + 1, rest.format), "", total]
    return fitted(parts, show_all, width(), spare=1 + _ERRORS_SHOWN)


def _table(rows: Sequence[Row], show_all: bool) -> str:
    """Without --all, it leaves out what would not fit in 80 columns."""
    from stvrla_opt.report.tables import table

    folders = (f"{folder}{os.sep}" for folder in Path(rows[0].file).parents if not show_all)
    folder = next((f for f in folders if all(row.file.startswith(f) for row in rows)), "")

    def figures(column: str) -> list[str]:
        values = (getattr(row, column) for row in rows)
        return ["" if value is None else f"{value:,}" for value in values]

    columns = {
        "File": [row.file.removeprefix(folder) for row in rows],
        "Status": [row.status for row in rows],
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
