"""The points at which the count of the records came closest to going another way."""

from collections import defaultdict
from collections.abc import Iterator
from fractions import Fraction
from typing import NamedTuple

from stvrla_opt.assertions.moments import NOBODY, Moment
from stvrla_opt.assertions.path import PathStatement
from stvrla_opt.assertions.two_seats import NeverLoses
from stvrla_opt.counting import Round
from stvrla_opt.plan import Plan
from stvrla_opt.report.claim_wording import short_names

_SHOWN = 3


class TurningPoint(NamedTuple):
    gap: float
    """In votes."""
    round: int
    """The round, from 1, whose tallies these are."""
    behind: int
    """The candidate who lost out."""
    text: str


def turning_points(plan: Plan) -> list[TurningPoint]:
    """The closest few, each with another loser, in the order of the count."""
    chosen: dict[int, TurningPoint] = {}
    for point in sorted(_Count(plan).points()):
        if len(chosen) < _SHOWN:
            chosen.setdefault(point.behind, point)
    return sorted(chosen.values(), key=lambda point: point.round)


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
                    yield from self._exclusion(rounds[number - 2], number - 1, loser, standing)
                standing -= excluded
            if number == len(rounds):
                yield from self._last_seat(round_, number, standing)
            standing -= frozenset(round_.elected)

    def _exclusion(
        self, round_: Round, number: int, loser: int, standing: frozenset[int]
    ) -> Iterator[TurningPoint]:
        tallies, name = round_.tallies, self.names[loser]
        for other in standing - {loser}:
            gap = float(tallies[other] - tallies[loser])
            if gap < 0 or not self._matters(other, loser, standing, gap):
                continue
            rival = self.names[other]
            effect = f"The other way round, {rival} would have been excluded."
            if other not in self.winners:
                effect = f"The other way round, {name} would have stayed in, with other transfers."
            yield TurningPoint(
                gap,
                number,
                loser,
                f"{name} went out on {_tally(tallies[loser])}, {_behind(gap)} {rival}"
                f"{', who went on to win' if other in self.winners else ''}. {effect}",
            )

    def _matters(self, ahead: int, loser: int, standing: frozenset[int], gap: float) -> bool:
        """Most minor candidates could go out in either order with the same result."""
        if ahead in self.winners:
            return True
        if self.plan.status == "full" and gap < self.plan.margin:
            return False
        moments = self.relied_on[ahead, loser]
        return loser in self.newcomers or any(m.sure <= standing <= m.possible for m in moments)

    def _last_seat(
        self, round_: Round, number: int, standing: frozenset[int]
    ) -> Iterator[TurningPoint]:
        tallies, losers = round_.tallies, standing - self.winners
        if not (losers and round_.elected):
            return
        winner = min(round_.elected, key=tallies.__getitem__)
        loser = max(sorted(losers), key=tallies.__getitem__)
        gap = float(tallies[winner] - tallies[loser])
        text = (
            f"{self.names[winner]} took the last seat on {_tally(tallies[winner])}, with "
            f"{self.names[loser]} on {_tally(tallies[loser])}."
        )
        yield TurningPoint(gap, number, loser, text)


def _leads_relied_on(plan: Plan) -> dict[tuple[int, int], list[Moment]]:
    """For each pair, the moments at which the proof needs the first to lead the second."""
    leads: dict[tuple[int, int], list[Moment]] = defaultdict(list)
    for assertion in plan.assertions:
        statement = assertion.statement
        if isinstance(statement, NeverLoses) and statement.kind != "NL":
            always = Moment(NOBODY, assertion.contest.everyone)
            leads[statement.winner, statement.loser].append(always)
        if not isinstance(statement, PathStatement):
            continue
        for claim in statement.claims:
            greater, lesser = claim.greater, claim.lesser
            if greater and lesser and len(greater.candidates) == len(lesser.candidates) == 1:
                pair = min(greater.candidates), min(lesser.candidates)
                leads[pair].append(statement.moments[lesser.moment])
    return leads


def _tally(votes: Fraction) -> str:
    return f"{int(votes):,}"


def _behind(gap: float) -> str:
    if gap < 1:
        return "less than a vote behind" if gap else "level with"
    return f"{int(gap):,} behind"
