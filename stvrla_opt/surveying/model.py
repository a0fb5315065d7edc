"""A survey's rows and totals."""

from collections.abc import Iterable
from dataclasses import asdict, dataclass, fields
from typing import Any, Self

from stvrla_opt.output import csv_text
from stvrla_opt.risk import AuditSettings

FORMAT = "stvrla-survey/1"


@dataclass(frozen=True)
class SurveyedContest:
    """A contest's figures, or else the `error` that stood in their way."""

    file: str
    name: str
    winners: tuple[str, ...] = ()
    runner_up: str | None = None
    lower: int | None = None
    """No change of fewer cards can alter the winners."""
    upper: int | None = None
    """A change of this many cards does."""
    audit: str | None = None
    """The cheapest kind that the records allow."""
    sample: int | None = None
    """The cards that it takes to confirm every winner: all of them, if no sample will do."""
    sample_with_ids: int | None = None
    """The same for a comparison audit, had the records an id for each card."""
    cards: int | None = None
    seats: int | None = None
    rules: str | None = None
    upset_winners: tuple[str, ...] = ()
    """Whom the change of `upper` cards elects."""
    assumed: tuple[str, ...] = ()
    """The settings that neither the file nor the user gave."""
    notes: tuple[str, ...] = ()
    stopped_early: bool = False
    error: str | None = None

    @property
    def is_uncontested(self) -> bool:
        return self.error is None and self.runner_up is None

    @property
    def needs_full_count(self) -> bool:
        return self.error is None and self.sample == self.cards


@dataclass(frozen=True)
class SurveyTotals:
    contests: int
    """Those with figures."""
    errors: int
    cards: int
    sample: int
    sample_with_ids: int
    full_counts: int


@dataclass(frozen=True)
class Survey:
    contests: tuple[SurveyedContest, ...]
    """The closest first, and errors last."""
    settings: AuditSettings

    @classmethod
    def of(cls, contests: Iterable[SurveyedContest], settings: AuditSettings) -> Self:
        def closeness(row: SurveyedContest) -> tuple[bool, bool, int, int]:
            upper = (row.cards or 0) if row.upper is None else row.upper
            return row.error is not None, row.is_uncontested, row.lower or 0, upper

        return cls(tuple(sorted(contests, key=closeness)), settings)

    @property
    def totals(self) -> SurveyTotals:
        rows = [row for row in self.contests if row.error is None]
        return SurveyTotals(
            contests=len(rows),
            errors=len(self.contests) - len(rows),
            cards=sum(row.cards or 0 for row in rows),
            sample=sum(row.sample or 0 for row in rows),
            sample_with_ids=sum(row.sample_with_ids or 0 for row in rows),
            full_counts=sum(row.needs_full_count for row in rows),
        )

    def to_json(self) -> dict[str, Any]:
        return {
            "format": FORMAT,
            "risk_limit": self.settings.risk_limit,
            "error_rate": self.settings.error_rate,
            "contests": [
                {key: list(v) if isinstance(v, tuple) else v for key, v in asdict(row).items()}
                for row in self.contests
            ],
            "totals": asdict(self.totals),
        }

    def to_csv(self) -> str:
        rows = (
            ["; ".join(v) if isinstance(v, tuple) else v for v in asdict(row).values()]
            for row in self.contests
        )
        return csv_text([[column.name for column in fields(SurveyedContest)], *rows])
