"""The drift proof survives its adversary, and the adversary has teeth."""

import random
from collections import Counter
from dataclasses import replace

import numpy as np
import pytest

from benchmarks.adversary import margin_attack as attack
from benchmarks.adversary.margins import FAULTS, KINDS, trial
from stvrla_opt import Election, InputError
from stvrla_opt.counting import count
from stvrla_opt.counting.question import Question
from stvrla_opt.drift import surplus, tallies
from stvrla_opt.drift.proof import DriftProof, Tactics, proved_mismatch
from stvrla_opt.election import END
from stvrla_opt.election.ballot_paper import BallotPaper
from stvrla_opt.rules.coverage import DRIFT
from stvrla_opt.rules.marks import MarksRule


def trials(rules, seeds, **options):
    return sum((trial(rules, seed, limit=600, **options) for seed in seeds), Counter())


@pytest.mark.parametrize("rules", DRIFT.rule_names)
def test_no_change_within_the_bound_elects_others_or_escapes_the_states(rules):
    found = trials(rules, range(20, 40))
    assert not any(found[fault] for fault in FAULTS)
    assert found["proved"] >= 10
    assert found["exhausted"] >= 1


@pytest.mark.parametrize("rules", DRIFT.rule_names)
def test_a_bound_one_card_too_high_is_caught(rules):
    assert any(trial(rules, seed, inflate=1, limit=600)["upset"] for seed in range(30))


@pytest.mark.parametrize("kind", KINDS[1:])
def test_the_other_kinds_of_bound_hold_and_are_caught_one_card_higher(kind):
    found = sum((trials(rules, (0, 2, 4), kind=kind) for rules in DRIFT.rule_names), Counter())
    assert not any(found[fault] for fault in FAULTS)
    assert found["proved"] >= 15
    assert found["exhausted"] >= 1
    assert any(trial("scottish", seed, 1, 600, kind)["upset"] for seed in range(0, 30, 2))


def test_write_ins_over_the_quota_do_not_end_the_count():
    cards = {("D",): 8, ("D", "C"): 5, ("D", "C", "A"): 6}
    election = replace(Election.from_rankings("ABCD", cards, 1, 0, "minneapolis"), write_ins=("D",))
    winners, question = frozenset({2}), Question(candidate=0)
    paper = attack.changed(election, [("D", "C")] * 3, [("A",)] * 3)
    paper = attack.changed(paper, [("D", "C", "A")] * 3, [("A",)] * 3)
    assert attack.elects_others(paper, winners, question)
    assert attack.most_changed(election, winners, Tactics(), question) < 6


def without_parcel_losses(monkeypatch):
    monkeypatch.setattr(tallies, "losses", lambda records, *_: np.zeros(records.size + 1, int))


def without_senate_cuts(monkeypatch):
    monkeypatch.setattr(tallies, "_senate_losses", lambda records, state: 0)


def without_extra_drift(monkeypatch):
    by_papers = surplus._by_papers
    monkeypatch.setattr(surplus, "_by_papers", lambda *rest: by_papers(*rest[:-1], 0))


@pytest.mark.parametrize(
    ("rules", "weaken", "seed"),
    [
        ("nsw", without_parcel_losses, 3),
        ("senate", without_senate_cuts, 3),
        ("unweighted", without_extra_drift, 487),
    ],
)
def test_a_missing_allowance_is_caught(monkeypatch, rules, weaken, seed):
    assert not any(trial(rules, seed)[fault] for fault in FAULTS)
    weaken(monkeypatch)
    assert any(trial(rules, seed)[fault] for fault in FAULTS)


@pytest.mark.parametrize("apart", [False, True])
def test_one_blank_card_can_move_three_votes_by_way_of_the_quota(apart):
    cards = {("A", "L"): 35, ("B", "L"): 35, ("W",): 21, ("X",): 9}
    election, winners = Election.from_rankings("ABWLX", cards, 3), frozenset({0, 1, 2})
    assert count(election).rounds[2].tallies[2:4] == (21, 18)
    assert attack.elects_others(attack.changed(election, [("W",)], [()]), winners)
    assert attack.most_changed(election, winners, Tactics(quotas_apart=apart)) == 0


@pytest.mark.parametrize(
    ("first", "cards"),
    [
        ("WBC", {"B": 9995, "C": 9451, "L": 9451}),
        ("WB", {"BL": 9995, "C": 9904, "L": 8999}),
    ],
)
def test_a_senate_winner_brought_down_to_the_quota_strands_their_papers(first, cards):
    rankings = {tuple(r): n for r, n in {first: 10100, "XBC": 1000, **cards}.items()}
    election = Election.from_rankings("WBCLX", rankings, 3, rules="senate")
    paper, winners = (
        attack.changed(election, [tuple(first)] * 100, [("L",)] * 100),
        frozenset({0, 1, 2}),
    )
    assert attack.elects_others(paper, winners)
    assert attack.most_changed(election, winners, Tactics(join_within=0, quotas_apart=True)) < 100


def test_records_that_rank_a_barred_pool_beside_other_names_are_refused():
    cards = {("A",): 100, ("U", "A", "L"): 20, ("C",): 85, ("L",): 62}
    paper = BallotPaper(marks=MarksRule(write_in_pool="cannot-win"))
    election = replace(Election.from_rankings("ACLU", cards), write_ins=("U",), paper=paper)
    with pytest.raises(InputError, match="ranked beside other names"):
        proved_mismatch(DriftProof(Tactics()), election, frozenset({0, 1}), 8)


@pytest.mark.parametrize("rules", DRIFT.rule_names)
def test_differences_that_a_mismatch_ignores_leave_the_whole_count_as_it_was(rules):
    ignored = 0
    for seed in range(8):
        generator = random.Random(seed)
        election = attack.random_election(generator, rules, tiny=False)
        result, tactics = count(election), attack.random_tactics(generator, election)
        mismatch = proved_mismatch(DriftProof(tactics), election, frozenset(result.winners), 1)
        if mismatch is None:
            continue
        papers = election.rankings.copy()
        for row in papers:
            tail = row[generator.randrange(1, 4) : (row != END).sum()]
            tail[:] = generator.sample(list(tail), len(tail))
        differs = mismatch.differs(election.rankings, papers)
        papers[differs] = election.rankings[differs]
        ignored += (papers != election.rankings).any(axis=1).sum()
        cards = Counter()
        for row, number in zip(papers.tolist(), election.counts.tolist(), strict=True):
            cards[election.names(row)] += number
        paper = Election.from_rankings(election.candidates, cards, election.seats, rules=rules)
        assert count(replace(paper, write_ins=election.write_ins)).rounds == result.rounds
    assert ignored > 20
