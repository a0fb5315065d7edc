import time
from dataclasses import replace
from itertools import permutations

import numpy as np
import pytest

from stvrla_opt import InputError, solve
from stvrla_opt.assertions import Assertion, Contest
from stvrla_opt.assertions.assertion import ballots_of
from stvrla_opt.assertions.two_seats import NeverLoses
from stvrla_opt.risk import (
    AuditSettings,
    Pools,
    Progress,
    asn,
    audit_cost,
    audit_costs,
    audits_allowed,
    mismatch_asn,
    risk_function,
)
from stvrla_opt.risk.functions import PooledTest, mismatch_test
from stvrla_opt.risk.scoring import UNSEEN, scorer
from stvrla_opt.risk.sizes import _gaps
from tests.risk.plans import election_of, in_batches, mismatch_plan

ELECTION = in_batches(election_of(informal=10), 300)
POLLING, ONEAUDIT = AuditSettings(audit="polling"), AuditSettings(audit="oneaudit")


@pytest.fixture(scope="module")
def plan():
    return solve(ELECTION, method="cover")


def beats(election, winner, loser):
    assertion = Assertion(1, NeverLoses("AG", winner, loser), Contest.of(election), 0, 0)
    return replace(assertion, margin=float(assertion.margin_on(election)))


def pooled_test(election, assertion, pools):
    scores = scorer(assertion, ballots_of(election))
    return pools.test(scores, assertion.margin), scores


def test_pools_of_one_card_give_a_comparisons_values():
    election = in_batches(election_of(), 1)
    assertion, pools = beats(election, 0, 3), Pools.planned(election, "oneaudit")
    test, scores = pooled_test(election, assertion, pools)
    errors = np.linspace(-1, 1, 5)
    assert not pools.overstatements(scores).any()
    assert test.values(errors) == pytest.approx(
        risk_function("alpha", assertion.margin, election.cards).values(errors)
    )


def test_one_pool_gives_each_card_its_assorter(plan):
    pools = Pools.planned(ELECTION, "polling")
    rankings = [*map(ELECTION.names, ELECTION.rankings), ()]
    for assertion in plan.assertions:
        test, scores = pooled_test(ELECTION, assertion, pools)
        assorters = [float(assertion.assorter(rankings[row])) for row in pools.row]
        assert test.values(pools.overstatements(scores)) == pytest.approx(assorters)


@pytest.mark.parametrize("size", [1, 2, 3, 7])
def test_the_wealth_of_a_tie_is_a_fair_game_in_every_order(size):
    election = in_batches(election_of({"A": 5, "B": 1, "C": 1}, "ABC"), size)
    pools = Pools.planned(election, "oneaudit")
    test, scores = pooled_test(election, beats(election, 0, 1), pools)
    papers = np.array([1, 0, 1, 0, 0, 2, 1])
    errors = pools.means(scores)[election.records.locations.batch_of] - scores.shares(papers)
    values = test.values(errors[np.array(list(permutations(range(7))))])
    assert values.min() >= 0
    wealth = np.exp(test.advance(values, Progress())[0])
    assert wealth.mean(axis=0)[:4] == pytest.approx(1)
    # Once only zeros can be left, the stake is simply lost.
    assert wealth.mean(axis=0).max() == pytest.approx(1)
    assert wealth.max() > 2
    for limit in (0.1, 0.3, 0.5, 0.8):
        assert (test.risks(values)[:, -1] <= limit).mean() <= limit


@pytest.mark.parametrize(("tie", "share"), [(0.5, 0.6), (0.8, 0.9), (0.1, 0.3)])
def test_the_bet_on_cards_of_two_kinds_makes_wealth_grow_fastest(tie, share):
    test = PooledTest(1000, 2000 * (share - tie), share, share * (1 - share))
    values, bets = test.values(share - np.array([0, 1])), np.linspace(0, 1.99, 2000)
    growth = np.log1p(np.outer(bets, values - 0.5)) @ [1 - share, share]
    assert test.bets(np.array(0.5)) == pytest.approx(bets[growth.argmax()], abs=1e-3)


def test_a_manifest_adds_blank_records_and_leaves_out_unlocated_cards():
    election = in_batches(election_of({"A": 3, "B": 1}, "ABC", informal=3), 2)
    pools = Pools.in_batches(election, np.array([2, 2, 0, 0]), np.array([2, 1, 3]))
    means = pools.means(scorer(beats(election, 0, 1), ballots_of(election)))
    assert (pools.cards, pools.count[pools.pool == UNSEEN].tolist()) == (7, [1])
    assert [*means[:3], means[UNSEEN]] == pytest.approx([1 / 2, 1 / 2, 5 / 6, 0])
    with pytest.raises(ValueError, match="more records than cards"):
        Pools.single(election, 3)


def test_equal_margins_cost_by_their_spread():
    election = election_of({"A": 5200, "B": 4200, "C": 1100, "D": 100})
    wide, narrow = beats(election, 0, 1), beats(election, 2, 3)
    sizes = audit_cost([wide, narrow], election, POLLING).each
    assert wide.margin == narrow.margin
    assert sizes[0] > 5 * sizes[1]


def test_the_audit_waits_for_the_unluckiest_assertion():
    election = election_of({"A": 3000, "B": 2500, "C": 3000, "D": 2500})
    first, second = beats(election, 0, 1), beats(election, 2, 3)
    alone, copies, apart = (
        audit_cost(assertions, election, POLLING)
        for assertions in ([first], [first] * 250, [first, second])
    )
    assert alone.asn == copies.asn == pytest.approx(alone.each[0], rel=0.1)
    assert apart.asn > 1.3 * alone.asn


def test_kinds_of_audit_that_there_is_no_time_to_price_are_left_out():
    costs = audit_costs([beats(ELECTION, 0, 3)], ELECTION, AuditSettings(), time.monotonic() - 1)
    assert list(costs) == ["comparison"]


def test_the_asns_are_the_same_on_every_machine_and_in_any_order_of_the_file(plan):
    assertions = [beats(ELECTION, 0, 3), beats(ELECTION, 1, 4)]
    costs = audit_costs(assertions, ELECTION, AuditSettings())
    assert costs == {"comparison": 40, "oneaudit": 54, "polling": 132}
    records = ELECTION.records
    places = replace(records.locations, batch_of=5 - records.locations.batch_of[::-1])
    turned = replace(ELECTION, records=replace(records, rows=records.rows[::-1], locations=places))
    assert audit_cost(plan.assertions, turned, ONEAUDIT) == audit_cost(
        plan.assertions, ELECTION, ONEAUDIT
    )


def test_the_records_decide_which_audits_they_allow(plan):
    batch_only = replace(ELECTION, records=replace(ELECTION.records, identified=False))
    ids_only = replace(ELECTION, records=replace(ELECTION.records, locations=None))
    assert audits_allowed(ELECTION) == ("comparison", "oneaudit", "polling")
    assert audits_allowed(batch_only) == ("oneaudit", "polling")
    assert audits_allowed(ids_only) == ("comparison", "polling")
    assert audits_allowed(election_of()) == ("polling",)
    with pytest.raises(InputError, match="name no batch"):
        audit_cost(plan.assertions, ids_only, ONEAUDIT)
    with pytest.raises(InputError, match="needs card ids"):
        audit_cost(mismatch_plan(plan, 9).assertions, ELECTION, POLLING)
    with pytest.raises(InputError, match="is for comparison audits"):
        replace(POLLING, risk_function="kaplan-kolmogorov")
    with pytest.raises(InputError, match="unknown audit 'batch'"):
        AuditSettings(audit="batch")


@pytest.mark.parametrize("name", ["alpha", "kaplan-kolmogorov"])
@pytest.mark.parametrize("lower", [60, 100, 300])
def test_a_mismatch_asn_equals_that_of_audits_run_card_by_card(name, lower):
    settings = AuditSettings(error_rate=0.01, risk_function=name)
    test = mismatch_test(name, 2 * lower, 4000, 0.01)
    draws = np.cumsum(np.hstack([_gaps(0.01, block) for block in range(4)]) + 1, axis=1) - 1
    errors = np.array([np.isin(np.arange(4000), row) for row in draws], float)
    stops = np.sort((test.risks(test.values(errors)) > 0.05).sum(axis=1) + 1)
    assert mismatch_asn(lower, 4000, settings) == min(stops[49], 4000)
    assert mismatch_asn(lower, 4000, settings) >= asn(2 * lower, 4000, settings)
