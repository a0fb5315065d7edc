"""The verify command."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

import typer

from stvrla_opt.cli import options
from stvrla_opt.cli.console import NO, say, say_json, width
from stvrla_opt.errors import about_file
from stvrla_opt.wording import counted, listed

if TYPE_CHECKING:
    from stvrla_opt.check import Verdict
    from stvrla_opt.plan import Plan
    from stvrla_opt.plan.margin import Margin

FORMAT = "stvrla-verdict/1"

_SHOWN = 12


def verify(
    plan_file: options.PlanFile,
    file: options.ElectionFile,
    records: options.RecordsFlags,
    show_all: options.All = False,
    as_json: options.Json = False,
) -> None:
    """Check a plan, or the proof of a margin, against the ballots, without the solver.

    The file is read as it was for the plan. Exits with 0 if the plan is sound, whether it is full
    or partial. Where it contradicts the file, that is said, and an audit of it needs consent.

    \b
    Example:
      stvrla-opt verify plan.json election.json
    """
    from stvrla_opt import check
    from stvrla_opt.check.margin import verify_margin
    from stvrla_opt.formats.files.json_values import read_json
    from stvrla_opt.plan import Plan, plan_from_json
    from stvrla_opt.plan.margin import is_margin, margin_from_json

    data = read_json(plan_file, "a plan")
    with about_file(plan_file):
        plan = margin_from_json(data) if is_margin(data) else plan_from_json(data)
    election = records.read(plan, file)
    what, of = ("plan", "result") if isinstance(plan, Plan) else ("proof", "margin")
    verdict = (
        check.verify(plan, election) if isinstance(plan, Plan) else verify_margin(plan, election)
    )
    if as_json:
        say_json(_verdict_json(plan, verdict))
    elif verdict:
        _show(_sound_lines(plan, verdict), "Note: ", verdict.notes, show_all)
    else:
        failure = f"The {what} fails: {plan_file} does not prove the {of} of {file}."
        _show([failure], "  - ", verdict.problems, show_all)
    if not verdict:
        raise typer.Exit(NO)


def _verdict_json(plan: "Plan | Margin", verdict: "Verdict") -> dict[str, object]:
    from stvrla_opt.plan import Plan

    commitment = plan.election.commitment
    if isinstance(plan, Plan):
        confirmed = plan.confirmed
        own: dict[str, object] = {"risk_limit": plan.settings.risk_limit, "audit": plan.audit}
    else:
        confirmed = plan.winners if plan.lower else ()
        if plan.candidate is not None:
            confirmed = tuple(name for name in confirmed if name == plan.candidate)
        own = {"lower": plan.lower if verdict else None, "upper": plan.upper if verdict else None}
        own |= {"added": plan.added, "candidate": plan.candidate}
    return {
        "format": FORMAT,
        "sound": bool(verdict),
        "confirmed": confirmed if verdict else (),
        "problems": verdict.problems,
        "conflicts": verdict.conflicts,
        "assumptions": verdict.assumptions,
        "notes": verdict.notes,
        "rules": plan.election.rules,
        "seats": plan.election.seats,
        **own,
        "commitment": commitment.digest if verdict and commitment else None,
    }


def _sound_lines(plan: "Plan | Margin", verdict: "Verdict") -> list[str]:
    from stvrla_opt.plan.margin import Margin
    from stvrla_opt.report.margin_text import verified_text
    from stvrla_opt.report.plan_wording import NOT_AN_AUDIT, headline, settings_text

    conflicts = [f"Conflict: {conflict}" for conflict in verdict.conflicts]
    if isinstance(plan, Margin):
        return [*verified_text(plan).split("\n"), *conflicts, *verdict.assumptions]
    summary, is_one = plan.election, len(plan.assertions) == 1
    sound = "sound, but it contradicts the file" if conflicts else "sound"
    proved = f"{listed(plan.confirmed)} won if nobody else stood."
    if plan.assertions:
        proved = (
            f"{listed(plan.confirmed)} won if its {counted(len(plan.assertions), 'assertion')} "
            f"{'holds' if is_one else 'hold'} on the paper, as {'it does' if is_one else 'they do'}"
            " on these records."
        )
    return [
        f"The plan is {sound}. Under the {summary.rules} rule with "
        f"{counted(summary.seats, 'seat')}, {proved}",
        *conflicts,
        *["`audit start` refuses this plan without --accept-conflicts."] * bool(conflicts),
        *verdict.assumptions,
        headline(plan),
        f"Settings: {settings_text(plan.settings)}.",
        *([f"Commitment to the records: {plan.commitment}"] if plan.commitment else []),
        NOT_AN_AUDIT,
    ]


def _show(lines: Sequence[str], prefix: str, sentences: Sequence[str], show_all: bool) -> None:
    """The lines, and then as many of the sentences as fit."""
    from stvrla_opt.report.screen import Listing, fitted

    entries = [prefix + sentence for sentence in sentences]
    rest = Listing(entries, _SHOWN, lambda hidden: f"  and {hidden:,} more, which --all lists")
    say(fitted([*lines, rest], show_all, width(), spare=0))
