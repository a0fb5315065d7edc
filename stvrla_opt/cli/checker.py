"""The `checker` command."""

from pathlib import Path
from typing import Annotated

import typer

from stvrla_opt.cli.console import say
from stvrla_opt.output import (
    FileKind,
    cannot_write,
    check_outputs,
    command_text,
    lines,
    write_atomically,
)


def checker(
    out: Annotated[Path, typer.Option(metavar="FOLDER", help="Where to write its two files.")],
) -> None:
    """Write the second checker, as a web page and as a script for Node.

    It checks plans and audits with none of this program's code.

    \b
    Example:
      stvrla-opt checker --out checker
    """
    from stvrla_opt.checker import checker_files

    try:
        out.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise cannot_write(out, error) from error
    files = {out / name: text for name, text in checker_files().items()}
    check_outputs([(path, FileKind.CHECKER) for path in files], [])
    for path, text in files.items():
        write_atomically(path, text)
    node = command_text("node", out / "check.mjs")
    say(
        lines(
            f"Open {out / 'check.html'} in a browser, or run one of these:",
            f"  {node} AUDIT-FOLDER",
            f"  {node} PLAN RECORDS.json",
            "RECORDS.json is what `convert` writes, with the flags that the plan was made with.",
        )
    )
