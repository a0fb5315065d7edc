"""Verifying a plan, in exact arithmetic and without the search or the solver."""

from stvrla_opt.check.verdict import Verdict, verify

__all__ = ["Verdict", "verify"]
