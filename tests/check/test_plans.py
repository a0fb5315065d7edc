"""`verify` refuses every edit that breaks a plan, and what it accepts survives the adversary."""

import json
import random
from contextlib import suppress
from dataclasses import replace
from functools import cache

import pytest

from benchmarks.adversary.elections import Case
from benchmarks.adversary.plan_attack import attack
from benchmarks.adversary.plans import plain_faults
from stvrla_opt import Election, InputError, read_plan, verify
from stvrla_opt.assertions import exact_figures
from stvrla_opt.assertions.assertion import ballots_of
from stvrla_opt.assertions.moments import Moment, holder_sequences
from stvrla_opt.assertions.terms import Claim, Votes
from stvrla_opt.check import check_proof
from stvrla_opt.formats import election_json
from stvrla_opt.legacy.plans.first_scores import FirstFormatStatement
from stvrla_opt.plan import plan_from_json
from stvrla_opt.plan.proofs import PairProof
from stvrla_opt.risk import asn
from tests.conftest import ROOT

STORED = ROOT / "tests" / "stored"
SURPLUS = {"AB": 310, "AC": 120, "AD": 30, "B": 130, "C": 190, "DB": 70, "DC": 40, "EB": 20}
THREE = {"ABC": 260, "AC": 90, "BD": 150, "BC": 80, "C": 110, "D": 150, "EC": 60, "ED": 30}
TIED = {"AB": 50, "AC": 50, "B": 40, "C": 40, "D": 5}
CLOUD = {"AB": 250, "B": 200, "CB": 190, "DA": 90, "EDC": 40, "FEB": 35, "FA": 10, "EFA": 8}
CASES = {
    "pairs": (SURPLUS, 2, "weighted", "cover"),
    "paths": (THREE, 3, "weighted", "paths"),
    "partial": (TIED, 2, "weighted", "paths"),
    "nsw": (SURPLUS, 2, "nsw", "paths"),
    "unweighted": (THREE, 3, "unweighted", "paths"),
    "cloud": (CLOUD, 2, "senate", "paths"),
}


def election_of(ballots, seats, rules="weighted"):
    rankings = {tuple(ranking): count for ranking, count in ballots.items()}
    return Election.from_rankings(sorted(set("".join(ballots))), rankings, seats, 7, rules)


@cache
def _solved(name):
    *contest, method = CASES[name]
    case = Case(election_of(*contest), method, None)
    return json.dumps(case.plan().to_json()), case.election


def stored(name):
    """A fresh copy of a plan's JSON, and its election."""
    text, election = _solved(name)
    return json.loads(text), election


def restated(plan, election):
    """With every figure made true again, as a careful forger would, so the proof must catch it."""
    assertions = []
    for each in plan.assertions:
        figures = exact_figures(each.statement, ballots_of(election), each.contest)
        margin = float(figures.margin)
        size = asn(margin, election.cards, plan.settings)
        assertions.append(replace(each, margin=margin, asn=size, figures=figures))
    assertions, margins = tuple(assertions), [each.margin for each in assertions]
    hardest = max((assertion.asn for assertion in assertions), default=0)
    margin = min(margins, default=0)
    return replace(plan, assertions=assertions, margin=margin, asn=hardest, stored_sentences=None)


def problems(data, election, restate=False):
    plan = plan_from_json(data)
    verdict = verify(restated(plan, election) if restate else plan, election)
    assert bool(verdict) == (not verdict.problems)
    return " ".join(verdict.problems)


def places(value):
    """Every (container, key) inside a JSON value."""
    if isinstance(value, dict | list):
        for key in list(value) if isinstance(value, dict) else range(len(value)):
            yield value, key
            yield from places(value[key])


def edits(name, key):
    """A fresh plan for each field of the proof with this name, and the object that holds it."""

    def holders(data):
        return [holder for holder, k in places(data["proof"]) if k == key and holder[k]]

    total = len(holders(stored(name)[0]))
    assert total, f"the {name} plan has no {key} to edit"
    for number in range(total):
        data, election = stored(name)
        yield data, election, holders(data)[number]


@pytest.mark.parametrize("name", CASES)
def test_an_unedited_plan_verifies(name):
    data, election = stored(name)
    assert data["status"] == ("partial" if name == "partial" else "full")
    assert problems(data, election) == problems(data, election, restate=True) == ""


@pytest.mark.parametrize("name", CASES)
def test_every_assertion_is_needed(name):
    data, election = stored(name)
    plan = plan_from_json(data)
    for gone in plan.assertions:
        rest = replace(plan, assertions=tuple(a for a in plan.assertions if a is not gone))
        assert f"needs assertion {gone.id}," in verify(rest, election).problems[0]


@pytest.mark.parametrize(("kind", "bound"), [("UT", "0.66"), ("LT", "0.001")])
def test_a_loosened_bound_no_longer_supports_its_pairs(kind, bound):
    data, election = stored("pairs")
    next(a for a in data["assertions"] if a["kind"] == kind)["bound"] = bound
    assert "lacks a support" in problems(data, election)
    assert "lacks a support" in problems(data, election, restate=True)


@pytest.mark.parametrize(("kind", "value"), [("value-below", "0.74"), ("value-above", "0")])
def test_a_loosened_bound_no_longer_supports_its_paths(kind, value):
    data, election = stored("paths")
    for bound in (a for a in data["assertions"] if a["kind"] == kind):
        bound["piles"][-1].update(low=value, high=value)
    assert "value that is not proved" in problems(data, election)
    assert "value that is not proved" in problems(data, election, restate=True)


def test_a_tightened_bound_must_be_restated_and_true():
    data, election = stored("pairs")
    bound = next(a for a in data["assertions"] if a["kind"] == "UT")
    bound["bound"] = "0.342"  # the transfer value is 156/460, or 0.339
    assert f"assertion {bound['id']} has " in problems(data, election)
    assert problems(data, election, restate=True) == ""
    bound["bound"] = "0.3"
    assert "is false on these ballots" in problems(data, election, restate=True)


@pytest.mark.parametrize("name", ["paths", "cloud"])
def test_a_step_cannot_be_removed(name):
    for data, election, node in edits(name, "steps"):
        node["steps"].pop()
        assert "is missing" in problems(data, election)


def test_a_step_cannot_be_left_open():
    for data, election, step in edits("paths", "closed_by"):
        step["closed_by"] = None
        flaw = problems(data, election)
        assert "neither closed nor followed" in flaw or "can be excluded" in flaw


def test_a_corner_cannot_be_removed():
    tried = 0
    for data, election, reason in edits("paths", "cases"):
        if len(reason["cases"]) > 1:
            reason["cases"][0] = reason["cases"][1]
            assert "value that is not proved" in problems(data, election)
            del reason["cases"][0]
            assert "value that is not proved" in problems(data, election)
            tried += 1
    assert tried


@pytest.mark.parametrize("change", [-1, 1, 10**6])
def test_a_step_must_lead_to_its_own_successor(change):
    for data, election, step in edits("paths", "next"):
        step["next"] += change
        assert f"does not lead to state {step['next']}" in problems(data, election)


def test_an_argument_or_a_support_cannot_be_removed():
    data, election = stored("pairs")
    data["proof"]["arguments"].pop()
    assert "nothing rules out" in problems(data, election)
    for data, election, argument in edits("pairs", "supports"):
        argument["supports"].clear()
        assert "lacks a support" in problems(data, election)


@pytest.mark.parametrize(
    ("other", "flaw"),
    [
        (election_of(SURPLUS | {"C": 191}, 2), "not the candidates and ballots"),
        (election_of(SURPLUS, 3), "seats = 2, but the election has 3"),
        (election_of(SURPLUS, 2, "nsw"), "rules = weighted, but the election has nsw"),
        (replace(election_of(SURPLUS, 2), informal=8), "cards = 917, but the election has 918"),
        (replace(election_of(SURPLUS, 2), reported_winners=("A", "C")), "reported winners"),
    ],
)
def test_a_plan_fails_for_another_election(other, flaw):
    assert flaw in problems(stored("pairs")[0], other)


def test_a_plan_fails_on_other_ballots_even_with_their_hash():
    data, _ = stored("pairs")
    other = election_of(SURPLUS | {"AB": 120, "AC": 310}, 2)
    data["election"]["sha256"] = other.sha256
    assert "is false on these ballots" in problems(data, other)


@pytest.mark.parametrize(
    ("name", "rules", "flaw"),
    [
        ("paths", "senate", "assertion "),
        ("paths", "nsw", "does not bound a transfer value here"),
        ("paths", "minneapolis", "state 0 of the proof"),
        ("pairs", "minneapolis", "does not hold under minneapolis"),
    ],
)
def test_a_plan_cannot_be_moved_to_another_rule(name, rules, flaw):
    data, election = stored(name)
    data["election"]["rules"] = rules
    assert flaw in problems(data, replace(election, rules=rules))


@pytest.mark.parametrize("rules", ["senate", "nsw"])
def test_the_first_formats_slack_is_not_trusted_with_three_seats(rules):
    data = json.loads((STORED / "plan-1-paths.json").read_text(encoding="utf-8"))
    data["election"]["rules"] = rules
    assert "with only 1 or 2 seats" in check_proof(plan_from_json(data)).problems[0]


@pytest.mark.parametrize(
    ("name", "forged", "flaw"),
    [
        ("partial", {"status": "full"}, "is partial, but says that it is full"),
        ("partial", {"status": "full", "winners": ["A", "B"], "confirmed": ["A", "B"]}, "state 0"),
        ("partial", {"confirmed": ["A", "A"]}, "confirms a winner twice"),
        ("partial", {"winners": ["A", "D"]}, "not the plan's winners"),
        ("paths", {"status": "partial"}, "is full, but says that it is partial"),
        ("paths", {"proof": None}, "confirms no winner"),
        ("paths", {"proof": {"kind": "paths", "nodes": []}}, "does not start at the start"),
        ("paths", {"proof": {"kind": "pairs", "arguments": []}}, "no place in a proof by pairs"),
        ("pairs", {"winners": ["A", "C"], "confirmed": ["A", "C"]}, "nothing rules out A and B"),
        ("pairs", {"asn": 1}, "not that of its hardest assertion"),
        ("pairs", {"margin": 900}, "not that of its hardest assertion"),
    ],
)
def test_a_forged_result_fails(name, forged, flaw):
    data, election = stored(name)
    assert flaw in problems(data | forged, election)


def moment(sure, seated=(), moved=()):
    return {"sure": list(sure), "maybe": [], "moved": list(moved), "seated": list(seated)}


def first_format(moments, **pile):
    """An assertion with no `scoring`, that candidate 1 beats candidate 2."""
    sides = [{"moment": len(moments) - 1, "candidates": [c]} for c in (1, 2)]
    claim = {"greater": sides[0], "lesser": sides[1], "weight": 1}
    piles = (
        [{"candidate": 0, "low": "0.1", "high": "0.2", "multiplier": "0"} | pile] if pile else []
    )
    return {"kind": "beats", "moments": moments, "claims": [claim], "piles": piles, "depth": None}


AFTER_A_SURPLUS = [moment(range(4), seated=[0]), moment(range(1, 4), moved=[0])]


@pytest.mark.parametrize(
    ("extra", "flaw"),
    [
        (first_format(AFTER_A_SURPLUS, low="-1"), "outside 0 to 1"),
        (first_format(AFTER_A_SURPLUS, multiplier="0.00000009"), "more than 7 decimal places"),
        (first_format([moment([0, 1, 2], seated=[0])] * 60), "fits no count"),
        (first_format([moment([0, 1, 2]), moment([1, 2, 3])] * 32), "too many tallies"),
    ],
)
def test_an_unused_assertion_of_the_first_format_must_still_have_a_range(extra, flaw):
    data = json.loads((STORED / "plan-1-paths.json").read_text(encoding="utf-8"))
    data["assertions"].append({"id": 99, "margin": 1, "asn": 1, "sentence": ""} | extra)
    assert flaw in check_proof(plan_from_json(data)).problems[0]


def test_the_holder_sequences_are_counted_as_the_range_lists_them():
    rng = random.Random(0)
    for _ in range(100):
        sizes = sorted(rng.choices(range(1, 6), k=4), reverse=True)
        moments = tuple(Moment(frozenset(rng.sample(range(5), size)) | {0}) for size in sizes)
        sides = (Votes(0, frozenset(rng.sample(range(5), 2))), Votes(3, frozenset({0})))
        statement = FirstFormatStatement(moments, (Claim(*sides),))
        watched = sides[0].candidates | {0}
        assert statement.sequence_count() == len(holder_sequences(moments, watched, 5))


JUNK = (
    None,
    True,
    -1,
    0,
    10**11,
    10**30,
    0.5,
    1e-320,
    float("nan"),
    "",
    "1/0",
    "9",
    "\ud800",
    [],
    {},
)


def mutate(data, rng):
    """One edit, more often a plausible one than junk."""
    everywhere = list(places(data if rng.random() < 0.15 else [data["assertions"], data["proof"]]))
    holder, key = rng.choice(everywhere)
    value, roll = holder[key], rng.random()
    if roll < 0.1:
        holder[key] = json.loads(json.dumps(rng.choice(JUNK)))
    elif roll < 0.2:
        del holder[key]
    elif roll < 0.4 or value is None or isinstance(value, dict):
        alike = [other[k] for other, k in everywhere if k == key]
        holder[key] = json.loads(json.dumps(rng.choice(alike)))
    elif isinstance(value, list):
        rng.choice([value.clear, value.reverse, lambda: value.append(rng.randrange(5))])()
    elif isinstance(value, str):
        with suppress(ValueError):
            holder[key] = f"{float(value) + rng.choice([-0.3, -0.02, 0.02, 0.3]):.4f}"
    else:
        holder[key] = rng.choice([value - 1, value + 1, rng.randrange(5)])


def without_unused(plan):
    """Less the assertions that the proof no longer names, which would hide a hole in it."""
    if isinstance(plan.proof, PairProof):
        used = {number for main, supports in plan.proof.arguments for number in (main, *supports)}
    else:
        reasons = (reason for node in plan.proof.nodes for reason in node.reasons())
        used = {number for reason in reasons for number in reason.cases + reason.bounds}
    return replace(plan, assertions=tuple(a for a in plan.assertions if a.id in used))


def surviving_mutants(text, election, seeds):
    """The mutants that verify and differ in substance. The rest must fail cleanly."""
    original = plan_from_json(json.loads(text))
    for seed in seeds:
        data = json.loads(text)
        mutate(data, random.Random(seed))
        try:
            plan = plan_from_json(data)
        except InputError:
            continue
        verify(plan, election)
        if not check_proof(plan) or plan.election != original.election:
            continue
        plan = restated(without_unused(plan), election)
        statements = [[a.statement for a in p.assertions] for p in (plan, original)]
        differs = statements[0] != statements[1] or plan.confirmed != original.confirmed
        if differs and verify(plan, election):
            yield seed, plan


def test_mutants_fail_cleanly_or_survive_the_adversary():
    survivors = 0
    for name in CASES:
        text, election = _solved(name)
        for seed, plan in surviving_mutants(text, election, range(150)):
            survivors += 1
            assert not list(plain_faults(Case(election, "auto", None), plan)), (name, seed)
            assert attack(plan, election, seed, programmes=30).paper is None, (name, seed)
    assert survivors >= 5


@pytest.mark.parametrize("content", [b"", b"\xff\xfe\x00", b"[" * 100_000, b"9" * 5000, b"[]"])
def test_a_file_that_is_no_plan_is_refused_by_name(tmp_path, content):
    (tmp_path / "plan.json").write_bytes(content)
    with pytest.raises(InputError, match=r"plan\.json: .*(not a plan|levels of nesting)"):
        read_plan(tmp_path / "plan.json")


def test_the_command_says_why_a_plan_fails(cli, tmp_path):
    data, election = stored("partial")
    (tmp_path / "plan.json").write_text(json.dumps(data | {"status": "full"}))
    (tmp_path / "election.json").write_text(election_json(election))
    result = cli("verify", "plan.json", "election.json")
    assert result.returncode == 1
    assert "the plan is partial, but says that it is full" in result.stdout
