"""Risk functions and sample sizes."""

from stvrla_opt.risk.costs import (
    AuditCost,
    audit_cost,
    audit_costs,
    audits_allowed,
    check_audit_kind,
)
from stvrla_opt.risk.functions import (
    Alpha,
    Floats,
    KaplanKolmogorov,
    Progress,
    RiskFunction,
    risk_function,
)
from stvrla_opt.risk.pools import Pools
from stvrla_opt.risk.settings import AUDITS, RISK_FUNCTIONS, AuditSettings
from stvrla_opt.risk.sizes import asn, margin_for_sample, mismatch_asn, sample_size

__all__ = [
    "AUDITS",
    "RISK_FUNCTIONS",
    "Alpha",
    "AuditCost",
    "AuditSettings",
    "Floats",
    "KaplanKolmogorov",
    "Pools",
    "Progress",
    "RiskFunction",
    "asn",
    "audit_cost",
    "audit_costs",
    "audits_allowed",
    "check_audit_kind",
    "margin_for_sample",
    "mismatch_asn",
    "risk_function",
    "sample_size",
]
