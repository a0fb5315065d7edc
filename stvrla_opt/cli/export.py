"""`export`."""

import json
from dataclasses import asdict
from pathlib import Path
from typing import Annotated

import typer

from stvrla_opt.cli.console import say
from stvrla_opt.cli.options import ElectionFile, PlanFile, RecordsFlags
from stvrla_opt.output import FileKind, check_outputs, write_atomically
from stvrla_opt.wording import counted


def export(
    plan: PlanFile,
    file: ElectionFile,
    records: RecordsFlags,
    paper: Annotated[
        Path | None,
        typer.Option(metavar="ELECTION", help="More rankings to cover, such as those on paper."),
    ] = None,
    out: Annotated[
        Path | None, typer.Option(metavar="JSON", help="Write here. Default: standard output.")
    ] = None,
) -> None:
    """Write a plan's assorters as JSON, for SHANGRLA.

    docs/reference/shangrla.md says how to load them, and which risks then equal ours.

    \b
    Example:
      stvrla-opt export plan.json election.json --out assorters.json
    """
    from stvrla_opt.audit.verified import read_verified
    from stvrla_opt.formats import read_election
    from stvrla_opt.plan.assorters import assorters_json

    inputs = [path for path in (plan, file, paper) if path is not None]
    check_outputs([(out, FileKind.ASSORTERS)], inputs)
    checked, election = read_verified(plan, file, **asdict(records))
    others = None if paper is None else read_election(paper, election.seats, election.rules)
    data = assorters_json(checked, election, others)
    # The tables have an entry for each ranking and assertion, which is too many to indent.
    text = json.dumps(data, separators=(",", ":"))
    if out is None:
        print(text)  # ASCII, and never to be wrapped
        return
    write_atomically(out, text + "\n", inputs)
    assorters = counted(len(data["assertions"]), "assorter")
    say(f"Wrote {assorters} over {counted(len(data['rankings']), 'ranking')} to {out}.")
    if checked.settings.is_pooled:
        say("SHANGRLA has no bet like this audit's, so its risks will differ from ours.")
