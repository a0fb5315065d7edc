"""`audit start` and `audit check`."""

from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from stvrla_opt.cli import options
from stvrla_opt.cli.console import NO, YES, say, say_json, width
from stvrla_opt.cli.groups import with_groups
from stvrla_opt.errors import InputError

if TYPE_CHECKING:
    from stvrla_opt.audit import AuditState

app = typer.Typer(no_args_is_help=True, rich_markup_mode=None)

Size = Annotated[
    int | None,
    typer.Option(metavar="N", help="Cards in the next round. Default: the median needed."),
]
Split = Annotated[
    str | None,
    typer.Option(
        metavar="HOW",
        help="Share each round among boards: by container, by county, or among this many.",
    ),
]
Aliases = Annotated[
    list[str] | None,
    typer.Option(metavar="TEXT=NAME", help="Let sheets say TEXT for a candidate. Repeatable."),
]


@app.callback()
def audit() -> None:
    """Run an audit, kept in one folder.

    \b
    Example:
      stvrla-opt audit start plan.json records.csv --seed 31415926535897932384 --out audit
      stvrla-opt audit check audit
    """


@app.command()
@with_groups
def start(
    plan: options.PlanFile,
    file: Annotated[
        Path, typer.Argument(metavar="FILE", help="The records that the plan was made from.")
    ],
    seed: Annotated[
        str,
        typer.Option(metavar="DIGITS", help="20 or more digits, rolled in public after the plan."),
    ],
    out: Annotated[Path, typer.Option(metavar="FOLDER", help="A new folder for the audit.")],
    records: options.RecordsFlags,
    manifest: Annotated[
        list[Path] | None,
        typer.Option(
            metavar="CSV",
            help="Cards in each batch, in Arlo's or Colorado's columns. Repeat it for each county.",
        ),
    ] = None,
    size: Size = None,
    jurisdiction: Annotated[
        str | None,
        typer.Option(
            metavar="NAME", help="Part of each card's id in the draw. Default: the plan's title."
        ),
    ] = None,
    alias: Aliases = None,
    split: Split = None,
    double_entry: Annotated[
        bool, typer.Option("--double-entry", help="Take in no card until two entries of it agree.")
    ] = False,
    accept_conflicts: Annotated[
        bool,
        typer.Option(
            "--accept-conflicts",
            help="Start even if the plan contradicts the file. Every result will say so.",
        ),
    ] = False,
    show_all: options.All = False,
    json: options.Json = False,
) -> None:
    """Check the plan, reconcile the cards, and draw the first round.

    \b
    Example:
      stvrla-opt audit start plan.json records.csv --manifest manifest.csv \\
        --seed 31415926535897932384 --out audit
    """
    from stvrla_opt.audit import start_audit

    state = start_audit(
        out,
        plan,
        file,
        seed,
        manifest,
        size=size,
        jurisdiction=jurisdiction,
        aliases=_aliases(alias or []),
        split=split,
        double_entry=double_entry,
        accept_conflicts=accept_conflicts,
        **asdict(records),
    )
    _show(state, out, json, show_all)
    raise typer.Exit(NO if state.outcome == "hand-count" else YES)


@app.command()
@with_groups
def check(
    folder: Annotated[Path, typer.Argument(metavar="FOLDER", help="Made by audit start.")],
    reading: options.RecordsFlags,
    sheet: Annotated[
        list[Path] | None,
        typer.Option(
            metavar="FILE",
            help="A filled-in sheet that is not in the folder. Repeat it for each board or entry.",
        ),
    ] = None,
    dry_run: Annotated[
        bool,
        typer.Option("--dry-run", help="Only check that the sheets can be read, and agree."),
    ] = False,
    records: Annotated[
        list[Path] | None,
        typer.Option(metavar="FILE", help="The published records, which must be the folder's."),
    ] = None,
    size: Size = None,
    alias: Aliases = None,
    split: Split = None,
    show_all: options.All = False,
    json: options.Json = False,
) -> None:
    """Read the filled-in sheets; then confirm, draw another round, or call for a hand count.

    It recomputes the draw and every risk, so an observer can run it on a copy of the folder.
    The exit status is 0 once the audit has confirmed, and 1 until then. With --dry-run, it is 0
    if the sheets can be read.

    \b
    Example:
      stvrla-opt audit check audit --dry-run
      stvrla-opt audit check audit
    """
    from stvrla_opt import audit
    from stvrla_opt.report.audit_text import dry_run_text

    aliases = _aliases(alias or [])
    if dry_run:
        result = audit.dry_run(folder, sheet, records=records, aliases=aliases, **asdict(reading))
        if json:
            say_json(result.to_json())
        else:
            say(dry_run_text(result))
        return
    state = audit.check_audit(
        folder, size, sheet, records=records, aliases=aliases, split=split, **asdict(reading)
    )
    _show(state, folder, json, show_all)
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


def _show(state: "AuditState", folder: Path, as_json: bool, show_all: bool) -> None:
    from stvrla_opt.report.audit_text import audit_text

    if as_json:
        say_json(state.to_json())
    else:
        say(audit_text(state, folder, width(), show_all))
