"""How many cards a pooled audit draws, if the records are right.

Correct cards vary, so luck decides when each assertion is met, and the audit waits for the
unluckiest. Its sample is therefore simulated on all the hard assertions together.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import cache, lru_cache

import numpy as np

from stvrla_opt.risk.functions import Floats, PooledTest, Progress
from stvrla_opt.risk.pools import Pools
from stvrla_opt.risk.scoring import Rows, Scorer
from stvrla_opt.risk.sizes import even_quantiles

_AUDITS = 400
_STEPS = 64
"""The hardest assertion's median sample is simulated in this many steps, and they make a block."""
_MOST_BLOCKS = 40
"""An audit that outlasts them counts as a full count."""
_EASY = 1 / 6
"""An assertion with this share of the hardest's sample almost never decides an audit."""
_MOST_ASSERTIONS = 200
_OVERSHOOT = 0.5826
"""How many standard deviations of a step a random walk is past a level when it is first seen."""

_quantiles = lru_cache(_MOST_BLOCKS)(even_quantiles)


@dataclass(frozen=True)
class OpenPooledTest:
    """An assertion that has not met the risk limit."""

    test: PooledTest
    scores: Callable[[], Scorer]
    """Called again when needed, since thousands of scorers would fill the memory."""
    progress: Progress = field(default_factory=Progress)

    @property
    def left(self) -> int:
        return self.test.cards - self.progress.drawn

    def outlook(self, left: Floats) -> tuple[Floats, Floats]:
        """With so many cards left: how far their mean is above a tie's, and the bet."""
        test = self.test
        mean = (test.cards * test.alternative - self.progress.total) / self.left
        lead = test.cards * (test.alternative - 0.5) / left
        return lead, test.bets(np.maximum(mean - lead, 1e-9))

    def median(self, risk_limit: float) -> int:
        """The further cards that this assertion alone needs, taking log wealth as a random walk."""
        if self.left <= 0:
            return 0
        lead, bet = map(float, self.outlook(np.array(float(self.left))))
        deviation = bet * math.sqrt(self.test.variance) * self.test.scale / (1 + bet * lead)
        goal = -math.log(risk_limit) - float(self.progress.log_wealth) + _OVERSHOOT * deviation
        growth = math.log1p(bet * lead) - deviation**2 / 2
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

    @cache
    def groups(block: int) -> Rows:
        return pools.groups_at((_quantiles(block, _AUDITS, _STEPS) * pools.cards).astype(np.int64))

    stride = math.ceil(hardest / _STEPS)
    stops = np.zeros(_AUDITS, np.int64)
    for number in _deciding(medians):
        each = tests[number]
        noise = -each.test.scale * pools.overstatements(each.scores())
        stops = np.maximum(stops, _stops(each, noise, groups, stride, risk_limit))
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


def _stops(
    each: OpenPooledTest,
    noise: Floats,
    groups: Callable[[int], Rows],
    stride: int,
    risk_limit: float,
) -> Rows:
    """When each audit meets one test. `noise` is each group's value less the mean value.

    One simulated card stands for `stride`, whose luck adds up as the square root of their number.
    """
    root = math.sqrt(stride)
    deviation = math.sqrt(each.test.variance) * each.test.scale
    stops = np.full(_AUDITS, each.left)
    live, wealth = np.arange(_AUDITS), np.full((_AUDITS, 1), each.progress.log_wealth)
    for block in range(min(_MOST_BLOCKS, math.ceil(each.left / (stride * _STEPS)))):
        drawn = stride * (block * _STEPS + np.arange(1, _STEPS + 1))
        lead, bet = each.outlook(np.maximum(each.left - drawn + (stride + 1) / 2, 1))
        luck = bet * noise[groups(block)[live]]
        steps = stride * np.log1p(np.maximum(bet * lead + luck, -0.99)) - (stride - root) * luck
        path = wealth + np.cumsum(steps, axis=1)
        # A real audit looks after every card, so it also sees the peaks within a step.
        unseen_peak = _OVERSHOOT * (root - 1) * bet * deviation
        reached = path >= -math.log(risk_limit) - unseen_peak
        met = reached.any(axis=1)
        stops[live[met]] = drawn[reached[met].argmax(axis=1)] - (stride - 1) // 2
        live, wealth = live[~met], path[~met, -1:]
        if not len(live):
            break
    return stops
