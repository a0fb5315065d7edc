"""The plans of several contests, for the terminal."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

from stvrla_opt.output import command_text, lines
from stvrla_opt.plan import Plan
from stvrla_opt.report.election_text import notes, result_text
from stvrla_opt.report.plan_text import plan_text
from stvrla_opt.report.plan_wording import (
    NOT_AN_AUDIT,
    AuditChoices,
    headline,
    settings_text,
    unfit_records,
    wider_draw,
)
from stvrla_opt.report.screen import Listing, Part, fits, fitted
from stvrla_opt.wording import counted, listed

_NAMED = 3
_more = "and {:,} more, which --all lists".format


class SolvedContest(NamedTuple):
    name: str
    plan: Plan
    choices: AuditChoices | None
    path: Path | None
    digest: str | None


def plans_text(
    solved: Sequence[SolvedContest],
    left_out: Mapping[str, str],
    file: Path,
    folder: Path | None,
    show_all: bool,
    width: int | None,
) -> str:
    """A few lines a contest if they fit on a screen, and else one, with the costliest first."""
    missing = [f"Left out: {name}: {why}" for name, why in left_out.items()]
    full = sum(each.plan.status == "full" for each in solved)
    asked = max((each.plan.settings for each in solved), key=lambda each: each.error_rate)
    ending: list[Part] = [
        Listing(missing, _NAMED, _more),
        "",
        f"{full:,} of {counted(len(solved) + len(missing), 'contest')} got a full plan. "
        f"Settings: {settings_text(asked)}.",
        _assumed(solved),
        NOT_AN_AUDIT,
        _next_step(solved, file, folder),
    ]
    entries = (_whole(each, width) if show_all else _brief(each) for each in solved)
    text = fitted([*entries, *ending], show_all, width, spare=0)
    if show_all or fits(text, width, spare=0):
        return text
    rows = list(map(_one_line, sorted(solved, key=_trouble, reverse=True)))
    rest = "--all, or --json, adds each plan's notes and SHA-256."
    return fitted([Listing(rows, len(rows), _more), rest, *ending], False, width, spare=0)


def _trouble(solved: SolvedContest) -> tuple[bool, bool, int]:
    return solved.plan.status != "full", solved.plan.needs_recount, solved.plan.asn or 0


def _assumed(solved: Sequence[SolvedContest]) -> str | None:
    guesses = [
        f"--{setting} for {counted(len(names), 'contest') if names[_NAMED:] else listed(names)}"
        for setting in ("rules", "seats")
        if (names := [each.name for each in solved if setting in each.plan.election.assumed])
    ]
    advice = "If that is wrong, the winners may be too: set it, as CONTEST=VALUE if they differ."
    return f"Assumed: {'; '.join(guesses)}. {advice}" if guesses else None


def _next_step(solved: Sequence[SolvedContest], file: Path, folder: Path | None) -> str:
    if folder is None:
        return "--out FOLDER writes the plans."
    flags = "--manifest", "MANIFEST", "--cards", "N", "--cards", f"{solved[0].name}=N", "--dry-run"
    return lines(
        f"Wrote {counted(len(solved), 'plan')} to {folder}. Before the seed is drawn, publish each "
        "plan's SHA-256. Then try the inputs, with the cards cast and those of each contest, "
        "all counted without the voting system:",
        f"  {command_text('stvrla-opt', 'audit', 'start', folder, file, *flags)}",
    )


def _one_line(solved: SolvedContest) -> str:
    plan = solved.plan
    cost = f"about {plan.asn or 0:,} of {counted(plan.election.cards, 'card')}"
    if plan.status != "full":
        cost = "no full plan"
    elif unfit_records(plan, solved.choices):
        cost = "the records do not allow this audit"
    elif plan.needs_recount:
        cost = "a full count"
    elif wider_draw(plan, solved.choices):
        cost += ", and more for the cards that lack it"
    unfinished = " The search did not finish." * plan.stopped_early
    return f"{solved.name}: {listed(plan.winners)}; {cost}.{unfinished}"


def _brief(solved: SolvedContest) -> str:
    plan, election = solved.plan, solved.plan.election
    facts = [
        result_text(plan.winners, election.reported),
        headline(plan),
        unfit_records(plan, solved.choices),
        wider_draw(plan, solved.choices),
        "The search did not finish." if plan.stopped_early else None,
        *notes([*plan.notes, *election.notes])._replace(most=1).lines(),
        solved.path and f"SHA-256 of {solved.path.name}: {solved.digest}",
    ]
    title = f"{solved.name}: {counted(election.seats, 'seat')}, {election.rules} rule."
    return lines(title, *(f"  {fact}" for fact in facts if fact))


def _whole(solved: SolvedContest, width: int | None) -> str:
    written = [str(solved.path)] if solved.path else []
    text = plan_text(solved.plan, solved.choices, True, width, written, solved.digest)
    return lines(f"== {solved.name} ==", text, "")
