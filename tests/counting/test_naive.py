"""The counter against a slow one that handles one paper at a time and tries every lot."""

import math
import random
from collections import Counter, defaultdict
from copy import copy
from dataclasses import replace
from fractions import Fraction

import pytest

from stvrla_opt.counting import count, possible_winners
from stvrla_opt.election import Election
from stvrla_opt.rules.coverage import GREGORY_COUNT


def random_election(seed, rules, most_ballots=60):
    """Small enough for ties and rounding to matter."""
    rng = random.Random(seed)
    names = "ABCDEF"[: rng.randint(3, 6)]
    pull = {name: rng.random() ** 2 + 0.05 for name in names}
    ballots = Counter()
    for _ in range(rng.randint(3, most_ballots)):
        order = sorted(names, key=lambda name: rng.expovariate(pull[name]))
        ballots[tuple(order[: rng.randint(1, len(names))])] += 1
    return Election.from_rankings(names, ballots, rng.randint(1, len(names) - 1), rules=rules)


def cut(value, places):
    return Fraction(math.floor(value * 10**places), 10**places)


class NaiveCount:
    """A paper is (ranking, value, the transfers that it has been through)."""

    def __init__(self, election):
        self.rule, self.seats, self.quota = election.rules, election.seats, election.quota
        self.by_mentions = self.rule == "minneapolis"
        self.rule = self.rule.removesuffix("-2018")
        self.standing = list(range(len(election.candidates)))
        self.piles = {c: [] for c in self.standing}
        for row, copies in zip(election.rankings.tolist(), election.counts.tolist(), strict=True):
            self.piles[row[0]] += [([c for c in row if c >= 0], Fraction(1), ())] * copies
        self.tally = {c: Fraction(len(pile)) for c, pile in self.piles.items()}
        self.winners, self.waiting, self.history = [], [], []
        self.end_round()

    def outcomes(self):
        """The winners and last tallies of every count that can follow."""
        if len(self.winners) == self.seats:
            return {(frozenset(self.winners), tuple(self.tally[c] for c in self.winners))}
        return set().union(*(self.after(*step).outcomes() for step in self.steps()))

    def after(self, action, candidates):
        other = copy(self)
        other.piles, other.tally = {c: [*pile] for c, pile in self.piles.items()}, {**self.tally}
        other.standing = [c for c in self.standing if c not in candidates]
        other.winners, other.history = [*self.winners], [*self.history]
        other.waiting = [entry for entry in self.waiting if entry[1] not in candidates]
        getattr(other, action)(candidates)
        return other

    def steps(self):
        left = self.seats - len(self.winners)
        rising = sorted(self.standing, key=self.tally.get)
        if len(rising) == left:
            return [("stop", [])]
        if self.rule == "nsw":
            loose = sum(self.tally[c] - self.quota for _, c in self.waiting)
            if loose + sum(map(self.tally.get, rising[:-left])) < self.tally[rising[-left]]:
                return [("stop", rising[:-left])]
        surpluses = [c for _, c in self.waiting]
        if self.rule == "minneapolis":
            surpluses = [c for c in rising if self.tally[c] >= self.quota]
            if batch := self.batch(rising, left, surpluses):
                return [("stop" if len(rising) - len(batch) == left else "exclude", batch)]
        if surpluses and self.rule == "portland":
            return [("surplus", surpluses)]
        if self.rule in ("senate", "nsw"):
            surpluses = [c for when, c in self.waiting if when == self.waiting[0][0]]
        if surpluses and self.rule == "senate":
            return [("surplus", [c]) for c in self.first_senators(surpluses)]
        if surpluses:
            return [("surplus", [c]) for c in self.extremes(surpluses, max)]
        last = self.rule in ("senate", "minneapolis") and len(rising) == left + 1
        lowest = self.extremes(rising, min, countback=not (last and left == 1))
        return [("stop" if last else "exclude", [c]) for c in lowest]

    def batch(self, rising, left, surpluses):
        loose = sum(self.tally[c] - self.quota for c in surpluses)
        doomed = set()
        for size in range(1, len(rising) - left + 1):
            if loose + sum(map(self.tally.get, rising[:size])) < self.tally[rising[size]]:
                doomed = set(rising[:size])
        live = [paper for c in rising for paper in self.piles[c]]
        for c in rising if self.by_mentions else ():
            if sum(value for ranks, value, _ in live if c in ranks) < self.tally[rising[-left]]:
                doomed.add(c)
        return sorted(doomed)

    def extremes(self, candidates, pick, countback=True):
        depth = None if countback and self.rule in ("scottish", "senate", "nsw") else 1
        record = {c: [tally[c] for tally in self.history[::-1][:depth]] for c in candidates}
        return [c for c in candidates if record[c] == pick(record.values())]

    def first_senators(self, surpluses):
        """All who were elected on the same tally are ordered by a count where all differed."""
        when, top = self.waiting[0][0], self.extremes(surpluses, max, countback=False)
        peers = [c for c in self.winners if self.history[when - 1][c] == self.tally[top[0]]]
        peers = [c for c in peers if when == 1 or self.history[when - 2][c] < self.quota]
        for tally in self.history[:when][::-1]:
            if len({tally[c] for c in peers}) == len(peers):
                return [max(top, key=tally.get)]
        return top

    def stop(self, _):
        self.winners += self.standing

    def next_choice(self, ranking):
        return next((c for c in ranking if c in self.standing), None)

    def send(self, papers):
        gains = defaultdict(Fraction)
        for ranking, value, trail in papers:
            if (c := self.next_choice(ranking)) is not None:
                self.piles[c].append((ranking, value, (*trail, len(self.history))))
                gains[c, trail if self.rule == "nsw" else ()] += value
        for (c, _), gain in gains.items():
            self.tally[c] += math.floor(gain) if self.rule in ("senate", "nsw") else gain

    def exclude(self, candidates):
        papers = [paper for c in candidates for paper in self.piles.pop(c)]
        if self.rule != "senate" or not papers:
            self.send(papers)
            self.end_round()
            return
        for value in sorted({paper[1] for paper in papers}, reverse=True):
            if len(self.winners) < self.seats:
                self.send([paper for paper in papers if paper[1] == value])
                self.end_round()

    def surplus(self, candidates):
        for c in candidates:
            pile = self.piles.pop(c)
            self.send([(ranks, self.revalue(c, pile, v), trail) for ranks, v, trail in pile])
            if self.rule == "minneapolis":
                self.winners.append(c)
        self.end_round()

    def revalue(self, c, pile, value):
        tally, surplus = self.tally[c], self.tally[c] - self.quota
        if self.rule in ("unweighted", "senate"):
            return surplus / len(pile)
        if self.rule == "nsw":
            movable = tally - sum(v for ranks, v, _ in pile if self.next_choice(ranks) is None)
            return value * min(1, surplus / movable) if movable > 0 else value
        if self.rule in ("portland", "minneapolis"):
            return cut(value * cut(surplus / tally, 4), 4)
        exact = value * surplus / tally
        return cut(exact, 5) if self.rule == "scottish" else exact

    def end_round(self):
        self.history.append({**self.tally})
        reached = [c for c in self.standing if self.tally[c] >= self.quota]
        if self.rule == "minneapolis" and len(self.winners) + len(reached) < self.seats:
            return
        self.winners += reached
        self.standing = [c for c in self.standing if c not in reached]
        for c in reached:
            if self.tally[c] > self.quota or self.rule == "unweighted":
                self.waiting.append((len(self.history), c))


def agrees(election):
    """Return the possible winners, having checked them and the tallies that seated them."""
    outcomes = NaiveCount(election).outcomes()
    expected = {winners for winners, _ in outcomes}
    assert possible_winners(election) == expected
    result = count(election)
    assert {frozenset(result.winners), *result.other_winners} == expected
    seated_on = sorted(
        result.rounds[n - (c in record.sources)].tallies[c]
        for n, record in enumerate(result.rounds)
        for c in record.elected
    )
    assert seated_on in [sorted(tallies) for _, tallies in outcomes]
    for record in result.rounds:
        assert sum(record.tallies) + record.exhausted + record.lost == election.valid
    return expected


@pytest.mark.parametrize("rules", GREGORY_COUNT.rule_names)
def test_same_winners_and_tallies_under_every_lot(rules):
    outcomes = [agrees(random_election(seed, rules)) for seed in range(200)]
    assert sum(len(winners) > 1 for winners in outcomes) >= 3


@pytest.mark.parametrize("rules", GREGORY_COUNT.rule_names)
def test_any_reachable_reported_winners_are_the_counts(rules):
    tied = 0
    for seed in range(100):
        election = random_election(seed, rules, most_ballots=10)
        outcomes = agrees(election)
        tied += len(outcomes) > 1
        for winners in outcomes:
            reported = replace(election, reported_winners=election.names(winners))
            assert set(count(reported).winners) == winners
    assert tied >= 10
