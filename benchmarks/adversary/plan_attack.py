"""Looks for paper ballots on which a plan's assertions all hold and a confirmed winner loses.

It dives through the tree of count paths. At each turn a linear programme over every possible
ranking asks how far the count can be pushed that way while the assertions hold. Answers at or near
a wrong turn are made whole, and only an exact recount under the election's own rule is believed.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from ortools.linear_solver import linear_solver_pb2 as lp
from ortools.linear_solver import pywraplp

from benchmarks.adversary.counts import BLANK, Floats, Path, conditions, every_ranking, next_turns
from stvrla_opt.assertions import Ballots
from stvrla_opt.counting import possible_winners
from stvrla_opt.election import Election
from stvrla_opt.election.rankings import merge_rankings
from stvrla_opt.plan import Plan
from stvrla_opt.rules import RULES

Cards = NDArray[np.int64]

PROGRAMMES = 60

_FIRMNESS = 30.0
"""How much more an assertion weighs than a turn, so that it ends up barely positive."""
_TANGENTS = 3
_NUDGES = 8
_RECOUNTS = 3


@dataclass
class Attack:
    """What came of attacking one plan."""

    paper: Election | None = None
    """Ballots that break the plan."""
    programmes: int = 0
    recounts: int = 0
    """Of other ballots on which the assertions hold."""


class _Point(NamedTuple):
    ballots: Floats
    gap: float
    """In votes, by how much the count keeps to the path at its closest."""
    quota_excess: float


@cache
def all_papers(candidates: int) -> Ballots:
    rankings = every_ranking(candidates)
    return Ballots(rankings, np.ones(len(rankings), np.int64), candidates)


def attack(plan: Plan, election: Election, seed: int = 0, programmes: int = PROGRAMMES) -> Attack:
    """Try to break the plan, solving about this many linear programmes."""
    attacker = _Attacker(plan, election, np.random.default_rng(seed))
    result = attacker.result
    # The quota is from 1/(S+1) to 1 above N/(S+1), and each end opens turns that the other shuts.
    for share, quota_excess in ((0.6, 1.0), (1.0, 1 / (election.seats + 1))):
        records = _Point(_as_columns(election), 0.0, quota_excess)
        points: dict[Path, _Point | None] = {(): records}
        while points[()] and result.paper is None and result.programmes < share * programmes:
            attacker.dive((), records, points)
    return result


class _Attacker:
    def __init__(self, plan: Plan, election: Election, rng: np.random.Generator) -> None:
        self.plan, self.election, self.rng = plan, election, rng
        self.confirmed = frozenset(election.numbers(plan.confirmed))
        self.rankings = every_ranking(len(election.candidates))
        self.result = Attack()
        self.scores = np.zeros((len(plan.assertions), len(self.rankings)))
        for row, assertion in zip(self.scores, plan.assertions, strict=True):
            values, index = assertion.scores(all_papers(len(election.candidates)))
            row[:] = np.array(values, np.float64)[index] / float(assertion.hi - assertion.lo)
        self.fingerprint = rng.random(len(self.rankings))
        self.refuted: list[set[float]] = []
        """Conditions that cannot hold together, by fingerprint. Many turns share them."""
        self.reach = 0.3 if RULES[election.rules].parcels == "none" else 0.3 + election.seats
        """How far short of a turn the unrounded count may fall and still be worth a recount."""

    def dive(self, path: Path, start: _Point, points: dict[Path, _Point | None]) -> None:
        """Try every wrong turn from here, then go on by a random open one. None marks closed."""
        turns = list(next_turns(self.election, self.confirmed, path))
        for turn in sorted(turns, key=lambda turn: self.rng.random() - turn.wrong):
            longer = (*path, turn)
            if longer not in points:
                point = self._push(longer, start)
                marginal = -self.reach < point.gap < 0.01
                if point.gap > -self.reach and (turn.wrong or marginal):
                    self._recount_near(longer, point)
                is_open = point.gap >= 0.01 or (marginal and self.rng.random() < 0.2)
                points[longer] = point if is_open and not turn.wrong else None
            if self.result.paper is not None:
                return
            if following := points[longer]:
                self.dive(longer, following, points)
                return
        points[path] = None

    def _push(self, path: Path, start: _Point) -> _Point:
        """The ballots that take this path most clearly while the assertions hold."""
        near, excess = start.ballots, start.quota_excess
        rows = conditions(self.election, path, near, excess)
        best = _Point(near, -np.inf, excess)
        for _ in range(_TANGENTS):
            names = (rows @ self.fingerprint).round(8).tolist()
            if any(map(set(names).issuperset, self.refuted)):
                break
            self.result.programmes += 1
            game = np.vstack([rows, _FIRMNESS * self.scores])
            near, hoped, binding = _maximin(game, near, give_up=-self.reach)
            if hoped < -self.reach:
                self.refuted.append({names[row] for row in binding if row < len(rows)})
                break
            rows = conditions(self.election, path, near, excess)
            gap = min(float((rows @ near).min()), hoped)
            best = max(best, _Point(near, gap, excess), key=lambda point: point.gap)
            if gap > min(hoped - 0.05, 2):
                break
        return best

    def _recount_near(self, path: Path, point: _Point) -> None:
        for _, cards in zip(range(_RECOUNTS), self._whole_ballots(path, point), strict=False):
            self.result.recounts += 1
            rankings, counts, _ = merge_rankings(self.rankings, cards)
            paper = replace(
                self.election, rankings=rankings, counts=counts, informal=int(cards[BLANK])
            )
            lost = any(not self.confirmed <= winners for winners in possible_winners(paper))
            if lost and all(assertion.margin_on(paper) > 0 for assertion in self.plan.assertions):
                self.result.paper = paper
                return

    def _whole_ballots(self, path: Path, point: _Point) -> Iterator[Cards]:
        """Round, then move a card at a time towards the path. Yields where the assertions hold."""
        cards = self._rounded(point)
        if cards[BLANK] == self.election.cards:
            return
        excess = 1 - (cards[1:].sum() % (self.election.seats + 1)) / (self.election.seats + 1)
        rows = conditions(self.election, path, cards.astype(np.float64), excess)
        used = np.flatnonzero(point.ballots[1:]) + 1
        for _ in range(_NUDGES):
            held = np.flatnonzero(cards)
            gaps, sums = rows[:, held] @ cards[held], self.scores[:, held] @ cards[held]
            if (sums > 1e-9).all() and gaps.min() > -self.reach:
                yield cards
            sources = held[held != BLANK]
            targets = np.append(used, self.rng.integers(1, len(cards), 25))
            gaps = _after_moves(rows, gaps, sources, targets)
            sums = _after_moves(self.scores, sums, sources, targets)
            cost = (np.minimum(gaps - 0.5, 0) ** 2).sum(axis=0)
            cost += _FIRMNESS * np.where(sums > 1e-9, 0, 0.2 - sums).sum(axis=0)
            cost += 0.2 * self.rng.random(cost.shape)
            cost[sources[:, None] == targets] = np.inf
            source, target = np.unravel_index(cost.argmin(), cost.shape)
            cards[sources[source]] -= 1
            cards[targets[target]] += 1

    def _rounded(self, point: _Point) -> Cards:
        """Whole cards, with a number of valid ones that puts the quota where it was taken to be."""
        total, step = self.election.cards, self.election.seats + 1
        remainder = round((1 - point.quota_excess) * step)
        wanted = float(point.ballots[1:].sum())
        valid = min(remainder + step * round((wanted - remainder) / step), total)
        valid -= (valid - remainder) % step
        cards = np.zeros(len(point.ballots), np.int64)
        if valid > 0 and wanted > 0:
            running = np.cumsum(point.ballots[1:]) * (valid / wanted) + self.rng.uniform(0.01, 0.99)
            cards[1:] = np.diff(np.floor(running), prepend=0)
        cards[BLANK] = total - cards.sum()
        return cards


def _after_moves(
    rows: Floats, sums: Floats, sources: NDArray[np.intp], targets: NDArray[np.intp]
) -> Floats:
    """`[row, source, target]`: each sum that is near 0, after one card is moved."""
    close = np.flatnonzero(sums < 3)[:, None]
    lost, gained = rows[close, sources], rows[close, targets]
    return np.asarray((sums[close] - lost)[:, :, None] + gained[:, None, :])


def _as_columns(election: Election) -> Floats:
    column_of = _columns(len(election.candidates))
    ballots = np.zeros(len(column_of))
    ballots[[column_of[election.numbers(election.names(r))] for r in election.rankings]] = (
        election.counts
    )
    ballots[BLANK] = election.informal
    return ballots


@cache
def _columns(candidates: int) -> dict[tuple[int, ...], int]:
    rankings = every_ranking(candidates).tolist()
    return {tuple(c for c in row if c >= 0): column for column, row in enumerate(rankings)}


def _maximin(game: Floats, start: Floats, give_up: float) -> tuple[Floats, float, list[int]]:
    """As many cards as `start`, spread so that the least row is greatest.

    Also that row's sum, and the rows that keep it down.
    Few rows and rankings matter, so the programme takes them in as they prove to.
    """
    total = float(start.sum())
    columns = np.flatnonzero(start)
    rows = np.argsort(game[:, columns] @ start[columns], kind="stable")[:20]
    while True:
        shares, prices = _solve_game(game[np.ix_(rows, columns)])
        sums = total * game[:, columns] @ shares
        gains = total * prices[prices > 0] @ game[rows[prices > 0]]
        value = sums[rows].min()
        improves = gains > value + 1e-2
        improves[columns] = False
        short, better = np.flatnonzero(sums < value - 1e-3), np.flatnonzero(improves)
        if gains.max() < give_up or not (len(short) or len(better)):
            ballots = np.zeros(len(start))
            ballots[columns] = total * shares
            return ballots, float(sums.min()), rows[prices > 0].tolist()
        rows = np.append(rows, short[np.argsort(sums[short], kind="stable")[:12]])
        # Rankings with equal gains are mostly alike, so take the best of each of many stretches.
        stretches = np.array_split(better, min(len(better), 16)) if len(better) else []
        columns = np.append(columns, [s[gains[s].argmax()] for s in stretches]).astype(np.intp)


def _solve_game(payoffs: Floats) -> tuple[Floats, Floats]:
    """The best mix of columns, and the mix of rows that holds it down."""
    request = lp.MPModelRequest(
        solver_type=lp.MPModelRequest.GLOP_LINEAR_PROGRAMMING,
        solver_specific_parameters="use_preprocessing: false, use_scaling: false",
    )
    model, width = request.model, payoffs.shape[1]
    model.maximize = True
    for _ in range(width):
        model.variable.add(lower_bound=0)
    model.variable.add(objective_coefficient=1)
    for row in payoffs.round(11).tolist():
        model.constraint.add(lower_bound=0, var_index=range(width + 1), coefficient=[*row, -1])
    model.constraint.add(
        lower_bound=1, upper_bound=1, var_index=range(width), coefficient=[1] * width
    )
    response = lp.MPSolutionResponse()
    pywraplp.Solver.SolveWithProto(request, response)
    if not response.variable_value:
        raise ArithmeticError(f"GLOP failed on a game: {response.status_str}")
    shares = np.maximum(response.variable_value[:width], 0)
    return shares / shares.sum(), np.abs(response.dual_value[:-1])
