"""What the user asks of a search, checked before any work is done."""

from dataclasses import dataclass, field
from numbers import Integral

from stvrla_opt.errors import InputError
from stvrla_opt.risk import AuditSettings
from stvrla_opt.search.effort import check_time_limit

GREEDY = ("general", "one-quota", "two-quota")
METHODS = ("auto", "cover", "paths", "mismatch", "greedy", *GREEDY)


@dataclass(frozen=True)
class Request:
    method: str = "auto"
    settings: AuditSettings = field(default_factory=AuditSettings)
    max_sample: int | None = None
    time_limit: float | None = None

    def __post_init__(self) -> None:
        if self.method not in METHODS:
            raise InputError(f"unknown method {self.method!r}; choose from {', '.join(METHODS)}")
        if self.method == "mismatch" and self.settings.is_pooled:
            raise InputError(
                "the mismatch method compares each card with its own record, so it cannot be "
                f"used with --audit {self.settings.audit}"
            )
        size = self.max_sample
        if size is not None and not (isinstance(size, Integral) and size > 0):
            raise InputError(f"the largest sample must be a whole number above 0, not {size!r}")
        check_time_limit(self.time_limit)
