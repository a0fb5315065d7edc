"""Assertions that could meet the needs of a proof, the vaguest first, since they meet the most."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import cache
from typing import NamedTuple

from stvrla_opt.assertions.moments import NOBODY, Moment
from stvrla_opt.assertions.path import PathStatement
from stvrla_opt.assertions.terms import Claim, Votes
from stvrla_opt.search.paths.surpluses import Seatings
from stvrla_opt.search.paths.tallies import QUOTA, Tallies, lead_margin
from stvrla_opt.search.paths.turns import Comparison


class Need(NamedTuple):
    """One of the comparisons must be shown to hold at this moment."""

    seatings: Seatings
    moment: Moment
    comparisons: tuple[Comparison, ...]


class Offer(NamedTuple):
    """Assertions, and the bounds on transfer values that they rest on."""

    cases: tuple[PathStatement, ...]
    bounds: tuple[PathStatement, ...]
    margin: float


class _Reach(NamedTuple):
    """An offer serves wherever `standing` stand, and nobody but `possible` does."""

    offer: int
    standing: frozenset[int]
    possible: frozenset[int]
    group: frozenset[int]


class Offers:
    def __init__(self, tallies: Tallies, goal: frozenset[int], least: float) -> None:
        self.tallies, self.goal, self.least = tallies, goal, least
        self.listed: dict[Offer, int] = {}
        self._reaches: defaultdict[tuple[Seatings, frozenset[int], int, int], list[_Reach]]
        self._reaches = defaultdict(list)
        self._accounts = cache(self._vaguer_seatings)

    def _vaguer_seatings(self, seatings: Seatings) -> list[Seatings]:
        """Accounts of the seats so far: none, then ever fewer that leave out which losers stood."""
        vague, left = [], self.tallies.contest.everyone
        for moment in seatings:
            sure = moment.seated | (self.goal & moment.sure)
            vague.append(moment._replace(sure=sure, maybe=left - sure))
            left -= moment.seated
        accounts = ((*seatings[:exact], *vague[exact:]) for exact in range(len(seatings) + 1))
        return list(dict.fromkeys([(), *accounts]))

    def number(self, offer: Offer) -> int:
        return self.listed.setdefault(offer, len(self.listed))

    def meeting(self, need: Need) -> Iterator[int]:
        seatings, moment, comparisons = need
        seated = NOBODY.union(*(seating.seated for seating in seatings))
        for known in self._accounts(seatings):
            moved = moment.moved if known else NOBODY
            possible = moment.possible if known else moment.possible | seated
            for greater, lesser in comparisons:
                for reach in self._reaches.get((known, moved, greater, lesser), ()):
                    fits = reach.standing <= moment.sure and possible <= reach.possible
                    if fits and not reach.group & seated:
                        yield reach.offer

    def supply(self, needs: Sequence[Need]) -> None:
        """Add offers until every need has one, serving needs at the same moment together."""
        batches: defaultdict[tuple[Seatings, Moment, int], list[tuple[int, Need]]]
        batches = defaultdict(list)
        for need in needs:
            greater, lesser = need.comparisons[0]
            batches[need.seatings, need.moment, greater].append((lesser, need))

        # Needs with the same seats stay together, so that their ballots' values stay cached.
        order = {seatings: i for i, seatings in enumerate(dict.fromkeys(key[0] for key in batches))}

        def vagueness(key: tuple[Seatings, Moment, int]) -> tuple[int, ...]:
            seatings, moment, greater = key
            known_out = 0 if greater == QUOTA else -len(moment.possible)
            return order[seatings], known_out, len(moment.sure)

        for key in sorted(batches, key=vagueness):
            wanted = {c for c, need in batches[key] if next(self.meeting(need), None) is None}
            for seatings, moment in self._vaguer(*key):
                if wanted:
                    wanted -= self._offer(seatings, moment, key[2], wanted)
            if wanted:
                raise RuntimeError("the search closed a step that no assertion closes")

    def _vaguer(
        self, seatings: Seatings, moment: Moment, greater: int
    ) -> Iterator[tuple[Seatings, Moment]]:
        """Pictures of the moment that say ever more about it, ending with the whole truth."""
        everyone = self.tallies.contest.everyone
        seated = NOBODY.union(*(seating.seated for seating in seatings))
        own = NOBODY if greater == QUOTA else frozenset({greater})
        few = (own, own | (self.goal & moment.sure))
        for known in self._accounts(seatings):
            moved = moment.moved if known else NOBODY
            possibles = (everyone, moment.possible | seated)
            if known:
                possibles = (everyone - seated, moment.possible)
            # Who is out matters only to a lower bound.
            possibles = possibles if own else (possibles[0], possibles[0])
            pictures = [(sure, possible) for possible in possibles for sure in few]
            pictures += [(moment.sure, possible) for possible in possibles]
            for sure, possible in dict.fromkeys(pictures):
                yield known, Moment(sure, possible - sure, moved)

    def _offer(
        self, seatings: Seatings, moment: Moment, greater: int, wanted: set[int]
    ) -> set[int]:
        """List the comparisons that hold at this moment, with small candidates taken together."""
        lower, quota_bar = self.tallies.quota(moment)
        if greater != QUOTA:
            own = frozenset({greater})
            lower = self.tallies.least(seatings, Moment(own, moment.possible - own, moment.moved))

        def margin(group: frozenset[int]) -> float:
            if QUOTA in group:
                return lead_margin(lower, quota_bar, greater, QUOTA)
            upper = self.tallies.most(seatings, moment.moved, group, moment.sure - group)
            return lead_margin(lower, upper, greater, min(group))

        alone = {c: margin(frozenset({c})) for c in sorted(wanted)}
        groups: list[frozenset[int]] = []
        for c in sorted((c for c in alone if alone[c] >= self.least), key=lambda c: -alone[c]):
            joins = (
                groups and QUOTA not in groups[-1] | {c} and margin(groups[-1] | {c}) >= self.least
            )
            groups.append((groups.pop() if joins else NOBODY) | {c})
        for group in groups:
            self._list(seatings, moment, greater, group, margin(group))
        return set().union(*groups)

    def _list(
        self, seatings: Seatings, moment: Moment, greater: int, group: frozenset[int], margin: float
    ) -> None:
        lows, highs = greater != QUOTA, QUOTA not in group
        people = group - {QUOTA}
        last = Moment(moment.sure | people, moment.maybe - people, moment.moved)
        claim = Claim(
            Votes(len(seatings), frozenset({greater})) if lows else None,
            Votes(len(seatings), people) if highs else None,
        )
        surpluses = self.tallies.surpluses
        moved = surpluses.moved(seatings, moment.moved)
        depth = self.tallies.depth if lows and moved else None
        piles = surpluses.piles(moved, lows, highs)
        statement = PathStatement((*seatings, last), (claim,), piles, depth)
        number = self.number(Offer((statement,), surpluses.proofs(moved, lows, highs), margin))
        reach = _Reach(number, last.sure - people, last.possible, people)
        for lesser in group:
            self._reaches[seatings, moment.moved, greater, lesser].append(reach)
