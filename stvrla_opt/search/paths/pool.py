"""Arguments that could meet the needs of a proof, the vaguest first, since they meet the most."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple, Self

from stvrla_opt.assertions.moments import NOBODY, Moment
from stvrla_opt.assertions.path import PathStatement
from stvrla_opt.assertions.terms import Claim, Votes
from stvrla_opt.search.paths.balance import Closure
from stvrla_opt.search.paths.steps import Comparison
from stvrla_opt.search.paths.tallies import QUOTA, Tallies, gap_margin
from stvrla_opt.search.paths.transfer_values import Seatings, proofs_of


class Need(NamedTuple):
    """A comparison must be shown to hold at this moment."""

    seatings: Seatings
    moment: Moment
    comparison: Comparison
    """One that is known to hold."""
    others: tuple[tuple[int, frozenset[int]], ...] = ()
    """It would do as well to show that one of these is greater than any one of its group."""


@dataclass(frozen=True, eq=False)
class PathArgument:
    """Assertions, and the bounds on transfer values that they rest on."""

    cases: tuple[PathStatement, ...]
    bounds: tuple[PathStatement, ...]
    margin: float

    @classmethod
    def of(cls, closure: Closure) -> Self:
        return cls(closure.statements(), proofs_of(closure.surpluses), closure.margin)


class _Reach(NamedTuple):
    """An argument serves against any one of `group`, wherever `picture` is true."""

    argument: int
    picture: Moment
    group: frozenset[int]


class Pool:
    def __init__(
        self, tallies: Tallies, goal: frozenset[int], least: float, histories: Iterable[Seatings]
    ) -> None:
        self.tallies, self.goal, self.least = tallies, goal, least
        self.field = tallies.contest.everyone - tallies.contest.write_ins
        self.listed: dict[PathArgument, int] = {}
        self._reaches: defaultdict[tuple[frozenset[int], int], dict[Seatings, list[_Reach]]]
        self._reaches = defaultdict(dict)
        self._accounts = _accounts(histories)

    def number(self, argument: PathArgument) -> int:
        return self.listed.setdefault(argument, len(self.listed))

    def meeting(self, need: Need) -> Iterator[int]:
        seatings, moment, (first, second), others = need
        seated = NOBODY.union(*(seating.seated for seating in seatings))
        unseated = Moment(moment.sure, moment.maybe | seated)
        for greater, lessers in others or [(first, frozenset({second}))]:
            for known in self._accounts[seatings]:
                real = moment if known else unseated
                for reach in self._reaches[real.moved, greater].get(known, ()):
                    serves = not reach.group.isdisjoint(lessers) and reach.group.isdisjoint(seated)
                    if serves and reach.picture.covers(real):
                        yield reach.argument

    def supply(self, needs: Sequence[Need], check_time: Callable[[], object]) -> None:
        """Add arguments until every need has one, serving needs at the same moment together."""
        batches: defaultdict[tuple[Seatings, Moment, int], list[Need]] = defaultdict(list)
        for need in needs:
            batches[need.seatings, need.moment, need.comparison[0]].append(need)

        # Needs with the same seats stay together, so that their ballots' values stay cached.
        order = {seatings: i for i, seatings in enumerate(dict.fromkeys(key[0] for key in batches))}

        def vagueness(key: tuple[Seatings, Moment, int]) -> tuple[int, ...]:
            seatings, moment, greater = key
            known_out = 0 if greater == QUOTA else -len(moment.possible)
            return order[seatings], known_out, len(moment.sure)

        for key in sorted(batches, key=vagueness):
            check_time()
            unmet = (need for need in batches[key] if next(self.meeting(need), None) is None)
            wanted = {need.comparison[1] for need in unmet}
            for seatings, moment in self._vaguer(*key, wanted) if wanted else ():
                wanted -= self._add(seatings, moment, key[2], wanted)
                if not wanted:
                    break
            if wanted:
                raise RuntimeError("the search closed a step that no assertion closes")

    def _vaguer(
        self, seatings: Seatings, moment: Moment, greater: int, wanted: set[int]
    ) -> Iterator[tuple[Seatings, Moment]]:
        """Pictures of the moment that say ever more about it, ending with the whole truth."""
        seated = NOBODY.union(*(seating.seated for seating in seatings))
        own = NOBODY if greater == QUOTA else frozenset({greater})
        winners = own | (self.goal & moment.sure)
        upper = self.tallies.view(seatings, moment).worst.upper
        # Those who are stronger than the ones compared are likely to stand for as long as they do.
        bar = max(upper[c] for c in wanted)
        lasting = winners.union(c for c in moment.sure if upper[c] >= bar)
        for known in self._accounts[seatings]:
            possibles = (self.field, moment.possible | seated)
            if known:
                possibles = (self.field - seated, moment.possible)
            # Who is out matters only to a lower bound.
            possibles = possibles if own else (possibles[0], possibles[0])
            pictures = [(sure, possible) for possible in possibles for sure in (own, winners)]
            pictures += [(sure, p) for sure in (lasting, moment.sure) for p in possibles]
            for sure, possible in dict.fromkeys(pictures):
                picture = Moment(sure, possible - sure)
                if known:
                    picture = picture._replace(
                        moved=moment.moved, leaving=moment.leaving - possible
                    )
                yield known, picture

    def _add(self, seatings: Seatings, moment: Moment, greater: int, wanted: set[int]) -> set[int]:
        """List the comparisons that hold at this moment, with small candidates taken together."""
        lower, quota_bar = self.tallies.quota(moment)
        if greater != QUOTA:
            lower = self.tallies.least(seatings, _alone(moment, greater))

        def margin(group: frozenset[int]) -> float:
            if QUOTA in group:
                return gap_margin(lower, quota_bar, greater, QUOTA)
            upper = self.tallies.most(seatings, moment.moved, group, moment.sure - group)
            return gap_margin(lower, upper, greater, min(group))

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
        people, time = group - {QUOTA}, len(seatings)
        last = moment._replace(sure=moment.sure | people, maybe=moment.maybe - people)
        claim = Claim(
            None if greater == QUOTA else Votes(time, frozenset({greater})),
            Votes(time, people) if people else None,
        )
        parcels = claim.greater and self.tallies.parcels(
            (*seatings, _alone(moment, greater)), time, claim.greater.candidates
        )
        moved = self.tallies.surpluses.moved(seatings, moment.moved)
        piles = tuple(surplus.pile for surplus in moved)
        statement = PathStatement((*seatings, last), (claim,), piles, parcels or ())
        number = self.number(PathArgument((statement,), proofs_of(moved), margin))
        reaches = self._reaches[moment.moved, greater].setdefault(seatings, [])
        reaches.append(_Reach(number, last.blurred(people), group))


def _accounts(histories: Iterable[Seatings]) -> dict[Seatings, list[Seatings]]:
    """Ways to tell each history: not at all, as all with its order of seats share, and in full."""
    alike: defaultdict[object, list[Seatings]] = defaultdict(list)
    for seatings in dict.fromkeys(histories):
        alike[tuple((moment.seated, moment.moved) for moment in seatings)].append(seatings)
    return {
        seatings: list(dict.fromkeys([(), shared, seatings]))
        for group in alike.values()
        for shared in [tuple(map(_covering, zip(*group, strict=True)))]
        for seatings in group
    }


def _covering(moments: Sequence[Moment]) -> Moment:
    """The sharpest picture that is true of all these, which seat and have moved the same."""
    if len(set(moments)) == 1:
        return moments[0]
    sure = frozenset.intersection(*(moment.sure for moment in moments))
    possible = NOBODY.union(*(moment.possible | moment.leaving for moment in moments))
    return Moment(sure, possible - sure, moments[0].moved, moments[0].seated)


def _alone(moment: Moment, candidate: int) -> Moment:
    """A lower bound is the same whether or not the others are sure to stand."""
    return moment.blurred(moment.sure - {candidate})
