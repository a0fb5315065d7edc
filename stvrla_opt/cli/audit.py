"""`audit start` and `audit check`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from stvrla_opt.cli.console import NO, YES, say, say_json, width
from stvrla_opt.cli.options import Json, PlanFile
from stvrla_opt.errors import InputError

if TYPE_CHECKING:
    from stvrla_opt.audit import AuditState

app = typer.Typer(no_args_is_help=True, rich_markup_mode=None)

Size = Annotated[
    int | None,
    typer.Option(metavar="N", help="Cards in the next round. Default: the median needed."),
]


@app.callback()
def audit() -> None:
    """Run a ballot-comparison audit, kept in one folder.

    \b
    Example:
      stvrla-opt audit start plan.json records.csv --seed 31415926535897932384 --out audit
      stvrla-opt audit check audit
    """


@app.command()
def start(
    plan: PlanFile,
    file: Annotated[
        Path, typer.Argument(metavar="FILE", help="The cast vote records, with card ids.")
    ],
    seed: Annotated[
        str,
        typer.Option(metavar="DIGITS", help="20 or more digits, rolled in public after the plan."),
    ],
    out: Annotated[Path, typer.Option(metavar="FOLDER", help="A new folder for the audit.")],
    manifest: Annotated[
        Path | None,
        typer.Option(metavar="CSV", help="Cards in each batch, in Arlo's or Colorado's columns."),
    ] = None,
    size: Size = None,
    jurisdiction: Annotated[
        str | None,
        typer.Option(
            metavar="NAME", help="Part of each card's id in the draw. Default: the election's name."
        ),
    ] = None,
    alias: Annotated[
        list[str] | None,
        typer.Option(metavar="TEXT=NAME", help="Let sheets say TEXT for a candidate. Repeatable."),
    ] = None,
    json: Json = False,
) -> None:
    """Check the plan, reconcile the cards, and draw the first round's sheet.

    \b
    Example:
      stvrla-opt audit start plan.json records.csv --manifest manifest.csv \\
        --seed 31415926535897932384 --out audit
    """
    from stvrla_opt.audit import start_audit

    aliases = _aliases(alias or [])
    state = start_audit(
        out, plan, file, seed, manifest, size=size, jurisdiction=jurisdiction, aliases=aliases
    )
    _show(state, out, json)
    raise typer.Exit(NO if state.outcome == "hand-count" else YES)


@app.command()
def check(
    folder: Annotated[Path, typer.Argument(metavar="FOLDER", help="Made by audit start.")],
    sheet: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="The filled-in sheet, if it is not the folder's own."),
    ] = None,
    size: Size = None,
    json: Json = False,
) -> None:
    """Read the filled-in sheets; then confirm, draw another round, or call for a hand count.

    It recomputes the draw and every risk, so an observer can run it on a copy of the folder.
    The exit status is 0 once the audit has confirmed, and 1 until then.

    \b
    Example:
      stvrla-opt audit check audit
    """
    from stvrla_opt.audit import check_audit

    state = check_audit(folder, size, sheet)
    _show(state, folder, json)
    raise typer.Exit(YES if state.outcome == "confirmed" else NO)


def _aliases(pairs: list[str]) -> dict[str, str]:
    aliases: dict[str, str] = {}
    for pair in pairs:
        alias, equals, name = (part.strip() for part in pair.partition("="))
        if not equals:
            raise InputError(f"--alias: write {pair!r} as TEXT=NAME")
        if aliases.setdefault(alias, name) != name:
            raise InputError(f"--alias: {alias!r} is given for two candidates")
    return aliases


def _show(state: "AuditState", folder: Path, as_json: bool) -> None:
    from stvrla_opt.report.audit_text import audit_text

    if as_json:
        say_json(state.to_json())
    else:
        say(audit_text(state, folder, width()))
