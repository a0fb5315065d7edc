"""Checks that a reason's assertions, which have passed `check_form`, contradict a path."""

from collections.abc import Mapping, Sequence
from decimal import Decimal
from fractions import Fraction
from itertools import product
from math import prod
from typing import NamedTuple

from stvrla_opt.assertions import Contest, Statement
from stvrla_opt.assertions.moments import NOBODY, Moment
from stvrla_opt.assertions.path import PathStatement
from stvrla_opt.assertions.terms import Claim, Pile
from stvrla_opt.check.flaws import FlawError, look_up, require
from stvrla_opt.plan.proofs import Reason

Range = tuple[Fraction | Decimal, Fraction | Decimal]


class Supposed(NamedTuple):
    """A moment, and what a path supposes of the tallies then."""

    moment: Moment
    short: frozenset[int] = NOBODY
    """These lack a quota. Those in `moment.seated` have one."""
    lowest: int | None = None


class Path(NamedTuple):
    supposed: tuple[Supposed, ...]
    moves_first: int | None = None
    """Whose surplus is supposed to be the largest of those waiting."""


def check_reason(
    reason: Reason, path: Path, statements: Mapping[int, Statement], contest: Contest
) -> None:
    moments = [supposed.moment for supposed in path.supposed]
    ranges: dict[int, Range] = dict.fromkeys(
        moments[-1].moved, (Fraction(), contest.transfer_ceiling)
    )
    for number in reason.bounds:
        _narrow(ranges, number, _path_statement(statements, number), moments, contest)

    require(reason.cases, "a reason names no assertion")
    cases = [_path_statement(statements, number) for number in reason.cases]
    name, first = f"assertion {reason.cases[0]}", cases[0]
    require(first.claims and len(set(map(_shape, cases))) == 1, f"{name} has unlike cases")
    require(_describes(first, reason.at, moments), f"{name} is about another state of the count")
    require(
        _spans([case.piles for case in cases], first.moments[-1].moved, ranges, contest),
        f"{name} assumes a transfer value that is not proved",
    )
    require(
        all(_refutes(claim, reason.at, path) for claim in first.claims),
        f"{name} does not rule this out",
    )


def _path_statement(statements: Mapping[int, Statement], number: int) -> PathStatement:
    statement = look_up(statements, number)
    if not isinstance(statement, PathStatement):
        raise FlawError(f"assertion {number} has no place in a proof by paths")
    return statement


def _shape(case: PathStatement) -> object:
    """All but the transfer values."""
    return (
        case.moments,
        case.claims,
        case.depth,
        tuple((p.candidate, p.multiplier) for p in case.piles),
    )


def _narrow(
    ranges: dict[int, Range],
    number: int,
    bound: PathStatement,
    moments: Sequence[Moment],
    contest: Contest,
) -> None:
    """Tighten the range of one transfer value by an assertion that bounds it."""
    flaw = f"assertion {number} does not bound a transfer value here"
    require(not bound.claims, flaw)
    *earlier, (winner, value, same_value, multiplier) = bound.piles
    seatings = [time for time, moment in enumerate(moments) if moment.seated]
    at = seatings[: len(bound.moments)]
    require(winner in ranges and winner in bound.moments[-1].seated, flaw)
    require(value == same_value and multiplier != 0, flaw)
    require(_describes(bound, at, moments), flaw)
    require(_spans([earlier], bound.moments[-1].moved, ranges, contest), flaw)
    low, high = ranges[winner]
    ranges[winner] = (max(low, value), high) if multiplier > 0 else (low, min(high, value))


def _describes(statement: PathStatement, at: Sequence[int], actual: Sequence[Moment]) -> bool:
    """Whether the statement's moments are true, if vaguer, pictures of the actual ones."""
    stated = statement.moments
    if len(at) != len(stated) or list(at) != sorted(set(at)) or at[-1] >= len(actual):
        return False
    seatings = [time for time in range(at[-1]) if actual[time].seated]
    ignores_seats = not any(moment.seated or moment.moved for moment in stated)
    if not ignores_seats and not set(seatings) <= set(at):
        return False
    for time, said in zip(at, stated, strict=True):
        real, last = actual[time], time == at[-1]
        sure = said.sure - _spare(statement) if last else said.sure
        if not (sure <= real.sure and real.possible <= said.possible and said.seated <= sure):
            return False
        if ignores_seats:
            # Ballots that may have passed through a winner then count for nothing or in full.
            fits = all(actual[t].seated <= said.maybe for t in seatings if t < time)
        else:
            seats_fit = said.seated <= real.seated if last else said.seated == real.seated
            fits = seats_fit and said.moved == real.moved
        if not fits:
            return False
    return True


def _spare(statement: PathStatement) -> frozenset[int]:
    """A lone claim may count several candidates against itself, of whom only one need stand."""
    if len(statement.claims) == 1:
        lesser = statement.claims[0].lesser
        if lesser is not None and lesser.moment == len(statement.moments) - 1:
            return lesser.candidates
    return NOBODY


def _spans(
    cases: Sequence[Sequence[Pile]],
    moved: frozenset[int],
    ranges: Mapping[int, Range],
    contest: Contest,
) -> bool:
    """Whether the cases include every corner of a box around the possible transfer values."""
    if sorted(pile.candidate for pile in cases[0]) != sorted(moved):
        return False
    corners = []
    for piles in zip(*cases, strict=True):
        low, high = min(pile.low for pile in piles), max(pile.high for pile in piles)
        least, most = ranges[piles[0].candidate]
        if not (low <= least and most <= high):
            return False
        # A value capped at 1 leaves more than a quota behind, so the pile need not balance.
        if piles[0].multiplier and contest.skips_exhausted and most >= 1:
            return False
        shared = all((pile.low, pile.high) == (low, high) for pile in piles)
        corners.append((low,) if shared else (low, high))
    # Counting first keeps a few wide cases from costing a check of very many corners.
    return prod(map(len, corners)) <= len(cases) and all(
        any(all(p.low <= v <= p.high for p, v in zip(case, corner, strict=True)) for case in cases)
        for corner in product(*corners)
    )


def _refutes(claim: Claim, at: Sequence[int], path: Path) -> bool:
    """Whether the path supposes the opposite of the claim."""
    greater, lesser = claim.greater, claim.lesser
    if claim.weight <= 0 or (greater is not None and len(greater.candidates) != 1):
        return False
    if greater is None:
        if lesser is None:
            return False
        return bool(lesser.candidates & path.supposed[at[lesser.moment]].moment.seated)
    (leader,) = greater.candidates
    then = path.supposed[at[greater.moment]]
    if lesser is None:
        return leader in then.short
    other = path.supposed[at[lesser.moment]].moment
    if leader in lesser.candidates:
        return False
    if lesser.candidates == {path.moves_first} and lesser.candidates <= other.seated:
        waiting = leader in then.moment.seated and leader not in path.supposed[-1].moment.moved
        if waiting:
            return True
    if lesser.moment != greater.moment:
        return False
    if leader == then.lowest:
        return bool(lesser.candidates & other.sure)
    return leader in then.short and bool(lesser.candidates & other.seated)
