"""The margin of a plurality count is exact, by trying every tally of tiny elections."""

import random
from itertools import combinations, product

import pytest

from stvrla_opt.counting import count
from stvrla_opt.counting.plurality_margin import least_shift
from stvrla_opt.counting.question import Question
from stvrla_opt.election import Election
from stvrla_opt.search.upset import find_upset

MOST = 5


def every_draw(votes, seats):
    last = sorted(votes)[-seats]
    above = frozenset(c for c, v in enumerate(votes) if v > last)
    level = [c for c, v in enumerate(votes) if v == last]
    return [above.union(drawn) for drawn in combinations(level, seats - len(above))]


def papers(votes, blank, added):
    """Each tally that up to MOST cards can reach, with the cards that it takes."""
    for paper in product(*(range(v if added else 0, v + MOST + 1) for v in votes)):
        more = sum(max(new - old, 0) for new, old in zip(paper, votes, strict=True))
        cards = max(more, more + sum(votes) - sum(paper))
        if any(paper) and cards <= MOST and (added or sum(paper) <= sum(votes) + blank):
            yield cards, paper


@pytest.mark.parametrize("added", [False, True])
def test_no_fewer_cards_do_it_and_that_many_do(added):
    for seed in range(30):
        generator = random.Random(seed)
        votes = [generator.randint(c == 0, 4) for c in range(generator.randint(2, 4))]
        names, blank = "ABCD"[: len(votes)], generator.choice((0, 2))
        seats = generator.randrange(1, len(votes))
        cards = dict(zip(names, votes, strict=True))
        election = Election.from_rankings(names, cards, seats, blank, "plurality")
        winners = frozenset(count(election).winners)
        draws = [(cards, every_draw(paper, seats)) for cards, paper in papers(votes, blank, added)]
        for candidate in (None, *range(len(votes))):
            question = Question(added, candidate)
            some, every = (
                min(
                    (
                        n
                        for n, sets in draws
                        if of(question.is_other_result(winners, s) for s in sets)
                    ),
                    default=MOST + 1,
                )
                for of in (any, all)
            )
            assert min(least_shift(election, winners, question, False).cards, MOST + 1) == some
            upset = find_upset(election, question=question)
            assert min(upset.changed if upset else MOST + 1, MOST + 1) == every
