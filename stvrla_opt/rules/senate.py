"""The Australian Senate from 2016, as the AEC counts it."""

from stvrla_opt.rules.choices import Rules
from stvrla_opt.rules.marks import NUMBERS_IN_SEQUENCE


def _parcels_by_way_of(passed: int, depth: int) -> int:
    """Papers of one value merge: one parcel comes directly, and one from each exclusion."""
    return 1 + passed


SENATE = Rules(
    "senate",
    citation="Commonwealth Electoral Act 1918, section 273, as of February 2022",
    used_in="an Australian Senate",
    marks=NUMBERS_IN_SEQUENCE,
    numbered_paper=True,
    parcels_by_way_of=_parcels_by_way_of,
    surplus_over="papers",
    surplus_order="oldest",
    parcels="by value",  # with no bulk exclusion: s273(13A) is for hand counts only
    countback=True,  # for an exclusion, the AEC lets any difference part the tied
    winners_countback_needs_all_different=True,  # s273(20)(b) and s273(22)
    finish="before last exclusion",  # s273(17) and s273(18)
    last_seat_by_lot=True,  # s273(17)
)
