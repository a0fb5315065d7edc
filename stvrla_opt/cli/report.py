"""The report command."""

import hashlib
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from stvrla_opt.cli.console import say
from stvrla_opt.errors import InputError, about_file
from stvrla_opt.output import FileKind, check_outputs, write_atomically

if TYPE_CHECKING:
    from stvrla_opt.plan import Plan
    from stvrla_opt.report.plan_wording import AuditChoices


def report(
    source: Annotated[
        Path,
        typer.Argument(
            metavar="PLAN_OR_FOLDER",
            help="A plan from solve --out, a proof from margin --out, or an audit's folder.",
        ),
    ],
    out: Annotated[
        Path | None,
        typer.Option(
            metavar="FILE.html",
            help="Write the page here. Default: NAME-report.html, beside the plan or the folder.",
        ),
    ] = None,
    records: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Verify the plan or proof against these ballots first."),
    ] = None,
) -> None:
    """Write a plan, a margin or an audit so far as one web page.

    A plan's proof is checked first. Its figures, and a mismatch proof, need --records for that.

    \b
    Example:
      stvrla-opt report plan.json --out report.html
    """
    from stvrla_opt.report.html import audit_page

    if source.is_dir():
        from stvrla_opt.audit import read_audit

        if records is not None:
            raise InputError(f"{source}: to tie a folder to a file, use `audit check --records`")
        folder = source.resolve()
        named = folder if source.name in ("", "..") else source
        out = out or named.parent / f"{named.name}-report.html"
        check_outputs([(out, FileKind.PAGE)], [])
        if out.resolve().is_relative_to(folder) and out.resolve().suffix != ".html":
            raise InputError(f"{out}: inside the audit's folder, the page's name must end in .html")
        page = audit_page(read_audit(source))
    else:
        out = out or source.with_name(f"{source.stem}-report.html")
        check_outputs([(out, FileKind.PAGE)], list(filter(None, [source, records])))
        page = _file_page(source, records)
    write_atomically(out, page)
    say(f"Wrote {out}.")
    if records is None and not source.is_dir():
        say("It was not checked against the ballots; --records FILE does that first.")


def _file_page(source: Path, records: Path | None) -> str:
    from stvrla_opt.formats.files.json_values import read_json
    from stvrla_opt.plan import plan_from_json
    from stvrla_opt.plan.margin import is_margin
    from stvrla_opt.report.html import plan_page

    if is_margin(data := read_json(source, "a plan")):
        from stvrla_opt.cli.margin_report import margin_report

        return margin_report(data, source, records)
    with about_file(source):
        plan = plan_from_json(data)
    choices = None if records is None else _verified_choices(plan, source, records)
    file_hash = hashlib.sha256(source.read_bytes()).hexdigest() if source.is_file() else None
    with about_file(source):
        return plan_page(plan, records is not None, choices, file_hash)


def _verified_choices(plan: "Plan", source: Path, records: Path) -> "AuditChoices":
    from stvrla_opt.check import verify
    from stvrla_opt.plan import read_election_for
    from stvrla_opt.report.plan_wording import audit_choices

    election = read_election_for(plan, records)
    if problems := verify(plan, election).problems:
        raise InputError(f"{source}: the plan does not hold for {records}: {problems[0]}")
    return audit_choices(plan, election)
