"""The public names, used as a program would use them."""

import pytest

import stvrla_opt
from stvrla_opt import (
    Election,
    InputError,
    count,
    margin,
    read_election,
    read_plan,
    solve,
    upset,
    verify,
)
from tests.conftest import ROOT

RANKINGS = {("A", "C"): 800, ("B",): 300, ("C",): 250, (): 7}
ELECTION = Election.from_rankings(["A", "B", "C"], RANKINGS)


def test_an_elections_rankings_can_be_read_back():
    assert ELECTION.to_rankings() == RANKINGS


def test_the_count_is_told_in_names():
    result = count(ELECTION)
    first, surplus = result.rounds
    assert (result.winners, result.other_winners) == (("A", "C"), ())
    assert (first.tallies, first.elected) == ({"A": 800, "B": 300, "C": 250}, ("A",))
    assert (surplus.action, surplus.sources, surplus.tallies["C"]) == ("surplus", ("A",), 599)


def test_a_tie_for_a_seat_is_shown():
    tied = Election.from_rankings(["A", "B"], {("A",): 5, ("B",): 5}, seats=1)
    assert (count(tied).winners, count(tied).other_winners) == (("A",), (("B",),))


def test_an_upset_elects_others_when_it_is_counted():
    found = upset(ELECTION)
    assert set(count(found.election).winners) == set(found.winners) != {"A", "C"}
    assert found.changed == sum(move.cards for move in found.moves) <= 150


def test_the_margin_is_bounded_from_both_sides():
    bounds = margin(ELECTION)
    assert (bounds.lower, bounds.upper, bounds.winners) == (150, 150, ("A", "C"))
    assert bounds.to_json()["lower"] == 150


def test_announced_winners_must_be_the_counts():
    wrong = Election.from_rankings(["A", "B", "C"], RANKINGS, reported_winners=["A", "B"])
    for function in (count, upset, margin, solve):
        with pytest.raises(InputError, match="reported winners are A and B"):
            function(wrong)


def test_a_plan_verifies_on_the_same_ballots_with_the_candidates_reordered():
    assert verify(solve(ELECTION), Election.from_rankings(["C", "A", "B"], RANKINGS))


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: Election.from_rankings(["A"], [("A",)]), "rankings must be a dict"),
        (lambda: Election.from_rankings(3, {}), "candidates must be a list"),
        (lambda: Election.from_rankings(["Ash"], {"Ash": 1}), r"such as \('Ash',\)"),
        (lambda: Election.from_rankings(["A"], {0: 1}), "a ranking must be a tuple"),
        (lambda: Election.from_rankings(["A"], {("A",): 1}, reported_winners=1), "reported_w"),
        (lambda: Election.from_rankings(["A"], {("A",): 1}, name=None), "name must be text"),
        (lambda: Election(["A"], {("A",): 1}, 1), "use Election.from_rankings"),
        (lambda: solve("ward.blt"), "election must be an Election"),
        (lambda: count(RANKINGS), "election must be an Election"),
        (lambda: upset(None), "election must be an Election"),
        (lambda: margin(RANKINGS), "election must be an Election"),
        (lambda: verify(ELECTION, ELECTION), "plan must be a Plan"),
        (lambda: read_plan({}), "path must be"),
        (lambda: read_election(None), "path must be"),
    ],
)
def test_a_wrong_type_is_named(call, message):
    with pytest.raises(InputError, match=message) as raised:
        call()
    assert isinstance(raised.value, TypeError)


def test_every_public_name_loads_and_is_in_the_manual():
    manual = (ROOT / "docs/reference/api.md").read_text(encoding="utf-8")
    assert all(f"`{name}" in manual for name in stvrla_opt.__all__)
    assert all(callable(getattr(stvrla_opt, name)) for name in stvrla_opt.__all__)
