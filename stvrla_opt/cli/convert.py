"""The `convert` command."""

import sys
from pathlib import Path
from typing import Annotated

import typer

from stvrla_opt.cli import options
from stvrla_opt.cli.console import say, warn
from stvrla_opt.output import FileKind, check_outputs, write_atomically


def convert(
    file: options.ElectionFile,
    ballots: options.BallotFlags,
    out: Annotated[
        Path | None,
        typer.Option(metavar="ELECTION", help="Where to write. Default: standard output."),
    ] = None,
) -> None:
    """Write a ballot file of any supported format as native JSON.

    What the flags say goes into it, so later commands need none. So does what was assumed.

    \b
    Example:
      stvrla-opt convert ballots.csv --seats 3 --rules portland --out election.json
    """
    from stvrla_opt.formats import election_json
    from stvrla_opt.report.election_text import election_text

    if out is not None:
        check_outputs([(out, FileKind.ELECTION)], [file])
    election = ballots.read(file)
    if out is None:
        warn(election_text(election))
        sys.stdout.buffer.write(election_json(election, export=True).encode())
        return
    write_atomically(out, election_json(election, export=True), [file])
    say(election_text(election))
    say(f"Wrote {out}.")
