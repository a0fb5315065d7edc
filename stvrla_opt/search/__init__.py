"""Finding plans and upsets."""

from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from stvrla_opt.search.solving import solve

__all__ = ["solve"]


def __getattr__(name: str) -> Any:
    # Importing CP-SAT takes most of a second, which `upset` need not pay.
    if name == "solve":
        from stvrla_opt.search.solving import solve

        return solve
    raise AttributeError(name)
