"""No audit, real or simulated, starts from a plan that has not been checked."""

from pathlib import Path

from stvrla_opt.check import verify
from stvrla_opt.election import Election
from stvrla_opt.errors import InputError
from stvrla_opt.plan import Plan, read_election_for, read_plan

_PROBLEMS_SHOWN = 3


def read_verified(plan_file: Path, records_file: Path) -> tuple[Plan, Election]:
    plan = read_plan(plan_file)
    if plan.status == "none":
        raise InputError(
            f"{plan_file}: this plan confirms no winner, so there is nothing to audit; "
            "only a full hand count can check the result"
        )
    election = read_election_for(plan, records_file)
    if not (verdict := verify(plan, election)):
        problems = " ".join(verdict.problems[:_PROBLEMS_SHOWN])
        raise InputError(f"{plan_file}: the plan does not hold for {records_file}. {problems}")
    return plan, election
