"""Plans: assertions, and the proof that they imply the winners."""

from stvrla_opt.plan.model import ElectionSummary, Floor, MethodResult, Plan, SolverReport
from stvrla_opt.plan.reading import plan_from_json, read_election_for, read_plan

__all__ = [
    "ElectionSummary",
    "Floor",
    "MethodResult",
    "Plan",
    "SolverReport",
    "plan_from_json",
    "read_election_for",
    "read_plan",
]
