"""`audit start` and `audit check`."""

import re
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from stvrla_opt.cli import options
from stvrla_opt.cli.console import NO, YES, say, say_json, width
from stvrla_opt.cli.groups import with_groups
from stvrla_opt.cli.reading_flags import ContestFlag
from stvrla_opt.errors import InputError

if TYPE_CHECKING:
    from stvrla_opt.audit import AuditState

app = typer.Typer(no_args_is_help=True, rich_markup_mode=None)

_STAND_IN_SEED = "0" * 20
"""A dry run draws nothing."""

Size = Annotated[
    int | None,
    typer.Option(metavar="N", help="Each contest's cards in the next round. Default: the median."),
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


def _each(metavar: str, text: str, *names: str) -> Any:
    return typer.Option(*names, metavar=metavar, help=text)


@dataclass(frozen=True)
class _AnnouncedFlags:
    winners: Annotated[
        list[str] | None,
        _each("[CONTEST=]A,B", "The announced winners, which the plan must agree with."),
    ] = None
    name: options.Name = None
    contest: ContestFlag = None


@dataclass(frozen=True)
class _ManifestFlags:
    manifest: Annotated[
        list[Path] | None,
        _each("CSV", "Cards in each batch, as CSV or .xlsx. Repeat it for each county."),
    ] = None
    manifest_columns: Annotated[
        list[str] | None,
        _each(
            "ROLE=HEADING",
            "Name a manifest's column: batch, cards, tabulator, container, county or ignore.",
            "--manifest-column",
        ),
    ] = None
    manifest_rows: Annotated[
        list[str] | None,
        _each(
            "LINE=KIND", "Say that a manifest's row is a batch, total or note.", "--manifest-row"
        ),
    ] = None
    renumber: Annotated[
        bool,
        typer.Option(
            "--renumber",
            help="Batches hold only the records' cards, in the order of their numbers.",
        ),
    ] = False


@dataclass(frozen=True)
class _PaperFlags:
    order: Annotated[
        list[str] | None, _each("[CONTEST=]A,B,C", "The candidates in the paper's order.")
    ] = None
    paper: Annotated[
        list[str] | None, _each("[CONTEST=]KIND", "What voters mark: ovals, or numbered boxes.")
    ] = None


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
    plan: Annotated[
        Path, typer.Argument(metavar="PLANS", help="A plan from solve, or a folder of plans.")
    ],
    file: Annotated[
        Path, typer.Argument(metavar="FILE", help="The records that the plans were made from.")
    ],
    announced: _AnnouncedFlags,
    manifests: _ManifestFlags,
    papers: _PaperFlags,
    seed: Annotated[
        str | None,
        typer.Option(metavar="DIGITS", help="20 or more digits, rolled in public after the plan."),
    ] = None,
    out: Annotated[
        Path | None, typer.Option(metavar="FOLDER", help="A new folder for the audit.")
    ] = None,
    dry_run: Annotated[
        bool,
        typer.Option("--dry-run", help="Only reconcile the inputs. It needs no seed or folder."),
    ] = False,
    cards: Annotated[
        list[str] | None,
        _each(
            "[CONTEST=]N",
            "The cards cast, or the most that can hold a contest, counted without the voting "
            "system. Repeatable.",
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
    """Check the plans, reconcile the cards, and draw the first round.

    \b
    Example:
      stvrla-opt audit start plan.json records.csv --manifest manifest.csv --cards 599 \\
        --seed 31415926535897932384 --out audit
    """
    from stvrla_opt.audit import start_audit

    for flag, value in {"--seed": seed, "--out": out}.items():
        if value is None and not dry_run:
            raise InputError(f"Missing option {flag!r}. Only --dry-run does without it.")
    cast, bounds = _cards(cards or [])
    state = start_audit(
        out or Path(),
        plan,
        file,
        _STAND_IN_SEED if seed is None else seed,
        size=size,
        jurisdiction=jurisdiction,
        aliases=_aliases(alias or []),
        split=split,
        double_entry=double_entry,
        accept_conflicts=accept_conflicts,
        cards=cast,
        contest_cards=bounds,
        dry_run=dry_run,
        **asdict(announced) | asdict(manifests) | asdict(papers),
    )
    if dry_run or out is None:
        from stvrla_opt.report.reconciliation import reconciliation_json, reconciliation_text

        return say_json(reconciliation_json(state)) if json else say(reconciliation_text(state))
    _show(state, out, json, show_all)
    raise typer.Exit(NO if state.outcome == "hand-count" else YES)


@app.command()
@with_groups
def check(
    folder: Annotated[Path, typer.Argument(metavar="FOLDER", help="Made by audit start.")],
    reading: _AnnouncedFlags,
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
    accept_conflicts: Annotated[
        bool,
        typer.Option(
            "--accept-conflicts", help="Go on with an earlier release's audit despite a conflict."
        ),
    ] = False,
    show_all: options.All = False,
    json: options.Json = False,
) -> None:
    """Read the filled-in sheets; then confirm, draw another round, or call for a hand count.

    It recomputes the draw and every risk, so an observer can run it on a copy of the folder.
    The exit status is 0 once every contest is confirmed, and 1 until then. With --dry-run, it is 0
    if the sheets can be read.

    \b
    Example:
      stvrla-opt audit check audit --dry-run
      stvrla-opt audit check audit
    """
    from stvrla_opt import audit
    from stvrla_opt.report.audit_text import dry_run_text

    flags = asdict(reading)
    flags.update(aliases=_aliases(alias or []), records=records, accept_conflicts=accept_conflicts)
    if dry_run:
        result = audit.dry_run(folder, sheet, **flags)
        if json:
            say_json(result.to_json())
        else:
            say(dry_run_text(result))
        return
    state = audit.check_audit(folder, size, sheet, split=split, **flags)
    _show(state, folder, json, show_all)
    raise typer.Exit(YES if state.outcome == "confirmed" else NO)


def _cards(texts: list[str]) -> tuple[int | None, dict[str, int]]:
    """The cards cast, and each contest's bound."""
    found: dict[str | None, int] = {}
    for text in texts:
        contest, equals, number = (part.strip() for part in text.rpartition("="))
        if not re.fullmatch(r"[0-9]{1,12}|[0-9]{1,3}(,[0-9]{3}){1,3}", number):
            raise InputError(f'--cards: write {text!r} as N or "CONTEST=N", with a whole number')
        if (key := contest if equals else None) in found:
            raise InputError(f"--cards is given twice for {repr(key) if equals else 'all cards'}")
        found[key] = int(number.replace(",", ""))
    return found.get(None), {name: cards for name, cards in found.items() if name is not None}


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
