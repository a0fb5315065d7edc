"""Earlier names for what `stvrla_opt.rules` holds."""

from stvrla_opt import rules
from stvrla_opt.rules import Rules

__all__ = ["RULES", "Rules"]

RULES = {name: rule for name, rule in rules.RULES.items() if rule.method == "gregory"}
