"""What the cards read so far show: risks, discrepancies, and how many more cards are needed."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple

import numpy as np

from stvrla_opt.assertions import Assertion
from stvrla_opt.assertions.assertion import ballots_of
from stvrla_opt.audit.comparison import audit_margin, comparison_scorers, lay_out
from stvrla_opt.audit.draw import Card
from stvrla_opt.audit.population import CardCounts
from stvrla_opt.audit.sheets import NOT_FOUND, Reading
from stvrla_opt.election import Election, Rankings, pad_rankings
from stvrla_opt.plan import Plan
from stvrla_opt.risk import Floats, Pools, Progress, RiskFunction, asn, sample_size
from stvrla_opt.risk.costs import comparison_test
from stvrla_opt.risk.functions import ComparisonTest
from stvrla_opt.risk.pooled_sizes import OpenPooledTest, pooled_sizes
from stvrla_opt.risk.scoring import UNSEEN, scorer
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
    """The draw at which the risk met the limit."""


@dataclass(frozen=True)
class Discrepancy:
    card: Card
    record: tuple[str, ...] | None
    """None if the card has no record, or is compared with a pool."""
    status: str
    paper: tuple[str, ...]
    overstatements: tuple[float, ...]
    """The votes that it takes from each assertion's margin, from -2 to 2."""
    unexpressible: bool = False
    """Whether the paper has marks that no record could hold, and so scores as the worst case."""


@dataclass(frozen=True)
class Sizes:
    """Further cards that would finish the audit."""

    error_free: int
    median: int
    percentile_90: int


@dataclass(frozen=True)
class Assessment:
    assertions: tuple[AssertionRisk, ...]
    discrepancies: tuple[Discrepancy, ...]
    sizes: Sizes
    """All the cards that are left, if no sample will do."""

    @property
    def confirms(self) -> bool:
        return all(assertion.met_at is not None for assertion in self.assertions)


class _Sample(NamedTuple):
    cards: Sequence[Card]
    records: Sequence[int]
    readings: Mapping[int, Reading]


class _OpenTest(NamedTuple):
    test: ComparisonTest
    progress: Progress
    error_rate: float


class _Result(NamedTuple):
    """Where one assertion's test has got to."""

    risk: float = 1.0
    met_at: int | None = None
    progress: Progress = Progress()


def assess(
    plan: Plan,
    election: Election,
    counts: CardCounts,
    cards: Sequence[Card],
    records: Sequence[int],
    readings: Mapping[int, Reading],
    pools: Pools | None = None,
) -> Assessment:
    """Judge `cards`, which are in draw order.

    `records` has each card's row of rankings or, in a pooled audit, the number of its pool.
    """
    if plan.settings.is_pooled != (pools is not None) or (pools and pools.cards != counts.total):
        raise ValueError("a pooled audit, and no other, needs pools that hold all its cards")
    drawn = _Sample(cards, records, readings)
    if pools is None:
        assessment = _against_records(plan, election, counts, drawn)
    else:
        assessment = _against_pools(plan, election, counts, drawn, pools)
    if any(each.margin <= 0 for each in assessment.assertions):
        left = counts.total - len(cards)
        return replace(assessment, sizes=Sizes(left, left, left))
    return assessment


def _against_records(
    plan: Plan, election: Election, counts: CardCounts, drawn: _Sample
) -> Assessment:
    cards, records, readings = drawn
    recorded = [() if row < 0 else election.names(election.rankings[row]) for row in records]
    differing = {
        card: record
        for card, record in zip(cards, recorded, strict=True)
        if card.can_be_fetched
        and (readings[card.draw].ranking != record or _is_worst_case(readings[card.draw]))
    }
    overstatements = _overstatements(plan, election, differing, readings)
    places = [card.draw - 1 for card in differing]

    # Each phantom may well be a ballot that was never scanned, so it is expected to be an error.
    assumed = plan.settings.error_rate + counts.phantoms / counts.total
    limit, risks, open_tests = plan.settings.risk_limit, [], []
    for assertion, errors in zip(plan.assertions, overstatements, strict=True):
        margin = audit_margin(assertion, counts.phantoms, counts.unlocated)
        size, result = counts.total, _Result()
        if margin > 0:
            test = comparison_test(assertion, margin, counts.total, plan.settings)
            sample = np.zeros(len(cards))
            sample[places] = errors
            result = _run_test(test, sample, limit)
            size = median_sample(test, limit, _capped(assumed))
            if result.met_at is None:
                # A few cards say little, so the assumed rate weighs as much as a clean audit.
                weight = median_sample(test, limit, 0)
                seen = (errors.sum() / test.usual_error + assumed * weight) / (len(cards) + weight)
                open_tests.append(_OpenTest(test, result.progress, _capped(max(assumed, seen))))
        risks.append(_assertion_risk(assertion, margin, size, result))
    with_records = {card: record if card.id else None for card, record in differing.items()}
    discrepancies = _discrepancies(with_records, readings, overstatements)
    return Assessment(tuple(risks), tuple(discrepancies), _sizes(open_tests, limit))


def _against_pools(
    plan: Plan, election: Election, counts: CardCounts, drawn: _Sample, pools: Pools
) -> Assessment:
    """No card has a record to differ from, so only the worst cases are discrepancies."""
    cards, pool_of, readings = drawn
    read = [readings[card.draw] if card.can_be_fetched else Reading(NOT_FOUND) for card in cards]
    worst = np.array([_is_worst_case(reading) for reading in read], np.bool_)
    papers = np.where(worst, UNSEEN, np.arange(len(read)))
    found = lay_out(_rankings(election, [each.ranking for each in read]), len(election.candidates))
    faulty = [place for place in np.flatnonzero(worst).tolist() if cards[place].can_be_fetched]
    drawn_pools = np.array(pool_of, np.int64)

    limit, risks, open_tests = plan.settings.risk_limit, [], []
    overstatements = np.zeros((len(plan.assertions), len(faulty)))
    for assertion, faults in zip(plan.assertions, overstatements, strict=True):
        margin = audit_margin(assertion, counts.phantoms, counts.unlocated)
        scores = partial(scorer, assertion, ballots_of(election))
        on_records = scores()
        sample = pools.means(on_records)[drawn_pools] - scorer(assertion, found).shares(papers)
        faults[:] = sample[faulty]
        size, result = counts.total, _Result()
        if margin > 0:
            fresh = OpenPooledTest(pools.test(on_records, margin), scores)
            result = _run_test(fresh.test, sample, limit)
            size = max(fresh.median(limit), asn(margin, counts.total, plan.settings))
            if result.met_at is None:
                open_tests.append(replace(fresh, progress=result.progress))
        risks.append(_assertion_risk(assertion, margin, size, result))
    median, percentile_90 = pooled_sizes(open_tests, pools, limit)
    lacking = dict.fromkeys(cards[place] for place in faulty)
    discrepancies = _discrepancies(lacking, readings, overstatements)
    return Assessment(tuple(risks), tuple(discrepancies), Sizes(median, median, percentile_90))


def _is_worst_case(reading: Reading) -> bool:
    """Whether the paper must be taken to score the least that any could."""
    return reading.status == NOT_FOUND or reading.unexpressible


def _rankings(election: Election, rankings: Sequence[tuple[str, ...]]) -> Rankings:
    return pad_rankings(list(map(election.numbers, rankings)))


def _overstatements(
    plan: Plan,
    election: Election,
    differing: Mapping[Card, tuple[str, ...]],
    readings: Mapping[int, Reading],
) -> Floats:
    """One row an assertion and one column a card. Risks and reports both come from this."""
    read = [readings[card.draw] for card in differing]
    rankings = _rankings(election, [*differing.values(), *(each.ranking for each in read)])
    records = np.arange(len(read))
    worst = np.array([_is_worst_case(reading) for reading in read], np.bool_)
    papers = np.where(worst, UNSEEN, records + len(read))
    scorers = comparison_scorers(plan.assertions, rankings, len(election.candidates))
    rows = [each.overstatements(records, papers) for each in scorers]
    return np.reshape(rows, (len(plan.assertions), len(read)))


def _discrepancies(
    records: Mapping[Card, tuple[str, ...] | None],
    readings: Mapping[int, Reading],
    overstatements: Floats,
) -> Iterator[Discrepancy]:
    for (card, record), errors in zip(records.items(), overstatements.T, strict=True):
        reading, votes = readings[card.draw], tuple((_VOTES_IN_RANGE * errors).tolist())
        yield Discrepancy(
            card,
            record,
            reading.status,
            reading.ranking,
            votes,
            reading.unexpressible,
        )


def _run_test(test: RiskFunction, overstatements: Floats, risk_limit: float) -> _Result:
    if not len(overstatements):
        return _Result()
    values = test.values(overstatements)
    risks = test.risks(values)
    met_at = int(np.argmax(risks <= risk_limit)) + 1 if risks[-1] <= risk_limit else None
    return _Result(float(risks[-1]), met_at, test.advance(values, Progress())[1])


def _assertion_risk(
    assertion: Assertion, margin: float, size: int, result: _Result
) -> AssertionRisk:
    said = assertion.id, assertion.kind, assertion.sentence
    bound = float(assertion.upper_bound)
    return AssertionRisk(*said, margin, bound, size, result.risk, result.met_at)


def _sizes(open_tests: Sequence[_OpenTest], risk_limit: float) -> Sizes:
    def largest(chance: float, with_errors: bool) -> int:
        most = 0
        for each in open_tests:
            rate = each.error_rate if with_errors else 0
            size = sample_size(each.test, risk_limit, rate, chance, each.progress)
            most = max(most, size - each.progress.drawn)
            if size == each.test.cards:
                break
        return most

    return Sizes(largest(0.5, False), largest(0.5, True), largest(0.9, True))


def _capped(error_rate: float) -> float:
    return min(float(error_rate), 0.99)
