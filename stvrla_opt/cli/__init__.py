"""The command line. Commands import heavy libraries inside their bodies, so --help stays fast."""

import io
import os
import sys

import typer

from stvrla_opt.cli import audit
from stvrla_opt.cli.bench import bench
from stvrla_opt.cli.console import BAD_INPUT, warn
from stvrla_opt.cli.convert import convert
from stvrla_opt.cli.count import count
from stvrla_opt.cli.explain import explain
from stvrla_opt.cli.export import export
from stvrla_opt.cli.report import report
from stvrla_opt.cli.simulate import simulate
from stvrla_opt.cli.solve import compare, solve
from stvrla_opt.cli.upset import upset
from stvrla_opt.cli.verify import verify
from stvrla_opt.errors import InputError

app = typer.Typer(
    help="Plan and run risk-limiting audits of single transferable vote elections.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)
app.command()(solve)
app.command()(compare)
app.command()(verify)
app.command()(report)
app.command()(explain)
app.command()(bench)
app.command()(convert)


@app.callback()
def _options() -> None:
    pass


app.command()(count)
app.command()(upset)
app.command()(simulate)
app.command()(export)
app.add_typer(audit.app, name="audit")


def main() -> None:
    # The matrices are small, so BLAS threads only cost start-up time and fight `bench --jobs`.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    try:
        app(prog_name="stvrla-opt")
    except InputError as error:
        warn(f"Error: {error}")
        sys.exit(BAD_INPUT)
