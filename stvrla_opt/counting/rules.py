"""Each jurisdiction's count, as named choices on one counter, with the law beside each choice."""

from dataclasses import dataclass, replace
from typing import Literal


@dataclass(frozen=True)
class Rules:
    """The points on which STV laws differ. The defaults are exact weighted inclusive Gregory."""

    name: str
    surplus_over: Literal["value", "papers", "continuing value"] = "value"
    """What a surplus is divided by. With `papers`, the result replaces each paper's value."""
    surplus_order: Literal["largest", "oldest", "together"] = "largest"
    value_places: int | None = None
    """A paper's new value is cut to this many decimal places."""
    factor_places: int | None = None
    """The surplus fraction is cut to this many places before it is applied."""
    parcels: Literal["none", "by value", "by transfer"] = "none"
    """How an exclusion is split up. With parcels, each recipient's gain from each is floored."""
    batch_defeat: bool = False
    """Hopeless candidates go out together, ahead of any surplus.

    So do write-ins, and a candidate with a quota goes on receiving until their surplus moves.
    """
    defeat_by_mentions: bool = False
    """A batch also takes anyone ranked on too few live papers to reach the last open seat."""
    empty_surplus_moves: bool = False
    """The papers of a winner on exactly a quota move on, at value 0."""
    countback: bool = False
    """Earlier rounds settle a tie if they can; only then does it go to lot."""
    winners_countback_needs_all_different: bool = False
    """Between winners on equal tallies, only a round in which no two of them were level counts."""
    finish: Literal["no rivals", "before last exclusion", "out of reach"] = "no rivals"
    """When the last seats are given without a quota."""
    last_seat_by_lot: bool = False
    """A tie between the last two candidates for the last seat skips the countback."""
    other_reading: str | None = None
    """Another rule for the same law. The count warns if that one elects others."""


# Scottish Local Government Elections Order 2007 (SSI 2007/42), rules 45 to 52.
_SCOTTISH = Rules("scottish", value_places=5, countback=True)

# Portland City Code 2.08.030, as RCTab counts it.
_PORTLAND = Rules("portland", surplus_order="together", value_places=4, factor_places=4)

# Commonwealth Electoral Act 1918, section 273, as of February 2022 and as the AEC counts it.
_SENATE = Rules(
    "senate",
    surplus_over="papers",
    surplus_order="oldest",
    parcels="by value",  # with no bulk exclusion: s273(13A) is for hand counts only
    countback=True,  # for an exclusion, the AEC lets any difference part the tied
    winners_countback_needs_all_different=True,  # s273(20)(b) and s273(22)
    finish="before last exclusion",  # s273(17) and s273(18)
    last_seat_by_lot=True,  # s273(17)
)

# Local Government (General) Regulation (NSW), Schedule 5, as used from 2021.
_NSW = Rules(
    "nsw",
    surplus_over="continuing value",
    surplus_order="oldest",
    parcels="by transfer",
    countback=True,
    finish="out of reach",  # clause 11
)

# Minneapolis Code of Ordinances 167.70, with the terms of 167.20, in the text of 2018.
_MINNEAPOLIS_2018 = Rules(
    "minneapolis-2018",
    value_places=4,
    factor_places=4,
    batch_defeat=True,
    finish="before last exclusion",
    other_reading="minneapolis",
)

# The City's published rounds of 2017 and 2025 also follow a test that this text lacks.
_MINNEAPOLIS = replace(
    _MINNEAPOLIS_2018, name="minneapolis", defeat_by_mentions=True, other_reading="minneapolis-2018"
)

RULES = {
    rules.name: rules
    for rules in (
        Rules("weighted"),
        Rules("unweighted", surplus_over="papers", empty_surplus_moves=True),
        _SCOTTISH,
        _PORTLAND,
        _SENATE,
        _NSW,
        _MINNEAPOLIS,
        _MINNEAPOLIS_2018,
    )
}
