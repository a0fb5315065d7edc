"""Attacks on a proved margin: paper that elects others, or that the proof did not foresee."""

import random
from collections import Counter as Tally
from collections.abc import Iterator
from dataclasses import replace
from itertools import combinations_with_replacement, permutations
from math import comb

from stvrla_opt.counting import cannot_win, possible_winners
from stvrla_opt.counting.gregory import GregoryCounter, GregoryState
from stvrla_opt.counting.question import ANY_CHANGE, Question
from stvrla_opt.drift.claim import DriftClaim
from stvrla_opt.drift.proof import Tactics
from stvrla_opt.drift.state import DriftState
from stvrla_opt.drift.tallies import tallies_of
from stvrla_opt.drift.totals import RecordTotals
from stvrla_opt.election import Election
from stvrla_opt.rules import RULES
from stvrla_opt.search.margin.explore import Proved, explore

Ranking = tuple[str, ...]


def random_election(generator: random.Random, rules: str, tiny: bool) -> Election:
    """Tiny ones are full of ties and exact quotas. Larger ones have many small parcels."""
    size = generator.randint(3, 4) if tiny else generator.randint(4, 8)
    names = list("ABCDEFGH"[:size])
    seats = generator.randint(1 if tiny else 2, min(size - 1, 5))
    strength = [generator.random() ** generator.choice((1, 2)) + 0.05 for _ in names]
    rows = generator.randint(2, 7) if tiny else generator.choice((10, 40, 200))
    most = generator.choice((3, 9)) if tiny else generator.choice((3, 20, 60))
    cards: Tally[Ranking] = Tally({(): generator.choice((0, 2, 30))})
    for _ in range(rows):
        order = sorted(names, key=lambda n: generator.expovariate(strength[names.index(n)]))
        cards[tuple(order[: generator.randint(1, size)])] += generator.randint(1, most)
    election = Election.from_rankings(names, cards, seats, rules=rules)
    if RULES[rules].batch_defeat and seats < size - 1 and generator.random() < 0.5:
        return replace(election, write_ins=(names[-1],))
    return election


def random_tactics(generator: random.Random, election: Election) -> Tactics:
    share = generator.choice((0, 0.5, 1))
    return Tactics(
        tuple(c for c in range(len(election.candidates)) if generator.random() < share),
        generator.choice((0, 30, 1000)),
        generator.choice((1, 50)),
        generator.random() < 0.7,
    )


def most_changed(
    election: Election, winners: frozenset[int], tactics: Tactics, question: Question = ANY_CHANGE
) -> int:
    """A number of cards that the replay bears, though not one more. It may be -1."""
    records, borne, blocked = RecordTotals(election), -1, election.valid
    while blocked - borne > 1:
        middle = min((borne + blocked) // 2, 2 * borne + 3)
        if isinstance(explore(DriftClaim(records, winners, middle, question), tactics), Proved):
            borne = middle
        else:
            blocked = middle
    return borne


def changed(election: Election, taken: list[Ranking], given: list[Ranking]) -> Election | None:
    """The paper, or None if the records lack those cards or no valid one is left."""
    cards = Tally(election.to_rankings())
    cards.subtract(taken)
    if min(cards.values()) < 0:
        return None
    cards.update(given)
    if cards.total() == cards[()]:
        return None
    paper = Election.from_rankings(election.candidates, cards, election.seats, rules=election.rules)
    return replace(paper, write_ins=election.write_ins)


def every_change(
    election: Election, cards: int, limit: int, added: bool = False
) -> Iterator[Election] | None:
    """All paper that differs by up to this many cards, unless that is over `limit` elections."""
    names, held = election.candidates, list(election.to_rankings())
    rankings = [r for size in range(len(names) + 1) for r in permutations(names, size)]
    removed = 0 if added else cards
    if comb(len(held) + removed - 1, removed) * comb(len(rankings) + cards - 1, cards) > limit:
        return None
    return (
        paper
        for taken in combinations_with_replacement(held, removed)
        for given in combinations_with_replacement(rankings, cards)
        if (paper := changed(election, list(taken), list(given)))
    )


def random_change(
    generator: random.Random,
    election: Election,
    cards: int,
    blanks: bool,
    question: Question = ANY_CHANGE,
) -> Election | None:
    """Mostly from one candidate to another, which spends the whole budget in one place."""
    names, held = election.candidates, election.to_rankings()
    victim, favourite = generator.sample(names, 2)
    if question.candidate is not None and generator.random() < 0.7:
        other = generator.choice([n for n in names if n != names[question.candidate]])
        victim, favourite = generator.sample([names[question.candidate], other], 2)
    pile = [r for r, number in held.items() for _ in range(min(number, cards)) if r or blanks]
    depth = generator.choice((1, 3))
    generator.shuffle(pile)
    pile.sort(key=lambda r: r != () if blanks and depth == 3 else victim not in r[:depth])
    surplus = sum(number for r, number in held.items() if r[:1] == (victim,)) - election.quota
    to_the_quota = depth == 1 and 0 < surplus < cards and generator.random() < 0.5
    taken, given = pile[: surplus if to_the_quota else cards], list[Ranking]()
    alike = generator.random() < 0.5
    for _ in range(cards if question.added else len(taken)):
        rest = generator.sample([n for n in names if n != favourite], len(names) - 1)
        ahead = generator.choice((0, 0, 1, 2))
        ranking = (*rest[:ahead], favourite, *rest[ahead : generator.randrange(len(names))])
        if blanks and generator.random() < 0.4:
            ranking = ()
        given.append(given[0] if given and alike else ranking)
    return changed(election, [] if question.added else taken, given)


def elects_others(
    paper: Election, winners: frozenset[int], question: Question = ANY_CHANGE
) -> bool:
    return any(question.is_other_result(winners, elected) for elected in possible_winners(paper))


class Forecast:
    """The states of one replay, which must hold every count of paper with the same quota."""

    def __init__(
        self,
        election: Election,
        winners: frozenset[int],
        cards: int,
        tactics: Tactics,
        question: Question,
    ) -> None:
        self.records, self.states = RecordTotals(election), list[DriftState]()
        self.candidate = question.candidate
        self.found = explore(
            DriftClaim(self.records, winners, cards, question), tactics, self.states.append
        )

    @property
    def is_ordered(self) -> bool:
        """Whether the lower copy stays under the upper, as the proof needs."""
        return all(
            (state.low <= state.high).all() and (state.least <= state.most)[list(state.sure)].all()
            for state in self.states
        )

    def misses(self, paper: Election, generator: random.Random) -> bool:
        """Whether some round of the paper's count lies in no state."""
        rules = self.records.rules
        counter = GregoryCounter(paper, rules)
        gone = frozenset(() if rules.batch_defeat else cannot_win(paper, rules))
        before = counter.start()
        while counter.vacancies(before) and not (turn := counter.turn(before)).final:
            chosen = generator.choice(turn.candidates) if turn.tied else None
            after = counter.take(before, turn, chosen)
            sources = turn.candidates if chosen is None else (chosen,)
            standing = frozenset(before.continuing).difference(sources, gone)
            seated = frozenset(before.winners).union(sources if turn.action == "surplus" else ())
            between_parcels = any(r.elected for r in after.rounds[len(before.rounds) : -1])
            if self.candidate not in (None, *after.continuing):
                break
            ended = not counter.vacancies(after)
            if not (between_parcels or ended or self._holds(after, standing, seated)):
                return True
            before = after
        return False

    def _holds(self, count: GregoryState, standing: frozenset[int], seated: frozenset[int]) -> bool:
        votes = [tally * self.records.one for tally in count.papers.tallies]
        for state in self.states:
            if state.seated == seated and state.sure <= standing <= state.sure | state.maybe:
                low, high = tallies_of(self.records, state)
                below = sum(low[c] - votes[c] for c in state.sure if votes[c] < low[c])
                above = sum(votes[c] - high[c] for c in standing if votes[c] > high[c])
                if below <= state.down and above <= state.up:
                    return True
        return False
