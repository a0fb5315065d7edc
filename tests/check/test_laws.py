"""Stored plans of the second format, under the laws that need most, cannot be tampered with."""

import json

import pytest

from benchmarks.adversary.elections import Case
from benchmarks.adversary.plan_attack import attack
from benchmarks.adversary.plans import plain_faults
from stvrla_opt import read_election
from stvrla_opt.plan import plan_from_json
from tests.check.test_plans import STORED, places, problems, surviving_mutants

RULES = ("senate", "nsw", "minneapolis", "minneapolis-2018")


def stored(rules):
    data = json.loads((STORED / f"plan-2-{rules}.json").read_text(encoding="utf-8"))
    return data, read_election(STORED / f"election-2-{rules}.json")


def holders(value, key):
    found = [holder for holder, k in places(value) if k == key]
    assert found, f"the plan has no {key}"
    return found


@pytest.mark.parametrize("rules", RULES)
def test_a_stored_plan_verifies_and_keeps_its_form(rules):
    data, election = stored(rules)
    assert problems(data, election) == ""
    assert plan_from_json(data).to_json() == data


def test_a_state_cannot_forget_an_exclusion_that_is_under_way():
    data, election = stored("senate")
    for moment in holders(data["proof"], "leaving"):
        del moment["leaving"]
    assert "does not lead to state" in problems(data, election)


def test_an_assertion_cannot_forget_it_either():
    data, election = stored("senate")
    for moment in holders(data["assertions"], "leaving"):
        del moment["leaving"]
    assert problems(data, election).startswith("state ")


def test_transferred_ballots_are_credited_only_on_listed_routes():
    data, election = stored("nsw")
    for assertion in holders(data["assertions"], "parcels"):
        del assertion["parcels"]
    assert "is false on these ballots" in problems(data, election)


def test_each_listed_route_costs_a_vote():
    data, election = stored("nsw")
    parcels = next(a for a in data["assertions"] if a["kind"] == "beats" and "parcels" in a)
    routes = parcels["parcels"][-1]["routes"]
    routes.append([routes[0][-1]] * 2)
    assert f"assertion {parcels['id']} " in problems(data, election)


def test_trial_values_must_enclose_the_ranges():
    data, election = stored("minneapolis")
    for pile in holders(data["assertions"], "trial"):
        if pile["trial"] != pile["low"]:
            pile["trial"] = pile["high"]
    assert "value that is not proved" in problems(data, election)


@pytest.mark.parametrize(
    ("change", "flaw"),
    [
        ({"trial": "0.355"}, "value that is not proved"),
        ({"trial": "0.066"}, "value that is not proved"),
        ({"trial": "0.9"}, "value that is not proved"),
        ({"centre": "0.4"}, "state "),
    ],
    ids=["no low side", "too short a reach", "two high sides", "a centre of its own"],
)
def test_trial_values_must_reach_far_enough_below_a_centre(change, flaw):
    data, election = stored("minneapolis-2018")
    (pile,) = (p for p in holders(data["assertions"], "centre") if p["trial"].startswith("-"))
    pile.update(change)
    assert flaw in problems(data, election)


def test_no_centre_is_allowed_where_a_transfer_value_replaces_the_ballots_own():
    data, election = stored("senate")
    pile = holders(data["assertions"], "multiplier")[0]
    pile.update(low="0", high="0.5", trial="0.5", centre="0.5")
    assert "tries a transfer value that it may not" in problems(data, election)


@pytest.mark.parametrize("rules", ["minneapolis", "minneapolis-2018"])
def test_an_endgame_needs_every_finding(rules):
    """In the second, the loser is kept from a quota only by way of a winner who lacks one."""

    def findings(data):
        node = holders(data["proof"], "endgame")[0]
        lists = [node["lacks_quota"], *(step["out"] for step in node["steps"])]
        return [(listed, place) for listed in lists for place in range(len(listed))]

    for number in range(len(findings(stored(rules)[0]))):
        data, election = stored(rules)
        listed, place = findings(data)[number]
        del listed[place]
        assert "leaves a loser in reach" in problems(data, election)


def test_an_endgame_must_name_every_loser():
    data, election = stored("minneapolis")
    for node in holders(data["proof"], "endgame"):
        node["endgame"].append(node["endgame"][0])
    assert "not ready for an endgame" in problems(data, election)


def test_at_most_one_must_be_shown():
    data, election = stored("nsw")
    step = holders(data["proof"], "at_most_one")[0]
    (finding,) = step.pop("at_most_one")
    assert "is about another state" in problems(data, election)
    step["at_most_one"] = [finding]
    for number in finding["reason"]["cases"]:
        next(a for a in data["assertions"] if a["id"] == number)["claims"][0]["weight"] = 2
    assert "two cannot both stand" in problems(data, election)


@pytest.mark.parametrize("rules", RULES)
def test_mutants_fail_cleanly_or_survive_the_adversary(rules):
    data, election = stored(rules)
    for seed, plan in surviving_mutants(json.dumps(data), election, range(60)):
        assert not list(plain_faults(Case(election, "auto", None), plan)), seed
        assert attack(plan, election, seed, programmes=30).paper is None, seed
