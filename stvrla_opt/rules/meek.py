"""Meek's method, in the three versions that are in use."""

from dataclasses import dataclass
from typing import Literal

from stvrla_opt.rules.choices import Rules
from stvrla_opt.rules.marks import NUMBERS_IN_SEQUENCE


@dataclass(frozen=True)
class MeekRules(Rules):
    """The defaults are those of the Proportional Representation Foundation's reference rule."""

    method: str = "meek"
    places: int = 9
    rounding: Literal["up", "cut"] = "up"
    """With `up`, each ballot's share is rounded up, and a new keep factor is rounded up twice.

    With `cut`, the share of each group of like ballots is cut, and so is the weight passed on.
    A new keep factor is then rounded up once.
    """
    surplus_places: int = 6
    """The passes stop when the total surplus is under one in this decimal place."""
    sure_losers: Literal["none", "one", "group"] = "none"
    """Who goes out before the passes stop, if the whole surplus could not save them."""
    tie_rounds: Literal["none", "latest", "earliest"] = "none"
    """Which earlier pass settles a tie. With `none`, all within the surplus of the lowest tie."""
    updates_every_winner: bool = True
    """Even one whom rounding has left under the quota gets a new keep factor."""
    updates_on_exclusion: bool = False
    """The keep factors are lowered in the same step as an exclusion."""
    round_for_each_pass: bool = False


MEEK = MeekRules("meek")
MEEK_OPAVOTE = MeekRules(
    "meek-opavote",
    places=6,
    rounding="cut",
    sure_losers="group",
    tie_rounds="latest",
    updates_every_winner=False,
    round_for_each_pass=True,
)
MEEK_NZ = MeekRules(
    "meek-nz",
    citation="Local Electoral Regulations 2001 (New Zealand), Schedule 1A",
    used_in="a New Zealand council",
    marks=NUMBERS_IN_SEQUENCE,
    numbered_paper=True,
    surplus_places=4,
    sure_losers="one",
    tie_rounds="earliest",
    updates_every_winner=False,
    updates_on_exclusion=True,
)
