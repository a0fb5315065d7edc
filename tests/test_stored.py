"""What a release stored opens in every later one. Add files for a new version; never edit these."""

import json
import shutil

import pytest

from stvrla_opt import read_election, read_plan, verify
from tests.conftest import ROOT

STORED = ROOT / "tests" / "stored"


@pytest.mark.parametrize(
    ("plan", "election"),
    [
        ("plan-1-cover.json", "election-1-two-seats.json"),
        ("plan-1-paths.json", "election-1-three-seats.json"),
        ("audit-1/plan.json", "audit-1/records.json"),
    ],
)
def test_stored_plans_verify_against_stored_elections(plan, election):
    assert verify(read_plan(STORED / plan), read_election(STORED / election))


def test_a_stored_audit_goes_on_from_its_second_round(cli, tmp_path):
    shutil.copytree(STORED / "audit-1", tmp_path / "audit")
    state = json.loads(cli("audit", "check", "audit", "--json").stdout)
    assert state["fingerprint"].startswith("758c5b2a795f3bcf")
    assert (state["outcome"], state["confirmed"]) == ("confirmed", ["Ash", "Birch"])
    assert state["checked"] == 175
    assert state["risk"] == pytest.approx(0.0001032556)
    assert cli("report", "audit").returncode == 0
