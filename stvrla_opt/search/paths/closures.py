"""The best that can be said against a turn, using all that its path must have got past."""

from collections.abc import Iterator, Sequence
from functools import cache, lru_cache
from itertools import product
from typing import NamedTuple

import numpy as np

from stvrla_opt.assertions.moments import NOBODY, Moment, possible_sightings
from stvrla_opt.assertions.terms import Claim, Votes
from stvrla_opt.plan.proofs import Event
from stvrla_opt.search.paths.balance import Closure, close
from stvrla_opt.search.paths.gauge import Floats
from stvrla_opt.search.paths.surpluses import Seatings
from stvrla_opt.search.paths.tallies import QUOTA, Tallies
from stvrla_opt.search.paths.turns import Turn, Turns

_MOST_CLAIMS = 5
_WEIGHTS = (0, 1, 2, 3)
_WEAKEST_SHARE = 0.1
"""A claim with less than this share of the margin wanted is not worth combining."""
_CLAIM_PRICE = 0.004
"""The share of margin that one more claim must gain, since it is harder to read."""


class Lead(NamedTuple):
    """A claim that the path contradicts, with the margin that the records give it."""

    margin: float
    claim: Claim


def seatings_of(history: Sequence[Event]) -> Seatings:
    return tuple(event.moment for event in history if event.moment.seated)


def claim_at(time: int, greater: int, lesser: int) -> Claim:
    sides = (None if c == QUOTA else Votes(time, frozenset({c})) for c in (greater, lesser))
    return Claim(next(sides), next(sides))


class Closures:
    def __init__(self, tallies: Tallies, turns: Turns) -> None:
        self.tallies, self.turns = tallies, turns
        self._leads = cache(self._event_leads)
        self._close = cache(lambda path, claims: close(tallies, path, claims))

    def best(self, history: tuple[Event, ...], turn: Turn, to_beat: float) -> Closure | None:
        """Something better than both the turn's plain margin and `to_beat`, if there is."""
        events = (*history, turn.event)
        path = tuple(event.moment for event in events)
        to_beat = max(to_beat, turn.margin)
        self.tallies.effort.work += 20 + 10 * len(events)
        tries = list(self._larger_surpluses(history, turn))
        own = self.leads(history, turn.event)
        if turn.event.moment.moved:
            tries += own[:1]
        best = None
        for hope, claim in sorted(tries, key=lambda lead: -lead.margin):
            if hope > to_beat and (closure := self._close(path, (claim,))).margin > to_beat:
                best, to_beat = closure, closure.margin
        if to_beat >= self.tallies.target:
            return best
        past = (lead for t, event in enumerate(history) for lead in self.leads(history[:t], event))
        leads = sorted((*own, *past), key=lambda lead: -lead.margin)[:_MOST_CLAIMS]
        leads = [lead for lead in leads if lead.margin > _WEAKEST_SHARE * to_beat]
        if len(leads) > 1 and sum(lead.margin for lead in leads) > to_beat:
            hope, claims = self._combination(path, leads)
            if hope > to_beat and len(claims) > 1:
                closure = self._close(path, claims)
                best = closure if closure.margin > to_beat else best
        return best

    def leads(self, history: Sequence[Event], event: Event) -> list[Lead]:
        """The claims against an event, likeliest first."""
        return self._leads(seatings_of(history), event, len(history))

    def _event_leads(self, seatings: Seatings, event: Event, time: int) -> list[Lead]:
        bounds = self.tallies.view(seatings, event.moment._replace(seated=NOBODY)).likely
        margins = [
            (bounds.margin(*pair), pair) for pair in self.turns.contradictions(seatings, event)
        ]
        margins.sort(reverse=True)
        self.tallies.effort.work += 30
        return [Lead(margin, claim_at(time, *pair)) for margin, pair in margins[:_MOST_CLAIMS]]

    def _larger_surpluses(self, history: tuple[Event, ...], turn: Turn) -> Iterator[Lead]:
        """That another waiting surplus is larger than the one which the turn moves."""
        if turn.kind != "transfer" or self.turns.moves_together(seatings_of(history)):
            return
        seats = {
            winner: (time, self.tallies.view(seatings_of(history[:time]), unseated).likely)
            for time, (moment, _) in enumerate(history)
            for unseated in [moment._replace(seated=NOBODY)]
            for winner in moment.seated - turn.event.moment.moved
        }
        (first,) = turn.candidates
        first_time, first_bounds = seats.pop(first)
        for winner, (time, bounds) in sorted(seats.items()):
            claim = Claim(Votes(time, frozenset({winner})), Votes(first_time, turn.candidates))
            yield Lead(bounds.lower[winner] - first_bounds.upper[first], claim)

    def _combination(
        self, path: Sequence[Moment], leads: Sequence[Lead]
    ) -> tuple[float, tuple[Claim, ...]]:
        """The small weights that promise most. Claims help where their ranges do not add up."""
        claims = [lead.claim for lead in leads]
        scores = self._route_scores(path, claims)
        weights = _weightings(len(leads))
        combined = weights @ scores
        widths = np.maximum(combined.max(axis=1), 0) - np.minimum(combined.min(axis=1), 0)
        sums = [lead.margin / (2 if lead.claim.quota_weight else 1) for lead in leads]
        margins = 2 * (weights @ sums) / np.maximum(widths, 1e-9)
        price = _CLAIM_PRICE * (weights > 0).sum(axis=1) + 1e-6 * weights.sum(axis=1)
        best = int(np.argmax(margins * (1 - price)))
        self.tallies.effort.work += 200 + 0.006 * combined.size
        chosen = (
            c._replace(weight=int(w)) for c, w in zip(claims, weights[best], strict=True) if w
        )
        return float(margins[best]), tuple(chosen)

    def _route_scores(self, path: Sequence[Moment], claims: Sequence[Claim]) -> Floats:
        """Each claim's score for each way that a full-value ballot can pass among them."""
        contest = self.tallies.contest
        sides = [side for claim in claims for side in claim[:2] if isinstance(side, Votes)]
        times = sorted({side.moment for side in sides})
        watched = NOBODY.union(*(side.candidates for side in sides))
        moments = tuple(Moment(path[time].sure) for time in times)
        seen = possible_sightings(moments, watched, len(contest.candidates), False, False)
        holders = {time: sighting.holder for time, sighting in zip(times, seen, strict=True)}

        def share(side: Votes | None) -> Floats:
            if side is None:
                return np.full(len(seen[0].holder), 1 / (contest.seats + 1))
            return np.asarray(holders[side.moment] == min(side.candidates), np.float64)

        return np.array([share(claim.greater) - share(claim.lesser) for claim in claims])


@lru_cache
def _weightings(claims: int) -> Floats:
    rows = np.array(list(product(_WEIGHTS, repeat=claims))[1:])
    return np.asarray(rows[np.gcd.reduce(rows, axis=1) == 1], np.float64)
