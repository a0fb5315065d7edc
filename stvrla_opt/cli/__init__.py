"""The command line. Commands import heavy libraries inside their bodies, so --help stays fast."""

import gc
import os
import sys
from typing import Annotated

import typer

from stvrla_opt import __version__
from stvrla_opt.cli import audit
from stvrla_opt.cli.bench import bench
from stvrla_opt.cli.checker import checker
from stvrla_opt.cli.convert import convert
from stvrla_opt.cli.count import count
from stvrla_opt.cli.explain import explain
from stvrla_opt.cli.export import export
from stvrla_opt.cli.groups import with_groups
from stvrla_opt.cli.margin import margin
from stvrla_opt.cli.report import report
from stvrla_opt.cli.running import abandon_streams, exit_status, prepare_streams
from stvrla_opt.cli.simulate import simulate
from stvrla_opt.cli.solve import compare, solve
from stvrla_opt.cli.survey import survey
from stvrla_opt.cli.upset import upset
from stvrla_opt.cli.verify import verify
from stvrla_opt.collector import SELDOM

app = typer.Typer(
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)
for command in (
    solve,
    compare,
    count,
    verify,
    checker,
    explain,
    report,
    margin,
    survey,
    upset,
    simulate,
    export,
    convert,
    bench,
):
    app.command()(with_groups(command))
app.add_typer(audit.app, name="audit")


def _show_version(wanted: bool) -> None:
    if wanted:
        print(f"stvrla-opt {__version__}")
        raise typer.Exit


@app.callback()
def _options(
    _version: Annotated[
        bool,
        typer.Option("--version", help="Show the version.", callback=_show_version, is_eager=True),
    ] = False,
) -> None:
    """Plan and run risk-limiting audits of single transferable vote elections.

    Exit status: 0 for yes, 1 for no, 2 for bad input or any failure.

    \b
    Example:
      stvrla-opt solve election.json --out plan.json --report plan.html
    """


def run(arguments: list[str] | None = None) -> None:
    """Carry out one command, and raise SystemExit with its status."""
    sys.exit(exit_status(app, arguments))


def main() -> None:
    # The matrices are small, so BLAS threads only cost start-up time and fight --jobs.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    gc.set_threshold(SELDOM)
    prepare_streams()
    try:
        run()
    finally:
        abandon_streams()
        gc.freeze()  # spares the exit a last collection
