"""Looks for paper ballots that a Meek plan or margin allows, yet which elect somebody else."""

import random
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import combinations_with_replacement, islice, permutations, product

import numpy as np
from ortools.linear_solver import linear_solver_pb2, pywraplp

from stvrla_opt.assertions.mismatch import Mismatch
from stvrla_opt.counting import draws_until
from stvrla_opt.counting.question import Question
from stvrla_opt.election import END, Election, merge_rankings, pad_rankings
from stvrla_opt.kernel.table import LinearScore, RankingTable
from stvrla_opt.plan.margin import Margin
from stvrla_opt.search.effort import Budget
from stvrla_opt.search.meek.settling import Reals, Settler
from stvrla_opt.search.upset.meek_changes import lead_worth, shares_of

Ranking = tuple[int, ...]
Cards = Counter[Ranking]

RULE_NAMES = ("meek", "meek-opavote", "meek-nz")
_PAPER_SIZES = (300, 30_000, 100_000_000)
"""In the largest, the count's own rounding is worth many cards."""
_MOST_RANKINGS, _ORDERS, _CORRECTIONS = 200, 5, 2
_EVERY_CHANGE_UP_TO, _RANDOM_CHANGES = 60, 12


def random_election(rng: random.Random) -> Election:
    """Tiny ones are full of ties and exact quotas. In larger ones, some candidates are minor."""
    size = rng.choice((3, 4, 4, 4, 5, 5, 5, 6, 6, 7))
    seats, scale = rng.randint(1, min(4, size - 1)), rng.choice((3, 8, 30, 200))
    appeal = [rng.random() ** rng.choice((1, 2)) + 0.02 for _ in range(size)]
    names, rankings = "ABCDEFG"[:size], Counter[tuple[str, ...]]()
    for _ in range(rng.randint(size, 4 * size)):
        order = sorted(range(size), key=lambda c: rng.expovariate(appeal[c]))
        rankings[tuple(names[c] for c in order[: rng.randint(1, size)])] += rng.randint(1, scale)
    informal, rules = rng.choice((0, 0, scale)), rng.choice(RULE_NAMES)
    return Election.from_rankings(names, rankings, seats, informal, rules)


def cards_of(election: Election) -> Cards:
    return Counter({election.numbers(r): cards for r, cards in election.to_rankings().items()})


def with_cards(election: Election, cards: Cards) -> Election:
    counts = np.array(list(cards.values()), np.int64)
    rankings, totals, _ = merge_rankings(pad_rankings(list(cards)), counts)
    return replace(election, rankings=rankings, counts=totals, informal=cards[()])


def can_elect_others(paper: Election, winners: frozenset[int], question: Question) -> bool:
    def is_other(elected: frozenset[int]) -> bool:
        return question.is_other_result(winners, elected)

    return any(map(is_other, draws_until(paper, is_other).counts))


def _some_rankings(election: Election, rng: random.Random) -> list[Ranking]:
    """All the shortest ones, and the records' own."""
    size = len(election.candidates)
    every = (r for length in range(1, size + 1) for r in permutations(range(size), length))
    longer = (tuple(rng.sample(range(size), rng.randint(3, size))) for _ in range(40))
    return [
        r
        for r in dict.fromkeys([*cards_of(election), *islice(every, _MOST_RANKINGS), *longer])
        if r
    ]


class PlanAttack:
    """The paper may be any ballots at all, so long as the assertions hold."""

    def __init__(self, election: Election, scores: Sequence[LinearScore], rng: random.Random):
        self.election, self.scores, self.rng = election, scores, rng
        self.rankings = _some_rankings(election, rng)
        self.matrix, records = pad_rankings(self.rankings), cards_of(election)
        table = RankingTable(self.matrix, len(election.candidates))
        self.units = [
            np.array(units, object)[row] for units, row in (s.units(table) for s in scores)
        ]
        self.records = np.array([records[ranking] for ranking in self.rankings]) / election.valid

    def breaks(self, confirmed: frozenset[int], likely: Sequence[int] = ()) -> Election | None:
        """Aim at wrong orders of exclusion: the `likely` one, and then random ones."""
        election, rng = self.election, self.rng
        losers = sorted(set(range(len(election.candidates))) - confirmed)
        room = len(election.candidates) - election.seats - 1
        orders = [
            (
                *rng.sample(losers, rng.choice((room, rng.randint(0, room)))),
                rng.choice(sorted(confirmed)),
            )
            for _ in range(_ORDERS)
        ]
        for order in dict.fromkeys([*([tuple(likely)] * bool(likely)), *orders]):
            paper, size = election, rng.choice(_PAPER_SIZES)
            for _ in range(_CORRECTIONS):
                if (paper_or_none := self._paper(self._leads(paper, order), size)) is None:
                    break
                paper = paper_or_none
                draws = draws_until(paper, lambda elected: not confirmed <= elected)
                if not all(confirmed <= elected for elected in draws.counts):
                    return paper
        return None

    def _leads(self, paper: Election, order: Sequence[int]) -> Reals:
        """What each ranking adds to each rival's lead over each candidate who is to go out."""
        settler, rows = Settler(paper, frozenset(), Budget(np.inf)), []
        for number, c in enumerate(order):
            standing = frozenset(range(len(paper.candidates))).difference(order[:number])
            rest = settler.before_exit(standing, c)
            rows.append(shares_of(self.matrix, rest) @ lead_worth(rest, c, sorted(standing - {c})))
        return np.hstack(rows).T

    def _paper(self, leads: Reals, size: int) -> Election | None:
        """The shares of rankings that make the least lead largest, as about `size` whole cards."""
        request = linear_solver_pb2.MPModelRequest(
            solver_type=linear_solver_pb2.MPModelRequest.GLOP_LINEAR_PROGRAMMING,
            solver_time_limit_seconds=2,
        )
        model, width = request.model, len(self.rankings)
        for _ in range(width):
            model.variable.add(lower_bound=0.0)
        model.variable.add(lower_bound=-9.0, upper_bound=9.0, objective_coefficient=-1.0)
        rows = [
            ([1.0] * width + [0.0], 1.0, 1.0),
            *(([*row, -1.0], 0.0, np.inf) for row in leads.tolist()),
        ]
        for score, units in zip(self.scores, self.units, strict=True):
            least = -float(score.per_valid + score.constant / size)
            rows.append(([*(units.astype(float) * float(score.unit)).tolist(), 0.0], least, np.inf))
        for row, lower, upper in rows:
            model.constraint.add(
                lower_bound=lower, upper_bound=upper, var_index=range(width + 1), coefficient=row
            )
        response = linear_solver_pb2.MPSolutionResponse()
        pywraplp.Solver.SolveWithProto(request, response)
        if response.status != linear_solver_pb2.MPSOLVER_OPTIMAL:
            return None
        shares = np.maximum(response.variable_value[:END], 0)
        for back in (0.0, *np.geomspace(1 / size, 1, 24)):
            counts = np.rint(size * (shares + back * (self.records - shares))).astype(np.int64)
            if self._holds(counts):
                return with_cards(
                    self.election, Counter(dict(zip(self.rankings, counts.tolist(), strict=True)))
                )
        return None

    def _holds(self, counts: np.ndarray) -> bool:
        used, valid = counts.nonzero()[0], int(counts.sum())
        own = counts[used].astype(object)
        return all(
            units[used] @ own * score.unit + score.per_valid * valid + score.constant > 0
            for score, units in zip(self.scores, self.units, strict=True)
        )


def margin_breaks(
    election: Election,
    margin: Margin,
    cards: int,
    rng: random.Random,
    unseen: Mismatch | None = None,
) -> Election | None:
    """A change of at most so many cards that can bring the other result.

    With `unseen`, the other cards are first changed in any way that this assertion does not count.
    """
    winners, rankings = frozenset(election.numbers(margin.winners)), _some_rankings(election, rng)
    records = cards_of(election)
    stand_in = _stand_ins(records, rankings, unseen, rng)
    for taken, given in _changes(records, rankings, margin, cards, rng):
        paper = Counter(given)
        for ranking, count in (records - Counter(() if margin.added else taken)).items():
            paper[stand_in[ranking]] += count
        if paper.total() > paper[()]:
            changed = with_cards(election, paper)
            if can_elect_others(changed, winners, margin.question):
                return changed
    return None


def _stand_ins(
    records: Cards, rankings: Sequence[Ranking], unseen: Mismatch | None, rng: random.Random
) -> dict[Ranking, Ranking]:
    if unseen is None:
        return {ranking: ranking for ranking in records}
    options, found = [(), *rankings], {}
    for ranking in records:
        differs = unseen.differs(pad_rankings([ranking] * len(options)), pad_rankings(options))
        found[ranking] = options[rng.choice(np.flatnonzero(~differs).tolist())]
    return found


def _changes(
    records: Cards, rankings: Sequence[Ranking], margin: Margin, cards: int, rng: random.Random
) -> Iterator[tuple[Sequence[Ranking], Sequence[Ranking]]]:
    """Cards taken and cards given: parts of the known upset, then all changes or random ones."""
    moves = [
        (c.before, c.after)
        for c in (margin.floor.changes if margin.floor else ())
        for _ in range(c.cards)
    ]
    for _ in range(3 if moves else 0):
        some = rng.sample(moves, min(cards, len(moves)))
        yield [before for before, _ in some], [after for _, after in some]
    if cards == 0:
        return
    short = [ranking for ranking in [(), *rankings] if len(ranking) <= 2]
    donors = [()] if margin.added else list(records)
    if (len(donors) * len(short)) ** min(cards, 4) <= _EVERY_CHANGE_UP_TO:
        for taken, given in product(
            *(combinations_with_replacement(r, cards) for r in (donors, short))
        ):
            if margin.added or Counter(taken) <= records:
                yield taken, given
        return
    for _ in range(_RANDOM_CHANGES):
        victim = rng.randrange(len(margin.election.candidates))
        pile = sorted(records.elements(), key=lambda r: (r.index(victim) if victim in r else 99, r))
        given = tuple(rng.choices(rng.sample(short, rng.randint(1, 2)), k=cards))
        yield pile[:cards], given if margin.added else given[: len(pile)]
