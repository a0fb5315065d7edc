"""Refuses assertions whose range of scores would be wrong, or too costly to work out.

The proof vouches only for those that it uses, but every assertion of a plan is audited.
"""

from collections import Counter

from stvrla_opt.assertions import Assertion
from stvrla_opt.assertions.moments import NOBODY
from stvrla_opt.assertions.path import PathStatement
from stvrla_opt.assertions.two_seats import NeverLoses, TransferBound
from stvrla_opt.check.flaws import require

_MOST_CELLS = 4_000_000
"""Routes times moments: some seconds of exact arithmetic."""


def check_form(assertion: Assertion) -> None:
    name, statement = f"assertion {assertion.id}", assertion.statement
    out_of_range = f"{name} has a transfer value outside 0 to 1, or a range that runs backwards"
    match statement:
        case TransferBound():
            require(0 <= statement.bound <= 1, out_of_range)
        case NeverLoses():
            require(0 <= (statement.low or 0) <= statement.high <= 1, out_of_range)
        case PathStatement():
            require(all(0 <= pile.low <= pile.high <= 1 for pile in statement.piles), out_of_range)
            require(_is_coherent(statement, assertion.contest.seats), f"{name} fits no count")
            cells = _route_count(statement) * len(statement.moments)
            require(cells <= _MOST_CELLS, f"{name} follows too many tallies to be checked")


def _is_coherent(statement: PathStatement, seats: int) -> bool:
    """Whether each winner is seated once, and all whose tallies count are said to stand."""
    seated: frozenset[int] = NOBODY
    for time, moment in enumerate(statement.moments):
        if moment.sure & moment.maybe or not statement.watched(time) <= moment.sure:
            return False
        if moment.seated & seated or not moment.moved <= seated:
            return False
        seated |= moment.seated
    sides = (side for claim in statement.claims for side in (claim.greater, claim.lesser))
    return len(seated) <= seats and all(side is None or side.candidates for side in sides)


def _route_count(statement: PathStatement) -> int:
    """How many sequences of holders the range is taken over. None is anyone unwatched."""
    watched = NOBODY.union(*map(statement.watched, range(len(statement.moments))))
    ending_with: Counter[int | None] = Counter({None: 1})
    before = NOBODY
    for moment in statement.moments:
        holders = [*(moment.sure & watched), None]
        staying: Counter[int | None] = Counter()
        if before and moment.sure <= before:
            keepers = holders if before - moment.sure <= watched else holders[:-1]
            staying.update({holder: ending_with[holder] for holder in keepers})
        moving = ending_with.total() - staying.total()
        ending_with = staying + Counter(dict.fromkeys(holders, moving))
        before = moment.sure
    return ending_with.total()
