import csv
import json
import math
import os
import subprocess
from dataclasses import replace
from fractions import Fraction
from typing import NamedTuple

import jsonschema
import numpy as np
import pytest

from stvrla_opt import Election, InputError, check_audit, read_election, solve, start_audit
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
NAMES = [*map(ELECTION.names, ELECTION.rankings.tolist()), "not found", ()]
NO_CONTEST = 20


class Audited(NamedTuple):
    drawn: np.ndarray
    papers: np.ndarray
    entries: list
    risks: dict


@pytest.fixture(scope="module")
def audited(tmp_path_factory):
    """A real audit by each risk function, with a lost card, a blank, two errors and no contest."""
    if not os.environ.get("STVRLA_SHANGRLA"):
        pytest.skip(
            "set STVRLA_SHANGRLA to a Python that has SHANGRLA; see docs/reference/shangrla.md"
        )
    with RECORDS.open(encoding="utf-8") as stream:
        place_of = {tuple(row[:3]): n for n, row in enumerate(csv.reader(stream), -1)}
    risks = {}
    for function in CASES[:2]:
        folder = tmp_path_factory.mktemp(function)
        (folder / "p").write_text(json.dumps(solve(ELECTION, risk_function=function).to_json()))
        start_audit(folder / "a", folder / "p", RECORDS, "31415926535897932384", size=120)
        with (folder / "a/round-1.csv").open(encoding="utf-8-sig") as stream:
            header, *rows = csv.reader(stream)
        rows.sort(key=lambda row: int(row[0]))
        drawn = np.array([place_of[tuple(row[1:4])] for row in rows])
        papers = ROWS[drawn]
        papers[[5, NO_CONTEST, 40, 41, 90]] = [UNSEEN, UNSEEN, 0, -1, 3]
        entries = [NAMES[row] for row in papers]
        entries[NO_CONTEST] = "no contest"
        for row, entry in zip(rows, entries, strict=True):
            cells = [entry] if isinstance(entry, str) else ["" if entry else "blank", *entry]
            row[header.index("Status") :] = [*cells, "", "", "", ""][:5]
        with (folder / "a/round-1.csv").open("w", encoding="utf-8", newline="") as stream:
            csv.writer(stream).writerows([header, *rows])
        (contest,) = check_audit(folder / "a").contests
        risks[function] = {each.id: each.risk for each in contest.assertions}
    return Audited(drawn, papers, entries, risks)


@pytest.fixture(scope="module")
def by_shangrla(plan, audited, tmp_path_factory):
    """What the real package makes of each case, in an environment of its own, as it is AGPL."""
    folder, cases = tmp_path_factory.mktemp("shangrla"), {}
    for case in CASES:
        planned = planned_as(plan, ELECTION, case) if case in ("oneaudit", "polling") else plan
        if case == "kaplan-kolmogorov":
            planned = replace(plan, settings=replace(plan.settings, risk_function=case))
        (folder / case).write_text(json.dumps(assorters_json(planned, ELECTION)))
        pools = BATCHES.tolist() if case == "oneaudit" else [None] * len(ROWS)
        cases[case] = {
            "assorters": str(folder / case),
            "records": [(NAMES[row], pool) for row, pool in zip(ROWS, pools, strict=True)],
            "phantoms": 7 * (case == "phantoms"),
            "drawn": audited.drawn.tolist(),
            "papers": audited.entries,
        }
    (folder / "cases").write_text(json.dumps(cases))
    script, loader = ROOT / "tests/plan/shangrla_audit.py", ROOT / "models/shangrla_assertions.py"
    python = os.environ["STVRLA_SHANGRLA"]
    subprocess.run([python, "-I", script, loader, "cases", "results"], cwd=folder, check=True)
    return json.loads((folder / "results").read_text())


@pytest.mark.parametrize("function", CASES[:2])
def test_shangrla_gives_a_comparison_audit_our_risks(plan, audited, by_shangrla, function):
    for assertion, theirs in zip(plan.assertions, by_shangrla[function], strict=True):
        errors = scorer(assertion, ballots_of(ELECTION)).overstatements(
            ROWS[audited.drawn], audited.papers
        )
        test = risk_function(function, assertion.margin, ELECTION.cards)
        risks = test.risks(test.values(errors))
        assert errors.any()
        assert np.minimum.accumulate(theirs["history"]) == pytest.approx(risks, rel=1e-9, abs=0)
        assert theirs["risk"] == pytest.approx(
            audited.risks[function][assertion.id], rel=1e-9, abs=0
        )


@pytest.mark.parametrize("audit", ["oneaudit", "polling"])
def test_shangrla_scores_the_cards_of_a_pooled_audit_as_we_do(plan, audited, by_shangrla, audit):
    for assertion, theirs in zip(plan.assertions, by_shangrla[audit], strict=True):
        scores, values = scorer(assertion, ballots_of(ELECTION)), np.array(theirs["values"])
        if audit == "polling":
            assert values / float(assertion.upper_bound) == pytest.approx(
                scores.shares(audited.papers)
            )
        else:
            means = Pools.planned(ELECTION, audit).means(scores)[BATCHES[audited.drawn]]
            errors = 1 - values * (2 - assertion.margin / ELECTION.cards)
            assert errors == pytest.approx(means - scores.shares(audited.papers))


def test_phantoms_join_shangrlas_cards_and_add_nothing_to_a_margin(by_shangrla):
    for plain, padded in zip(by_shangrla["alpha"], by_shangrla["phantoms"], strict=True):
        assert padded["cards"] == ELECTION.cards + 7
        assert padded["margin"] * padded["cards"] == pytest.approx(plain["margin"] * plain["cards"])
