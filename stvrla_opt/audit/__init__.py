"""Running the audit of one or several plans. Nothing here needs the solver."""

from stvrla_opt.audit.checking import check_audit, dry_run, read_audit
from stvrla_opt.audit.findings.assessment import AssertionRisk, Sizes
from stvrla_opt.audit.findings.discrepancies import Discrepancy
from stvrla_opt.audit.findings.state import AuditState, DryRun
from stvrla_opt.audit.starting import start_audit
from stvrla_opt.audit.verified import read_verified

__all__ = [
    "AssertionRisk",
    "AuditState",
    "Discrepancy",
    "DryRun",
    "Sizes",
    "check_audit",
    "dry_run",
    "read_audit",
    "read_verified",
    "start_audit",
]
