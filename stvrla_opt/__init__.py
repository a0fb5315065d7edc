"""Risk-limiting audits of single transferable vote elections.

The names in `__all__` are the public API (docs/reference/api.md). They load on first use, so that
the command line starts at once and `verify` never imports the solver.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from stvrla_opt.api import count, upset
    from stvrla_opt.audit import check_audit, read_audit, start_audit
    from stvrla_opt.check import verify
    from stvrla_opt.election import Election
    from stvrla_opt.errors import InputError
    from stvrla_opt.formats import read_contests, read_election
    from stvrla_opt.plan import Plan, read_plan
    from stvrla_opt.search.margin.bounds import margin
    from stvrla_opt.search.solving import solve
    from stvrla_opt.surveying.measuring import survey

__version__ = "1.2.0"
__all__ = [
    "Election",
    "InputError",
    "Plan",
    "check_audit",
    "count",
    "margin",
    "read_audit",
    "read_contests",
    "read_election",
    "read_plan",
    "solve",
    "start_audit",
    "survey",
    "upset",
    "verify",
]

_HOMES = {
    "Election": "election",
    "InputError": "errors",
    "Plan": "plan",
    "check_audit": "audit",
    "count": "api",
    "margin": "search.margin.bounds",
    "read_audit": "audit",
    "read_contests": "formats",
    "read_election": "formats",
    "read_plan": "plan",
    "solve": "search.solving",
    "start_audit": "audit",
    "survey": "surveying.measuring",
    "upset": "api",
    "verify": "check",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
