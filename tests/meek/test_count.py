"""The Meek counter, against figures worked out apart, a plain recount, and other programs."""

import random
from dataclasses import replace
from fractions import Fraction

import pytest

from benchmarks.adversary.meek_attack import RULE_NAMES, cards_of, random_election
from benchmarks.counts.meek import opavote_target, ward_targets
from stvrla_opt import read_election
from stvrla_opt.counting import count, possible_winners
from stvrla_opt.rules.marks import MarksRule
from tests.meek.elections import lettered, worked_example


@pytest.mark.parametrize("rules", RULE_NAMES)
def test_the_worked_example(rules):
    result = count(worked_example(rules))
    assert result.winners == (0, 1)
    assert [each.action for each in result.rounds] == ["first preferences", "surplus", "exclusion"]
    assert result.rounds[1].tallies == pytest.approx((30, 26, 24, 10), abs=1e-4)
    assert result.rounds[2].keep_factors == pytest.approx((0.5, 1, 1, 0), abs=2e-6)
    assert result.rounds[0].quota == 30 + Fraction(1, 10 ** (6 if "opavote" in rules else 9))


def test_a_winner_goes_on_receiving_and_the_quota_falls():
    rounds = count(lettered(2, A=30, AB=10, B=14, C=16, DA=9)).rounds
    out = next(n for n, each in enumerate(rounds) if each.action == "exclusion")
    assert rounds[out].tallies[0] > rounds[out - 1].tallies[0]
    assert rounds[-1].quota < rounds[0].quota
    assert all(sum(each.tallies) + each.exhausted == 79 for each in rounds)


@pytest.mark.parametrize("seed", range(25))
def test_each_round_is_what_a_plain_pass_over_the_ballots_gives(seed):
    election, one = replace(random_election(random.Random(seed)), rules="meek"), 10**9
    for record in count(election).rounds:
        votes = [0] * len(election.candidates)
        for ranking, cards in cards_of(election).items():
            left = one
            for c in ranking:
                kept = -(-left * record.keep_factors[c] // 1)
                votes[c], left = votes[c] + kept * cards, left - kept
        assert [tally * one for tally in record.tallies] == votes
        assert record.quota * one == sum(votes) // (election.seats + 1) + 1


def test_only_opavote_excludes_a_group():
    ballots = {"A": 40, "B": 38, "C": 3, "D": 2}
    sources = {r: count(lettered(1, r, **ballots)).rounds[1].sources for r in RULE_NAMES}
    assert sources == {"meek": (3,), "meek-opavote": (2, 3), "meek-nz": (3,)}


@pytest.mark.parametrize(("rules", "out"), [("meek-opavote", "C"), ("meek-nz", "B")])
def test_a_tie_looks_back_to_the_latest_or_the_earliest_round(rules, out):
    # B has 10, 13 and 13. C has 11, 11 and 13.
    election = lettered(1, rules, "ABCDE", A=16, B=10, C=11, DC=2, D=5, EB=3, E=3)
    tie = count(election).ties[0]
    assert (election.candidates[tie.chosen], tie.settled_by) == (out, "countback")


def test_the_reference_rule_leaves_a_tie_to_lot():
    assert possible_winners(lettered(1, A=7, BC=5, CB=5, D=1)) == {frozenset({1}), frozenset({2})}


def test_ties_among_doomed_candidates_are_not_all_tried():
    minors = {f"{name}{'AB'[n % 2]}": 1 for n, name in enumerate("CDEFGHIJKLMNOPQRSTUV")}
    result = count(lettered(1, "meek", "ABCDEFGHIJKLMNOPQRSTUV", A=405, B=400, **minors))
    assert (result.winners, result.every_draw_tried) == ((0,), True)


def test_a_surplus_that_passes_whole_between_winners_does_not_stop_the_passes():
    # B is so near the quota as to keep all of A's surplus for a pass.
    ballots = {"ABC": 400_000_000, "BC": 250_000_000, "C": 150_000_000, "D": 199_999_999}
    assert possible_winners(lettered(3, **ballots)) == {frozenset({0, 1, 2})}


@pytest.mark.parametrize("rules", RULE_NAMES)
def test_more_seats_than_candidates_with_votes_ends_in_a_lot(rules):
    result = count(lettered(3, rules, "ABCDEF", A=900_000, B=400_000))
    assert result.winners[:2] == (0, 1)
    assert len(result.other_winners) == 3


def test_a_write_in_who_cannot_win_goes_out_first():
    election = lettered(2, A=5, B=4, C=3, D=40)
    paper = replace(election.paper, marks=MarksRule(write_in_pool="cannot-win"))
    result = count(replace(election, write_ins=("D",), paper=paper))
    assert (result.rounds[1].sources, set(result.winners)) == ((3,), {0, 1})


def test_a_blt_tagged_for_meek_is_counted_by_it(tmp_path):
    path = tmp_path / "tagged.blt"
    path.write_text('2 1\n[droop meek]\n3 1 0\n2 2 0\n0\n"Ash"\n"Birch"\n"Club"\n')
    assert read_election(path).rules == "meek"


def test_opavotes_own_rounds_and_some_wards(data):
    files = sorted((data / "elections" / "meek").glob("*.blt"))
    assert [opavote_target(path).met for path in files] == [True] * 5
    assert all(target.met for target in ward_targets(data, every=50))
