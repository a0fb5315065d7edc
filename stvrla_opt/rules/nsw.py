"""New South Wales councils from 2021."""

from math import comb

from stvrla_opt.rules.choices import Rules
from stvrla_opt.rules.marks import NUMBERS_IN_SEQUENCE


def _parcels_by_way_of(passed: int, depth: int) -> int:
    """Parcels never merge, so there is one for each set of excluded holders."""
    return sum(comb(passed, length) for length in range(depth + 1))


NSW = Rules(
    "nsw",
    citation="Local Government (General) Regulation (NSW), Schedule 5",
    used_in="a New South Wales local",
    marks=NUMBERS_IN_SEQUENCE,
    numbered_paper=True,
    parcels_by_way_of=_parcels_by_way_of,
    surplus_over="continuing value",
    surplus_order="oldest",
    parcels="by transfer",
    countback=True,
    finish="out of reach",  # clause 11
)
