import json
import math
import re
import sys
from fractions import Fraction
from types import SimpleNamespace

import jsonschema
import numpy as np
import pytest

from stvrla_opt import Election, InputError, read_election, solve
from stvrla_opt.assertions.assertion import ballots_of
from stvrla_opt.audit import assorters_json
from stvrla_opt.risk import Pools, risk_function
from stvrla_opt.risk.scoring import scorer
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


class NonnegMean:
    """Stands in for SHANGRLA's: ALPHA with its `optimal_comparison` alternative."""

    alpha_mart, optimal_comparison = "alpha_mart", "optimal_comparison"

    def __init__(self, test, estim, u, N, t, error_rate_2):
        assert (test, estim) == (self.alpha_mart, self.optimal_comparison)
        self.u, self.cards, self.t, self.rate = u, N, t, error_rate_2

    def p_values(self, x):
        u = self.u
        e = u * (1 - self.rate) - u * self.rate / (2 * (u - 1))
        m = (self.cards * self.t - np.cumsum(x) + x) / (self.cards - np.arange(len(x)))
        wealth = np.cumprod((x * e / m + (u - x) * (u - e) / (u - m)) / u)
        return np.minimum.accumulate(np.minimum(1, 1 / wealth))


def cvr(**votes):
    return SimpleNamespace(votes={"council": votes})


@pytest.fixture
def handed_over(plan, tmp_path, monkeypatch):
    """The assertions that the manual's code makes of the file."""
    (tmp_path / "assorters.json").write_text(json.dumps(assorters_json(plan, ELECTION)))
    monkeypatch.chdir(tmp_path)
    classes = SimpleNamespace(
        Assertion=SimpleNamespace, Assorter=SimpleNamespace, NonnegMean=NonnegMean
    )
    for name in ("shangrla.core.Audit", "shangrla.core.NonnegMean"):
        monkeypatch.setitem(sys.modules, name, classes)
    page, names = (ROOT / "docs/risk.md").read_text(encoding="utf-8"), {}
    exec(re.search(r"```python\n(.*?)```", page, re.DOTALL)[1], names)
    contest = SimpleNamespace(id="council")
    names["add_assertions"](contest)
    return [(each, contest.assertions[str(each.id)]) for each in plan.assertions]


@pytest.mark.parametrize("unranked", [0, False, "", "0", None])
def test_the_documented_code_scores_a_cvr_as_we_do(handed_over, unranked):
    for ours, theirs in handed_over:
        assort = theirs.assorter.assort
        assert assort(cvr(Cedar=unranked, Ash="2", Birch=1)) == float(
            ours.assorter(("Birch", "Ash"))
        )
        assert assort(cvr(Ash=unranked)) == float(ours.assorter(()))
        assert assort(SimpleNamespace(votes={})) == float(ours.assorter(()))
    for ranks in ({"Ash": 1, "Birch": 1}, {"Birch": 1, "Ash": 3}):
        with pytest.raises(ValueError, match="overvote or gap"):
            assort(cvr(**ranks))


def test_the_documented_code_gives_our_risks(handed_over):
    for ours, theirs in handed_over:
        bound, assort = theirs.assorter.upper_bound, theirs.assorter.assort
        assert type(bound) is float
        errors = np.zeros(40)
        errors[30] = (assort(cvr(Birch=1, Ash=2)) - assort(cvr())) / bound
        test = risk_function("alpha", ours.margin, ELECTION.cards)
        p_values = theirs.test.p_values((1 - errors) / (2 - theirs.margin / bound))
        assert p_values == pytest.approx(test.risks(test.values(errors)), rel=1e-12)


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
