import json
from dataclasses import asdict, replace

import numpy as np
import pytest

from stvrla_opt import InputError, solve
from stvrla_opt.audit.simulation import simulate
from stvrla_opt.audit.simulation.draws import Orders
from stvrla_opt.formats import election_json
from stvrla_opt.risk import RISK_FUNCTIONS, AuditSettings, asn, risk_function
from stvrla_opt.risk.scoring import ScoreShares
from stvrla_opt.search.upset import find_upset
from tests.risk.plans import BALLOTS, election_of, in_batches, mismatch_plan, planned_as

ELECTION = election_of(informal=10)


@pytest.fixture(scope="module")
def plan():
    return solve(ELECTION, method="cover")


@pytest.mark.parametrize("function", RISK_FUNCTIONS)
@pytest.mark.parametrize("seats", [2, 3, 4])
def test_a_wrong_result_is_confirmed_within_the_risk_limit(seats, function):
    election = election_of(seats=seats)
    plan = solve(election, risk_function=function)
    result = simulate(plan, election, find_upset(election).election, runs=2000)
    assert plan.status == "full"
    assert result.failing > 0
    assert 0 < result.confirmed <= 100
    assert result.median == election.cards


@pytest.mark.parametrize("kind", ["oneaudit", "polling", "mismatch"])
@pytest.mark.parametrize("seats", [2, 3, 4])
def test_each_other_kind_keeps_the_risk_limit_and_its_asn(seats, kind):
    election = in_batches(election_of(seats=seats), 300)
    plan, upset = solve(election), find_upset(election)
    if kind == "mismatch":
        plan = mismatch_plan(plan, upset.changed)
    else:
        plan = planned_as(plan, election, kind)
    wrong = simulate(plan, election, upset.election, runs=1000)
    assert wrong.failing > 0
    assert 0 < wrong.confirmed <= 50
    assert simulate(plan, election, runs=200).median == pytest.approx(plan.asn, rel=0.25)


def test_a_pooled_run_deals_every_card_once():
    cards = np.arange(5000)
    orders = Orders(np.zeros(5000, int), cards, 0, 2, np.random.default_rng(0))
    scores = ScoreShares(-cards.astype(float), cards)
    parts = [(0, 10), (10, 1100), (1100, 5000)]
    dealt = np.hstack([orders.overstatements(np.zeros(1), scores, cards[:2], *p) for p in parts])
    assert (np.sort(dealt) == cards).all()
    assert (dealt[0] != dealt[1]).any()


def test_a_pooled_audit_meets_the_phantoms_of_larger_paper(plan):
    election = in_batches(ELECTION, 300)
    paper = election_of({**BALLOTS, "C": 900})
    result = simulate(planned_as(plan, election, "oneaudit"), election, paper, runs=50)
    assert (result.audit, result.cards, result.confirmed) == ("oneaudit", 2460, 0)


def test_the_median_is_near_the_asn_and_rises_with_errors(plan):
    assert simulate(plan, ELECTION).median == pytest.approx(plan.asn, rel=0.25)
    assert simulate(plan, ELECTION, error_rate=0.1, runs=200).median > 1.25 * plan.asn
    size = asn(plan.margin, ELECTION.cards, AuditSettings(error_rate=0))
    for clean in (simulate(plan, ELECTION, error_rate=0), simulate(plan, ELECTION, ELECTION)):
        assert (clean.confirmed, clean.median, clean.percentile_90) == (2000, size, size)


def test_it_agrees_with_audits_of_shuffled_cards(plan):
    paper = election_of({**BALLOTS, "BA": 340, "CB": 190}, candidates="EDCBA")
    orders = np.random.default_rng(0).permuted(np.tile(np.arange(1570) < 30, (1000, 1)), axis=1)
    stops = np.zeros(1000)
    for each in plan.assertions:
        error = float((each.score(["B", "A"]) - each.score(["C", "B"])) / (each.hi - each.lo))
        test = risk_function("alpha", each.margin, 1570)
        stops = np.maximum(stops, (test.risks(test.values(orders * error)) > 0.05).sum(axis=1) + 1)
    result = simulate(plan, ELECTION, paper)
    assert (result.changed, result.failing) == (30, 0)
    assert (stops <= result.median).mean() > 0.45 and (stops < result.median).mean() < 0.55
    assert (stops <= result.percentile_90).mean() > 0.87
    assert (stops < result.percentile_90).mean() < 0.93


def test_paper_with_more_or_fewer_ballots(plan):
    more = simulate(plan, ELECTION, election_of({**BALLOTS, "C": 900}), runs=50)
    assert (more.cards, more.changed, more.confirmed) == (2460, 900, 0)
    fewer = simulate(plan, ELECTION, election_of({"E": 1}), runs=50)
    assert (fewer.cards, fewer.changed, fewer.confirmed) == (1570, 1559, 0)


def test_a_plan_with_no_assertions_draws_nothing():
    election = replace(ELECTION, seats=5)
    result = simulate(solve(election), election, runs=3)
    assert (result.confirmed, result.percentile_90) == (3, 0)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"runs": 0}, "runs must be"),
        ({"seed": -1}, "seed must be"),
        ({"error_rate": float("nan")}, "error rate must be"),
        ({"paper": ELECTION, "error_rate": 0.1}, "not both"),
        ({"paper": election_of(candidates="ABCDEF")}, "only one of them has F"),
    ],
)
def test_bad_requests_are_refused(plan, options, message):
    with pytest.raises(InputError, match=message):
        simulate(plan, ELECTION, **options)


def test_the_command_repeats_a_seeds_runs(plan, cli, tmp_path):
    (tmp_path / "plan.json").write_text(json.dumps(plan.to_json()))
    (tmp_path / "ballots.json").write_text(election_json(ELECTION))
    command = "simulate", "plan.json", "ballots.json", "--runs", 99, "--error-rate", 0.05
    shown = json.loads(cli(*command, "--seed", 7, "--json").stdout)
    result = simulate(plan, ELECTION, error_rate=0.05, runs=99, seed=7)
    assert shown == {"format": "stvrla-simulation/1", **asdict(result)}
    assert f"median {result.median:,} cards" in cli(*command, "--seed", 7).stdout


def test_solve_and_simulate_agree_when_most_cards_are_blank(cli, tmp_path):
    (tmp_path / "e.json").write_text(
        election_json(election_of({"A": 2000, "B": 1800}, "AB", seats=1))
    )
    plan = json.loads(cli("solve", "e.json", "--informal", 96_200, "--json", "--out", "p").stdout)
    median = json.loads(cli("simulate", "p", "e.json", "--runs", 200, "--json").stdout)["median"]
    assert asn(200, 100_000, AuditSettings()) > 20 * median  # if every card were charged
    assert median <= plan["asn"] < 1.3 * median
    assert "makes it 0.0152% of all 100,000 cards" in plan["notes"][0]


def test_simulate_says_why_it_differs_from_the_asn(cli, tmp_path):
    (tmp_path / "e.json").write_text(
        election_json(election_of({"A": 2000, "B": 1900}, "AB", seats=1))
    )
    cli("solve", "e.json", "--error-rate", 0.015, "--out", "p")
    assert "more cautious" in cli("simulate", "p", "e.json", "--runs", 200).stdout
    clean = cli("simulate", "p", "e.json", "--runs", 200, "--error-rate", 0).stdout
    assert "for an error rate of 1.5%" in clean
