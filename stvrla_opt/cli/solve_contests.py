"""`solve` for several contests of one file: a folder of plans."""

import hashlib
import re
import time
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from stvrla_opt.cli.console import NO, YES, say, say_json, width
from stvrla_opt.cli.contest_flags import ContestsFlags
from stvrla_opt.cli.watching import watched_effort
from stvrla_opt.counting import check_reported, count
from stvrla_opt.election import Election
from stvrla_opt.errors import InputError, about_file
from stvrla_opt.output import (
    FileKind,
    cannot_write,
    check_outputs,
    command_text,
    lines,
    refuse_overwrite,
    write_atomically,
)
from stvrla_opt.output.kinds import kind_at
from stvrla_opt.plan import Plan
from stvrla_opt.plan.writing import plan_json_text
from stvrla_opt.report.election_text import notes, result_text
from stvrla_opt.report.plan_text import plan_text
from stvrla_opt.report.plan_wording import (
    NOT_AN_AUDIT,
    AuditChoices,
    audit_choices,
    headline,
    settings_text,
    unfit_records,
)
from stvrla_opt.report.screen import Listing, Part, fitted
from stvrla_opt.risk.costs import cheapest_audit
from stvrla_opt.search.request import Request
from stvrla_opt.search.solving import Solver
from stvrla_opt.wording import counted, listed

FORMAT = "stvrla-plans/1"

_LONGEST_NAME = 50


class _Solved(NamedTuple):
    name: str
    plan: Plan
    choices: AuditChoices | None
    path: Path | None
    digest: str | None


def solve_contests(
    file: Path,
    ballots: ContestsFlags,
    request: Request,
    folder: Path | None,
    show_all: bool,
    as_json: bool,
) -> int:
    """Nothing is written until every contest has its plan. Returns the exit status."""
    if folder is not None:
        _check_folder(folder, file)
    elections = ballots.read(file)
    names = [election.contest or election.name for election in elections]
    paths: Sequence[Path | None] = [None] * len(names)
    if folder is not None:
        paths = _plan_paths(folder, names, file)
    counts = []
    for name, election in zip(names, elections, strict=True):
        with about_file(f"{file}: {name}"):
            counts.append(count(election))
            check_reported(election, counts[-1])
    solved, texts = [], {}
    for name, election, result, path in zip(names, elections, counts, paths, strict=True):
        with (
            watched_effort(request.time_limit, label=name) as effort,
            about_file(f"{file}: {name}"),
        ):
            plan = Solver(election, request, effort, result).plan()
        digest = None
        if path is not None:
            texts[path] = plan_json_text(plan)
            digest = hashlib.sha256(texts[path].encode()).hexdigest()
        wanted = not as_json and (show_all or _is_unfit(plan, election))
        choices = (
            audit_choices(plan, election, time.monotonic() + effort.seconds_left())
            if wanted
            else None
        )
        solved.append(_Solved(name, plan, choices, path, digest))
    if folder is not None:
        _write(folder, texts, file)
    if as_json:
        say_json(
            {"format": FORMAT, "contests": list(map(_json, solved)), "left_out": elections.left_out}
        )
    else:
        say(_text(solved, elections.left_out, file, folder, request, show_all))
    is_whole = not elections.left_out and all(each.plan.status == "full" for each in solved)
    return YES if is_whole else NO


def _is_unfit(plan: Plan, election: Election) -> bool:
    return plan.audit == "comparison" != cheapest_audit(election)


def _check_folder(folder: Path, file: Path) -> None:
    refuse_overwrite(folder, [file])
    if not (folder.is_dir() if folder.exists() else folder.resolve().parent.is_dir()):
        raise InputError(
            f"{folder}: several contests need a folder for their plans, but this is a file, or "
            "its own folder does not exist"
        )


def _plan_paths(folder: Path, names: Sequence[str], file: Path) -> list[Path]:
    """A name for each plan that any file system takes, and that no other has in any letter case."""
    paths: list[Path] = []
    for name in names:
        stem = "-".join(["plan", *re.findall(r"\w+", name.casefold())])[:_LONGEST_NAME]
        tries = (folder / f"{stem}{f'-{n}' * (n > 1)}.json" for n in range(1, len(names) + 1))
        paths.append(next(path for path in tries if path not in paths))
    if folder.exists():
        check_outputs([(path, FileKind.PLAN) for path in paths], [file])
        for other in sorted(set(folder.iterdir()).difference(paths)):
            if kind_at(other) is FileKind.PLAN:
                raise InputError(
                    f"{other}: this earlier plan would be audited with the new ones; remove it, "
                    "or choose another folder"
                )
    return paths


def _write(folder: Path, texts: dict[Path, str], file: Path) -> None:
    try:
        folder.mkdir(exist_ok=True)
    except OSError as error:
        raise cannot_write(folder, error) from error
    for path, text in texts.items():
        write_atomically(path, text, [file])


def _json(solved: _Solved) -> dict[str, object]:
    return {
        "name": solved.name,
        "file": solved.path and str(solved.path),
        "sha256": solved.digest,
        "plan": solved.plan.to_json(),
    }


def _text(
    solved: Sequence[_Solved],
    left_out: dict[str, str],
    file: Path,
    folder: Path | None,
    request: Request,
    show_all: bool,
) -> str:
    entries = [_whole(each) if show_all else _brief(each) for each in solved]
    missing = [f"Left out: {name}: {why}" for name, why in left_out.items()]
    more = "and {:,} more, which --all lists".format
    full = sum(each.plan.status == "full" for each in solved)
    parts: list[Part] = [
        Listing(entries, len(entries), more),
        Listing(missing, len(missing), more),
        "",
        f"{full:,} of {counted(len(solved) + len(missing), 'contest')} got a full plan. "
        f"Settings: {settings_text(request.settings)}.",
        _assumed(solved),
        NOT_AN_AUDIT,
    ]
    if folder is None:
        return fitted([*parts, "--out FOLDER writes the plans."], show_all, width(), spare=0)
    parts += [
        f"Wrote {counted(len(solved), 'plan')} to {folder}. Before the seed is drawn, publish each "
        "plan's SHA-256. Then start, with --cards for each contest, counted without the voting "
        "system:",
        "  "
        + command_text(
            *("stvrla-opt", "audit", "start", folder, file, "--cards", f"{solved[0].name}=N"),
            *("--seed", "DIGITS", "--out", "audit"),
        ),
    ]
    return fitted(parts, show_all, width(), spare=0)


def _assumed(solved: Sequence[_Solved]) -> str | None:
    guesses = [
        f"--{setting} for {listed(names)}"
        for setting in ("rules", "seats")
        if (names := [each.name for each in solved if setting in each.plan.election.assumed])
    ]
    advice = (
        "If that is wrong, the winners may be too: set it, as CONTEST=VALUE if contests differ."
    )
    return f"Assumed: {'; '.join(guesses)}. {advice}" if guesses else None


def _brief(solved: _Solved) -> str:
    plan, election = solved.plan, solved.plan.election
    facts = [
        result_text(plan.winners, election.reported),
        headline(plan),
        unfit_records(plan, solved.choices),
        "The search did not finish." if plan.stopped_early else None,
        *notes([*election.notes, *plan.notes])._replace(most=1).lines(),
        solved.path and f"SHA-256 of {solved.path.name}: {solved.digest}",
    ]
    title = f"{solved.name}: {counted(election.seats, 'seat')}, {election.rules} rule."
    return lines(title, *(f"  {fact}" for fact in facts if fact))


def _whole(solved: _Solved) -> str:
    written = [str(solved.path)] if solved.path else []
    text = plan_text(solved.plan, solved.choices, True, width(), written, solved.digest)
    return lines(f"== {solved.name} ==", text, "")
