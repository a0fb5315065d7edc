"""The rules that the kernel covers, with what their laws mean for a proof.

This is stated apart from the rules that count and search, so that one slip cannot fool both.
"""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from typing import Literal

from stvrla_opt.kernel.refusal import Refusal, Strict


class MarksReading(Strict):
    """How the marks on a paper become a ranking."""

    overvote: Literal["ends", "passed"]
    skipped_rank: Literal["ends", "passed", "ends-after-two"]
    write_in_pool: Literal["candidate", "cannot-win"]
    write_in_lines: Literal["count", "ignored"]


@dataclass(frozen=True)
class CoveredLaw:
    marks: MarksReading
    """Unless the records give another reading."""
    method: str = "gregory"
    """Which kinds of proof hold."""
    divisor: Literal["value", "papers", "continuing value"] = "value"
    """What a surplus is divided by. With `papers`, the result replaces each ballot's value."""
    first_surplus: Literal["largest", "oldest", "all"] = "largest"
    cut: Fraction = Fraction(0)
    """The most that one surplus takes from one ballot by dropping decimal places."""
    parcels: Literal["by value", "by route"] | None = None
    """What is rounded down to whole votes when it reaches a candidate."""
    batches: Literal["lowest first", "any order"] | None = None
    """Whether losers and write-ins may go out while somebody has a quota."""
    keep_places: int = 0
    """Under Meek's method, the decimal places of the count."""


_PASSING = MarksReading("passed", "passed", "candidate", "count")
_NO_LINES = MarksReading("passed", "passed", "candidate", "ignored")
_ENDING = MarksReading("ends", "ends", "candidate", "count")
# The surplus fraction and the ballot's new value are each cut to 4 places.
_TWO_CUTS = Fraction(2, 10**4)
_MINNEAPOLIS = CoveredLaw(_PASSING, cut=_TWO_CUTS, batches="lowest first")

LAWS = {
    "plurality": CoveredLaw(_ENDING, method="plurality"),
    "weighted": CoveredLaw(_NO_LINES),
    "unweighted": CoveredLaw(_NO_LINES, divisor="papers"),
    # SSI 2007/42, rule 48(3): the ballot's new value is cut to 5 places.
    "scottish": CoveredLaw(_ENDING, cut=Fraction(1, 10**5)),
    # Portland City Code 2.08.030.
    "portland": CoveredLaw(_NO_LINES, first_surplus="all", cut=_TWO_CUTS),
    # Commonwealth Electoral Act 1918, s273(9) and s273(13AA).
    "senate": CoveredLaw(_ENDING, divisor="papers", first_surplus="oldest", parcels="by value"),
    # Local Government (General) Regulation (NSW), Schedule 5.
    "nsw": CoveredLaw(
        _ENDING, divisor="continuing value", first_surplus="oldest", parcels="by route"
    ),
    # Minneapolis Code of Ordinances 167.70. The City's later test can take one who is not lowest.
    "minneapolis-2018": _MINNEAPOLIS,
    "minneapolis": replace(_MINNEAPOLIS, batches="any order"),
    "meek": CoveredLaw(_NO_LINES, method="meek", keep_places=9),
    "meek-opavote": CoveredLaw(_NO_LINES, method="meek", keep_places=6),
    # Local Electoral Regulations 2001 (New Zealand), Schedule 1A.
    "meek-nz": CoveredLaw(_ENDING, method="meek", keep_places=9),
}


def law_of(rules: str) -> CoveredLaw:
    if rules not in LAWS:
        raise Refusal("P1", f"no proof here covers the rule {rules!r}, only {', '.join(LAWS)}")
    return LAWS[rules]


@dataclass(frozen=True)
class Race:
    """All that a proof needs to know of a contest. Candidates are numbered from 0."""

    rules: str
    candidates: tuple[str, ...]
    seats: int
    cards: int
    barred: frozenset[int]
    """Write-ins whose votes count towards the quota, but who are out from the start."""

    @cached_property
    def law(self) -> CoveredLaw:
        return law_of(self.rules)

    @cached_property
    def everyone(self) -> frozenset[int]:
        return frozenset(range(len(self.candidates)))

    @cached_property
    def quota_share(self) -> Fraction:
        """Of each valid ballot. The Droop quota is above their sum, by at most 1."""
        return Fraction(1, self.seats + 1)

    @cached_property
    def transfer_ceiling(self) -> Fraction:
        """A winner holds at most all the ballots, and keeps a quota."""
        return Fraction(1) if self.law.divisor == "continuing value" else 1 - self.quota_share

    def names(self, group: Iterable[int]) -> str:
        return " and ".join(self.candidates[candidate] for candidate in sorted(group))
