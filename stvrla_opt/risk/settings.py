"""What an audit fixes before its seed is drawn."""

from dataclasses import dataclass, replace
from numbers import Real
from typing import Self

from stvrla_opt.errors import InputError
from stvrla_opt.wording import percent

RISK_FUNCTIONS = ("alpha", "kaplan-kolmogorov")
AUDITS = ("comparison", "oneaudit", "polling")
"""What a card is compared with: its own record, its batch's records, or all the records."""


@dataclass(frozen=True)
class AuditSettings:
    risk_limit: float = 0.05
    error_rate: float = 0.002
    """The share of cards expected to overstate a margin by one vote. It sizes samples only."""
    risk_function: str = "alpha"
    audit: str = "comparison"

    def __post_init__(self) -> None:
        if not (_is_number(self.risk_limit) and 0 < self.risk_limit < 1):
            raise InputError(
                "the risk limit must be above 0 and below 1 (0.05 means 5%), "
                f"not {self.risk_limit!r}"
            )
        if not (_is_number(self.error_rate) and 0 <= self.error_rate < 1):
            raise InputError(
                "the error rate must be at least 0 and below 1 (0.002 means 0.2%), "
                f"not {self.error_rate!r}"
            )
        if self.risk_function not in RISK_FUNCTIONS:
            raise InputError(
                f"unknown risk function {self.risk_function!r}; "
                f"choose from {', '.join(RISK_FUNCTIONS)}"
            )
        if self.audit not in AUDITS:
            raise InputError(f"unknown audit {self.audit!r}; choose from {', '.join(AUDITS)}")
        if self.is_pooled and self.risk_function != "alpha":
            raise InputError(
                f"the {self.risk_function} risk function is for comparison audits: its bet is too "
                f"large for {self.audit}, where correct cards vary. Use --risk-function alpha"
            )

    @property
    def is_pooled(self) -> bool:
        """Whether a card is compared with the mean of a pool of records, and so needs no id."""
        return self.audit != "comparison"

    def spread_over(self, valid: int, cards: int) -> tuple[Self, tuple[str, ...]]:
        """The settings for these cards, and a note if the error rate is not the one given.

        A misreading needs marks. So the rate is charged to the valid ballots, and to at most as
        many informal cards, which could be votes that were missed.
        """
        if cards <= 2 * valid or not self.error_rate:
            return self, ()
        rate = float(f"{self.error_rate * 2 * valid / cards:.3g}")
        note = (
            f"Most cards hold no vote to misread. The error rate of {percent(self.error_rate)} is "
            f"charged to the {valid:,} valid ballots and to as many others, which makes it "
            f"{percent(rate)} of all {cards:,} cards."
        )
        return replace(self, error_rate=rate), (note,)


def _is_number(value: object) -> bool:
    return isinstance(value, Real) and not isinstance(value, bool)
