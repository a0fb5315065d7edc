"""Upsets are real, small and repeatable."""

import json
from collections import Counter
from dataclasses import replace
from itertools import permutations

import pytest

from stvrla_opt.counting import count, possible_winners
from stvrla_opt.election import Election
from stvrla_opt.formats import election_json, read_election
from stvrla_opt.risk import AuditSettings, asn
from stvrla_opt.rules.coverage import GREGORY_COUNT
from stvrla_opt.search.effort import Effort
from stvrla_opt.search.upset import find_upset, tree
from tests.counting.test_counter import EXAMPLE_1, make
from tests.counting.test_naive import NaiveCount, random_election


def ballots_of(election):
    rankings = map(election.names, election.rankings.tolist())
    return Counter(dict(zip(rankings, election.counts.tolist(), strict=True)))


@pytest.mark.parametrize("rules", GREGORY_COUNT.rule_names)
def test_the_moves_give_the_changed_election_and_other_winners(rules):
    for seed in range(25):
        election = replace(random_election(seed, rules), informal=3)
        upset = find_upset(election)
        ballots = ballots_of(election)
        for move in upset.moves:
            ballots[move.before] -= move.cards
            ballots[move.after] += move.cards
        assert min(ballots.values()) >= 0
        assert +ballots == ballots_of(upset.election)
        assert (upset.election.cards, upset.election.rules) == (election.cards, rules)
        possible = {winners for winners, _ in NaiveCount(upset.election).outcomes()}
        assert frozenset(count(election).winners) not in possible
        assert frozenset(election.numbers(upset.winners)) in possible


def test_no_single_card_does_it_where_more_are_changed():
    checked = 0
    for seed in range(60):
        election = random_election(seed, "weighted", most_ballots=25)
        if len(election.candidates) > 4 or find_upset(election).changed != 2:
            continue
        checked += 1
        winners, ballots = frozenset(count(election).winners), ballots_of(election)
        for before in ballots:
            for after in [(), *permutations(election.candidates)]:
                changed = ballots - Counter([before]) + Counter([after])
                other = Election.from_rankings(election.candidates, changed, election.seats)
                assert winners in possible_winners(other), (seed, before, after)
    assert checked >= 5


def test_a_tie_is_not_an_upset():
    assert find_upset(make({"A": 60, "B": 40}, seats=1)).changed == 11


def test_an_early_exclusion_can_be_the_weak_point():
    upset = find_upset(make({"A": 400, "BC": 305, "CA": 295}, seats=1))
    assert (upset.changed, upset.winners) == (6, ("C",))


def test_candidates_without_votes_cost_nothing():
    names = ["A", "B", "C", *(f"Z{n}" for n in range(20))]
    assert find_upset(make({"A": 500, "B": 300, "C": 290}, names=names)).changed == 6


def test_none_if_nobody_else_could_win():
    assert find_upset(make({"A": 2, "B": 1})) is None
    assert find_upset(make({"A": 2, "W": 1}, "minneapolis", 1, write_ins=("W",))) is None


def test_stopping_at_once_still_gives_a_recounted_upset():
    upset = find_upset(make(EXAMPLE_1), Effort(interrupted=True))
    assert upset.changed > find_upset(make(EXAMPLE_1)).changed
    assert set(upset.winners) != {"A", "C"}


def test_forgetting_papers_changes_nothing(monkeypatch):
    elections = [random_election(seed, "unweighted", most_ballots=400) for seed in range(8)]
    before = [find_upset(election).moves for election in elections]
    monkeypatch.setattr(tree, "_ROWS_REMEMBERED", 0)
    assert [find_upset(election).moves for election in elections] == before


@pytest.mark.parametrize("rules", ["weighted", "senate"])
def test_minor_candidates_matter_in_senate_nt_2013(data, rules):
    election = read_election(data / "elections/senate/nt_2013.stv", rules=rules)
    assert find_upset(election).changed <= 2400


def test_command_writes_an_election_with_the_new_winners(cli, tmp_path):
    election = make(EXAMPLE_1, reported_winners=("A", "C"))
    (tmp_path / "e.json").write_text(election_json(election))
    found = json.loads(cli("upset", "e.json", "--out", "changed.json", "--json").stdout)
    assert found["changed"] == sum(move["cards"] for move in found["moves"])
    assert found["floor_asn"] == asn(2 * found["changed"], 21001, AuditSettings())
    changed = read_election(tmp_path / "changed.json")
    assert changed.reported_winners is None
    assert list(changed.names(count(changed).winners)) == found["winners"] != ["A", "C"]
    assert f"Changing {found['changed']:,} of 21,001 cards" in cli("upset", "e.json").stdout


def test_command_says_no_and_refuses_bad_requests(cli, tmp_path):
    (tmp_path / "e.json").write_text(election_json(make({"A": 2, "B": 1})))
    nothing = cli("upset", "e.json", "--json")
    assert (nothing.returncode, json.loads(nothing.stdout)["changed"]) == (1, None)
    assert "is an input file" in cli("upset", "e.json", "--out", "e.json").stderr
    assert cli("upset", "e.json", "--time-limit", "0").returncode == 2
