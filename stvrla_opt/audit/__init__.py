"""Running, simulating and exporting the audit of a plan. Nothing here needs the solver."""

from stvrla_opt.audit.assessment import AssertionRisk, Discrepancy, Sizes
from stvrla_opt.audit.export import assorters_json
from stvrla_opt.audit.folder import check_audit, dry_run, read_audit, start_audit
from stvrla_opt.audit.simulation import Simulation, simulate
from stvrla_opt.audit.state import AuditState, DryRun
from stvrla_opt.audit.verified import read_verified

__all__ = [
    "AssertionRisk",
    "AuditState",
    "Discrepancy",
    "DryRun",
    "Simulation",
    "Sizes",
    "assorters_json",
    "check_audit",
    "dry_run",
    "read_audit",
    "read_verified",
    "simulate",
    "start_audit",
]
