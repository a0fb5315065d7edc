"""Running the audits, with the bets that a real one makes."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from stvrla_opt.audit.simulation.draws import (
    CELLS,
    Changes,
    DrawnErrors,
    Orders,
    placed_changes,
    pooled_orders,
    random_errors,
)
from stvrla_opt.audit.simulation.overstatements import (
    MismatchScorer,
    audit_margin,
    comparison_scorers,
)
from stvrla_opt.election import Election, Rankings
from stvrla_opt.errors import InputError
from stvrla_opt.formats.limits import MAX_ROWS, check_limit
from stvrla_opt.plan import Plan
from stvrla_opt.risk import Floats, Pools, Progress, RiskFunction
from stvrla_opt.risk.costs import comparison_test
from stvrla_opt.risk.paper import joint_rankings
from stvrla_opt.risk.scoring import BLANK, Rows, ScoreShares
from stvrla_opt.risk.sizes import median_sample

RUNS, MAX_RUNS = 2000, 1_000_000
_POOLED_WORK, _FEWEST_RUNS = 3e8, 100
"""By default, pooled audits are run until about this many cards have been scored."""
_RUINED = math.log(1e-6)
"""A false assertion's wealth comes back from this share of its goal once in a million runs."""


@dataclass(frozen=True)
class Simulation:
    runs: int
    confirmed: int
    """Runs that ended without a full count."""
    median: int
    percentile_90: int
    cards: int
    error_rate: float | None
    """None when the paper was given."""
    changed: int | None
    """Cards whose given paper differs from their record."""
    failing: int
    """Assertions that are false on the given paper."""
    audit: str = "comparison"


@dataclass(frozen=True)
class _Trial:
    """One assertion in the simulated audits."""

    scorer: ScoreShares | MismatchScorer
    test: RiskFunction | None
    """None if phantoms leave it no margin."""
    usual_stop: int
    """Its sample when the records are right: in a comparison audit, exactly that."""
    paper_margin: float
    pool_means: Floats | None


def simulate(
    plan: Plan,
    election: Election,
    paper: Election | None = None,
    error_rate: float | None = None,
    runs: int | None = None,
    seed: int = 1,
) -> Simulation:
    """Audit a verified plan's `election` against `paper`, or against itself with errors at a rate.

    A card in error shows the ranking of another card, picked at random.
    """
    runs = _usual_runs(plan) if runs is None else runs
    _check_request(paper, error_rate, runs, seed)
    settings = plan.settings
    rate = (settings if error_rate is None else replace(settings, error_rate=error_rate)).error_rate
    rng = np.random.default_rng(seed)
    cards = max(election.cards, paper.valid if paper else 0)
    check_limit(cards, MAX_ROWS, "cards in a simulated audit")
    rankings, changes = _differences(election, paper) if paper else (election.rankings, None)
    pools = Pools.planned(election, settings.audit, cards) if settings.is_pooled else None
    batches: Iterator[tuple[slice, DrawnErrors | Orders]]
    if pools is not None:
        batches = pooled_orders(pools, changes, 0 if paper else rate, runs, rng)
    elif changes is None:
        batches = random_errors(election, rate, runs, rng)
    else:
        batches = placed_changes(changes, cards, runs, rng)
    # The weakest on paper comes first, as a run that fails on it needs no more work.
    trials = sorted(
        _trials(plan, election, rankings, changes, cards, pools), key=lambda each: each.paper_margin
    )
    stops = np.zeros(runs, np.int64)
    for batch, draws in batches:
        for trial in trials:
            _run_trial(trial, draws, stops[batch], cards, settings.risk_limit)
    stops.sort()
    return Simulation(
        runs=runs,
        confirmed=int((stops < cards).sum()),
        median=int(stops[runs // 2]),
        percentile_90=int(stops[runs * 9 // 10]),
        cards=cards,
        error_rate=rate if changes is None else None,
        changed=None if changes is None else len(changes[0]),
        failing=sum(trial.paper_margin <= 0 for trial in trials),
        audit=settings.audit,
    )


def _usual_runs(plan: Plan) -> int:
    work = sum(each.asn for each in plan.assertions) if plan.settings.is_pooled else 0
    return min(RUNS, _FEWEST_RUNS * max(1, int(_POOLED_WORK / _FEWEST_RUNS / max(work, 1))))


def _check_request(paper: Election | None, error_rate: float | None, runs: int, seed: int) -> None:
    if not 1 <= runs <= MAX_RUNS:
        raise InputError(f"runs must be from 1 to {MAX_RUNS:,}, not {runs}")
    if seed < 0:
        raise InputError(f"the seed must be 0 or more, not {seed}")
    if paper is not None and error_rate is not None:
        raise InputError("give the paper ballots or an error rate, not both")


def _differences(election: Election, paper: Election) -> tuple[Rankings, Changes]:
    """The records' rankings, then the paper's others; and as few changes as make the paper."""
    rankings, recorded, on_paper = joint_rankings(election, paper)
    order = np.argsort(recorded == 0, kind="stable")
    lost = np.append(recorded - on_paper, paper.valid - election.valid)
    rows = np.append(np.argsort(order), BLANK)
    changes = np.repeat(rows, np.maximum(lost, 0)), np.repeat(rows, np.maximum(-lost, 0))
    return rankings[order], changes


def _trials(
    plan: Plan,
    election: Election,
    rankings: Rankings,
    changes: Changes | None,
    cards: int,
    pools: Pools | None,
) -> Iterator[_Trial]:
    scorers = comparison_scorers(plan.assertions, rankings, len(election.candidates))
    for assertion, scores in zip(plan.assertions, scorers, strict=True):
        margin = audit_margin(assertion, cards - election.cards)
        overstated = 0 if changes is None else 2 * math.fsum(scores.overstatements(*changes))
        left = round(margin - overstated, 6)
        if margin <= 0:
            yield _Trial(scores, None, cards, left, None)
        elif pools is not None and isinstance(scores, ScoreShares):
            means = pools.means(scores)
            yield _Trial(scores, pools.test(scores, margin), assertion.asn, left, means)
        else:
            test = comparison_test(assertion, margin, cards, plan.settings)
            yield _Trial(scores, test, median_sample(test, plan.settings.risk_limit, 0), left, None)


def _run_trial(
    trial: _Trial, draws: DrawnErrors | Orders, stops: Rows, cards: int, risk_limit: float
) -> None:
    """Raise each run's stop to the draw at which this assertion meets the risk limit."""
    if trial.test is None:
        stops[:] = cards
        return
    overstatements: Callable[[Rows, int, int], Floats]
    if isinstance(draws, Orders):
        assert trial.pool_means is not None and isinstance(trial.scorer, ScoreShares)
        live = np.arange(len(stops))
        overstatements = partial(draws.overstatements, trial.pool_means, trial.scorer)
    else:
        # A run with no error before the error-free stop ends there.
        live = draws.runs_disturbed(trial.scorer, trial.usual_stop)
        clean = np.setdiff1d(np.arange(len(stops)), live, assume_unique=True)
        stops[clean] = np.maximum(stops[clean], trial.usual_stop)
        overstatements = partial(draws.overstatements, trial.scorer)

    goal = -math.log(risk_limit)
    floor = goal + _RUINED if trial.paper_margin <= 0 else -math.inf
    live = live[stops[live] < cards]
    drawn, total, wealth = 0, np.zeros(len(live)), np.zeros(len(live))
    while len(live) and drawn < cards:
        wanted = max(trial.usual_stop // 2, drawn // 2, 16)
        length = min(wanted, max(CELLS // len(live), 1), cards - drawn)
        values = trial.test.values(overstatements(live, drawn, drawn + length))
        path, end = trial.test.advance(values, Progress(drawn, total, wealth))
        reached = path >= goal
        met = reached.any(axis=1)
        stops[live[met]] = np.maximum(stops[live[met]], drawn + reached[met].argmax(axis=1) + 1)
        going = ~met & (path[:, -1] > floor)
        stops[live[~met & ~going]] = cards
        live, total, wealth = live[going], np.asarray(end.total)[going], path[going, -1]
        drawn = end.drawn
    stops[live] = cards
