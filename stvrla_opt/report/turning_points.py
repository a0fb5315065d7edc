"""The points at which the count of the records came closest to going another way."""

from collections import defaultdict
from collections.abc import Iterator
from fractions import Fraction
from typing import Literal, NamedTuple

from stvrla_opt.assertions.moments import NOBODY, Moment
from stvrla_opt.assertions.path import PathStatement
from stvrla_opt.assertions.terms import Votes
from stvrla_opt.assertions.two_seats import InitialQuota, NeverLoses
from stvrla_opt.plan import Plan
from stvrla_opt.report.claim_wording import short_names
from stvrla_opt.wording import counted

_SHOWN = 3
_WIDEST_THIRD = 3
"""A third point's gap is at most this many times the narrowest, or the plan's margin."""

Advantage = tuple[int | None, int | None]
"""Who is ahead of whom, where None is the quota."""


class TurningPoint(NamedTuple):
    gap: float
    """In votes."""
    round: int
    candidate: int
    """Whose fate was settled."""
    kind: Literal["seat", "order", "quota"]
    """A winner's lead over a loser, the order of two losers, or a winner's quota."""
    text: str
    is_exclusion: bool = False
    """If so it opens its round, and any seat in that round comes of it."""


def turning_points(plan: Plan) -> list[TurningPoint]:
    """The closest two or three, each about another candidate, in the order of the count."""
    count = _Count(plan)
    everything = sorted(count.points())
    seats = [point for point in everything if point.kind == "seat"]
    # The narrowest lead for a seat is always told, as is that over whoever wins in the upset.
    first = [*seats[:1], *[point for point in seats if point.candidate in count.newcomers][:1]]
    closest: dict[int | None, TurningPoint] = {}
    for point in [*first, *everything]:
        # One quota is enough.
        closest.setdefault(None if point.kind == "quota" else point.candidate, point)
    points = list(closest.values())[:_SHOWN]
    if points[2:] and points[2].gap > _WIDEST_THIRD * max(min(points).gap, plan.margin):
        points.pop()
    return sorted(points, key=lambda point: (point.round, not point.is_exclusion, -point.gap))


class _Count:
    def __init__(self, plan: Plan) -> None:
        self.plan, self.names = plan, short_names(plan.election.candidates)
        number_of = plan.election.candidates.index
        self.winners = frozenset(map(number_of, plan.winners))
        upset = frozenset(map(number_of, plan.floor.winners)) if plan.floor else NOBODY
        self.newcomers = upset - self.winners
        self.relied_on = _leads_relied_on(plan)

    def points(self) -> Iterator[TurningPoint]:
        rounds, standing = self.plan.rounds, self.plan.election.contest.everyone
        for number, round_ in enumerate(rounds, 1):
            if round_.action == "exclusion" and number > 1:
                excluded = standing.intersection(round_.sources)
                for loser in excluded:
                    yield from self._exclusion(number, loser, standing, standing - excluded)
                standing -= excluded
            if number == len(rounds):
                yield from self._last_seat(number, standing)
            else:
                yield from self._quotas(number, standing)
            standing -= frozenset(round_.elected)

    def _exclusion(
        self, number: int, loser: int, standing: frozenset[int], survivors: frozenset[int]
    ) -> Iterator[TurningPoint]:
        """The gaps to the lowest winner, and to the lowest of all if the order matters."""
        tallies, name = self.plan.rounds[number - 2].tallies, self.names[loser]
        for rivals in (survivors & self.winners, survivors):
            if not rivals:
                continue
            other = min(sorted(rivals), key=tallies.__getitem__)
            gap, rival = float(tallies[other] - tallies[loser]), self.names[other]
            text = f"{name} was excluded with {_votes(tallies[loser])}, {_behind(gap)} {rival}"
            if gap >= 0 and other in self.winners:
                yield TurningPoint(gap, number, loser, "seat", f"{text}, who went on to win.", True)
            elif gap >= 0 and self._matters((other, loser), standing, gap):
                effect = f"Had {rival} gone first, other votes would have moved."
                yield TurningPoint(gap, number, loser, "order", f"{text}. {effect}", True)

    def _quotas(self, number: int, standing: frozenset[int]) -> Iterator[TurningPoint]:
        round_, quota = self.plan.rounds[number - 1], self.plan.election.quota
        for winner in round_.elected:
            gap = float(round_.tallies[winner] - (round_.quota or quota))
            if self._matters((winner, None), standing, gap):
                text = f"{self.names[winner]} reached the quota with {_votes(gap)} to spare."
                yield TurningPoint(gap, number, winner, "quota", text)

    def _matters(self, lead: Advantage, standing: frozenset[int], gap: float) -> bool:
        """Most steps could come in another order with the same result, as a full plan proves."""
        if self.plan.status == "full" and 2 * gap < self.plan.margin:
            return False
        moments = self.relied_on[lead]
        return lead[1] in self.newcomers or any(m.sure <= standing <= m.possible for m in moments)

    def _last_seat(self, number: int, standing: frozenset[int]) -> Iterator[TurningPoint]:
        round_, losers = self.plan.rounds[number - 1], standing - self.winners
        if not (losers and round_.elected):
            return
        tallies = round_.tallies
        winner = min(round_.elected, key=tallies.__getitem__)
        loser = max(sorted(losers), key=tallies.__getitem__)
        gap = float(tallies[winner] - tallies[loser])
        won = "took the last seat" if self.plan.election.seats > 1 else "won"
        text = (
            f"{self.names[winner]} {won} with {_votes(tallies[winner])}. "
            f"The nearest rival, {self.names[loser]}, had {int(tallies[loser]):,}"
        )
        for other in sorted(losers & self.newcomers - {loser})[:1]:
            text += f", and {self.names[other]} had {int(tallies[other]):,}"
        yield TurningPoint(gap, number, loser, "seat", f"{text}.")


def _leads_relied_on(plan: Plan) -> dict[Advantage, list[Moment]]:
    """The moments at which the proof needs each lead."""
    leads: dict[Advantage, list[Moment]] = defaultdict(list)
    everyone = plan.election.contest.everyone
    for statement in (assertion.statement for assertion in plan.assertions):
        if isinstance(statement, InitialQuota):
            leads[statement.candidate, None].append(Moment(everyone))
        elif isinstance(statement, NeverLoses) and statement.kind != "NL":
            leads[statement.winner, statement.loser].append(Moment(NOBODY, everyone))
        elif isinstance(statement, PathStatement):
            for claim in statement.claims:
                sides = [side for side in (claim.greater, claim.lesser) if side]
                if all(len(side.candidates) == 1 for side in sides):
                    moment = statement.moments[sides[-1].moment]
                    leads[_sole(claim.greater), _sole(claim.lesser)].append(moment)
    return leads


def _sole(side: Votes | None) -> int | None:
    return None if side is None else min(side.candidates)


def _votes(tally: Fraction | float) -> str:
    return counted(int(tally), "vote")


def _behind(gap: float) -> str:
    if gap < 1:
        return "less than a vote behind" if gap else "level with"
    return f"{int(gap):,} behind"
