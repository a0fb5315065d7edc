"""Each jurisdiction's count, as named choices on one counter."""

from dataclasses import dataclass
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
    finish: Literal["no rivals", "before last exclusion", "out of reach"] = "no rivals"
    """When the last seats are given without a quota."""
    casting_vote: bool = False
    """A tie between the last two candidates for the last seat skips the countback."""


RULES = {
    rules.name: rules
    for rules in (
        Rules("weighted"),
        Rules("unweighted", surplus_over="papers", empty_surplus_moves=True),
        Rules("scottish", value_places=5, countback=True),
        Rules("portland", surplus_order="together", value_places=4, factor_places=4),
        Rules(
            "senate",
            surplus_over="papers",
            surplus_order="oldest",
            parcels="by value",
            countback=True,
            finish="before last exclusion",
            casting_vote=True,
        ),
        Rules(
            "nsw",
            surplus_over="continuing value",
            surplus_order="oldest",
            parcels="by transfer",
            countback=True,
            finish="out of reach",
        ),
        Rules(
            "minneapolis",
            value_places=4,
            factor_places=4,
            batch_defeat=True,
            defeat_by_mentions=True,
            finish="before last exclusion",
        ),
        Rules(
            "minneapolis-2018",
            value_places=4,
            factor_places=4,
            batch_defeat=True,
            finish="before last exclusion",
        ),
    )
}
