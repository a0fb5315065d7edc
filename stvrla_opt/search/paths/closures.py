"""The best that can be said against a step, using all that its path must have got past."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cache
from itertools import product
from typing import NamedTuple

import numpy as np

from stvrla_opt.assertions.moments import NOBODY, Moment, holder_sequences
from stvrla_opt.assertions.terms import Claim, Votes
from stvrla_opt.collector import weakly
from stvrla_opt.plan.proofs import Event
from stvrla_opt.risk.functions import Floats
from stvrla_opt.search.paths.balance import Closure, close
from stvrla_opt.search.paths.steps import NextStep, Steps
from stvrla_opt.search.paths.tallies import QUOTA, Tallies
from stvrla_opt.search.paths.transfer_values import Seatings

_MOST_CLAIMS = 5
_WEIGHTS = (0, 1, 2, 3)
_WEAKEST_SHARE = 0.1
"""A claim with less than this share of the margin wanted is not worth combining."""
_CLAIM_PRICE = 0.004
"""The share of margin that one more claim must gain, since it is harder to read."""


class Counterclaim(NamedTuple):
    """A claim that the path contradicts, with the margin that the records give it."""

    margin: float
    claim: Claim


class Survivor(NamedTuple):
    """The exclusion, supposing that this untracked candidate stands, or else that none does."""

    candidate: int | None
    event: Event
    closure: Closure | None
    """None if a plain comparison does as well."""


@dataclass(frozen=True, eq=False)
class Survivors:
    """Closes an exclusion case by case, according to which untracked candidate still stands."""

    margin: float
    at_most_one: Closure | None
    cases: tuple[Survivor, ...]


def seatings_of(history: Sequence[Event]) -> Seatings:
    return tuple(event.moment for event in history if event.moment.seated)


def _claim_at(time: int, greater: int, lesser: int) -> Claim:
    sides = (None if c == QUOTA else Votes(time, frozenset({c})) for c in (greater, lesser))
    return Claim(next(sides), next(sides))


class Closures:
    def __init__(self, tallies: Tallies, steps: Steps) -> None:
        self.tallies, self.steps = tallies, steps
        self._objections = cache(weakly(self._event_objections))
        self._widths = cache(weakly(self._combined_widths))
        self._closures: dict[object, Closure] = {}

    def best(
        self, history: tuple[Event, ...], step: NextStep, to_beat: float
    ) -> Closure | Survivors | None:
        """Something better than both the step's plain margin and `to_beat`, if there is."""
        to_beat = max(to_beat, step.margin)
        if step.with_anyone:
            return self._lacks_quota(history, step, to_beat)
        best = self._against(history, step.event, to_beat, self._larger_surpluses(history, step))
        to_beat = best.margin if best else to_beat
        doubtful = step.kind == "eliminate" and step.wrong and step.event.moment.maybe
        if doubtful and to_beat < self.tallies.target:
            return self._survivors(history, step.event, to_beat) or best
        return best

    def _lacks_quota(
        self, history: tuple[Event, ...], step: NextStep, to_beat: float
    ) -> Closure | None:
        (candidate,), moment = step.candidates, step.event.moment._replace(seated=NOBODY)
        hope = self.tallies.view(seatings_of(history), moment).likely.margin(QUOTA, candidate)
        if hope <= to_beat:
            return None
        path = (*(event.moment for event in history), moment)
        closure = self._close(path, (_claim_at(len(history), QUOTA, candidate),), hope)
        return closure if closure.margin > to_beat else None

    def _survivors(
        self, history: tuple[Event, ...], event: Event, to_beat: float
    ) -> Survivors | None:
        upper = self.tallies.view(seatings_of(history), event.moment).worst.upper
        order = sorted(event.moment.maybe, key=lambda c: (upper[c], c))
        lone = self._at_most_one(history, event, order, to_beat)
        best = self._cases(history, event, order, lone, to_beat) if lone else None
        if lone is None or (best and best.margin == lone.margin < self.tallies.target):
            # Showing them out in turn may do better than showing that at most one stands.
            return (
                self._cases(history, event, order, None, best.margin if best else to_beat) or best
            )
        return best

    def _cases(
        self,
        history: tuple[Event, ...],
        event: Event,
        order: Sequence[int],
        lone: Closure | None,
        to_beat: float,
    ) -> Survivors | None:
        seatings, (moment, lowest) = seatings_of(history), event
        margin, cases = lone.margin if lone else self.tallies.target, []
        # The hardest cases come last in the proof, but first here, so as to fail early.
        for place, candidate in reversed(list(enumerate([*order, None]))):
            sure = moment.sure if candidate is None else moment.sure | {candidate}
            case = Event(
                Moment(sure, frozenset(() if lone else order[place + 1 :]), moment.moved), lowest
            )
            if candidate is None and len(sure) <= self.steps.vacancies(seatings):
                continue
            plain = self.steps.plain_margin(seatings, case)
            closure = self._against(history, case, max(plain, to_beat)) if plain < margin else None
            cases.append(Survivor(candidate, case, closure))
            if (margin := min(margin, closure.margin if closure else plain)) <= to_beat:
                return None
        return Survivors(margin, lone, tuple(reversed(cases)))

    def _at_most_one(
        self, history: tuple[Event, ...], event: Event, untracked: Sequence[int], to_beat: float
    ) -> Closure | None:
        """That the untracked together have less than twice the tally of the one excluded."""
        (moment, lowest), time = event, len(history)
        if lowest is None or len(untracked) < 2:
            return None
        everyone = Moment(moment.possible, moved=moment.moved)
        bounds = self.tallies.view(seatings_of(history), everyone).likely
        groups = [frozenset(untracked[:-1]), frozenset(untracked[-1:])]
        gap = 2 * bounds.lower[lowest] - sum(bounds.upper[c] for c in untracked)
        hope = gap / 1.5
        # One who is sure to stand has as much too, so a weak one adds to the gap.
        for other in (c for c in bounds.rising if c in moment.sure and c != lowest):
            gap += bounds.lower[lowest] - bounds.upper[other]
            if hope >= self.tallies.target or 2 * gap / (len(groups) + 2) <= hope:
                break
            groups.append(frozenset({other}))
            hope = 2 * gap / (len(groups) + 1)
        if hope <= to_beat:
            return None
        claims = tuple(Claim(Votes(time, frozenset({lowest})), Votes(time, g)) for g in groups)
        closure = self._close((*(past.moment for past in history), everyone), claims, hope)
        return closure if closure.margin > to_beat else None

    def _against(
        self,
        history: tuple[Event, ...],
        event: Event,
        to_beat: float,
        others: Iterable[Counterclaim] = (),
    ) -> Closure | None:
        path = tuple(each.moment for each in (*history, event))
        own = self.objections(history, event)
        tries = [*others, *(own[:1] if event.moment.moved else ())]
        best = None
        for hope, claim in sorted(tries, key=lambda objection: -objection.margin):
            if hope > to_beat and (closure := self._close(path, (claim,), hope)).margin > to_beat:
                best, to_beat = closure, closure.margin
        if to_beat >= self.tallies.target:
            return best
        past = (
            objection
            for time, earlier in enumerate(history)
            for objection in self.objections(history[:time], earlier)
        )
        objections = sorted((*own, *past), key=lambda objection: -objection.margin)[:_MOST_CLAIMS]
        objections = [
            objection for objection in objections if objection.margin > _WEAKEST_SHARE * to_beat
        ]
        if len(objections) > 1 and sum(objection.margin for objection in objections) > to_beat:
            hope, claims = self._combination(path, objections)
            if hope > to_beat and len(claims) > 1:
                closure = self._close(path, claims, hope)
                best = closure if closure.margin > to_beat else best
        return best

    def _close(self, path: tuple[Moment, ...], claims: tuple[Claim, ...], hope: float) -> Closure:
        """Steps that differ only in whom they seat share their closures."""
        key = (path[:-1], path[-1]._replace(seated=NOBODY), claims)
        if key not in self._closures:
            self._closures[key] = close(self.tallies, path, claims, hope)
        return self._closures[key]

    def objections(self, history: Sequence[Event], event: Event) -> list[Counterclaim]:
        """The claims against an event, likeliest first."""
        return self._objections(seatings_of(history), event, len(history))

    def _event_objections(self, seatings: Seatings, event: Event, time: int) -> list[Counterclaim]:
        bounds = self.tallies.view(seatings, event.moment._replace(seated=NOBODY)).likely
        pairs = self.steps.contradictions(seatings, event, bounds)
        margins = sorted(((bounds.margin(*pair), pair) for pair in pairs), reverse=True)
        self.tallies.work.count("step")
        return [
            Counterclaim(margin, _claim_at(time, *pair)) for margin, pair in margins[:_MOST_CLAIMS]
        ]

    def _larger_surpluses(
        self, history: tuple[Event, ...], step: NextStep
    ) -> Iterator[Counterclaim]:
        """That another waiting surplus is larger than the one which the step moves."""
        if step.kind != "transfer":
            return
        rivals, together = self.steps.due(seatings_of(history), step.event.moment)
        if together:
            return
        seats = {
            winner: (time, self.tallies.view(seatings_of(history[:time]), unseated).likely)
            for time, (moment, _) in enumerate(history)
            for unseated in [moment._replace(seated=NOBODY)]
            for winner in moment.seated.intersection(rivals)
        }
        (first,) = step.candidates
        first_time, first_bounds = seats.pop(first)
        for winner, (time, bounds) in sorted(seats.items()):
            claim = Claim(Votes(time, frozenset({winner})), Votes(first_time, step.candidates))
            yield Counterclaim(bounds.lower[winner] - first_bounds.upper[first], claim)

    def _combination(
        self, path: Sequence[Moment], objections: Sequence[Counterclaim]
    ) -> tuple[float, tuple[Claim, ...]]:
        """The small weights that promise most. Claims help where their ranges do not add up."""
        claims = tuple(objection.claim for objection in objections)
        times = sorted({side.moment for claim in claims for side in claim.sides})
        weights = _weightings(len(claims))
        sums = [margin / (2 if claim.quota_weight else 1) for margin, claim in objections]
        widths = self._widths(tuple((time, path[time].sure) for time in times), claims)
        margins = 2 * np.einsum("wc,c", weights, sums) / widths
        best = int((margins * _discounts(len(claims))).argmax())
        self.tallies.work.count("step", 3)
        chosen = (
            c._replace(weight=int(w)) for c, w in zip(claims, weights[best], strict=True) if w
        )
        return float(margins[best]), tuple(chosen)

    def _combined_widths(
        self, standing: tuple[tuple[int, frozenset[int]], ...], claims: tuple[Claim, ...]
    ) -> Floats:
        """For each weighting, the range of scores of a full-value ballot that passes among them."""
        contest = self.tallies.contest
        watched = NOBODY.union(*(side.candidates for claim in claims for side in claim.sides))
        moments = tuple(Moment(sure) for _, sure in standing)
        sequences = holder_sequences(moments, watched, len(contest.candidates))
        holders = dict(zip(dict(standing), sequences.T, strict=True))

        def share(side: Votes | None) -> Floats:
            if side is None:
                return np.full(len(sequences), 1 / (contest.seats + 1))
            return np.asarray(holders[side.moment] == min(side.candidates), np.float64)

        scores = np.array([share(claim.greater) - share(claim.lesser) for claim in claims])
        combined = np.einsum("cs,cw->sw", scores, _weightings(len(claims)).T.copy())
        return np.asarray(
            np.maximum(combined.max(axis=0, initial=0) - combined.min(axis=0, initial=0), 1e-9)
        )


@cache
def _weightings(claims: int) -> Floats:
    rows = np.array(list(product(_WEIGHTS, repeat=claims))[1:])
    return np.asarray(rows[np.gcd.reduce(rows, axis=1) == 1], np.float64)


@cache
def _discounts(claims: int) -> Floats:
    weights = _weightings(claims)
    return np.asarray(1 - _CLAIM_PRICE * (weights > 0).sum(axis=1) - 1e-6 * weights.sum(axis=1))
