"""No audit, real or simulated, starts from a plan that has not been checked."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from stvrla_opt.audit.contest_names import by_contest
from stvrla_opt.check import Verdict, verify
from stvrla_opt.election import Election
from stvrla_opt.election.commitment import canonical
from stvrla_opt.errors import InputError
from stvrla_opt.formats.files.json_values import read_json
from stvrla_opt.kernel.sample.evidence import ProvedContest
from stvrla_opt.plan import Plan, read_election_for, read_plan
from stvrla_opt.plan.rereading import read_elections_for

_PROBLEMS_SHOWN = 3


@dataclass(frozen=True)
class Verified:
    plan: Plan
    election: Election
    verdict: Verdict
    proved: ProvedContest

    @property
    def name(self) -> str:
        """The contest's name, as the records have it if they do."""
        return self.election.contest or self.plan.election.name


def read_verified(
    plan_file: Path, records_file: Path, **flags: str | None
) -> tuple[Plan, Election]:
    """`flags` are the keywords of `read_election_for`."""
    plan = _read_auditable(plan_file)
    election = read_election_for(plan, records_file, **flags)
    verified(plan, election, plan_file, records_file)
    return plan, election


def plan_files(path: Path) -> list[Path]:
    """The file, or the plans in a folder. A file that may be a damaged plan is among them."""
    if not path.is_dir():
        return [path]
    files = [file for file in sorted(path.iterdir()) if file.is_file() and _may_be_plan(file)]
    if not files:
        raise InputError(f"{path}: this folder holds no plan; `solve --out FOLDER` writes them")
    return files


def _may_be_plan(file: Path) -> bool:
    if file.suffix.lower() != ".json" or file.name.startswith("."):
        return False
    document = read_json(file, "a plan")
    stated = str(document.get("format")) if isinstance(document, dict) else ""
    return stated.startswith("stvrla-plan/") or not stated.startswith("stvrla-")


def read_plans(files: Sequence[Path]) -> list[Plan]:
    """Among several, one that confirms no winner only goes to a hand count."""
    return list(map(read_plan, files)) if files[1:] else [_read_auditable(files[0])]


def read_records(plans: Sequence[Plan], path: Path, contest: str | None = None) -> list[Election]:
    if not plans[1:]:
        return [read_election_for(plans[0], path, contest=contest)]
    if contest:
        raise InputError("--contest: each of several plans names its own contest")
    return read_elections_for(plans, path)


def announced(
    elections: Sequence[Election], names: Sequence[str], winners: Sequence[str], title: str | None
) -> list[Election]:
    """With the winners that were announced for the contests of these names."""
    if title is not None and elections[1:]:
        raise InputError("--name: each of several plans has its own title")
    given = by_contest("--winners", winners, names)
    return [each.announced(given.get(n), title) for each, n in zip(elections, names, strict=True)]


def verified(plan: Plan, election: Election, plan_file: Path, records_file: Path) -> Verified:
    verdict = verify(plan, election)
    if not verdict and plan.status != "none":
        problems = "; ".join(verdict.problems[:_PROBLEMS_SHOWN])
        raise InputError(f"{plan_file}: the plan does not hold for {records_file}: {problems}")
    settings = plan.settings
    proved = ProvedContest(
        verdict.proved,
        plan.confirmed if verdict else (),
        canonical(election),
        settings.audit,
        settings.risk_function,
        float(settings.risk_limit),
        float(settings.error_rate),
        plan.by_mismatch,
    )
    return Verified(plan, election, verdict, proved)


def _read_auditable(plan_file: Path) -> Plan:
    plan = read_plan(plan_file)
    if plan.status == "none":
        raise InputError(
            f"{plan_file}: this plan confirms no winner, so there is nothing to audit; "
            "`solve` says why, and what to try"
        )
    return plan
