"""The old home of these names."""

from stvrla_opt.audit.simulation.overstatements import audit_margin, comparison_scorers
from stvrla_opt.risk.paper import lay_out

__all__ = ["audit_margin", "comparison_scorers", "lay_out"]
