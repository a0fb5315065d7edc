"""How many cards a pooled audit draws, if the records are right.

Correct cards vary, so luck decides when each assertion is met, and the audit waits for the
unluckiest. Its sample is therefore simulated on all the hard assertions together.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import lru_cache

import numpy as np

from stvrla_opt.risk.functions import Floats, PooledTest, Progress
from stvrla_opt.risk.pools import Pools
from stvrla_opt.risk.scoring import Rows, ScoreShares
from stvrla_opt.risk.sizes import even_quantiles

_AUDITS = 400
_STEPS = 96
"""The hardest assertion's median sample is simulated in this many steps."""
_BLOCK, _MOST_BLOCKS = 48, 64
"""Steps taken at a time. An audit that outlasts all the blocks counts as a full count."""
_EASY = 0.1
"""An assertion with this share of the hardest's sample almost never decides an audit."""
_MOST_ASSERTIONS = 400
_BINS = 64
_OVERSHOOT = 0.5826
"""How many standard deviations of a step a random walk is past a level when it is first seen."""

_quantiles = lru_cache(2 * _MOST_BLOCKS)(even_quantiles)


@dataclass(frozen=True)
class OpenPooledTest:
    """An assertion that has not met the risk limit."""

    test: PooledTest
    scores: Callable[[], ScoreShares]
    """Called again when needed, since thousands of scorers would fill the memory."""
    progress: Progress = field(default_factory=Progress)

    @property
    def left(self) -> int:
        return self.test.cards - self.progress.drawn

    def outlook(self, left: Floats) -> tuple[Floats, Floats]:
        """With so many cards left: how far their mean is above a tie's, and the bet."""
        test = self.test
        mean = (test.cards * test.alternative - self.progress.total) / self.left
        excess = test.cards * (test.alternative - 0.5) / left
        return excess, test.bets(np.maximum(mean - excess, 1e-9))

    def median(self, risk_limit: float) -> int:
        """The further cards that this assertion alone needs, taking log wealth as a random walk."""
        if self.left <= 0:
            return 0
        excess, bet = map(float, self.outlook(np.array(float(self.left))))
        test = self.test
        chance = test.alternative / test.high
        lose, win = _log_gain(np.array(bet), excess - test.alternative + np.array([0, test.high]))
        growth = lose + chance * (win - lose)
        deviation = (win - lose) * math.sqrt(chance * (1 - chance))
        # It is the rises that overshoot the goal.
        overshoot = min(_OVERSHOOT * deviation, win / 2)
        goal = -math.log(risk_limit) - float(self.progress.log_wealth) + overshoot
        if growth <= 0:
            return self.left
        # The median of an inverse Gaussian, and then the gain from never drawing a card twice.
        size = goal / (growth + deviation**2 / (2 * goal))
        return min(math.ceil(size / (1 + size / self.left)), self.left)


def pooled_sizes(
    tests: Sequence[OpenPooledTest], pools: Pools, risk_limit: float
) -> tuple[int, int]:
    """The median and the 90th percentile of the further cards that meet all the tests."""
    medians = np.array([each.median(risk_limit) for each in tests])
    hardest = int(medians.max(initial=0))
    if not tests or hardest >= tests[0].left:
        return hardest, hardest

    walk = _WealthWalk(pools, math.ceil(hardest / _STEPS))
    stops = np.zeros(_AUDITS, np.int64)
    for number in _deciding(medians):
        stops = np.maximum(stops, walk.stops(tests[number], risk_limit))
    stops = np.clip(np.sort(stops), hardest, tests[0].left)
    return int(stops[_AUDITS // 2]), int(stops[_AUDITS * 9 // 10])


def _deciding(medians: Rows) -> Rows:
    """The assertions worth simulating: all that are hard, or a selection that leans to the top."""
    order = np.argsort(-medians, kind="stable")[: (medians >= _EASY * medians.max()).sum()]
    if len(order) <= _MOST_ASSERTIONS:
        return order
    # The hardest are often near copies of each other, so some come from further down.
    ranks = np.arange(_MOST_ASSERTIONS)
    return np.asarray(order[ranks + (len(order) - _MOST_ASSERTIONS) * ranks**3 // ranks[-1] ** 3])


class _WealthWalk:
    """The simulated audits. In each step, one card drawn from the records stands for `stride`.

    A step has the mean, the variance and the skew that so many cards would give the log wealth.
    The assertions share the cards, so they are lucky together as often as they really are.
    """

    def __init__(self, pools: Pools, stride: int) -> None:
        self.pools, self.stride, self.root = pools, stride, math.sqrt(stride)
        self._blocks: list[tuple[Rows, Floats]] = []

    def _block(self, number: int) -> tuple[Rows, Floats]:
        """The group of each step's card, and the weight of its luck."""
        if number == len(self._blocks):
            places, turns = (_quantiles(2 * number + n, _AUDITS, _BLOCK) for n in (0, 1))
            groups = self.pools.groups_at((places * self.pools.cards).astype(np.int64))
            # A sum is less skewed than one card. Reversing this share of the luck matches it.
            weights = np.where(turns < (1 - 1 / self.root) / 2, -self.root, self.root)
            self._blocks.append((groups, weights))
        return self._blocks[number]

    def stops(self, each: OpenPooledTest, risk_limit: float) -> Rows:
        """When each audit meets one test."""
        stride, scale = self.stride, each.test.scale
        overstatements = self.pools.overstatements(each.scores())
        typical, chances = _binned(overstatements, self.pools.count)
        stops = np.full(_AUDITS, each.left)
        live, wealth = np.arange(_AUDITS), np.full((_AUDITS, 1), each.progress.log_wealth)
        for block in range(min(_MOST_BLOCKS, math.ceil(each.left / (stride * _BLOCK)))):
            drawn = stride * (block * _BLOCK + np.arange(1, _BLOCK + 1))
            excess, bet = each.outlook(np.maximum(each.left - drawn + (stride + 1) / 2, 1))
            groups, weights = self._block(block)
            gains = _log_gain(bet, excess - scale * overstatements[groups[live]])
            mean = chances @ _log_gain(bet, excess - scale * typical[:, None])
            path = wealth + np.cumsum(stride * mean + weights[live] * (gains - mean), axis=1)
            # A real audit looks after every card, so it also sees the peaks within a step.
            peak = _OVERSHOOT * (self.root - 1) * bet * scale * math.sqrt(each.test.variance)
            reached = path >= -math.log(risk_limit) - peak
            met = reached.any(axis=1)
            stops[live[met]] = drawn[reached[met].argmax(axis=1)] - (stride - 1) // 2
            live, wealth = live[~met], path[~met, -1:]
            if not len(live):
                break
        return stops


def _log_gain(bet: Floats, above_null: Floats) -> Floats:
    return np.asarray(np.log1p(np.maximum(bet * above_null, -0.99)))


def _binned(values: Floats, counts: Rows) -> tuple[Floats, Floats]:
    """The mean of the values in each narrow range, and the share of the cards there."""
    bins = ((values - values.min()) * (_BINS / max(np.ptp(values), 1e-12))).astype(np.intp)
    cards = np.bincount(bins, counts)
    return np.bincount(bins, counts * values) / np.maximum(cards, 1), cards / cards.sum()
