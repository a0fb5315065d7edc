"""Risk functions and sample sizes."""

from stvrla_opt.risk.functions import (
    Alpha,
    Floats,
    KaplanKolmogorov,
    Progress,
    RiskFunction,
    risk_function,
)
from stvrla_opt.risk.settings import RISK_FUNCTIONS, AuditSettings
from stvrla_opt.risk.sizes import asn, margin_for_sample, sample_size

__all__ = [
    "RISK_FUNCTIONS",
    "Alpha",
    "AuditSettings",
    "Floats",
    "KaplanKolmogorov",
    "Progress",
    "RiskFunction",
    "asn",
    "margin_for_sample",
    "risk_function",
    "sample_size",
]
