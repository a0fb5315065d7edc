"""What the cards read so far show: risks, discrepancies, and how many more cards are needed."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from stvrla_opt.audit.comparison import UNSEEN, audit_margin, lay_out, scorer
from stvrla_opt.audit.draw import Card
from stvrla_opt.audit.population import CardCounts
from stvrla_opt.audit.sheets import NOT_FOUND, Reading
from stvrla_opt.election import Election, pad_rankings
from stvrla_opt.plan import Plan
from stvrla_opt.risk import Floats, Progress, RiskFunction, asn, risk_function, sample_size

_ONE_VOTE = 0.5
"""As a share of a score's range."""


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
    """None if the card has no record."""
    status: str
    paper: tuple[str, ...]
    overstatements: tuple[float, ...]
    """The votes that it takes from each assertion's margin, from -2 to 2."""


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


@dataclass(frozen=True)
class _OpenTest:
    test: RiskFunction
    progress: Progress
    error_rate: float


def assess(
    plan: Plan,
    election: Election,
    counts: CardCounts,
    cards: Sequence[Card],
    records: Sequence[int],
    readings: Mapping[int, Reading],
) -> Assessment:
    """Judge `cards`, which are in draw order and have the rows of rankings in `records`."""
    recorded = [() if row < 0 else election.names(election.rankings[row]) for row in records]
    differing = [
        (card, record, readings[card.draw])
        for card, record in zip(cards, recorded, strict=True)
        if card.can_be_fetched
        and (readings[card.draw].ranking != record or readings[card.draw].status == NOT_FOUND)
    ]
    overstatements = _overstatements(plan, election, differing)
    places = [card.draw - 1 for card, _, _ in differing]

    # Each phantom may well be a ballot that was never scanned, so it is expected to be an error.
    assumed = plan.settings.error_rate + counts.phantoms / counts.total
    settings = replace(plan.settings, error_rate=_capped(assumed))
    risks, open_tests, hopeless = [], [], False
    for assertion, errors in zip(plan.assertions, overstatements, strict=True):
        margin = audit_margin(assertion, counts.phantoms, counts.unlocated)
        risk, met_at = 1.0, None
        if margin > 0:
            test = risk_function(settings.risk_function, margin, counts.total)
            sample = np.zeros(len(cards))
            sample[places] = errors
            risk, met_at, progress = _run_test(test, test.values(sample), settings.risk_limit)
            if met_at is None:
                # A few cards say little, so the assumed rate weighs as much as a clean audit.
                weight = asn(margin, counts.total, replace(settings, error_rate=0))
                observed = (errors.sum() / _ONE_VOTE + assumed * weight) / (len(cards) + weight)
                open_tests.append(_OpenTest(test, progress, _capped(max(assumed, observed))))
        hopeless |= margin <= 0
        size = asn(margin, counts.total, settings)
        bound = float(assertion.upper_bound)
        said = assertion.id, assertion.kind, assertion.sentence
        risks.append(AssertionRisk(*said, margin, bound, size, risk, met_at))

    left = counts.total - len(cards)
    discrepancies = tuple(
        Discrepancy(
            card,
            record if card.id else None,
            reading.status,
            reading.ranking,
            tuple((errors / _ONE_VOTE).tolist()),
        )
        for (card, record, reading), errors in zip(differing, overstatements.T, strict=True)
    )
    sizes = Sizes(left, left, left) if hopeless else _sizes(open_tests, settings.risk_limit)
    return Assessment(tuple(risks), discrepancies, sizes)


def _overstatements(
    plan: Plan, election: Election, differing: Sequence[tuple[Card, tuple[str, ...], Reading]]
) -> Floats:
    """One row an assertion and one column a card. Risks and reports both come from this."""
    rankings = [names for _, record, reading in differing for names in (record, reading.ranking)]
    ballots = lay_out(pad_rankings(list(map(election.numbers, rankings))), len(election.candidates))
    records = 2 * np.arange(len(differing))
    lost = np.array([reading.status == NOT_FOUND for _, _, reading in differing], np.bool_)
    papers = np.where(lost, UNSEEN, records + 1)
    rows = [scorer(each, ballots).overstatements(records, papers) for each in plan.assertions]
    return np.reshape(rows, (len(plan.assertions), len(differing)))


def _run_test(
    test: RiskFunction, values: Floats, risk_limit: float
) -> tuple[float, int | None, Progress]:
    if not len(values):
        return 1.0, None, Progress()
    risks = test.risks(values)
    met_at = int(np.argmax(risks <= risk_limit)) + 1 if risks[-1] <= risk_limit else None
    return float(risks[-1]), met_at, test.advance(values, Progress())[1]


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
