"""`verify` rests on the kernel alone, so a slip in the search's side is caught."""

import json
import subprocess
import sys
from dataclasses import asdict, replace
from fractions import Fraction

import numpy as np
import pytest
from msgspec.structs import asdict as parts_of

from stvrla_opt import InputError, read_election, read_plan, solve, verify
from stvrla_opt.assertions import Contest
from stvrla_opt.check import Verdict, check_proof
from stvrla_opt.election.commitment import commit
from stvrla_opt.formats import election_json
from stvrla_opt.kernel.canonical import read_records
from stvrla_opt.kernel.commitment import commitment_to
from stvrla_opt.kernel.laws import LAWS
from stvrla_opt.kernel.table import RankingTable
from stvrla_opt.plan import plan_from_json
from stvrla_opt.rules import RULES, Rules
from stvrla_opt.search import finishing
from tests.conftest import ROOT
from tests.kernel.parts import SAMPLES, every_ranking, sample

STORED = SAMPLES.parent
NAMES = sorted(path.name.removesuffix("-records.json") for path in SAMPLES.glob("*-records.json"))


def election_of(name):
    return read_election(SAMPLES / f"{name}-records.json")


@pytest.mark.parametrize("name", NAMES)
def test_a_stored_plan_verifies_and_is_written_again_as_it_was(name):
    plan = read_plan(SAMPLES / f"{name}.json")
    assert verify(plan, election_of(name)).problems == ()
    assert plan.to_json() == sample(name)[0]


@pytest.mark.parametrize(
    ("name", "method", "owner", "part", "slip"),
    [
        ("senate", "paths", Contest, "floored_parcels", lambda *_: 0),
        ("senate-cover", "cover", Contest, "floored_parcels", lambda *_: 0),
        ("senate", "paths", Rules, "floored_parcels", lambda *_: 0),
        ("scottish", "paths", Contest, "value_cut", property(lambda _: Fraction())),
    ],
)
def test_slack_that_the_search_forgets_is_caught(monkeypatch, name, method, owner, part, slip):
    # Another count of informal cards keeps the figures with the slip out of every other test.
    election = replace(election_of(name), informal=101 + (owner is Rules))
    monkeypatch.setattr(owner, part, slip)
    with pytest.raises(RuntimeError, match="fails its check"):
        solve(election, method)
    monkeypatch.setattr(finishing, "verify", lambda *_: Verdict())
    plan = plan_from_json(solve(election, method).to_json())
    assert verify(plan, election).problems[0].startswith("assertion ")


@pytest.mark.parametrize("name", ["weighted", "unweighted-cover", "mismatch"])
def test_a_rule_that_the_kernel_does_not_know_is_refused_by_name(monkeypatch, name):
    monkeypatch.setitem(RULES, "act", Rules("act", surplus_over="last parcel"))
    data, _ = sample(name)
    data["election"]["rules"] = "act"
    plan, election = plan_from_json(data), replace(election_of(name), rules="act")
    assert "covers the rule 'act'" in verify(plan, election).problems[0]
    assert not check_proof(plan)


@pytest.mark.parametrize("rules", LAWS)
def test_the_kernel_and_the_readers_take_marks_alike(rules):
    assert parts_of(LAWS[rules].marks) == asdict(RULES[rules].marks)


@pytest.mark.parametrize(
    "path",
    [*STORED.glob("election-*.json"), *STORED.glob("audit-*/records.json")],
    ids=lambda path: str(path.relative_to(STORED)),
)
def test_records_commit_alike_from_memory_and_from_their_file(path):
    election = read_election(path)
    assert commitment_to(read_records(election_json(election).encode())) == commit(election)


@pytest.mark.parametrize(
    ("plan", "records"),
    [
        ("plan-1-cover", "election-1-two-seats"),
        ("plan-1-paths", "election-1-three-seats"),
        ("plan-2-minneapolis", "election-2-minneapolis"),
        ("plan-3/nsw", "plan-3/nsw-records"),
    ],
)
def test_a_plan_of_any_format_gives_its_proved_assertions(plan, records):
    plan, election = read_plan(STORED / f"{plan}.json"), read_election(STORED / f"{records}.json")
    papers = every_ranking(len(election.candidates))[::7]
    table, proved = RankingTable(papers, len(election.candidates)), verify(plan, election).proved
    for stated, each in zip(plan.assertions, proved, strict=True):
        assert (each.id, each.lo, each.hi) == (stated.id, stated.lo, stated.hi)
        assert 2 * each.total / (each.hi - each.lo) == stated.margin_on(election)
        ours, theirs = ([v[i] for i in at] for v, at in (each.scores(table), stated.scores(papers)))
        assert ours == theirs
    assert verify(replace(plan, margin=1e6), election).proved == ()


def test_a_mismatch_assertion_is_a_score_that_each_differing_card_lowers_by_one():
    plan, election = read_plan(SAMPLES / "mismatch.json"), election_of("mismatch")
    (proved,) = verify(plan, election).proved
    records = election.rankings
    (score,), _ = proved.scores(RankingTable(records, len(election.candidates)))
    assert score == proved.hi == proved.lo + 1
    assert score * election.cards == proved.total == plan.margin / 2
    assert not proved.differs(records, records).any()
    assert proved.differs(records, np.full_like(records, -1)).all()


def test_a_stated_range_is_the_one_that_the_plan_is_audited_by():
    data, _ = sample("plurality")
    stated = next(a for a in data["assertions"] if (a["winner"], a["loser"]) == (0, 3))
    stated.update(lo="-2", hi="1/2", total="165")
    (clipped,) = (a for a in plan_from_json(data).assertions if a.id == stated["id"])
    assert (clipped.score(("Ash",)), clipped.assorter(("Damson",))) == (0.5, 0.25)
    assert clipped.margin_on(election_of("plurality")) == 132
    assert (
        "has a margin of 132," in verify(plan_from_json(data), election_of("plurality")).problems[0]
    )


@pytest.mark.parametrize("label", ["seatless", "group", "whole_votes"])
def test_a_misstated_mode_is_not_put_right_by_reading(label):
    data, _ = sample("nsw")
    data["assertions"][0][label] ^= True
    with pytest.raises(InputError, match=r"assertions\[0\]: .* is misstated"):
        plan_from_json(data)


def test_the_kernel_loads_nothing_else_of_the_package():
    program = (
        "import json, pathlib, sys; from stvrla_opt.kernel.proving import prove_files;"
        "prove_files(*(pathlib.Path(name).read_bytes() for name in sys.argv[1:]));"
        "print(json.dumps([name for name in sys.modules if name.startswith('stvrla_opt.')]))"
    )
    command = [sys.executable, "-c", program, SAMPLES / "nsw.json", SAMPLES / "nsw-records.json"]
    loaded = json.loads(subprocess.run(command, cwd=ROOT, capture_output=True, check=True).stdout)
    assert {name.split(".")[1] for name in loaded} == {"kernel"}
