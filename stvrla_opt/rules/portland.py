"""Portland, Oregon, as RCTab counts it."""

from stvrla_opt.rules.choices import Rules
from stvrla_opt.rules.marks import MOST_PREFERENCES

PORTLAND = Rules(
    "portland",
    citation="Portland City Code 2.08.030",
    used_in="a Portland",
    marks=MOST_PREFERENCES,
    surplus_order="together",
    value_places=4,
    factor_places=4,
)
