"""What a rule is made of: named choices for its count, its reading of marks, and its rounding."""

from collections.abc import Callable
from dataclasses import dataclass, fields
from fractions import Fraction
from functools import cached_property
from typing import Literal

from stvrla_opt.rules.marks import MOST_PREFERENCES, MarksRule

_NOT_CHOICES = frozenset(
    ("name", "citation", "used_in", "marks", "numbered_paper", "other_reading", "parcels_by_way_of")
)


def droop_quota(valid: int, seats: int) -> int:
    """The least whole number of votes that no more than `seats` candidates can each have."""
    return valid // (seats + 1) + 1


@dataclass(frozen=True)
class Rules:
    """The points on which laws differ. The defaults are exact weighted inclusive Gregory.

    A way of counting with choices of its own adds them as the fields of a subclass.
    """

    name: str
    citation: str | None = None
    used_in: str | None = None
    """Words to go before "election", such as `a Scottish council`."""
    marks: MarksRule = MOST_PREFERENCES
    """How marks are read, unless the user chooses otherwise."""
    numbered_paper: bool = False
    """Voters write numbers beside names, and do not fill in a grid."""
    other_reading: str | None = None
    """Another rule for the same law. The count warns if that one elects others."""
    parcels_by_way_of: Callable[[int, int], int] | None = None
    """The allowance behind `floored_parcels`. A rule with `parcels` must give one."""

    method: str = "gregory"
    """Which counter runs the count. The choices below are those of Gregory's."""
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

    def __post_init__(self) -> None:
        if self.floors_parcels and self.parcels_by_way_of is None:
            raise ValueError(f"the {self.name} rule rounds parcels, but has no allowance for it")

    @cached_property
    def choices(self) -> dict[str, object]:
        """Each point on which the count departs from exact weighted inclusive Gregory."""
        plain = {field.name: field.default for field in fields(Rules)}
        chosen = {f.name: getattr(self, f.name) for f in fields(self) if f.name not in _NOT_CHOICES}
        return {name: v for name, v in chosen.items() if name not in plain or v != plain[name]}

    @property
    def is_law(self) -> bool:
        return self.citation is not None

    @property
    def has_fixed_quota(self) -> bool:
        """Whether the Droop quota of the valid ballots is what seats a candidate."""
        return self.method == "gregory"

    @property
    def bars_write_ins(self) -> bool:
        """Whether the count itself defeats the pool of write-ins, which so stays on the ballots."""
        return self.batch_defeat

    @property
    def resets_values(self) -> bool:
        """Whether all the papers of a surplus leave at one value, whatever they came at."""
        return self.surplus_over == "papers"

    @property
    def skips_exhausted(self) -> bool:
        """Whether a surplus is shared only among the papers that have a next preference."""
        return self.surplus_over == "continuing value"

    @property
    def floors_parcels(self) -> bool:
        """Whether each gain is cut to a whole number, so that every tally is one."""
        return self.parcels != "none"

    @property
    def rounds_by_value(self) -> bool:
        """Whether an exclusion moves, and rounds, one parcel for each value of paper."""
        return self.parcels == "by value"

    @property
    def rounds_by_route(self) -> bool:
        """Whether papers are rounded together only if they have had the same holders."""
        return self.parcels == "by transfer"

    @property
    def drops_empty_surplus(self) -> bool:
        """Whether the papers of a winner on exactly a quota stay out of later piles' divisors."""
        return self.resets_values and not self.empty_surplus_moves

    def transfer_ceiling(self, seats: int) -> Fraction:
        """What no transfer value can exceed, whatever the ballots."""
        return Fraction(1) if self.skips_exhausted else Fraction(seats, seats + 1)

    @cached_property
    def value_cut(self) -> Fraction:
        """The most that rounding takes from one paper in one surplus."""
        places = (self.value_places, self.factor_places)
        return sum((Fraction(1, 10**place) for place in places if place is not None), Fraction())

    def floored_parcels(self, passed: int, depth: int | None = None) -> int:
        """How many parcels, each losing under a vote, can bring one surplus to one candidate.

        The papers travel by way of `passed` excluded candidates, each paper by at most `depth`.
        """
        if self.parcels_by_way_of is None:
            return 0
        return self.parcels_by_way_of(passed, passed if depth is None else min(depth, passed))
