"""The one counter: what each rule does next, and the state that follows."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from math import lcm
from typing import Literal

from stvrla_opt.counting.papers import ZERO, Mover, Papers
from stvrla_opt.counting.rules import Rules
from stvrla_opt.counting.transcript import Round
from stvrla_opt.election import Election
from stvrla_opt.errors import InputError


@dataclass(frozen=True, eq=False)
class State:
    papers: Papers
    continuing: tuple[int, ...]
    winners: tuple[int, ...] = ()
    waiting: tuple[tuple[int, ...], ...] = ()
    """Winners whose surplus has yet to move, grouped by the round that seated them."""
    rounds: tuple[Round, ...] = ()
    standing: tuple[int, ...] = ()
    """Under countback, each candidate's rank by tally and then by earlier tallies, lowest 0."""


@dataclass(frozen=True)
class Turn:
    """The next step: it acts on all of `candidates`, or on one of them if there is a tie."""

    action: Literal["surplus", "exclusion"]
    candidates: tuple[int, ...]
    tied: tuple[int, ...] = ()
    """Those on equal tallies. `candidates` is what any countback has left of them."""
    final: bool = False
    """No papers move: all who are not excluded take the last seats."""


class Counter:
    """States are immutable, so a tie can be followed every way from the same one."""

    def __init__(self, election: Election, rules: Rules) -> None:
        self.election = election
        self.rules = rules
        self._quota = election.quota
        self._mover = Mover(election, rules)
        self._barred = election.numbers(election.write_ins) if rules.batch_defeat else ()
        if len(election.candidates) - len(self._barred) < election.seats:
            raise InputError(
                f"write-ins cannot win under the {rules.name} rule, "
                f"which leaves too few candidates for {election.seats} seats"
            )

    def start(self) -> State:
        papers = self._mover.first_preferences()
        everyone = tuple(range(len(self.election.candidates)))
        level = State(papers, everyone, standing=(0,) * len(everyone))
        return self._close(level, papers, everyone, "first preferences")

    def vacancies(self, state: State) -> int:
        return self.election.seats - len(state.winners)

    def turn(self, state: State) -> Turn:
        """What the rule does next, while there are vacancies."""
        rules, tallies, vacancies = self.rules, state.papers.tallies, self.vacancies(state)
        barred = tuple(c for c in self._barred if c in state.continuing)
        if len(state.continuing) - len(barred) == vacancies:
            return Turn("exclusion", barred, final=True)
        if rules.finish == "out of reach" and (trailing := self._out_of_reach(state)):
            return Turn("exclusion", trailing, final=True)
        if rules.batch_defeat:
            if batch := barred + self._hopeless(state, barred):
                return Turn("exclusion", batch, final=self._is_final(state, len(batch)))
            if over := [c for c in state.continuing if tallies[c] >= self._quota]:
                return self._pick(state, "surplus", over)
        if state.waiting:
            if rules.surplus_order == "together":
                return Turn("surplus", state.waiting[0])
            groups = state.waiting[:1] if rules.surplus_order == "oldest" else state.waiting
            return self._pick(state, "surplus", [c for group in groups for c in group])
        return self._pick(state, "exclusion", state.continuing)

    def take(self, state: State, turn: Turn, chosen: int | None = None) -> State:
        """Carry out a turn; `chosen` is the one picked in a tie."""
        sources = turn.candidates if chosen is None else (chosen,)
        continuing = tuple(c for c in state.continuing if c not in sources)
        if turn.final:
            seated = _highest_first(continuing, state.papers.tallies)
            last = replace(state.rounds[-1], elected=state.rounds[-1].elected + seated)
            return State(state.papers, (), state.winners + seated, (), (*state.rounds[:-1], last))
        papers = state.papers
        if turn.action == "surplus":
            values = []
            for source in sources:
                papers, value = self._mover.surplus(papers, source, continuing)
                values.append(value)
            return self._close(state, papers, continuing, "surplus", sources, tuple(values))
        if self.rules.parcels == "by value" and (
            parcels := self._mover.parcels_of(papers, sources[0])
        ):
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

    def _close(
        self,
        before: State,
        papers: Papers,
        continuing: tuple[int, ...],
        action: Literal["first preferences", "surplus", "exclusion"],
        sources: tuple[int, ...] = (),
        values: tuple[Fraction, ...] = (),
    ) -> State:
        """End a round: seat those with a quota, and write it down."""
        tallies, quota = papers.tallies, self._quota
        reached = [c for c in continuing if tallies[c] >= quota and c not in self._barred]
        seated = _highest_first(reached, tallies)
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
        return State(
            papers,
            tuple(c for c in continuing if c not in seated),
            before.winners + elected,
            tuple(filter(None, groups)),
            (*before.rounds, record),
            _ranks(tallies, before.standing) if self.rules.countback else (),
        )

    def _pick(
        self, state: State, action: Literal["surplus", "exclusion"], among: Sequence[int]
    ) -> Turn:
        """The largest surplus or the lowest tally."""
        extreme = max if action == "surplus" else min
        tallies = state.papers.tallies
        edge = extreme(tallies[c] for c in among)
        among = tuple(c for c in among if tallies[c] == edge)
        tied = among if len(among) > 1 else ()
        casting = self.rules.casting_vote and action == "exclusion" and len(state.continuing) == 2
        if tied and self.rules.countback and not casting:
            rank = extreme(state.standing[c] for c in tied)
            among = tuple(c for c in tied if state.standing[c] == rank)
        return Turn(action, among, tied, action == "exclusion" and self._is_final(state, 1))

    def _is_final(self, state: State, excluded: int) -> bool:
        left = len(state.continuing) - excluded
        return self.rules.finish == "before last exclusion" and left == self.vacancies(state)

    def _out_of_reach(self, state: State) -> tuple[int, ...]:
        """All but the leaders, if together with every waiting surplus they cannot catch one."""
        tallies, vacancies = state.papers.tallies, self.vacancies(state)
        order = _highest_first(state.continuing, tallies)
        loose = sum((tallies[c] - self._quota for group in state.waiting for c in group), ZERO)
        loose += sum(tallies[c] for c in order[vacancies:])
        return order[vacancies:] if tallies[order[vacancies - 1]] > loose else ()

    def _hopeless(self, state: State, barred: tuple[int, ...]) -> tuple[int, ...]:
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
