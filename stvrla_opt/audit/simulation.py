"""Many whole audits of a plan, with the risk functions that a real one uses."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from stvrla_opt.audit.comparison import (
    BLANK,
    MismatchScorer,
    Rows,
    audit_margin,
    comparison_scorers,
    joint_rankings,
)
from stvrla_opt.election import Election, Rankings
from stvrla_opt.errors import InputError
from stvrla_opt.formats.limits import MAX_ROWS, check_limit
from stvrla_opt.plan import Plan
from stvrla_opt.risk import Floats, Progress, RiskFunction
from stvrla_opt.risk.costs import comparison_test
from stvrla_opt.risk.scoring import Scorer
from stvrla_opt.risk.sizes import median_sample

MAX_RUNS = 1_000_000
_CELLS = 1 << 20
"""The most draws, over all runs, that are worked on at a time."""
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


class _Errors:
    """Cards whose paper is not their record: in which run and at which draw each comes up."""

    def __init__(self, draws: Sequence[Rows], records: Rows, papers: Rows) -> None:
        runs = np.repeat(np.arange(len(draws)), list(map(len, draws)))
        self._all = runs, np.concatenate(draws), records, papers
        self._horizon = 0
        self._sorted = [column[:0] for column in self._all]

    def between(
        self, start: int, end: int, scores: Scorer | MismatchScorer
    ) -> tuple[Rows, Rows, Floats]:
        """The runs, draws and overstatements of those drawn from `start` up to `end`."""
        if end > self._horizon:
            # Most audits stop early, so most errors never need sorting.
            self._horizon = 8 * end
            early = np.flatnonzero(self._all[1] < self._horizon)
            order = early[np.argsort(self._all[1][early])]
            self._sorted = [column[order] for column in self._all]
        window = slice(*np.searchsorted(self._sorted[1], [start, end]))
        runs, draws, records, papers = (column[window] for column in self._sorted)
        return runs, draws, scores.overstatements(records, papers)


@dataclass(frozen=True)
class _Trial:
    """One assertion in the simulated audits."""

    scorer: Scorer | MismatchScorer
    test: RiskFunction | None
    """None if phantoms leave it no margin."""
    clean_stop: int
    paper_margin: float


def simulate(
    plan: Plan,
    election: Election,
    paper: Election | None = None,
    error_rate: float | None = None,
    runs: int = 2000,
    seed: int = 1,
) -> Simulation:
    """Audit a verified plan's `election` against `paper`, or against itself with errors at a rate.

    A card in error shows the ranking of another card, picked at random.
    """
    _check_request(paper, error_rate, runs, seed)
    settings = (
        plan.settings if error_rate is None else replace(plan.settings, error_rate=error_rate)
    )
    rng = np.random.default_rng(seed)
    cards = max(election.cards, paper.valid if paper else 0)
    check_limit(cards, MAX_ROWS, "cards in a simulated audit")
    if paper is None:
        rankings, changes = election.rankings, None
        batches = _random_errors(election, settings.error_rate, runs, rng)
    else:
        rankings, changes = _differences(election, paper)
        batches = _placed_changes(changes, cards, runs, rng)
    trials = _trials(plan, election, rankings, changes, cards)
    stops = np.zeros(runs, np.int64)
    for batch, errors in batches:
        for trial in trials:
            _run_trial(trial, errors, stops[batch], cards, settings.risk_limit)
    stops.sort()
    return Simulation(
        runs=runs,
        confirmed=int((stops < cards).sum()),
        median=int(stops[runs // 2]),
        percentile_90=int(stops[runs * 9 // 10]),
        cards=cards,
        error_rate=settings.error_rate if changes is None else None,
        changed=None if changes is None else len(changes[0]),
        failing=sum(trial.paper_margin <= 0 for trial in trials),
    )


def _check_request(paper: Election | None, error_rate: float | None, runs: int, seed: int) -> None:
    if not 1 <= runs <= MAX_RUNS:
        raise InputError(f"runs must be from 1 to {MAX_RUNS:,}, not {runs}")
    if seed < 0:
        raise InputError(f"the seed must be 0 or more, not {seed}")
    if paper is not None and error_rate is not None:
        raise InputError("give the paper ballots or an error rate, not both")


def _differences(election: Election, paper: Election) -> tuple[Rankings, tuple[Rows, Rows]]:
    """All rankings, and the record and the paper of each card, as few as can be, that differs."""
    rankings, recorded, on_paper = joint_rankings(election, paper)
    lost = np.append(recorded - on_paper, paper.valid - election.valid)
    rows = np.append(np.arange(len(rankings)), BLANK)
    return rankings, (np.repeat(rows, np.maximum(lost, 0)), np.repeat(rows, np.maximum(-lost, 0)))


def _trials(
    plan: Plan,
    election: Election,
    rankings: Rankings,
    changes: tuple[Rows, Rows] | None,
    cards: int,
) -> Sequence[_Trial]:
    """The weakest on paper comes first, as a run that fails on it needs no more work."""
    scorers = comparison_scorers(plan.assertions, rankings, len(election.candidates))
    trials = []
    for assertion, scores in zip(plan.assertions, scorers, strict=True):
        margin = audit_margin(assertion, cards - election.cards, unseen=0)
        test = comparison_test(assertion, margin, cards, plan.settings) if margin > 0 else None
        clean_stop = median_sample(test, plan.settings.risk_limit, 0) if test else cards
        overstated = 0 if changes is None else 2 * math.fsum(scores.overstatements(*changes))
        left = round(margin - overstated, 6)
        trials.append(_Trial(scores, test, clean_stop, left))
    return sorted(trials, key=lambda trial: trial.paper_margin)


def _random_errors(
    election: Election, rate: float, runs: int, rng: np.random.Generator
) -> Iterator[tuple[slice, _Errors]]:
    """A random order of the cards matters only through where it puts those in error."""
    for batch in _batches(runs, election.cards * rate):
        sizes = rng.binomial(election.cards, rate, batch.stop - batch.start)
        picks = rng.integers(election.cards, size=(2, sizes.sum()))
        rows = np.searchsorted(np.cumsum(election.counts), picks, side="right")
        records, papers = np.where(picks < election.valid, rows, BLANK)
        draws = [rng.choice(election.cards, size, replace=False) for size in sizes]
        yield batch, _Errors(draws, records, papers)


def _placed_changes(
    changes: tuple[Rows, Rows], cards: int, runs: int, rng: np.random.Generator
) -> Iterator[tuple[slice, _Errors]]:
    """Random orders, stratified by the first changed card: that is what decides most runs."""
    changed = len(changes[0])
    none_yet = np.cumprod(1 - changed / np.arange(cards, max(changed, 1) - 1, -1))
    firsts = np.searchsorted(-none_yet, -(np.arange(runs) + rng.random(runs)) / runs)
    for batch in _batches(runs, changed):
        draws = []
        for first in firsts[batch]:
            later = rng.choice(max(cards - first - 1, 0), max(changed - 1, 0), replace=False)
            draws.append(rng.permutation(np.append(first, first + 1 + later)[:changed]))
        records, papers = (np.tile(rows, len(draws)) for rows in changes)
        yield batch, _Errors(draws, records, papers)


def _batches(runs: int, errors_each: float) -> list[slice]:
    size = max(1, int(_CELLS / (errors_each + 1)))
    return [slice(first, min(first + size, runs)) for first in range(0, runs, size)]


def _run_trial(trial: _Trial, errors: _Errors, stops: Rows, cards: int, risk_limit: float) -> None:
    """Raise each run's stop to the draw at which this assertion meets the risk limit."""
    if trial.test is None:
        stops[:] = cards
        return
    goal = -math.log(risk_limit)
    floor = goal + _RUINED if trial.paper_margin <= 0 else -math.inf

    # A run with no error before the error-free stop ends there.
    runs, _, sizes = errors.between(0, trial.clean_stop, trial.scorer)
    disturbed = np.isin(np.arange(len(stops)), runs[sizes != 0])
    stops[~disturbed] = np.maximum(stops[~disturbed], trial.clean_stop)

    live = np.flatnonzero(disturbed & (stops < cards))
    drawn, total, wealth = 0, np.zeros(len(live)), np.zeros(len(live))
    while len(live) and drawn < cards:
        wanted = max(trial.clean_stop // 2, drawn // 2, 16)
        length = min(wanted, max(_CELLS // len(live), 1), cards - drawn)
        runs, draws, sizes = errors.between(drawn, drawn + length, trial.scorer)
        # The spare last row takes the errors of runs that have ended.
        row_of = np.full(len(stops), -1)
        row_of[live] = np.arange(len(live))
        overstatements = np.zeros((len(live) + 1, length))
        overstatements[row_of[runs], draws - drawn] = sizes
        values = trial.test.values(overstatements[:-1])
        path, end = trial.test.advance(values, Progress(drawn, total, wealth))
        reached = path >= goal
        met = reached.any(axis=1)
        stops[live[met]] = np.maximum(stops[live[met]], drawn + reached[met].argmax(axis=1) + 1)
        going = ~met & (path[:, -1] > floor)
        stops[live[~met & ~going]] = cards
        live, total, wealth = live[going], np.asarray(end.total)[going], path[going, -1]
        drawn = end.drawn
    stops[live] = cards
