"""Groups of flags: a dataclass whose fields are flags, given to a command as one argument."""

import inspect
from collections.abc import Callable
from dataclasses import fields, is_dataclass
from functools import wraps
from typing import Any


def with_groups(command: Callable[..., None]) -> Callable[..., None]:
    """Show typer each group's flags in its place, and gather their values for the command."""
    own = inspect.signature(command).parameters.values()
    groups = {each.name: each.annotation for each in own if _is_group(each.annotation)}

    @wraps(command)
    def run(**values: Any) -> None:
        gathered = {
            name: group(**{flag.name: values.pop(flag.name) for flag in fields(group)})
            for name, group in groups.items()
        }
        command(**values, **gathered)

    flags = [
        flag.replace(kind=inspect.Parameter.KEYWORD_ONLY)
        for each in own
        for flag in (_flags(groups[each.name]) if each.name in groups else [each])
    ]
    run.__signature__ = inspect.Signature(flags)  # type: ignore[attr-defined]
    run.__annotations__ = {flag.name: flag.annotation for flag in flags}
    return run


def _is_group(annotation: object) -> bool:
    return isinstance(annotation, type) and is_dataclass(annotation)


def _flags(group: type) -> list[inspect.Parameter]:
    return list(inspect.signature(group).parameters.values())
