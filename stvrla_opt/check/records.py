"""The earlier name of `provenance`."""

from stvrla_opt.check.provenance import conflicts
from stvrla_opt.legacy.plans.checking import UNCOMMITTED

__all__ = ["UNCOMMITTED", "conflicts"]
