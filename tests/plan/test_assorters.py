import json
import math
import os
import subprocess
from dataclasses import replace
from fractions import Fraction

import jsonschema
import numpy as np
import pytest

from stvrla_opt import Election, InputError, read_election, solve
from stvrla_opt.assertions.assertion import ballots_of
from stvrla_opt.plan.assorters import assorters_json
from stvrla_opt.risk import Pools, risk_function
from stvrla_opt.risk.scoring import UNSEEN, scorer
from tests.conftest import MODELS, ROOT
from tests.risk.plans import mismatch_plan, planned_as

RECORDS = MODELS / "audit/records.csv"
ELECTION = read_election(RECORDS)
SCHEMA = json.loads((MODELS / "assorters.schema.json").read_text())


@pytest.fixture(scope="module")
def plan():
    return solve(ELECTION)


def test_the_tables_give_the_assorters_and_their_margins(plan):
    paper = Election.from_rankings(ELECTION.candidates[::-1], {("Dogwood", "Ash"): 1})
    data = assorters_json(plan, ELECTION, paper)
    assert data["counts"][data["rankings"].index(("Dogwood", "Ash"))] == 0
    assert sum(data["counts"]) == data["cards"] == 598
    for assertion, entry in zip(plan.assertions, data["assertions"], strict=True):
        values = [Fraction(entry["values"][index]) for index in entry["index"]]
        assert values == [assertion.assorter(ranking) for ranking in data["rankings"]]
        assert 0 <= min(values) <= max(values) <= Fraction(entry["upper_bound"])
        mean = sum(value * n for value, n in zip(values, data["counts"], strict=True)) / 598
        assert 2 * mean - 1 == Fraction(entry["margin"]) > 0


def test_the_command_writes_a_file_of_the_schema(plan, cli, tmp_path):
    (tmp_path / "plan.json").write_text(json.dumps(plan.to_json()))
    assert cli("export", "plan.json", RECORDS, "--out", "assorters.json").returncode == 0
    assert "input file" in cli("export", "plan.json", RECORDS, "--out", "plan.json").stderr
    jsonschema.validate(json.loads((tmp_path / "assorters.json").read_text()), SCHEMA)


@pytest.mark.parametrize("audit", ["oneaudit", "polling"])
def test_a_pooled_plan_exports_our_first_bet(plan, audit):
    data = json.loads(json.dumps(assorters_json(planned_as(plan, ELECTION, audit), ELECTION)))
    jsonschema.validate(data, SCHEMA)
    assert data["audit"] == audit
    pairs = zip(plan.assertions, data["assertions"], strict=True)
    assertion, entry = min(pairs, key=lambda pair: pair[1]["bet"])
    pools = Pools.planned(ELECTION, audit)
    bound, margin = float(assertion.upper_bound), float(Fraction(entry["margin"]))
    scores = scorer(assertion, ballots_of(ELECTION))
    value = float(assertion.assorter(()))
    error = pools.means(scores)[0] - value / bound
    if audit == "oneaudit":
        sizes = [pool["cards"] for pool in data["pools"]]
        assert sum(sizes) == ELECTION.cards
        assert 2 * np.average(entry["pool_means"], weights=sizes) - 1 == pytest.approx(margin)
        value = (1 - (entry["pool_means"][0] - value) / bound) / (2 - margin / bound)
    test = pools.test(scores, assertion.margin)
    ours = test.log_factors(test.values(error), np.array(0.5))
    assert math.log1p(entry["bet"] * (value - 0.5)) == pytest.approx(ours)


def test_a_mismatch_plan_is_refused_by_name(plan):
    with pytest.raises(InputError, match="mismatch plan cannot be exported"):
        assorters_json(mismatch_plan(plan, 10), ELECTION)


CASES = ["alpha", "kaplan-kolmogorov", "oneaudit", "polling", "phantoms"]
ROWS, BATCHES = ELECTION.records.rows, ELECTION.records.locations.batch_of
DRAWN = np.random.default_rng(1).permutation(len(ROWS))[:120]
PAPERS = ROWS[DRAWN]
PAPERS[[5, 40, 41, 70, 90]] = [UNSEEN, 0, -1, UNSEEN, 3]
"""A lost card, another ranking, a blank, a card without the contest, and another ranking."""


@pytest.fixture(scope="module")
def by_shangrla(plan, tmp_path_factory):
    """What the real package makes of each case, in an environment of its own, as it is AGPL."""
    if not (python := os.environ.get("STVRLA_SHANGRLA")):
        pytest.skip("set STVRLA_SHANGRLA to a Python that has SHANGRLA; see docs/shangrla.md")
    folder, cases = tmp_path_factory.mktemp("shangrla"), {}
    names = [*map(ELECTION.names, ELECTION.rankings.tolist()), "lost", ()]
    papers = [names[row] for row in PAPERS]
    papers[70] = "no contest"
    for case in CASES:
        planned = planned_as(plan, ELECTION, case) if case in ("oneaudit", "polling") else plan
        if case == "kaplan-kolmogorov":
            planned = replace(plan, settings=replace(plan.settings, risk_function=case))
        (folder / case).write_text(json.dumps(assorters_json(planned, ELECTION)))
        pools = BATCHES.tolist() if case == "oneaudit" else [None] * len(ROWS)
        cases[case] = {
            "assorters": str(folder / case),
            "records": [(names[row], pool) for row, pool in zip(ROWS, pools, strict=True)],
            "phantoms": 7 * (case == "phantoms"),
            "drawn": DRAWN.tolist(),
            "papers": papers,
        }
    (folder / "cases").write_text(json.dumps(cases))
    script, manual = ROOT / "tests/plan/shangrla_audit.py", ROOT / "docs/shangrla.md"
    subprocess.run([python, "-I", script, manual, "cases", "results"], cwd=folder, check=True)
    return json.loads((folder / "results").read_text())


@pytest.mark.parametrize("function", CASES[:2])
def test_shangrla_gives_a_comparison_audit_our_risk_after_every_card(plan, by_shangrla, function):
    for assertion, theirs in zip(plan.assertions, by_shangrla[function], strict=True):
        errors = scorer(assertion, ballots_of(ELECTION)).overstatements(ROWS[DRAWN], PAPERS)
        test = risk_function(function, assertion.margin, ELECTION.cards)
        risks = test.risks(test.values(errors))
        assert errors.any()
        assert np.minimum.accumulate(theirs["history"]) == pytest.approx(risks, rel=1e-9, abs=0)
        assert theirs["risk"] == pytest.approx(risks[-1], rel=1e-9, abs=0)


@pytest.mark.parametrize("audit", ["oneaudit", "polling"])
def test_shangrla_scores_the_cards_of_a_pooled_audit_as_we_do(plan, by_shangrla, audit):
    for assertion, theirs in zip(plan.assertions, by_shangrla[audit], strict=True):
        scores, values = scorer(assertion, ballots_of(ELECTION)), np.array(theirs["values"])
        if audit == "polling":
            assert values / float(assertion.upper_bound) == pytest.approx(scores.shares(PAPERS))
        else:
            means = Pools.planned(ELECTION, audit).means(scores)[BATCHES[DRAWN]]
            errors = 1 - values * (2 - assertion.margin / ELECTION.cards)
            assert errors == pytest.approx(means - scores.shares(PAPERS))


def test_phantoms_join_shangrlas_cards_and_add_nothing_to_a_margin(by_shangrla):
    for plain, padded in zip(by_shangrla["alpha"], by_shangrla["phantoms"], strict=True):
        assert padded["cards"] == ELECTION.cards + 7
        assert padded["margin"] * padded["cards"] == pytest.approx(plain["margin"] * plain["cards"])
