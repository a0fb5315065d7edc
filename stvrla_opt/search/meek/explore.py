"""Follows every exclusion that no reason bars, for as many changed cards as can be borne."""

import math
from abc import ABC, abstractmethod
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Generic, NamedTuple, TypeVar

from stvrla_opt.counting import Count, cannot_win
from stvrla_opt.election import Election
from stvrla_opt.kernel.meek_states import StoredExit, StoredStanding
from stvrla_opt.meek.margin import rounding_slack
from stvrla_opt.rules import RULES
from stvrla_opt.search.effort import Budget
from stvrla_opt.search.meek.settling import NOBODY, Members, Settler
from stvrla_opt.wording import listed

_Grounds = TypeVar("_Grounds")
_FIRST_FOLLOWED = 2
"""How many of the strongest rivals are followed one by one, before more are."""
_ROUGHLY = 0.02
"""While some are not followed singly, a bound this near to a failure is near enough."""
_MANY = 6
"""With so many rivals followed and so many not, a bound roughly at the upset is final."""
_MOST_NAMED = 4
_BASE_WORK, _WORK_PER_ROW, _MOST_WORK = 3_000_000, 200, 35_000_000


@dataclass(frozen=True, eq=False)
class Objection(Generic[_Grounds]):
    """The candidate cannot go out while `weight` of the rivals stand, if fewer than `cards` differ.

    It holds while all of `needs` stand, and nobody outside `allows` does.
    """

    candidate: int
    rivals: Members
    weight: int
    needs: Members
    allows: Members
    cards: float
    grounds: _Grounds

    def leaves(self, sure: Members, possible: Members) -> Members:
        """Who may still be standing when the candidate goes out."""
        if not (self.needs <= sure and possible <= self.allows):
            return possible
        missing = self.weight - len(self.rivals & sure)
        return (
            NOBODY if missing < 1 else possible - (self.rivals - sure) if missing == 1 else possible
        )


class Exit(NamedTuple, Generic[_Grounds]):
    candidate: int
    objections: list[Objection[_Grounds]]
    leads_to: Members | None


@dataclass
class Reached(Generic[_Grounds]):
    possible: Members
    exits: list[Exit[_Grounds]]
    way: tuple[int, ...]
    """The exclusions by which it was first reached."""


Graph = dict[Members, Reached[_Grounds]]
"""By who is sure to stand, starting from the first state."""


class Explorer(ABC, Generic[_Grounds]):
    """`graph` is the best proof so far, and it holds for any number of cards below `borne`."""

    whole_cards = False
    precision = 0.0

    def __init__(self, election: Election, count: Count, budget: Budget) -> None:
        self.election, self.seats, self.budget = election, election.seats, budget
        self.winners = frozenset(count.winners)
        barred = cannot_win(election, RULES[election.rules])
        self.strongest = [c for c in (*count.winners, *count.strongest_losers) if c not in barred]
        self.eligible = frozenset(self.strongest)
        self.settler = Settler(election, self.winners, budget)
        self.slack = 3 * float(rounding_slack(election, election.cards))
        self.known: dict[int, list[Objection[_Grounds]]] = defaultdict(list)
        self.must_win, self.must_lose = self.winners, NOBODY
        self.graph: Graph[_Grounds] = {}
        self.borne = 0.0
        self.blocked_by: tuple[int, ...] = ()
        """The exclusions that the last failure could not bar."""
        self._suspects = (self.winners, self.eligible)

    @abstractmethod
    def fresh(
        self, sure: Members, possible: Members, candidate: int, cards: float
    ) -> list[Objection[_Grounds]]:
        """One new objection that bars the exit, or else some that narrow it."""

    def run(self, upper: float, least: float = 0.0) -> None:
        """Look for a proof of more than `least` cards. None can bear `upper`."""
        for followed in self._groupings():
            roughly = self.precision if followed == self.eligible else _ROUGHLY
            failed, cards, is_first = upper, max(least, self.borne * (1 + roughly)), True
            while self.budget.lasts():
                highest = failed - 1 if self.whole_cards else failed * (1 - self.precision / 2)
                cards = min(math.floor(cards) if self.whole_cards else cards, highest)
                if graph := self.explore(followed, cards):
                    borne = min((each.cards for each in objections_in(graph)), default=upper)
                    self.borne = min(math.ceil(borne) if self.whole_cards else borne, failed)
                    self.graph = graph
                else:
                    failed = cards
                if self.borne >= upper * (1 - self.precision):
                    return
                if failed < upper and (is_first or self.borne >= failed * (1 - roughly)):
                    break
                cards, is_first = failed if is_first else (self.borne + failed) / 2, False
            else:
                return
            many = min(len(followed) - self.seats, len(self.eligible - followed)) >= _MANY
            if many and self.borne >= upper * (1 - _ROUGHLY):
                return

    def obstacle(self) -> str | None:
        """What the last failure could not rule out."""
        if not self.blocked_by:
            return None
        *before, last = self.election.names(self.blocked_by)
        more = ["others"] if len(before) > _MOST_NAMED else []
        after = f" after {listed([*before[-_MOST_NAMED:], *more])}" if before else ""
        seated = "".join(
            f", which would seat {name}" for name in self.election.names(self.must_lose)
        )
        return f"The proof cannot rule out that {last} is excluded{after}{seated}."

    def _groupings(self) -> Iterator[Members]:
        """Ever more candidates to follow one by one. The rest may go out in any order.

        Those who are added are the likeliest cause of the last failure.
        """
        followed = self.must_lose.union(self.strongest[: self.seats + _FIRST_FOLLOWED])
        yield followed
        while followed != self.eligible:
            sure, suspects = self._suspects
            reach = self.settler.settle(sure).reach
            others = sorted(self.eligible - followed, key=lambda y: (y not in suspects, -reach[y]))
            followed = followed.union(others[: max(1, (len(followed) - self.seats) // 4)])
            yield followed

    def explore(self, followed: Members, cards: float) -> Graph[_Grounds] | None:
        graph: Graph[_Grounds] = {followed: Reached(self.eligible, [], ())}
        waiting = {followed: None}
        while waiting:
            if not self.budget.lasts():
                return None
            sure, _ = waiting.popitem()
            state = graph[sure]
            state.exits = []
            # The strongest exit is explored first, as the likeliest to go wrong.
            for c in (c for c in reversed(self.strongest) if c in sure):
                objections, possible = self._object(sure, state.possible, c, cards)
                if len(possible) <= self.seats:
                    state.exits.append(Exit(c, objections, None))
                    continue
                after, possible = sure - {c}, possible - {c}
                if c in self.must_lose:
                    after, possible = NOBODY, self.eligible - {c}
                elif c in self.must_win or (self.must_lose and len(after) <= self.seats):
                    self.blocked_by, self._suspects = (*state.way, c), (sure, possible)
                    return None
                state.exits.append(Exit(c, objections, after))
                reached = graph.setdefault(after, Reached(NOBODY, [], (*state.way, c)))
                if not possible <= reached.possible:
                    reached.possible |= possible
                    waiting[after] = None
        return graph

    def _object(
        self, sure: Members, possible: Members, candidate: int, cards: float
    ) -> tuple[list[Objection[_Grounds]], Members]:
        used: list[Objection[_Grounds]] = []
        while len(possible) > self.seats:
            before = possible
            known = [each for each in reversed(self.known[candidate]) if each.cards > cards]
            self.budget.spend(15 + len(self.known[candidate]))
            if barring := next((each for each in known if not each.leaves(sure, possible)), None):
                return [*used, barring], NOBODY
            new = self.fresh(sure, possible, candidate, cards)
            barred = new and not new[0].leaves(sure, possible)
            for each in new if barred else (*known, *new):
                if (left := each.leaves(sure, possible)) != possible:
                    used.append(each)
                    possible = left
                    if each in new:
                        self.known[candidate].append(each)
            if possible == before:
                break
        return used, possible


def allowance(election: Election) -> float:
    return min(_BASE_WORK + _WORK_PER_ROW * len(election.counts), _MOST_WORK)


def objections_in(graph: Graph[_Grounds]) -> list[Objection[_Grounds]]:
    exits = (each for state in graph.values() for each in state.exits)
    return list(dict.fromkeys(objection for each in exits for objection in each.objections))


def stored_states(graph: Graph[_Grounds]) -> tuple[StoredStanding, ...]:
    """Reasons are numbered in the order of `objections_in`."""
    reason = {objection: number for number, objection in enumerate(objections_in(graph))}
    place: dict[Members | None, int] = {sure: number for number, sure in enumerate(graph)}
    return tuple(
        StoredStanding(
            sure,
            state.possible - sure,
            tuple(
                StoredExit(c, tuple(reason[each] for each in objections), place.get(after))
                for c, objections, after in sorted(state.exits, key=lambda each: each.candidate)
            ),
        )
        for sure, state in graph.items()
    )
