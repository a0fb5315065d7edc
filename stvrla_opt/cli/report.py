"""The report command."""

from pathlib import Path
from typing import Annotated

import typer

from stvrla_opt.cli.console import say
from stvrla_opt.errors import InputError, about_file
from stvrla_opt.output import check_outputs, write_atomically


def report(
    source: Annotated[
        Path,
        typer.Argument(
            metavar="PLAN_OR_FOLDER", help="A plan written by solve --out, or an audit's folder."
        ),
    ],
    out: Annotated[
        Path | None,
        typer.Option(
            metavar="FILE.html",
            help="Write the page here. Default: NAME-report.html, beside the plan or the folder.",
        ),
    ] = None,
) -> None:
    """Write a plan, or an audit so far, as one web page.

    \b
    Example:
      stvrla-opt report plan.json --out report.html
    """
    from stvrla_opt.report.html import audit_page, plan_page

    if source.is_dir():
        from stvrla_opt.audit import read_audit

        folder = source.resolve()
        named = folder if source.name in ("", "..") else source
        out = out or named.parent / f"{named.name}-report.html"
        check_outputs([out], [])
        if out.resolve().is_relative_to(folder) and out.resolve().suffix != ".html":
            raise InputError(f"{out}: inside the audit's folder, the page's name must end in .html")
        page = audit_page(read_audit(source))
    else:
        from stvrla_opt.plan import read_plan

        plan = read_plan(source)
        out = out or source.with_name(f"{source.stem}-report.html")
        check_outputs([out], [source])
        with about_file(source):
            page = plan_page(plan)
    write_atomically(out, page)
    say(f"Wrote {out}.")
