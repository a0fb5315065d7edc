"""What one contest's cards show so far: the kernel's risks, and how many more cards are needed."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple

import numpy as np

from stvrla_opt.assertions import Assertion
from stvrla_opt.assertions.assertion import ballots_of
from stvrla_opt.audit.cards.counts import CardCounts
from stvrla_opt.audit.draw import Card
from stvrla_opt.audit.findings.discrepancies import Discrepancy, find_discrepancies
from stvrla_opt.audit.findings.error_bound import Errors, errors_of
from stvrla_opt.audit.verified import Verified
from stvrla_opt.kernel.sample.evidence import ContestSample, DrawnPapers
from stvrla_opt.kernel.sample.risk import WHOLE
from stvrla_opt.risk import Floats, Pools, Progress, RiskFunction, asn, sample_size
from stvrla_opt.risk.costs import comparison_test
from stvrla_opt.risk.functions import ComparisonTest
from stvrla_opt.risk.pooled_sizes import OpenPooledTest, pooled_sizes
from stvrla_opt.risk.scoring import scorer
from stvrla_opt.risk.sizes import median_sample

_VOTES_IN_RANGE = 2
"""An overstatement of a score's whole range takes this many votes from the margin."""


@dataclass(frozen=True)
class AssertionRisk:
    id: int
    kind: str
    sentence: str
    margin: float
    """In votes, after phantoms and unlocated cards."""
    upper_bound: float
    asn: int
    risk: float
    met_at: int | None
    """How many of the contest's cards had been drawn when the risk met the limit."""


@dataclass(frozen=True)
class Sizes:
    """Further cards that would finish the audit."""

    error_free: int
    median: int
    percentile_90: int


@dataclass(frozen=True)
class Assessment:
    confirms: bool
    assertions: tuple[AssertionRisk, ...]
    discrepancies: tuple[Discrepancy, ...]
    sizes: Sizes
    """All the cards that are left, if no sample will do."""
    errors: Errors | None
    """None if no card has a record of its own."""

    @property
    def can_confirm(self) -> bool:
        """Whether more cards could."""
        margins = [each.margin for each in self.assertions]
        return not self.confirms and min(margins, default=0) > 0


def assess(
    contest: Verified,
    sample: ContestSample,
    counts: CardCounts,
    papers: DrawnPapers,
    cards: list[Card],
) -> Assessment:
    """`cards` are those of `papers`."""
    found = find_discrepancies(contest.election, sample, papers, cards)
    pooled = sample.pools is not None
    sizing = (
        _PooledSizing(contest, sample) if pooled else _ComparisonSizing(contest, sample, counts)
    )
    risks, results, effects = [], [], []
    for assertion, evidence in zip(contest.plan.assertions, sample.evidence(papers), strict=True):
        margin, result = _VOTES_IN_RANGE * float(evidence.margin), evidence.risk
        overstatements = evidence.overstatements / WHOLE
        size = counts.total
        if margin > 0:
            size = sizing.add(assertion, margin, overstatements, result.met_at is None)
        said = assertion.id, assertion.kind, assertion.sentence
        bound = float(assertion.upper_bound)
        risks.append(AssertionRisk(*said, margin, bound, size, float(result.risk), result.met_at))
        results.append(result)
        effects.append(_VOTES_IN_RANGE * overstatements[list(found)])
    by_card = np.reshape(effects, (len(risks), len(found))).T.tolist()
    discrepancies = tuple(
        replace(each, overstatements=tuple(votes))
        for each, votes in zip(found.values(), by_card, strict=True)
    )
    confirms, left = sample.confirms(results), counts.total - len(cards)
    differs = [place in found for place, card in enumerate(cards) if card.can_be_fetched]
    errors = None if pooled else errors_of(differs, len(sample.population.members))
    assessment = Assessment(confirms, tuple(risks), discrepancies, Sizes(left, left, left), errors)
    is_sized = confirms or assessment.can_confirm
    return replace(assessment, sizes=sizing.sizes()) if is_sized else assessment


class _OpenTest(NamedTuple):
    test: ComparisonTest
    progress: Progress
    error_rate: float


class _ComparisonSizing:
    def __init__(self, contest: Verified, sample: ContestSample, counts: CardCounts) -> None:
        self._settings, self._cards = contest.plan.settings, counts.total
        # A phantom that can be fetched may well be a ballot that was never scanned.
        fetched = counts.phantoms + counts.unlocated - sample.population.unplaced
        misread = self._settings.error_rate * (1 - counts.without_contest / counts.total)
        self._assumed = misread + fetched / counts.total
        self._open: list[_OpenTest] = []

    def add(self, assertion: Assertion, margin: float, errors: Floats, is_open: bool) -> int:
        """Return the assertion's ASN."""
        limit, assumed = self._settings.risk_limit, self._assumed
        test = comparison_test(assertion, margin, self._cards, self._settings)
        if is_open:
            # A few cards say little, so the assumed rate weighs as much as a clean audit.
            weight = median_sample(test, limit, 0)
            seen = (errors.sum() / test.usual_error + assumed * weight) / (len(errors) + weight)
            self._open.append(_OpenTest(test, _progress(test, errors), _capped(max(assumed, seen))))
        return median_sample(test, limit, _capped(assumed))

    def sizes(self) -> Sizes:
        def largest(chance: float, with_errors: bool) -> int:
            most = 0
            for test, progress, error_rate in self._open:
                rate = error_rate if with_errors else 0
                size = sample_size(test, self._settings.risk_limit, rate, chance, progress)
                most = max(most, size - progress.drawn)
                if size == test.cards:
                    break
            return most

        return Sizes(largest(0.5, False), largest(0.5, True), largest(0.9, True))


class _PooledSizing:
    def __init__(self, contest: Verified, sample: ContestSample) -> None:
        self._settings, self._election = contest.plan.settings, contest.election
        self._pools = _pools(contest, sample).with_cards(sample.population.size)
        self._open: list[OpenPooledTest] = []

    def add(self, assertion: Assertion, margin: float, errors: Floats, is_open: bool) -> int:
        scores = partial(scorer, assertion, ballots_of(self._election))
        fresh = OpenPooledTest(self._pools.test(scores(), margin), scores)
        if is_open:
            self._open.append(replace(fresh, progress=_progress(fresh.test, errors)))
        compared = asn(margin, self._pools.cards, self._settings)
        return max(fresh.median(self._settings.risk_limit), compared)

    def sizes(self) -> Sizes:
        median, percentile_90 = pooled_sizes(self._open, self._pools, self._settings.risk_limit)
        return Sizes(median, median, percentile_90)


def _pools(contest: Verified, sample: ContestSample) -> Pools:
    stock = sample.stock
    if contest.plan.audit == "polling":
        return Pools.single(contest.election, stock.size)
    cards = sample.proved.records.cards
    assert cards is not None
    return Pools.in_batches(contest.election, stock.batches_of(cards), stock.sizes)


def _progress(test: RiskFunction, overstatements: Floats) -> Progress:
    if not len(overstatements):
        return Progress()
    return test.advance(test.values(overstatements), Progress())[1]


def _capped(error_rate: float) -> float:
    return min(float(error_rate), 0.99)


def margin_in_cards(assertions: Sequence[AssertionRisk]) -> int:
    """The fewest changed cards that could make an assertion false."""
    least = min((each.margin for each in assertions), default=0)
    return max(math.ceil(least / _VOTES_IN_RANGE), 0)
