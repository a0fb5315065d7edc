import json
import re
from fractions import Fraction
from types import SimpleNamespace

import jsonschema
import pytest

from stvrla_opt import Election, read_election, solve
from stvrla_opt.audit import assorters_json
from tests.conftest import MODELS, ROOT

RECORDS = MODELS / "audit/records.csv"
ELECTION = read_election(RECORDS)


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


def test_the_documented_adapter_reads_the_commands_file(plan, cli, tmp_path, monkeypatch):
    (tmp_path / "plan.json").write_text(json.dumps(plan.to_json()))
    assert cli("export", "plan.json", RECORDS, "--out", "assorters.json").returncode == 0
    assert "input file" in cli("export", "plan.json", RECORDS, "--out", "plan.json").stderr
    monkeypatch.chdir(tmp_path)
    page, adapter = (ROOT / "docs/risk.md").read_text(encoding="utf-8"), {}
    exec(re.search(r"```python\n(.*?)```", page, re.DOTALL)[1], adapter)
    jsonschema.validate(adapter["data"], json.loads((MODELS / "assorters.schema.json").read_text()))
    for assertion, entry in zip(plan.assertions, adapter["data"]["assertions"], strict=True):
        assort = adapter["assorter"](entry, "council")
        card = SimpleNamespace(votes={"council": {"Ash": 2, "Birch": 1}})
        assert assort(card) == float(assertion.assorter(("Birch", "Ash")))
        assert assort(SimpleNamespace(votes={})) == float(assertion.assorter(()))
