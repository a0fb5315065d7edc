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
    """Hopeless candidates go out together, ahead of any surplus."""


RULES = {
    rules.name: rules
    for rules in (
        Rules("weighted"),
        Rules("unweighted", surplus_over="papers"),
        Rules("scottish", value_places=5),
        Rules("portland", surplus_order="together", value_places=4, factor_places=4),
        Rules("senate", surplus_over="papers", surplus_order="oldest", parcels="by value"),
        Rules(
            "nsw", surplus_over="continuing value", surplus_order="oldest", parcels="by transfer"
        ),
        Rules("minneapolis", value_places=4, factor_places=4, batch_defeat=True),
    )
}
