"""Earlier names for what `stvrla_opt.rules` holds."""

from stvrla_opt.rules import RULES
from stvrla_opt.rules.marks import SETTINGS, MarksRule, is_write_in_line

__all__ = ["SETTINGS", "MarksRule", "is_write_in_line"]

MARKS_RULES = {name: rules.marks for name, rules in RULES.items()}
TEXTBOOK_RULES = tuple(name for name, rules in RULES.items() if not rules.is_law)
RULES_THAT_BAR_WRITE_INS = tuple(name for name, rules in RULES.items() if rules.bars_write_ins)
