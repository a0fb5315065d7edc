"""The proof of a margin under Meek's method, and its replay in whole numbers."""

from dataclasses import replace
from fractions import Fraction
from functools import cache
from typing import Annotated

import numpy as np
from msgspec import Meta

from stvrla_opt.assertions.mismatch import Mismatch, Standing
from stvrla_opt.counting import cannot_win, count
from stvrla_opt.counting.question import ANY_CHANGE, Question
from stvrla_opt.election import END, Election
from stvrla_opt.kernel.meek_states import Bar, StoredStanding, check_states
from stvrla_opt.kernel.refusal import Refusal, Strict, require
from stvrla_opt.rules import RULES
from stvrla_opt.rules.meek import MeekRules

KEEP_ALL = 10**6
"""A proof's keep factors are in millionths."""
_VOTE = 10**9
_NONE = Fraction()
_Place = Annotated[int, Meta(ge=0, lt=10**9)]
Factors = tuple[int, ...]


class MarginReason(Strict):
    """The candidate's tally at the factors `high` beats the mean of any `weight` of the rivals' at
    `low`. With no `low`, it beats the quota. Each is a place in the proof's `factors`.
    """

    candidate: _Place
    high: _Place
    low: _Place | None
    rivals: frozenset[_Place]
    weight: _Place


class MeekMarginProof(Strict, tag_field="kind", tag="meek-margin"):
    """With no states, the proof is the count itself, which bears no card."""

    factors: tuple[tuple[Annotated[int, Meta(ge=0, le=KEEP_ALL)], ...], ...]
    reasons: tuple[MarginReason, ...]
    states: tuple[StoredStanding, ...]


def rounding_slack(election: Election, cards: float) -> Fraction:
    """In votes: how far rounding and stopping can leave a count of so many cards from exact."""
    rules, seats = RULES[election.rules], election.seats
    assert isinstance(rules, MeekRules)
    per_card = Fraction(2 * seats * (seats + 6), 10**rules.places)
    return per_card * (Fraction(cards) + 1) + Fraction(2, 1000)


def needs_no_lot(election: Election, winners: frozenset[int]) -> bool:
    """Whether the count elects these winners with no tie left to lot."""
    result = count(replace(election, tie_decisions=(), reported_winners=None))
    return frozenset(result.winners) == winners and not any(tie.is_open for tie in result.ties)


def margin_flaw(
    election: Election,
    winners: frozenset[int],
    question: Question,
    lower: int,
    proof: MeekMarginProof,
) -> str | None:
    """Why this does not prove that fewer than `lower` cards cannot bring the other result."""
    rules, seats = RULES[election.rules], election.seats
    eligible = frozenset(range(len(election.candidates))).difference(cannot_win(election, rules))
    try:
        require("", isinstance(rules, MeekRules), f"this proof does not hold under {rules.name}")
        if not proof.states and lower == 1 and needs_no_lot(election, winners):
            return None
        check_states(
            proof.states, _Replay(election, question, lower - 1, proof).bars(), eligible, seats
        )
        for number, state in enumerate(proof.states):
            lost = question.must_win(winners) - state.sure
            loser = question.candidate
            seated = loser in state.possible - winners and len(state.sure | {loser}) <= seats
            require("", not lost and not seated, f"state {number} allows the other result")
    except Refusal as refusal:
        return str(refusal)
    return None


def proved_meek_mismatch(
    proof: MeekMarginProof, election: Election, winners: frozenset[int], lower: int
) -> Mismatch | None:
    flaw = margin_flaw(election, winners, ANY_CHANGE, lower, proof)
    return None if flaw else meek_mismatch(proof, election, lower)


def meek_mismatch(proof: MeekMarginProof, election: Election, lower: int) -> Mismatch:
    """The assertion of a mismatch audit. A card counts if some reason would share it otherwise."""

    def seen(factors: Factors, rivals: frozenset[int] = frozenset()) -> Standing:
        stops = frozenset(c for c, factor in enumerate(factors) if factor == KEEP_ALL)
        return Standing(stops, (_standing(factors) | rivals) - stops)

    standings = {seen(proof.factors[reason.high]) for reason in proof.reasons}
    standings |= {seen(proof.factors[r.low], r.rivals) for r in proof.reasons if r.low is not None}
    if not proof.states:
        standings = {Standing(frozenset(), frozenset(range(len(election.candidates))))}
    return Mismatch(lower, frozenset(standings))


class _Replay:
    def __init__(
        self, election: Election, question: Question, cards: int, proof: MeekMarginProof
    ) -> None:
        self.election, self.proof, self.cards = election, proof, cards
        self.added = cards if question.added else 0
        self.changed = cards - self.added
        self.slack = rounding_slack(election, election.cards + self.added)
        self.figures = cache(self._figures)

    def bars(self) -> list[Bar]:
        size = len(self.election.candidates)
        for factors in self.proof.factors:
            reduced = sum(0 < factor < KEEP_ALL for factor in factors)
            require(
                "",
                len(factors) == size and reduced <= self.election.seats,
                "a list of keep factors does not fit the election",
            )
        return [self._bar(number, reason) for number, reason in enumerate(self.proof.reasons)]

    def _bar(self, number: int, reason: MarginReason) -> Bar:
        c, rivals, weight = reason.candidate, reason.rivals, reason.weight
        require(
            "",
            max(reason.high, reason.low or 0) < len(self.proof.factors)
            and max(rivals | {c}) < len(self.election.candidates)
            and c not in rivals
            and (weight == 0 and not rivals if reason.low is None else 0 < weight <= len(rivals)),
            f"reason {number} is malformed",
        )
        high = self.proof.factors[reason.high]
        _, tallies, quota = self.figures(reason.high)
        reduced = (w for w, factor in enumerate(high) if 0 < factor < KEEP_ALL and w != c)
        least = tallies[c] - self.changed - sum(max(_NONE, quota - tallies[w]) for w in reduced)
        needs: frozenset[int] = frozenset()
        if reason.low is None:
            lead = least - quota
        else:
            needs = _standing(self.proof.factors[reason.low])
            reach, tallies, quota = self.figures(reason.low)
            most = sum(sorted(reach[x] for x in rivals)[-weight:]) + self.cards
            lead = weight * least - most - sum(max(_NONE, tallies[w] - quota) for w in needs - {c})
        require("", lead > 3 * max(weight, 1) * self.slack, f"reason {number} is too weak")
        return Bar(c, rivals, weight, needs, _standing(high))

    def _figures(self, number: int) -> tuple[list[Fraction], list[Fraction], Fraction]:
        """What reaches each candidate, what each keeps, and the quota with any added ballots."""
        election, factors = self.election, np.array([*self.proof.factors[number], 0])
        reach, kept = np.zeros((2, len(factors)), np.int64)
        rows, weights = np.arange(len(election.counts)), np.full(len(election.counts), _VOTE)
        for column in election.rankings.T:
            named, counts = column[rows], election.counts[rows]
            shares = weights * factors[named] // KEEP_ALL
            np.add.at(reach, named, weights * counts)
            np.add.at(kept, named, shares * counts)
            on = (weights > shares) & (named != END)
            rows, weights = rows[on], (weights - shares)[on]
        reached, tallies = ([Fraction(v, _VOTE) for v in a[:END].tolist()] for a in (reach, kept))
        return reached, tallies, Fraction(sum(tallies) + self.added, election.seats + 1)


def _standing(factors: Factors) -> frozenset[int]:
    return frozenset(c for c, factor in enumerate(factors) if factor)
