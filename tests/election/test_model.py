"""The election model and its matrix of rankings."""

import numpy as np
import pytest

from stvrla_opt.election import END, Election, merge_rankings, pad_rankings
from stvrla_opt.errors import InputError

NAMES = ["A", "B", "C"]


def test_totals_and_quota():
    election = Election.from_rankings(NAMES, {("A", "C"): 8, ("B",): 1, (): 2}, informal=3)
    assert (election.valid, election.informal, election.cards, election.quota) == (9, 5, 14, 4)
    assert election.names(election.rankings[1]) == ("B",)
    assert election.numbers(["C", "A"]) == (2, 0)


def test_the_hash_follows_the_ballots_and_not_their_order():
    def digest(rankings):
        return Election.from_rankings(NAMES, rankings).sha256

    plain = digest({("A",): 2, ("B", "C"): 1})
    assert plain == digest({("B", "C"): 1, ("C", "B", "A"): 0, ("A",): 2})
    assert plain != digest({("A",): 1, ("B", "C"): 2})


def test_merging_sums_sorts_and_maps_rows():
    rows = pad_rankings([[300], [1, 0], [], [1], [300], [2]])
    rankings, counts, row_of = merge_rankings(rows, np.array([1, 2, 3, 4, 5, 0]))
    assert rankings.tolist() == [[1, END], [1, 0], [300, END]]
    assert (counts.tolist(), row_of.tolist()) == ([4, 2, 6], [2, 1, -1, 0, 2, -1])


def test_as_many_seats_as_candidates_is_an_election():
    assert Election.from_rankings(NAMES, {("A",): 4}, seats=3).quota == 2


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"candidates": ["A", "A"]}, "appears twice"),
        ({"candidates": ["A", " "]}, "is not a name"),
        ({"rankings": {("D",): 1}}, "unknown candidate 'D'"),
        ({"rankings": {("A", "A"): 1}}, "appears twice"),
        ({"rankings": {("A",): -1}}, "whole number"),
        ({"rankings": {("A",): 1.5}}, "whole number"),
        ({"rankings": {(): 1}}, "no valid ballots"),
        ({"rankings": {("A",): 10**9, ("B",): 1}}, "over the limit"),
        ({"seats": 0}, "seats must be"),
        ({"seats": 4}, "only 3 candidates"),
        ({"rules": "coin"}, "unknown rules"),
        ({"reported_winners": ["D"]}, "reported winners"),
    ],
)
def test_bad_elections(changes, cause):
    with pytest.raises(InputError, match=cause):
        Election.from_rankings(**{"candidates": NAMES, "rankings": {("A",): 1}} | changes)


def test_a_title_must_be_text():
    with pytest.raises(InputError, match="name must be text"):
        Election.from_rankings("AB", {"AB": 1}).announced(name=3)
