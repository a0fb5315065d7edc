"""A count as data. Candidates are numbers, and every figure is exact.

The one exception is a long weighted count, whose figures are right to over 100 decimal places.
"""

from dataclasses import dataclass
from fractions import Fraction
from typing import Literal

Settlement = Literal["countback", "decision", "reported winners", "list order"]


@dataclass(frozen=True)
class Round:
    """One movement of papers, and how things stood after it.

    Tallies, `exhausted` and `lost` always add up to the valid ballots.
    """

    action: Literal["first preferences", "surplus", "exclusion"]
    sources: tuple[int, ...]
    """Whose surplus moved, or who was excluded."""
    values: tuple[Fraction, ...]
    """Each surplus's transfer value, or the value of the one parcel that an exclusion moved."""
    tallies: tuple[Fraction, ...]
    exhausted: Fraction
    """The value so far of papers with no preference left."""
    lost: Fraction
    """The value so far lost to rounding."""
    elected: tuple[int, ...] = ()
    """Seated in this round, highest tally first. Only the last round seats without a quota."""
    quota: Fraction | None = None
    """Under Meek's method, where it changes from round to round."""
    keep_factors: tuple[Fraction, ...] = ()
    """Under Meek's method, the share that each candidate keeps of what reaches them."""


@dataclass(frozen=True)
class Tie:
    """Equal tallies where the rule needed an order."""

    after_round: int
    """The round, from 1, whose tallies were equal."""
    action: Literal["surplus", "exclusion"]
    candidates: tuple[int, ...]
    chosen: int
    """Whose surplus moved first, or who went out."""
    settled_by: Settlement

    @property
    def is_open(self) -> bool:
        """Whether the rule leaves it to a lot whose result was not given."""
        return self.settled_by in ("reported winners", "list order")


@dataclass(frozen=True)
class Count:
    winners: tuple[int, ...]
    """In order of election."""
    rounds: tuple[Round, ...]
    ties: tuple[Tie, ...]
    other_winners: tuple[frozenset[int], ...] = ()
    """Those that other draws of the open ties would elect."""
    every_draw_tried: bool = True
    """False if there were too many draws to try, so that `other_winners` may lack some."""
    warnings: tuple[str, ...] = ()
    """Sentences that belong beside the winners: another reading of the law elects others."""

    @property
    def strongest_losers(self) -> list[int]:
        """The losers, from the last to go out to the first."""
        final = self.rounds[-1].tallies
        lasted = {c: len(self.rounds) for c in range(len(final)) if c not in self.winners}
        for number, round_ in reversed(list(enumerate(self.rounds))):
            if round_.action == "exclusion":
                lasted |= dict.fromkeys(round_.sources, number)
        return sorted(lasted, key=lambda c: (lasted[c], final[c]), reverse=True)
