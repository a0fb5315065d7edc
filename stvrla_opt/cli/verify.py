"""The verify command."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

import typer

from stvrla_opt.cli import options
from stvrla_opt.cli.console import NO, say, say_json, say_lines
from stvrla_opt.errors import about_file
from stvrla_opt.wording import counted, listed

if TYPE_CHECKING:
    from stvrla_opt.check import Verdict
    from stvrla_opt.plan import Plan
    from stvrla_opt.plan.margin import Margin

FORMAT = "stvrla-verdict/1"

_SHOWN = 8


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
    from stvrla_opt.plan import Plan, plan_from_json
    from stvrla_opt.plan.fields import read_json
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
        say_lines(_sound_lines(plan, verdict, show_all))
    else:
        say(f"The {what} fails: {plan_file} does not prove the {of} of {file}.")
        say_lines(_some("  - ", verdict.problems, show_all))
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
        own = {"lower": plan.lower if verdict else None, "upper": plan.upper if verdict else None}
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


def _sound_lines(plan: "Plan | Margin", verdict: "Verdict", show_all: bool) -> list[str]:
    from stvrla_opt.plan.margin import Margin
    from stvrla_opt.report.margin_text import verified_text
    from stvrla_opt.report.plan_text import headline, settings_text

    if isinstance(plan, Margin):
        lines = [verified_text(plan), *(f"Conflict: {each}" for each in verdict.conflicts)]
        return [*lines, *verdict.assumptions, *_some("Note: ", verdict.notes, show_all)]
    summary = plan.election
    sound = "sound, but it contradicts the file" if verdict.conflicts else "sound"
    lines = [
        f"The plan is {sound}. Under the {summary.rules} rule with "
        f"{counted(summary.seats, 'seat')}, its {counted(len(plan.assertions), 'assertion')} "
        + (
            f"proves that {listed(plan.confirmed)} won."
            if plan.method == "mismatch"
            else f"prove that {listed(plan.confirmed)} won, and each holds on these ballots."
        ),
        *(f"Conflict: {conflict}" for conflict in verdict.conflicts),
        *(
            ["`audit start` refuses this plan without --accept-conflicts."]
            if verdict.conflicts
            else []
        ),
        *verdict.assumptions,
        headline(plan),
        f"Settings: {settings_text(plan.settings)}.",
    ]
    if plan.commitment is not None:
        lines.append(f"Commitment to the records: {plan.commitment}")
    return lines + _some("Note: ", verdict.notes, show_all)


def _some(prefix: str, sentences: Sequence[str], show_all: bool) -> list[str]:
    shown = sentences if show_all or len(sentences) <= _SHOWN + 1 else sentences[:_SHOWN]
    lines = [prefix + sentence for sentence in shown]
    if hidden := len(sentences) - len(shown):
        lines.append(f"  and {hidden:,} more, which --all lists")
    return lines
