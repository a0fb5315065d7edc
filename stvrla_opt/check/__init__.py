"""Verifying a plan, in exact arithmetic and without the search or the solver."""

from stvrla_opt.check.verdict import Verdict, check_proof, verify

__all__ = ["Verdict", "check_proof", "verify"]
