"""What the checkers of both kinds of proof share."""

from collections.abc import Mapping

from stvrla_opt.assertions import Statement


class FlawError(Exception):
    """The proof does not go through. The message says where."""


def require(condition: object, flaw: str) -> None:
    if not condition:
        raise FlawError(flaw)


def look_up(statements: Mapping[int, Statement], number: int) -> Statement:
    require(number in statements, f"the proof needs assertion {number}, which is not in the plan")
    return statements[number]
