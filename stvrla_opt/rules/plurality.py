"""The most first preferences win, and nothing is transferred."""

from stvrla_opt.rules.choices import Rules
from stvrla_opt.rules.marks import NUMBERS_IN_SEQUENCE

PLURALITY = Rules("plurality", marks=NUMBERS_IN_SEQUENCE, method="plurality")
