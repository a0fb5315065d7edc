"""One module for each jurisdiction, and the registry of them all."""

from stvrla_opt.rules.choices import Rules, droop_quota
from stvrla_opt.rules.meek import MEEK, MEEK_NZ, MEEK_OPAVOTE
from stvrla_opt.rules.minneapolis import MINNEAPOLIS, MINNEAPOLIS_2018
from stvrla_opt.rules.nsw import NSW
from stvrla_opt.rules.plurality import PLURALITY
from stvrla_opt.rules.portland import PORTLAND
from stvrla_opt.rules.scottish import SCOTTISH
from stvrla_opt.rules.senate import SENATE
from stvrla_opt.rules.textbook import UNWEIGHTED, WEIGHTED

__all__ = ["DEFAULT_RULES", "RULES", "Rules", "droop_quota"]

RULES: dict[str, Rules] = {
    rules.name: rules
    for rules in (
        WEIGHTED,
        UNWEIGHTED,
        SCOTTISH,
        PORTLAND,
        SENATE,
        NSW,
        MINNEAPOLIS,
        MINNEAPOLIS_2018,
        MEEK,
        MEEK_OPAVOTE,
        MEEK_NZ,
        PLURALITY,
    )
}
DEFAULT_RULES = WEIGHTED.name
