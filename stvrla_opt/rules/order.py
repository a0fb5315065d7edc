"""Which surplus moves next. The count, the drift proof and the searches all ask here."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

from stvrla_opt.rules.choices import Rules


class Due(NamedTuple):
    winners: tuple[int, ...]
    together: bool
    """Whether all their surpluses move in one step. Otherwise the largest moves."""


def surpluses_due(rules: Rules, waiting: Sequence[Iterable[int]], last_seat: bool = False) -> Due:
    """`waiting` has the winners whose surplus has yet to move, grouped by round, earliest first.

    With `last_seat`, the order is taken not to matter: nobody is seated until the count ends.
    """
    in_turn = rules.surplus_order == "oldest" and not last_seat
    winners = tuple(winner for group in (waiting[:1] if in_turn else waiting) for winner in group)
    return Due(winners, last_seat or rules.surplus_order == "together")


def queued(
    rules: Rules, waiting: tuple[frozenset[int], ...], seated: frozenset[int]
) -> tuple[frozenset[int], ...]:
    """The queue once these are seated. Rounds are kept apart only where the rule tells them so."""
    return (*waiting, seated) if rules.surplus_order == "oldest" else (seated.union(*waiting),)
