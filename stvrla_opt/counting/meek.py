"""The Meek counter. Its figures are whole numbers of the rule's last decimal place."""

from collections.abc import Hashable
from dataclasses import dataclass, replace
from fractions import Fraction
from itertools import accumulate

import numpy as np

from stvrla_opt.counting.meek_flow import Flow
from stvrla_opt.counting.method import Counter, Turn
from stvrla_opt.counting.transcript import Round
from stvrla_opt.election import Election
from stvrla_opt.rules import Rules
from stvrla_opt.rules.meek import MeekRules


@dataclass(frozen=True)
class MeekState:
    flow: Flow
    factors: tuple[int, ...]
    hopeful: frozenset[int]
    winners: tuple[int, ...] = ()
    votes: tuple[int, ...] = ()
    quota: int = 0
    stalled: bool = False
    """More passes would not help, and the surplus is small enough to leave."""
    history: tuple[tuple[int, ...], ...] = ()
    """The votes of each pass, under a rule whose ties look back."""
    rounds: tuple[Round, ...] = ()

    @property
    def surplus(self) -> int:
        return sum(max(0, self.votes[c] - self.quota) for c in self.winners)

    @property
    def net_surplus(self) -> int:
        """Less what rounding has left any winner short of."""
        return max(0, sum(self.votes[c] - self.quota for c in self.winners))


class MeekCounter(Counter[MeekState]):
    rules: MeekRules
    step_weight = 8

    def __init__(self, election: Election, rules: Rules, shorten: bool = False) -> None:
        super().__init__(election, rules)
        self.one: int = 10**self.rules.places
        self.largest_stall = 2 * election.seats * (election.valid + 1) + self.one // 1000
        """docs/proofs/meek.md allows for this much unmoved surplus."""

    def start(self) -> MeekState:
        everyone = range(len(self.election.candidates))
        flow = Flow(self.election, frozenset(everyone), frozenset())
        state = MeekState(flow, (self.one,) * len(everyone), frozenset(everyone))
        return self._recorded(state, self._pass(state), None)

    def turn(self, state: MeekState) -> Turn:
        if barred := state.hopeful.intersection(self.barred):
            return Turn("exclusion", tuple(sorted(barred)))
        if len(state.hopeful) <= self.vacancies(state):
            return Turn("exclusion", (), final=True)
        over = tuple(c for c in state.winners if state.votes[c] > state.quota)
        return self._exclusion(state) or Turn("surplus", over)

    def take(self, state: MeekState, turn: Turn, chosen: int | None = None) -> MeekState:
        if turn.final:
            rest = tuple(sorted(state.hopeful, key=lambda c: (-state.votes[c], c)))
            last = replace(state.rounds[-1], elected=state.rounds[-1].elected + rest)
            return replace(state, winners=state.winners + rest, rounds=(*state.rounds[:-1], last))
        if turn.action == "surplus":
            return self._recorded(state, self._move_surplus(state), turn)
        out = turn.candidates if chosen is None else (chosen,)
        factors = self._new_factors(state) if self.rules.updates_on_exclusion else state.factors
        factors = tuple(0 if c in out else factor for c, factor in enumerate(factors))
        after = replace(state, factors=factors, hopeful=state.hopeful.difference(out))
        return self._recorded(state, self._pass(after), Turn("exclusion", out))

    def future(self, state: MeekState) -> Hashable:
        orders = (tuple(votes[c] for c in sorted(state.hopeful)) for votes in state.history)
        return state.factors, state.hopeful, state.stalled, tuple(orders)

    def any_order_will_do(self, state: MeekState, turn: Turn) -> bool:
        """Another order could differ only in the last places of the keep factors."""
        votes, order = state.votes, sorted(state.hopeful, key=state.votes.__getitem__)
        spare, tied = len(order) - self.vacancies(state), len(turn.tied)
        if tied <= spare and not state.flow.reached.intersection(turn.tied):
            return True
        totals = enumerate(accumulate(votes[c] for c in order[:spare]), 1)
        room = state.surplus + self.election.seats * self.largest_stall
        doomed = [
            size for size, total in totals if size >= tied and total + room < votes[order[size]]
        ]
        if not doomed or self.rules.tie_rounds == "latest":
            return False
        # Between others who are level now, a later tie might look back to the order.
        others = [votes[c] for c in order[doomed[0] :]]
        return self.rules.tie_rounds == "none" or len(set(others)) == len(others)

    def _pass(self, state: MeekState) -> MeekState:
        """Share out every ballot, work out the quota, and elect whoever has it."""
        flow, passing = state.flow, frozenset(state.winners)
        if (flow.hopeful, flow.passing) != (state.hopeful, passing):
            flow = Flow(self.election, state.hopeful, passing)
        votes = flow.votes(np.array(state.factors), self.rules)
        quota = sum(votes) // (self.election.seats + 1) + 1
        elected = [c for c in state.hopeful if votes[c] >= quota and c not in self.barred]
        return MeekState(
            flow,
            state.factors,
            state.hopeful.difference(elected),
            state.winners + tuple(sorted(elected, key=lambda c: (-votes[c], c))),
            votes,
            quota,
            history=() if self.rules.tie_rounds == "none" else (*state.history, votes),
        )

    def _move_surplus(self, state: MeekState) -> MeekState:
        """Pass until somebody is elected or can be excluded."""
        round_once = False
        while True:
            after = self._pass(replace(state, factors=self._new_factors(state, round_once)))
            if after.winners != state.winners:
                return after
            if self.rules.rounding == "cut":
                stalled = after.factors == state.factors
            else:
                stalled = after.net_surplus >= state.net_surplus
            # A stall with a real surplus would leave the result to chance, so the passes go on.
            # Rounding once is then sure to lower some factor.
            round_once |= stalled
            state = replace(after, stalled=stalled and after.net_surplus <= self.largest_stall)
            if self.rules.round_for_each_pass or self._exclusion(state):
                return state

    def _new_factors(self, state: MeekState, round_once: bool = False) -> tuple[int, ...]:
        factors = list(state.factors)
        round_once |= self.rules.rounding == "cut"
        may_rise = self.rules.updates_every_winner and not round_once
        for c in state.winners:
            if state.votes[c] > state.quota or (may_rise and state.votes[c]):
                product = factors[c] * state.quota
                if not round_once:
                    product = -(-product // self.one) * self.one
                factors[c] = min(self.one, -(-product // state.votes[c]))
        return tuple(factors)

    def _exclusion(self, state: MeekState) -> Turn | None:
        """Who goes out now, unless surplus must move first."""
        rules, votes = self.rules, state.votes
        order = sorted(state.hopeful, key=lambda c: (votes[c], c))
        surplus = state.net_surplus if rules.sure_losers == "none" else state.surplus
        spare = len(order) - self.vacancies(state)
        most = {"none": 0, "one": 1, "group": 1 if state.stalled else spare}[rules.sure_losers]
        totals = enumerate(accumulate(votes[c] for c in order[:most]), 1)
        if sure := [size for size, total in totals if total + surplus < votes[order[size]]]:
            return Turn("exclusion", tuple(sorted(order[: sure[-1]])))
        if surplus >= 10 ** (rules.places - rules.surplus_places) and not state.stalled:
            return None
        within = surplus if rules.tie_rounds == "none" else 0
        tied = left = tuple(sorted(c for c in order if votes[c] <= votes[order[0]] + within))
        if len(tied) == 1:
            return Turn("exclusion", tied)
        for earlier in state.history[:: -1 if rules.tie_rounds == "latest" else 1]:
            fewest = min(earlier[c] for c in left)
            left = tuple(c for c in left if earlier[c] == fewest)
        return Turn("exclusion", left, tied)

    def _recorded(self, before: MeekState, after: MeekState, turn: Turn | None) -> MeekState:
        factors = tuple(Fraction(factor, self.one) for factor in after.factors)
        sources = turn.candidates if turn else ()
        is_surplus = turn is not None and turn.action == "surplus"
        record = Round(
            turn.action if turn else "first preferences",
            sources,
            tuple(1 - factors[c] for c in sources) if is_surplus else (),
            tuple(Fraction(votes, self.one) for votes in after.votes),
            self.election.valid - Fraction(sum(after.votes), self.one),
            Fraction(),
            after.winners[len(before.winners) :],
            Fraction(after.quota, self.one),
            factors,
        )
        return replace(after, rounds=(*before.rounds, record))
