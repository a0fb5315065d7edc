"""Scottish councils."""

from stvrla_opt.rules.choices import Rules
from stvrla_opt.rules.marks import NUMBERS_IN_SEQUENCE

SCOTTISH = Rules(
    "scottish",
    citation="Scottish Local Government Elections Order 2007 (SSI 2007/42), rules 45 to 52",
    used_in="a Scottish council",
    marks=NUMBERS_IN_SEQUENCE,
    numbered_paper=True,
    value_places=5,
    countback=True,
)
