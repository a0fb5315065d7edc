"""Refuses assertions whose range of scores would be wrong, or too costly to work out.

The proof vouches only for those that it uses, but every assertion of a plan is audited.
"""

from collections.abc import Iterable
from decimal import Decimal

from stvrla_opt.assertions import Assertion, Contest
from stvrla_opt.assertions.moments import NOBODY
from stvrla_opt.assertions.path import PathStatement
from stvrla_opt.assertions.path_first_format import FirstFormatStatement
from stvrla_opt.assertions.terms import LARGEST_TRIAL, LARGEST_WEIGHT, RATE_PLACES, Pile
from stvrla_opt.assertions.two_seats import NeverLoses, TransferBound
from stvrla_opt.check.flaws import require

_MOST_CELLS = 4_000_000
"""Sequences of holders times moments: some seconds of exact arithmetic."""


def check_form(assertion: Assertion) -> None:
    name, statement = f"assertion {assertion.id}", assertion.statement
    out_of_range = f"{name} has a transfer value outside 0 to 1, or a range that runs backwards"
    match statement:
        case TransferBound():
            require(0 <= statement.bound <= 1, out_of_range)
        case NeverLoses():
            require(0 <= (statement.low or 0) <= statement.high <= 1, out_of_range)
            require(
                statement.kind == "NL" or not (statement.greater or statement.less),
                f"{name} rests on others being out or standing, so it is not an {statement.kind}",
            )
        case PathStatement():
            require(all(0 <= pile.low <= pile.high <= 1 for pile in statement.piles), out_of_range)
            require(_is_coherent(statement, assertion.contest.seats), f"{name} fits no count")
            if isinstance(statement, FirstFormatStatement):
                _check_first_format(statement, assertion.contest, name)
            else:
                _check_figures(statement, assertion.contest, name)


def _check_first_format(statement: FirstFormatStatement, contest: Contest, name: str) -> None:
    require(
        contest.rules.parcels == "none" or contest.seats <= 2,
        f"{name} allows for the rounding of the {contest.rules.name} rule with only 1 or 2 seats",
    )
    _check_places((pile.multiplier for pile in statement.piles), name)
    require(not any(moment.leaving for moment in statement.moments), f"{name} fits no count")
    cells = statement.sequence_count() * len(statement.moments)
    require(cells <= _MOST_CELLS, f"{name} follows too many tallies to be checked")


def _check_figures(statement: PathStatement, contest: Contest, name: str) -> None:
    """Scores are worked in 64-bit whole numbers, with at most one pile beyond its range."""
    piles = statement.piles
    figures = (f for p in piles for f in (p.low, p.high, p.multiplier, p.trial, p.centre))
    _check_places(filter(None, figures), name)
    weight = sum(c.weight for c in statement.claims) + sum(abs(p.multiplier) for p in piles)
    require(weight <= LARGEST_WEIGHT, f"{name} has weights of more than {LARGEST_WEIGHT} in all")
    require(
        sum(pile.is_varied for pile in piles) <= 1 and all(_may_try(p, contest) for p in piles),
        f"{name} tries a transfer value that it may not",
    )


def _may_try(pile: Pile, contest: Contest) -> bool:
    if pile.trial is None:
        return pile.centre is None
    if pile.centre is None:
        return pile.low <= pile.trial <= LARGEST_TRIAL
    # Where the value replaces a ballot's own, a value of 0 is a case apart.
    scales = contest.rules.surplus_over != "papers"
    return scales and pile.low <= pile.centre <= pile.high and abs(pile.trial) <= LARGEST_TRIAL


def _check_places(figures: Iterable[Decimal], name: str) -> None:
    require(
        all(10**RATE_PLACES % figure.as_integer_ratio()[1] == 0 for figure in figures),
        f"{name} has a figure with more than {RATE_PLACES} decimal places",
    )


def _is_coherent(statement: PathStatement, seats: int) -> bool:
    """Whether each winner is seated once, and all whose tallies count are said to stand."""
    seated: frozenset[int] = NOBODY
    for time, moment in enumerate(statement.moments):
        if moment.sure & moment.maybe or not statement.watched(time) <= moment.sure:
            return False
        if moment.seated & seated or not moment.moved <= seated:
            return False
        seated |= moment.seated
    sides = (side for claim in statement.claims for side in claim.sides)
    return len(seated) <= seats and all(side.candidates for side in sides)
