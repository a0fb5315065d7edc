import numpy as np
import pytest

from stvrla_opt import solve
from stvrla_opt.assertions.mismatch import Standing
from stvrla_opt.audit.assessment import assess
from stvrla_opt.audit.draw import Card
from stvrla_opt.audit.population import CardCounts
from stvrla_opt.audit.sheets import MARKED, NOT_FOUND, Reading
from stvrla_opt.risk import Pools
from stvrla_opt.risk.scoring import UNSEEN
from tests.risk.plans import BALLOTS, election_of, in_batches, mismatch_plan, planned_as

ELECTION = in_batches(election_of(informal=10), 300)
AS_RECORDED = Reading(MARKED, ("A", "B"))
UNEXPRESSIBLE = Reading(MARKED, ("A", "B"), unexpressible=True)


@pytest.fixture(scope="module")
def plan():
    return solve(ELECTION, method="cover")


def counts_with(phantoms=0, unlocated=0):
    return CardCounts(1570 + phantoms, 1560, 10 - unlocated, phantoms, unlocated)


def assessed(plan, readings, pools=None, pool_of=None, **manifest):
    """Every card's record is A>B, the first ranking, unless it is pooled."""
    draws = range(1, len(readings) + 1)
    cards = [Card(draw=n, ticket="", id="" if pools else str(n), position=n) for n in draws]
    records = [0] * len(cards) if pool_of is None else pool_of
    counts, read = counts_with(**manifest), dict(zip(draws, readings, strict=True))
    return assess(plan, ELECTION, counts, cards, records, read, pools)


@pytest.mark.parametrize("kind", ["comparison", "mismatch", "oneaudit", "polling"])
def test_marks_that_no_record_could_hold_score_as_a_lost_card(plan, kind):
    plan = mismatch_plan(plan, 40) if kind == "mismatch" else planned_as(plan, ELECTION, kind)
    pools = Pools.planned(ELECTION, kind) if plan.settings.is_pooled else None
    clean, strange, lost = (
        assessed(plan, [first, *[AS_RECORDED] * 9], pools)
        for first in (AS_RECORDED, UNEXPRESSIBLE, Reading(NOT_FOUND))
    )
    assert strange.assertions == lost.assertions != clean.assertions
    assert not clean.discrepancies
    (found,) = strange.discrepancies
    assert found.unexpressible
    assert found.overstatements == lost.discrepancies[0].overstatements
    assert min(found.overstatements) >= 0 < max(found.overstatements)


def test_every_mismatch_counts_in_full_unless_no_count_looks_at_it(plan):
    plan = mismatch_plan(plan, 40, Standing(frozenset({1}), frozenset({0, 2, 3, 4})))
    papers = [("A", "B", "C"), ("A", "C"), ("B", "A"), ()]
    result = assessed(plan, [Reading(MARKED, paper) for paper in papers])
    assert [each.overstatements for each in result.discrepancies] == [(0,), (2,), (2,), (2,)]


def test_a_mismatch_audit_pays_for_phantoms_and_unlocated_cards_in_full(plan):
    plan = mismatch_plan(plan, 40)
    assert assessed(plan, []).sizes.median == plan.asn
    assert assessed(plan, [], phantoms=7).assertions[0].margin == 66
    assert assessed(plan, [], unlocated=7).assertions[0].margin == 66
    hopeless = assessed(plan, [AS_RECORDED] * 1000, phantoms=40)
    assert (hopeless.confirms, hopeless.sizes.median) == (False, 610)


@pytest.mark.parametrize("audit", ["oneaudit", "polling"])
def test_a_pooled_audits_first_round_is_the_plans_asn(plan, audit):
    plan = planned_as(plan, ELECTION, audit)
    result = assessed(plan, [], Pools.planned(ELECTION, audit))
    assert result.sizes.median == plan.asn < result.sizes.percentile_90
    assert [each.asn for each in result.assertions] == [each.asn for each in plan.assertions]


@pytest.mark.parametrize("audit", ["oneaudit", "polling"])
@pytest.mark.parametrize(("moved", "confirms"), [(0, True), (100, False)])
def test_a_pooled_audit_confirms_only_the_right_paper(plan, audit, moved, confirms):
    paper = {**BALLOTS, "BA": 370 + moved, "CB": 160 - moved}
    rankings = [tuple(ranking) for ranking in sorted(paper) for _ in range(paper[ranking])]
    order = np.random.default_rng(0).permutation(1560)[:1540]
    readings = [Reading(MARKED, rankings[card]) for card in order]
    pool_of = (order // 300 * (audit == "oneaudit")).tolist()
    plan, pools = planned_as(plan, ELECTION, audit), Pools.planned(ELECTION, audit)
    result = assessed(plan, readings, pools, pool_of)
    assert result.confirms == confirms
    assert result.sizes.median == (0 if confirms else 30)
    assert not result.discrepancies


def test_a_pooled_audit_counts_unlocated_cards_against_the_margin_once(plan):
    plan, pools = planned_as(plan, ELECTION, "polling"), Pools.single(ELECTION, 1560)
    cards = [Card(draw=1, ticket="")]
    result = assess(plan, ELECTION, counts_with(unlocated=10), cards, [UNSEEN], {}, pools)
    assert not result.discrepancies
    for before, after in zip(plan.assertions, result.assertions, strict=True):
        worst = float((before.lo - before.score(())) / (before.hi - before.lo))
        assert after.margin == pytest.approx(before.margin + 20 * worst)
        assert after.risk < 1
    with pytest.raises(ValueError, match="needs pools that hold all its cards"):
        assessed(plan, [], pools, phantoms=5)
