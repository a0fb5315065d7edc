"""`solve` for several contests of one file: a folder of plans."""

import hashlib
import re
import time
from collections.abc import Sequence
from pathlib import Path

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
    refuse_overwrite,
    write_atomically,
)
from stvrla_opt.output.kinds import kind_at
from stvrla_opt.plan import Plan
from stvrla_opt.plan.writing import plan_json_text
from stvrla_opt.report.plan_wording import AuditChoices, all_cards_of, audit_choices
from stvrla_opt.report.plans_text import SolvedContest, plans_text
from stvrla_opt.risk.costs import cheapest_audit
from stvrla_opt.search.request import Request
from stvrla_opt.search.solving import Solver

FORMAT = "stvrla-plans/1"

_LONGEST_NAME = 50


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
        choices = None
        if not as_json and (show_all or _is_unfit(plan, election)):
            choices = audit_choices(plan, election, time.monotonic() + effort.seconds_left())
        elif plan.settings.is_pooled:
            choices = AuditChoices({}, all_cards=all_cards_of(election))
        solved.append(SolvedContest(name, plan, choices, path, digest))
    if folder is not None:
        _write(folder, texts, file)
    if as_json:
        say_json(
            {"format": FORMAT, "contests": list(map(_json, solved)), "left_out": elections.left_out}
        )
    else:
        say(plans_text(solved, elections.left_out, file, folder, show_all, width()))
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


def _json(solved: SolvedContest) -> dict[str, object]:
    return {
        "name": solved.name,
        "file": solved.path and str(solved.path),
        "sha256": solved.digest,
        "plan": solved.plan.to_json(),
    }
