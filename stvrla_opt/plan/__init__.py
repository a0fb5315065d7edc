"""Plans: assertions, and the proof that they imply the winners."""

from stvrla_opt.plan.model import CardChange, Floor, Plan
from stvrla_opt.plan.reading import plan_from_json, read_plan
from stvrla_opt.plan.rereading import read_election_for
from stvrla_opt.plan.stored import MethodResult, SolverReport
from stvrla_opt.plan.summary import ElectionSummary

__all__ = [
    "CardChange",
    "ElectionSummary",
    "Floor",
    "MethodResult",
    "Plan",
    "SolverReport",
    "plan_from_json",
    "read_election_for",
    "read_plan",
]
