"""How many cards a comparison audit of one assertion draws.

A hundred audits are simulated, each with its errors at the same draws whatever the margin. The
wealth only rises between errors, so each run of matching cards is taken in one step.
"""

import math
from functools import lru_cache

import numpy as np

from stvrla_opt.risk.functions import ComparisonTest, Floats, Progress, mismatch_test, risk_function
from stvrla_opt.risk.settings import AuditSettings

_AUDITS = 100
_ERROR_BLOCKS = (3, 13, 48, 192, 256, 256, 256)
"""Errors simulated at a time. An audit that outlasts them all counts as a full count."""
_LEAST_SHARE = 1e-12
"""A margin below this share of the cards is lost in floating point."""


def asn(margin: float, cards: int, settings: AuditSettings) -> int:
    """The median sample of a comparison audit, for a margin in votes. `cards` is a full count."""
    if not margin > 0:
        return cards
    test = risk_function(settings.risk_function, float(margin), cards)
    return median_sample(test, settings.risk_limit, settings.error_rate)


def mismatch_asn(lower: int, cards: int, settings: AuditSettings) -> int:
    """The median sample that shows that fewer than `lower` cards differ from their records."""
    if lower <= 0:
        return cards
    test = mismatch_test(settings.risk_function, 2.0 * lower, cards, settings.error_rate)
    return median_sample(test, settings.risk_limit, settings.error_rate)


@lru_cache(maxsize=1 << 16)
def median_sample(test: ComparisonTest, risk_limit: float, error_rate: float) -> int:
    if test.upper - 1 <= _LEAST_SHARE / 2:
        return test.cards
    return sample_size(test, risk_limit, error_rate, 0.5, Progress())


@lru_cache(maxsize=1 << 10)
def margin_for_sample(size: int, cards: int, settings: AuditSettings) -> float:
    """The least margin, to nine digits, whose ASN is at most `size`; infinite if there is none."""
    if size >= cards:
        return 0.0
    low, high = 0.0, 2.0 * cards
    if asn(high, cards, settings) > size:
        return math.inf
    while high - low > 1e-9 * high:
        middle = (low + high) / 2
        low, high = (low, middle) if asn(middle, cards, settings) <= size else (middle, high)
    return high


def sample_size(
    test: ComparisonTest, risk_limit: float, error_rate: float, chance: float, start: Progress
) -> int:
    """The whole sample, with that already drawn, by which `chance` of the audits stop."""
    rank = math.ceil(chance * _AUDITS) - 1
    goal = -math.log(risk_limit)
    # Most samples are small enough that the deciding audit meets no error at all.
    clean = min(_clean_run(error_rate, rank), test.cards - start.drawn, 1000)
    if clean > 0:
        log_wealth, _ = test.advance(np.full(int(clean), test.upper / 2), start)
        if log_wealth[-1] >= goal:
            return start.drawn + int(np.argmax(log_wealth >= goal)) + 1
    return _ranked_stop(test, goal, error_rate, rank, start)


def _ranked_stop(
    test: ComparisonTest, goal: float, error_rate: float, rank: int, start: Progress
) -> int:
    """When the log wealth reaches `goal` in the audit that `rank` others finish before."""
    match, error = test.upper / 2, test.usual_error
    # For each audit, the run in which it stops: cards left, total needed, length and gain wanted.
    last_runs = np.zeros((4, _AUDITS))
    live = np.arange(_AUDITS)
    drawn = np.full((_AUDITS, 1), float(start.drawn))
    total = np.full((_AUDITS, 1), start.total)
    wealth = np.full((_AUDITS, 1), start.log_wealth)
    for block in range(len(_ERROR_BLOCKS)):
        # One column for each run of matching cards and the error that ends it.
        gaps = np.minimum(_gaps(error_rate, block)[live], test.cards)
        earlier = np.cumsum(gaps + 1, axis=1) - (gaps + 1)
        left = test.cards - drawn - earlier
        needed = test.cards / 2 - total - match * (earlier - np.arange(gaps.shape[1]) * error)
        # Once matching cards cannot beat a tie, nothing can: the audit is a full count.
        hopeful = (left > 0) & (needed < left * match)
        left, needed = np.where(hopeful, left, 1), np.where(hopeful, needed, 0)
        runs = np.minimum(gaps, left)
        gains = np.zeros(runs.shape)
        gains[hopeful] = _run_gain(test, left[hopeful], needed[hopeful], runs[hopeful])
        after = np.maximum(left - runs, 1)
        steps = gains + test.log_factors(match * (1 - error), (needed - runs * match) / after)
        ends = wealth + np.cumsum(steps, axis=1)
        starts = np.hstack([wealth, ends[:, :-1]])
        met = hopeful & (starts + gains >= goal)

        stopped = met.any(axis=1)
        at = np.flatnonzero(stopped), met.argmax(axis=1)[stopped]
        last_runs[:, live[stopped]] = left[at], needed[at], runs[at], goal - starts[at]

        latest = np.partition(test.cards - last_runs[0] + last_runs[2], rank)[rank]
        lengths = (gaps + 1).sum(axis=1, keepdims=True)
        going = ~stopped & hopeful[:, -1] & ((drawn + lengths)[:, 0] < latest)
        if not going.any():
            break
        live, drawn, wealth = live[going], (drawn + lengths)[going], ends[going, -1:]
        total = (total + match * (lengths - gaps.shape[1] * error))[going]
    return _ranked_end(test, last_runs, rank)


def _ranked_end(test: ComparisonTest, last_runs: Floats, rank: int) -> int:
    """Bisect on the sample. An audit that never stops has no cards left, and so is a full count."""
    left, needed, enough, gain = last_runs[:, last_runs[0] > 0]
    if len(left) <= rank:
        return test.cards
    # Each card gains more than the last, so the pace of the first bounds a run's draws from above,
    # and the mean pace over that many bounds them from below.
    pace = np.maximum(test.log_factors(test.upper / 2, needed / left), 1e-300)
    most = np.clip(np.floor(gain / pace) + 2, 0, enough)
    least = np.floor(most * gain / np.maximum(_run_gain(test, left, needed, most), 1e-300)) - 1
    begins = test.cards - left
    going_at, stopped_at = begins + np.clip(least, -1, most - 1), begins + most
    low, high = (int(np.partition(ends, rank)[rank]) for ends in (going_at, stopped_at))
    while high - low > 1:
        middle = (low + high + 1) // 2
        unsure = (going_at < middle) & (middle < stopped_at)
        gains = _run_gain(test, left[unsure], needed[unsure], middle - begins[unsure])
        stopped = (stopped_at <= middle).sum() + (gains >= gain[unsure]).sum()
        low, high = (low, middle) if stopped > rank else (middle, high)
    return high


def _run_gain(test: ComparisonTest, left: Floats, needed: Floats, length: Floats) -> Floats:
    """What `length` matching cards in a row add to the log wealth."""
    above, below = test.matching_run(left, needed)
    logs = _log_rising(np.maximum(np.array(above + below) - length + 1, 1e-9), length)
    gain = logs[: len(above)].sum(axis=0) - logs[len(above) :].sum(axis=0)
    return np.where(length * (test.upper / 2) > needed + 1e-9 * test.cards, np.inf, gain)


def _log_rising(first: Floats, terms: Floats) -> Floats:
    """log(first (first + 1) ...) over `terms` terms."""
    ends = np.array([first, first + terms])
    logs = np.fromiter(map(math.lgamma, ends.ravel().tolist()), float).reshape(ends.shape)
    return np.asarray(logs[1] - logs[0])


@lru_cache
def _clean_run(error_rate: float, rank: int) -> float:
    """The draws in which more than `rank` of the audits meet no error."""
    return float(np.sort(_gaps(error_rate, 0)[:, 0])[-1 - rank])


@lru_cache(maxsize=2 * len(_ERROR_BLOCKS))
def _gaps(error_rate: float, block: int) -> Floats:
    """The matching cards before each error of a block, one row an audit."""
    shape = (_AUDITS, _ERROR_BLOCKS[block])
    if error_rate < _LEAST_SHARE:
        return np.full(shape, np.inf)
    return np.asarray(np.floor(np.log(even_quantiles(block, *shape)) / math.log1p(-error_rate)))


def even_quantiles(seed: int, audits: int, draws: int) -> Floats:
    """Random numbers in (0, 1), one row an audit, the same on every machine.

    Each column is spread evenly, so that a few audits do the work of many more.
    """
    # numpy keeps a bit generator's raw stream the same in every release.
    order, jitter = np.random.PCG64(seed).random_raw((2, audits, draws))
    places = order.argsort(axis=0, kind="stable") + ((jitter >> 40) + 0.5) / 2**24
    return np.asarray(places / audits)
