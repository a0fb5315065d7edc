"""Checks that a reason's assertions, which have passed `check_form`, contradict a path."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from decimal import Decimal
from fractions import Fraction
from functools import cache
from itertools import product
from math import prod
from typing import NamedTuple

from stvrla_opt.assertions import Contest, Statement
from stvrla_opt.assertions.moments import NOBODY, Moment, last_before_move
from stvrla_opt.assertions.path import PathStatement
from stvrla_opt.assertions.terms import Claim, Pile
from stvrla_opt.check.flaws import FlawError, look_up, require
from stvrla_opt.plan.proofs import Reason

Ranges = dict[int, tuple[Fraction | Decimal, Fraction | Decimal]]
"""The least and greatest that each winner's transfer value can be."""


class Supposed(NamedTuple):
    """A moment, and what a path supposes of the tallies then."""

    moment: Moment
    short: frozenset[int] = NOBODY
    """These lack a quota. Those in `moment.seated` have one."""
    lowest: int | None = None
    highest: int | None = None


class Path(NamedTuple):
    supposed: tuple[Supposed, ...]
    moves_first: int | None = None
    """Whose surplus is supposed to be the largest of those that could move next."""


class ReasonChecker:
    def __init__(self, statements: Mapping[int, Statement], contest: Contest) -> None:
        self._statements, self._contest = statements, contest
        # Many reasons rest on the same bounds after the same seatings.
        self._ranges = cache(self._proved_ranges)
        self._spanning = cache(self._require_spanning)

    def check(self, reason: Reason, path: Path) -> None:
        require(
            all(self._refutes(claim, reason.at, path) for claim in self.claims(reason, path)),
            f"assertion {reason.cases[0]} does not rule this out",
        )

    def claims(self, reason: Reason, path: Path) -> tuple[Claim, ...]:
        """The claims whose weighted sum the reason shows to be positive on this path."""
        moments = [supposed.moment for supposed in path.supposed]
        moved = moments[-1].moved
        seatings = tuple(moment for moment in moments[:-1] if moment.seated)
        self._ranges(reason.bounds, seatings, moved)
        require(reason.cases, "a reason names no assertion")
        name, first = f"assertion {reason.cases[0]}", self._statement(reason.cases[0])
        require(
            _describes(first, reason.at, moments), f"{name} is about another state of the count"
        )
        self._spanning(reason.cases, reason.bounds, seatings, moved)
        return first.claims

    def _statement(self, number: int) -> PathStatement:
        statement = look_up(self._statements, number)
        if not isinstance(statement, PathStatement):
            raise FlawError(f"assertion {number} has no place in a proof by paths")
        return statement

    def _require_spanning(
        self,
        numbers: tuple[int, ...],
        bounds: tuple[int, ...],
        seatings: tuple[Moment, ...],
        moved: frozenset[int],
    ) -> None:
        cases, name = [self._statement(number) for number in numbers], f"assertion {numbers[0]}"
        require(cases[0].claims and len(set(map(_shape, cases))) == 1, f"{name} has unlike cases")
        ranges = self._ranges(bounds, seatings, moved)
        require(
            self._spans([case.piles for case in cases], cases[0].moments[-1].moved, ranges),
            f"{name} assumes a transfer value that is not proved",
        )

    def _proved_ranges(
        self, bounds: tuple[int, ...], seatings: tuple[Moment, ...], moved: frozenset[int]
    ) -> Ranges:
        ranges: Ranges = dict.fromkeys(moved, (Fraction(), self._contest.transfer_ceiling))
        for number in bounds:
            bound = self._statement(number)
            flaw = f"assertion {number} does not bound a transfer value here"
            require(not bound.claims, flaw)
            *earlier, (winner, value, same_value, multiplier, trial, _) = bound.piles
            require(winner in ranges and value == same_value and multiplier and trial is None, flaw)
            require(_describes(bound, range(len(bound.moments)), seatings), flaw)
            own = [moment for moment in bound.moments if winner in moment.seated]
            require(own and self._spans([earlier], own[0].moved, ranges), flaw)
            if self._contest.skips_exhausted:
                # Which ballots share in the surplus depends on who is seated before it moves.
                last = last_before_move(seatings, winner)
                require(last == len(bound.moments) - 1, flaw)
                require(bound.moments[last].seated == seatings[last].seated, flaw)
            low, high = ranges[winner]
            ranges[winner] = (max(low, value), high) if multiplier > 0 else (low, min(high, value))
        return ranges

    def _spans(
        self, cases: Sequence[Sequence[Pile]], moved: frozenset[int], ranges: Ranges
    ) -> bool:
        """Whether the transfer values are sure to be a weighted mean of those of the cases."""
        if sorted(pile.candidate for pile in cases[0]) != sorted(moved):
            return False
        corners = []
        for piles in zip(*cases, strict=True):
            low, high = min(pile.low for pile in piles), max(pile.high for pile in piles)
            least, most = ranges[piles[0].candidate]
            if not (low <= least and most <= high):
                return False
            # A value capped at 1 leaves more than a quota behind, so its balance may be above 0.
            if piles[0].multiplier > 0 and self._contest.skips_exhausted and most >= 1:
                return False
            shared = all((pile.low, pile.high) == (low, high) for pile in piles)
            corners.append((low,) if shared else (low, high))
        needed = prod(map(len, corners))
        if any(pile.trial is not None for pile in cases[0]):
            return needed == 1 and _trials_span(cases)
        # Counting first keeps a few wide cases from costing a check of very many corners.
        return needed <= len(cases) and all(
            any(
                all(p.low <= v <= p.high for p, v in zip(case, corner, strict=True))
                for case in cases
            )
            for corner in product(*corners)
        )

    def _refutes(self, claim: Claim, at: Sequence[int], path: Path) -> bool:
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
        same_moment = lesser.moment == greater.moment
        if lesser.candidates == {path.moves_first} and lesser.candidates <= other.seated:
            waiting = leader in then.moment.seated and leader not in path.supposed[-1].moment.moved
            if waiting and (same_moment or self._contest.rules.surplus_order == "largest"):
                return True
        if not same_moment:
            return False
        if leader == then.lowest:
            return bool(lesser.candidates & other.sure)
        if then.highest in lesser.candidates:
            return leader in other.sure
        return leader in then.short and bool(lesser.candidates & other.seated)


def _shape(case: PathStatement) -> object:
    """All but the transfer values."""
    piles = tuple((p.candidate, p.multiplier, p.trial is None, p.centre) for p in case.piles)
    return replace(case, piles=()), piles


def _trials_span(cases: Sequence[Sequence[Pile]]) -> bool:
    """Whether the case with no pile varied, and those that vary one, enclose the box of ranges."""
    if all(any(pile.is_varied for pile in case) for case in cases):
        return False
    shares = Fraction()
    for piles in zip(*cases, strict=True):
        if piles[0].trial is not None:
            first, tried = Fraction(piles[0].first_trial), [pile.trial or 0 for pile in piles]
            sides = ((piles[0].low, min(tried)), (piles[0].high, max(tried)))
            ways = [
                (Fraction(end) - first, Fraction(t) - first) for end, t in sides if end != first
            ]
            if not all(reach for _, reach in ways):
                return False
            shares += max((needed / reach for needed, reach in ways), default=0)
    return shares <= 1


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
        if ignores_seats:
            # Ballots that may have passed through a winner then count for nothing or in full.
            fits = all(actual[t].seated <= said.maybe for t in seatings if t < time)
            real = real.settled
        else:
            seats_fit = said.seated <= real.seated if last else said.seated == real.seated
            fits = seats_fit and said.moved == real.moved
        needed = said.blurred(_spare(statement)) if last else said
        if not (fits and needed.covers(real) and said.seated <= needed.sure):
            return False
    return True


def _spare(statement: PathStatement) -> frozenset[int]:
    """A lone claim may count several candidates against itself, of whom only one need stand."""
    if len(statement.claims) == 1:
        lesser = statement.claims[0].lesser
        if lesser is not None and lesser.moment == len(statement.moments) - 1:
            return lesser.candidates
    return NOBODY
