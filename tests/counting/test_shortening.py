"""Shortened transfer values give the very count that exact ones do."""

import random
from dataclasses import replace
from string import ascii_letters

import pytest

from stvrla_opt.counting import count, papers
from stvrla_opt.counting.gregory import GregoryCounter
from stvrla_opt.counting.lots import follow_draws
from stvrla_opt.rules import RULES
from tests.counting.test_counter import make
from tests.counting.test_naive import random_election


def events(result):
    return [(r.action, r.sources, r.elected) for r in result.rounds], result.ties


def test_even_very_short_values_change_no_step(monkeypatch):
    elections = [random_election(seed, "weighted", 90) for seed in range(200)]
    elections = [replace(e, seats=len(e.candidates) - 1) for e in elections]
    exact = [count(election) for election in elections]
    shortened = 0
    for bits in (3, 7, 9):
        monkeypatch.setattr(papers, "SHORT_VALUE_BITS", bits)
        for election, expected in zip(elections, exact, strict=True):
            result = count(election)
            assert events(result) == events(expected)
            assert result.other_winners == expected.other_winners
            shortened += result.rounds != expected.rounds
    assert shortened >= 10


def test_the_error_bound_holds(monkeypatch):
    monkeypatch.setattr(papers, "SHORT_VALUE_BITS", 3)
    for seed in range(50):
        election = random_election(seed, "weighted")
        movers = [papers.Mover(election, RULES["weighted"], cut) for cut in (True, False)]
        short, exact = (mover.first_preferences() for mover in movers)
        left = list(range(len(election.candidates)))
        while left:
            top = max(left, key=short.tallies.__getitem__)
            if min(short.tallies[top], exact.tallies[top]) < election.quota:
                break
            left.remove(top)
            short = movers[0].surplus(short, top, left)[0]
            exact = movers[1].surplus(exact, top, left)[0]
            assert sum(abs(short.tallies[c] - exact.tallies[c]) for c in left) <= short.error


def test_a_tie_that_shortening_hides_is_counted_exactly(monkeypatch):
    monkeypatch.setattr(papers, "SHORT_VALUE_BITS", 1)
    election = make({"AB": 15, "B": 1, "C": 6, "D": 6})  # B gets 15 x 1/3
    with pytest.raises(papers.TooClose):
        follow_draws(GregoryCounter(election, RULES["weighted"], shorten=True))
    assert count(election).ties[0].candidates == (1, 2, 3)


def test_twenty_seats_are_counted():
    rng, names = random.Random(1), ascii_letters[:30]
    ballots = {"".join(rng.sample(names, 30)): rng.randint(1, 99) for _ in range(300)}
    result = count(make(ballots, seats=20))
    assert len(result.winners) == 20
    assert sum(record.action == "surplus" for record in result.rounds) >= 18
