"""Small elections that several test modules use."""

import random
from collections import Counter
from itertools import permutations

from stvrla_opt import Election, read_election
from tests.conftest import MODELS


def example(name, **overrides):
    return read_election(MODELS / f"{name}.json", **overrides)


def every_ranking(candidates):
    return [r for size in range(len(candidates) + 1) for r in permutations(candidates, size)]


def random_election(seed, candidates=5, seats=2, rules="weighted", ballots=3000):
    """A few dozen rankings, with first preferences uneven enough for early quotas."""
    generator = random.Random(seed)
    names = list("ABCDEFGH"[:candidates])
    strength = [generator.random() ** 2 + 0.05 for _ in names]
    rankings = Counter()
    for _ in range(40):
        first = generator.choices(names, strength)[0]
        rest = generator.sample([n for n in names if n != first], generator.randrange(candidates))
        rankings[first, *rest] += generator.randint(1, ballots // 20)
    return Election.from_rankings(names, rankings, seats, generator.randrange(20), rules)
