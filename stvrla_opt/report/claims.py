"""A plan's assertions as the claims that a reader sees.

A proof repeats one comparison for each corner of the transfer values' ranges, and for each order
in which the earlier seats could fall. A reader sees it once.
"""

from collections import defaultdict
from collections.abc import Hashable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from decimal import Decimal
from typing import NamedTuple

from stvrla_opt.assertions import Assertion, Contest
from stvrla_opt.assertions.path import PathStatement
from stvrla_opt.meek.assertion import MeekComparison
from stvrla_opt.report.claim_wording import Scrutineer, sentence_case, value_range

_RUNS_SHOWN = 3


class Case(NamedTuple):
    """Assertions that differ only in a corner, and how they take the earlier seats to fall."""

    assertions: tuple[Assertion, ...]
    premises: str


@dataclass(frozen=True)
class PlainClaim:
    sentence: str
    assertions: tuple[Assertion, ...]
    """Hardest first."""

    @property
    def hardest(self) -> Assertion:
        return self.assertions[0]

    @property
    def is_limits(self) -> bool:
        """Whether it only limits transfer values, for the other claims' sake."""
        return bool(_bounded(self.hardest))

    def cases(self) -> Iterator[Case]:
        """Those that take an earlier seat as given, hardest first."""
        alike: dict[Hashable, list[tuple[Assertion, PathStatement]]] = defaultdict(list)
        for assertion in self.assertions:
            if isinstance(statement := assertion.statement, PathStatement):
                alike[_without_corner(statement)].append((assertion, statement))
            elif isinstance(statement, MeekComparison) and assertion.sentence != self.sentence:
                yield Case((assertion,), assertion.sentence.removeprefix(self.sentence[:-1]))
        for members in alike.values():
            assertions, corners = zip(*members, strict=True)
            if premises := _premises(corners, self.hardest.contest):
                yield Case(assertions, premises)


def hardness(assertion: Assertion) -> tuple[int, float, int]:
    """Sorts the hardest first. In a pooled audit, equal margins can differ in cost."""
    return -assertion.asn, assertion.margin, assertion.id


def plain_claims(assertions: Iterable[Assertion]) -> list[PlainClaim]:
    """Hardest first. All the limits on transfer values make one claim."""
    groups: dict[str | None, list[Assertion]] = defaultdict(list)
    for assertion in sorted(assertions, key=hardness):
        groups[None if _bounded(assertion) else plain_sentence(assertion)].append(assertion)
    return [
        PlainClaim(sentence or _limits_sentence(group), tuple(group))
        for sentence, group in groups.items()
    ]


def comparisons_first(claims: Iterable[PlainClaim]) -> list[PlainClaim]:
    """Limits on transfer values are fitted to the other claims, so they explain nothing."""
    return sorted(claims, key=lambda claim: claim.is_limits)


def plain_sentence(assertion: Assertion) -> str:
    statement = assertion.statement
    if isinstance(statement, MeekComparison) and not statement.limits:
        return f"{assertion.gist}."
    if not isinstance(statement, PathStatement):
        return assertion.sentence
    if not statement.claims:
        return _premises([statement], assertion.contest)
    return Scrutineer(statement.moments, assertion.contest).sentence(statement.claims)


def numbers_text(assertions: Iterable[Assertion]) -> str:
    """`no. 1-4, 7, 9 and 12 more`: the ids by which the plan's file knows them."""
    runs: list[list[int]] = []
    for number in sorted({assertion.id for assertion in assertions}):
        if runs and runs[-1][-1] == number - 1:
            runs[-1].append(number)
        else:
            runs.append([number])
    shown = [f"{run[0]}-{run[-1]}" if run[1:] else str(run[0]) for run in runs[:_RUNS_SHOWN]]
    more = sum(map(len, runs[_RUNS_SHOWN:]))
    return f"no. {', '.join(shown)}" + (f" and {more:,} more" if more else "")


def _bounded(assertion: Assertion) -> frozenset[int]:
    """The winner, if any, whose transfer value or keep factor the assertion limits."""
    statement = assertion.statement
    if isinstance(statement, PathStatement) and not statement.claims:
        return frozenset({statement.piles[-1].candidate})
    return statement.limits if isinstance(statement, MeekComparison) else frozenset()


def _limits_sentence(limits: Sequence[Assertion]) -> str:
    if isinstance(limits[0].statement, MeekComparison):
        return "The keep factors stay within the ranges that the proof uses."
    winners = frozenset[int]().union(*map(_bounded, limits))
    surpluses = sentence_case(Scrutineer((), limits[0].contest).surpluses(winners))
    if len(winners) == 1:
        return f"{surpluses} moves at a transfer value within the range that the proof uses."
    return f"{surpluses} move at transfer values within the ranges that the proof uses."


def _without_corner(statement: PathStatement) -> Hashable:
    if not statement.claims:
        # An upper and a lower limit with the same premises make one range.
        return statement.moments, statement.piles[:-1], statement.piles[-1].candidate
    piles = tuple(
        (pile.candidate, pile.multiplier, None if pile.low == pile.high else (pile.low, pile.high))
        for pile in statement.piles
    )
    return statement.moments, statement.claims, piles


def _premises(corners: Sequence[PathStatement], contest: Contest) -> str:
    """How the earlier seats fall, and the transfer values that the corners cover between them."""
    first = corners[0]
    scrutineer, seats = Scrutineer(first.moments, contest), []
    limited = None if first.claims else first.piles[-1].candidate
    earlier = {pile.candidate for pile in first.piles[:-1]}
    # A limit's last moment is a seating too: under `nsw`, one that may follow its winner's.
    for time, moment in enumerate(first.moments[:-1] if first.claims else first.moments):
        if moment.seated:
            seats.append(scrutineer.seating(time, moment.seated))
            winners = sorted(moment.seated if limited is None else moment.seated & earlier)
            if values := _values(corners, winners, scrutineer, named=len(moment.seated) > 1):
                seats[-1] += f" ({values})"
    if limited is None:
        return f"Where {', and then '.join(seats)}." if seats else ""
    limits = [corner.piles[-1] for corner in corners]
    low = max((pile.low for pile in limits if pile.multiplier > 0), default=None)
    high = min((pile.low for pile in limits if pile.multiplier < 0), default=None)
    whose = f"{scrutineer.short[limited]}'s"
    return f"If {', and then '.join(seats)}, {whose} transfer value is {value_range(low, high)}."


def _values(
    corners: Sequence[PathStatement], winners: Sequence[int], scrutineer: Scrutineer, named: bool
) -> str:
    """What is taken of the surpluses of those seated together."""
    return "; ".join(
        (f"{scrutineer.short[winner]}: " if named else "")
        + _covered(corners, winner, scrutineer.contest)
        for winner in winners
    )


def _covered(corners: Sequence[PathStatement], winner: int, contest: Contest) -> str:
    piles = [pile for corner in corners for pile in corner.piles if pile.candidate == winner]
    if not piles:
        return "surplus waiting"
    low: Decimal | None = min(pile.low for pile in piles)
    high: Decimal | None = max(pile.high for pile in piles)
    if low != high:
        low = low or None
        high = high if high is not None and high < contest.transfer_ceiling else None
    return f"transfer value {value_range(low, high)}" if low or high is not None else "any surplus"
