"""The old home of this name."""

from stvrla_opt.plan.assorters import assorters_json

__all__ = ["assorters_json"]
