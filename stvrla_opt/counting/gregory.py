"""The Gregory counter: what each rule does next, and the state that follows."""

import hashlib
from collections.abc import Hashable, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from itertools import groupby
from math import lcm
from typing import Literal

import numpy as np

from stvrla_opt.counting.method import Counter, Turn
from stvrla_opt.counting.papers import ZERO, Mover, Papers
from stvrla_opt.counting.transcript import Round
from stvrla_opt.election import END, Election
from stvrla_opt.rules import Rules
from stvrla_opt.rules.coverage import GREGORY_COUNT
from stvrla_opt.rules.order import surpluses_due


@dataclass(frozen=True, eq=False)
class GregoryState:
    papers: Papers
    continuing: tuple[int, ...]
    winners: tuple[int, ...] = ()
    waiting: tuple[tuple[int, ...], ...] = ()
    """Winners whose surplus has yet to move, grouped by the round that seated them."""
    rounds: tuple[Round, ...] = ()
    standing: tuple[int, ...] = ()
    """Under countback, each candidate's rank by tally and then by earlier tallies, lowest 0."""


class GregoryCounter(Counter[GregoryState]):
    def __init__(self, election: Election, rules: Rules, shorten: bool = False) -> None:
        """With `shorten`, long transfer values are cut, and any step may raise TooClose."""
        GREGORY_COUNT.require(rules)
        super().__init__(election, rules)
        self._quota = election.quota
        self._mover = Mover(election, rules, shorten)

    def start(self) -> GregoryState:
        papers = self._mover.first_preferences()
        everyone = tuple(range(len(self.election.candidates)))
        level = GregoryState(papers, everyone, standing=(0,) * len(everyone))
        return self._close(level, papers, everyone, "first preferences")

    def turn(self, state: GregoryState) -> Turn:
        rules, tallies, vacancies = self.rules, state.papers.tallies, self.vacancies(state)
        barred = tuple(c for c in self.barred if c in state.continuing)
        if len(state.continuing) - len(barred) == vacancies:
            return Turn("exclusion", barred, final=True)
        if barred and not rules.batch_defeat:
            return Turn("exclusion", barred)
        if rules.finish == "out of reach" and (trailing := self._out_of_reach(state)):
            return Turn("exclusion", trailing, final=True)
        if rules.batch_defeat:
            if batch := barred + self._hopeless(state, barred):
                return Turn("exclusion", batch, final=self._is_final(state, len(batch)))
            if over := [c for c in state.continuing if tallies[c] >= self._quota]:
                return self._pick(state, "surplus", over)
        if state.waiting:
            due, together = surpluses_due(rules, state.waiting)
            return Turn("surplus", due) if together else self._pick(state, "surplus", due)
        return self._pick(state, "exclusion", state.continuing)

    def take(self, state: GregoryState, turn: Turn, chosen: int | None = None) -> GregoryState:
        sources = turn.candidates if chosen is None else (chosen,)
        continuing = tuple(c for c in state.continuing if c not in sources)
        if turn.final:
            seated = self._order_of_election(state.papers, continuing, state.rounds)
            last = replace(state.rounds[-1], elected=state.rounds[-1].elected + seated)
            return GregoryState(
                state.papers, (), state.winners + seated, (), (*state.rounds[:-1], last)
            )
        papers = state.papers
        if turn.action == "surplus":
            if turn.tied and self.rules.surplus_order == "oldest":
                state = _elected_first(state, sources[0], turn.tied)
            values = []
            for source in sources:
                papers, value = self._mover.surplus(papers, source, continuing)
                values.append(value)
            return self._close(state, papers, continuing, "surplus", sources, tuple(values))
        by_value = self.rules.parcels == "by value" and len(sources) == 1
        if by_value and (parcels := self._mover.parcels_of(papers, sources[0])):
            for parcel in parcels:
                papers = self._mover.exclude(papers, sources[0], continuing, parcel)
                value = papers.values[parcel]
                state = self._close(state, papers, continuing, "exclusion", sources, (value,))
                continuing = state.continuing
                if not self.vacancies(state):
                    break
            return state
        for source in sources:
            papers = self._mover.exclude(papers, source, continuing)
        return self._close(state, papers, continuing, "exclusion", sources)

    def future(self, state: GregoryState) -> Hashable:
        papers = state.papers
        live = (*state.continuing, *(c for group in state.waiting for c in group))
        # Only the order among those still in play can settle a later tie.
        orders = [_places([state.standing[c] for c in live])] if state.standing else []
        if self.rules.winners_countback_needs_all_different:
            watched = sorted({*state.continuing, *state.winners})
            orders += (_places([r.tallies[c] for c in watched]) for r in reversed(state.rounds))
        surpluses = [n for n, record in enumerate(state.rounds, 1) if record.action == "surplus"]
        return (
            state.continuing,
            state.waiting,
            frozenset(state.winners),
            tuple(dict.fromkeys(orders)),
            tuple(papers.tallies[c].as_integer_ratio() for c in live),
            _parcels(papers),
            # Shortened values that look equal may not be, unless the very same steps made them.
            tuple(record.sources for record in state.rounds[: surpluses[-1]])
            if papers.error
            else (),
        )

    def any_order_will_do(self, state: GregoryState, turn: Turn) -> bool:
        spare = len(state.continuing) - self.vacancies(state)
        if turn.action == "surplus" or len(turn.tied) > spare:
            return False
        if not np.isin(state.papers.holder, turn.tied).any():
            return True
        rules = self.rules
        if rules.countback or rules.floors_parcels or rules.batch_defeat:
            return False  # here the order leaves a trace
        # A bottom group that cannot catch the next candidate, nor lift anyone to a quota.
        rising = sorted(state.papers.tallies[c] for c in state.continuing)
        total = sum(rising[: len(turn.tied) - 1]) + state.papers.error
        for size in range(len(turn.tied), spare + 1):
            total += rising[size - 1]
            if total < rising[size]:
                return total + rising[-1] < self.election.quota
        return False

    def _close(
        self,
        before: GregoryState,
        papers: Papers,
        continuing: tuple[int, ...],
        action: Literal["first preferences", "surplus", "exclusion"],
        sources: tuple[int, ...] = (),
        values: tuple[Fraction, ...] = (),
    ) -> GregoryState:
        """End a round: seat those with a quota, and write it down."""
        tallies, quota = papers.tallies, self._quota
        near = [c for c in continuing if papers.rough[c] > quota - 1]
        for c in near:
            self._mover.certify(papers, c, ())
        reached = [c for c in near if tallies[c] >= quota and c not in self.barred]
        seated = self._order_of_election(papers, reached, before.rounds)
        declared: tuple[int, ...] = ()
        if self.rules.batch_defeat:
            declared = sources if action == "surplus" else ()
            if len(declared) + len(seated) < self.vacancies(before):
                seated = ()
        elected = declared + seated
        groups = [tuple(c for c in group if c not in sources) for group in before.waiting]
        groups.append(
            tuple(c for c in seated if self.rules.empty_surplus_moves or tallies[c] > quota)
        )
        record = Round(action, sources, values, tallies, papers.exhausted, papers.lost, elected)
        return GregoryState(
            papers,
            tuple(c for c in continuing if c not in seated),
            before.winners + elected,
            tuple(filter(None, groups)),
            (*before.rounds, record),
            _ranks(tallies, before.standing) if self.rules.countback else (),
        )

    def _pick(
        self, state: GregoryState, action: Literal["surplus", "exclusion"], among: Sequence[int]
    ) -> Turn:
        """The largest surplus or the lowest tally."""
        extreme = max if action == "surplus" else min
        tallies, rough = state.papers.tallies, state.papers.rough
        rough_edge = extreme(rough[c] for c in among)
        among = [c for c in among if abs(rough[c] - rough_edge) < 1]
        edge = extreme(tallies[c] for c in among)
        level = tuple(c for c in among if tallies[c] == edge)
        self._mover.certify(state.papers, level[0], among)
        if len(level) == 1:
            return Turn(action, level, (), action == "exclusion" and self._is_final(state, 1))
        rules, left = self.rules, level
        if action == "surplus" and rules.winners_countback_needs_all_different:
            # The law orders all who were level at once, so those already moved still count.
            number = next(n for n, r in enumerate(state.rounds) if level[0] in r.elected)
            record = state.rounds[number]
            peers = [c for c in record.elected if record.tallies[c] == edge]
            if earlier := _last_all_different(peers, state.rounds[:number]):
                left = (max(level, key=earlier.__getitem__),)
        elif rules.countback:
            last_two = action == "exclusion" and len(state.continuing) == 2
            if not (rules.last_seat_by_lot and last_two):
                rank = extreme(state.standing[c] for c in level)
                left = tuple(c for c in level if state.standing[c] == rank)
        return Turn(action, left, level, action == "exclusion" and self._is_final(state, 1))

    def _order_of_election(
        self, papers: Papers, seated: Sequence[int], rounds: Sequence[Round]
    ) -> tuple[int, ...]:
        """Highest tally first. Where surpluses move in this order, the law orders equals too."""
        for c in seated:
            self._mover.certify(papers, c, seated)
        order = _highest_first(seated, papers.tallies)
        if self.rules.surplus_order != "oldest":
            return order
        result: list[int] = []
        for _, group in groupby(order, key=papers.tallies.__getitem__):
            level = list(group)
            if not self.rules.winners_countback_needs_all_different:
                level.sort(key=lambda c: [r.tallies[c] for r in reversed(rounds)], reverse=True)
            elif earlier := _last_all_different(level, rounds):
                level.sort(key=earlier.__getitem__, reverse=True)
            result += level
        return tuple(result)

    def _is_final(self, state: GregoryState, excluded: int) -> bool:
        left = len(state.continuing) - excluded
        return self.rules.finish == "before last exclusion" and left == self.vacancies(state)

    def _out_of_reach(self, state: GregoryState) -> tuple[int, ...]:
        """All but the leaders, if together with every waiting surplus they cannot catch one."""
        tallies, vacancies = state.papers.tallies, self.vacancies(state)
        order = _highest_first(state.continuing, tallies)
        loose = sum((tallies[c] - self._quota for group in state.waiting for c in group), ZERO)
        loose += sum(tallies[c] for c in order[vacancies:])
        return order[vacancies:] if tallies[order[vacancies - 1]] > loose else ()

    def _hopeless(self, state: GregoryState, barred: tuple[int, ...]) -> tuple[int, ...]:
        """The declared candidates who cannot win, lowest first."""
        tallies, vacancies = state.papers.tallies, self.vacancies(state)
        rising = _highest_first([c for c in state.continuing if c not in barred], tallies)[::-1]
        loose = sum((max(tallies[c] - self._quota, ZERO) for c in rising), ZERO)
        loose += sum(tallies[c] for c in barred)
        trailing, size = rising[:-vacancies], 0
        for place, candidate in enumerate(trailing, 1):
            loose += tallies[candidate]
            if loose < tallies[rising[place]]:
                size = place
        if not self.rules.defeat_by_mentions:
            return trailing[:size]
        mentions = self._mover.mentions(state.papers, state.continuing)
        last_seat = tallies[rising[-vacancies]]
        return trailing[:size] + tuple(c for c in trailing[size:] if mentions[c] < last_seat)


def _last_all_different(level: Sequence[int], rounds: Sequence[Round]) -> tuple[Fraction, ...]:
    """The tallies of the latest round in which no two of these were equal, or () if none was."""
    for record in reversed(rounds):
        if len({record.tallies[c] for c in level}) == len(level):
            return record.tallies
    return ()


def _elected_first(state: GregoryState, chosen: int, level: Sequence[int]) -> GregoryState:
    """One draw settles both the order of election and the order of the surpluses."""

    def reordered(elected: tuple[int, ...]) -> tuple[int, ...]:
        drawn = iter((chosen, *(c for c in elected if c in level and c != chosen)))
        return tuple(next(drawn) if c in level else c for c in elected)

    rounds = tuple(
        replace(record, elected=reordered(record.elected)) if chosen in record.elected else record
        for record in state.rounds
    )
    return replace(state, winners=reordered(state.winners), rounds=rounds)


def _ranks(tallies: Sequence[Fraction], earlier: Sequence[int]) -> tuple[int, ...]:
    # Whole numbers sort far faster than fractions.
    scale = lcm(*(tally.denominator for tally in tallies))
    keys = [
        (tally.numerator * (scale // tally.denominator), rank)
        for tally, rank in zip(tallies, earlier, strict=True)
    ]
    rank_of = {key: rank for rank, key in enumerate(sorted(set(keys)))}
    return tuple(rank_of[key] for key in keys)


def _highest_first(candidates: Sequence[int], tallies: Sequence[Fraction]) -> tuple[int, ...]:
    return tuple(sorted(candidates, key=tallies.__getitem__, reverse=True))


def _parcels(papers: Papers) -> Hashable:
    """Who holds which papers together and at what value, however the parcels are numbered."""
    keys = np.where(papers.holder == END, END, papers.parcel * len(papers.tallies) + papers.holder)
    _, first, group = np.unique(keys, return_index=True, return_inverse=True)
    members = np.sort(first[papers.holder[first] != END])
    values = [
        papers.values[parcel].as_integer_ratio() for parcel in papers.parcel[members].tolist()
    ]
    digest = hashlib.sha256(papers.holder.tobytes() + first[group].tobytes()).digest()
    return digest, tuple(values)


def _places(figures: Sequence[Fraction | int]) -> tuple[int, ...]:
    """Each figure's place among the distinct ones. Under a countback rule they are often whole."""
    keys = [figure.numerator if figure.denominator == 1 else figure for figure in figures]
    place_of = {key: place for place, key in enumerate(sorted(set(keys)))}
    return tuple(place_of[key] for key in keys)
