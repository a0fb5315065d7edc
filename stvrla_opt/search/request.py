"""What the user asks of a search, checked before any work is done."""

from dataclasses import dataclass, field
from numbers import Integral, Real

from stvrla_opt.errors import InputError
from stvrla_opt.risk import AuditSettings

GREEDY = ("general", "one-quota", "two-quota")
METHODS = ("auto", "cover", "paths", "greedy", *GREEDY)


@dataclass(frozen=True)
class Request:
    method: str = "auto"
    settings: AuditSettings = field(default_factory=AuditSettings)
    max_sample: int | None = None
    time_limit: float | None = None

    def __post_init__(self) -> None:
        if self.method not in METHODS:
            raise InputError(f"unknown method {self.method!r}; choose from {', '.join(METHODS)}")
        if not _positive(self.max_sample, Integral):
            raise InputError(
                f"the largest sample must be a whole number above 0, not {self.max_sample!r}"
            )
        if not _positive(self.time_limit, Real):
            raise InputError(f"the time limit must be above 0 seconds, not {self.time_limit!r}")


def _positive(value: float | None, kind: type) -> bool:
    return value is None or (isinstance(value, kind) and value > 0)
