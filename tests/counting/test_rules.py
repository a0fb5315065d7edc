"""The registry of rules, and that nothing counts or proves a rule that it does not know."""

from dataclasses import dataclass, replace

import pytest

from stvrla_opt import margin, solve
from stvrla_opt.counting import count
from stvrla_opt.election import Election
from stvrla_opt.errors import InputError
from stvrla_opt.rules import RULES, Rules, droop_quota
from stvrla_opt.rules.coverage import DRIFT, PAIRS, PATHS
from stvrla_opt.search.request import METHODS

ELECTION = Election.from_rankings("ABC", {("A", "C"): 9, ("B",): 4, ("C",): 3})


@dataclass(frozen=True)
class WithThreshold(Rules):
    threshold: int = 5


UNKNOWN = {
    "surplus_over = 'last parcel'": Rules("act", surplus_over="last parcel"),
    "threshold = 5": WithThreshold("act"),
    "method = 'borda'": Rules("act", method="borda"),
    "value_places = 0": Rules("act", value_places=0),
}
NEW_MIX = replace(RULES["nsw"], name="act", surplus_order="together")


@pytest.mark.parametrize("choice", UNKNOWN)
def test_an_unknown_choice_is_refused_by_name(choice):
    for proof in (PAIRS, PATHS, DRIFT):
        with pytest.raises(InputError, match=f"{proof.what} does not cover the act .*{choice}"):
            proof.require(UNKNOWN[choice])
    with pytest.raises(InputError, match=choice):
        count(ELECTION, UNKNOWN[choice])


def test_a_new_mix_of_known_choices_is_counted_but_not_proved():
    assert count(ELECTION, NEW_MIX).winners == (0, 2)
    assert not any(proof.covers(NEW_MIX) for proof in (PAIRS, PATHS, DRIFT))


@pytest.mark.parametrize(
    ("rules", "choice"),
    [(UNKNOWN["surplus_over = 'last parcel'"], "last parcel"), (NEW_MIX, "surplus_order")],
)
def test_no_command_proves_a_registered_rule_that_no_proof_covers(monkeypatch, rules, choice):
    monkeypatch.setitem(RULES, "act", rules)
    election = replace(ELECTION, rules="act")
    for method in METHODS:
        with pytest.raises(InputError, match=f"does not cover the act rule, with .*{choice}"):
            solve(election, method)
    with pytest.raises(InputError, match=f"does not cover the act rule, with .*{choice}"):
        margin(election)


def test_which_rules_each_proof_covers():
    gregory = [name for name, rules in RULES.items() if rules.method == "gregory"]
    assert PATHS.rule_names == DRIFT.rule_names == gregory
    assert set(gregory) - set(PAIRS.rule_names) == {"minneapolis", "minneapolis-2018"}


def test_a_rule_that_rounds_parcels_needs_an_allowance():
    with pytest.raises(ValueError, match="no allowance"):
        Rules("act", parcels="by value")
    assert [RULES[name].floored_parcels(3) for name in ("weighted", "senate", "nsw")] == [0, 4, 8]
    assert RULES["nsw"].floored_parcels(3, depth=1) == 4


def test_the_droop_quota():
    assert [droop_quota(valid, 2) for valid in (8, 9, 11, 12)] == [3, 4, 4, 5]


def test_plurality_transfers_nothing():
    result = count(ELECTION, RULES["plurality"])
    assert result.winners == (0, 1)
    assert [(r.tallies, r.elected) for r in result.rounds] == [((9, 4, 3), (0, 1))]


def test_plurality_draws_lots_only_for_the_last_seat():
    tied = Election.from_rankings("ABCDE", {"A": 5, "B": 3, "C": 3, "D": 1, "E": 1})
    result = count(tied, RULES["plurality"])
    assert (result.winners, result.other_winners) == ((0, 1), (frozenset({0, 2}),))
    assert [tie.candidates for tie in result.ties] == [(1, 2)]
    decided = replace(tied, tie_decisions=(("C", "B"),))
    assert count(decided, RULES["plurality"]).winners == (0, 2)
