"""Each rule on elections small enough to count by hand, ties, and the count command."""

import json
from dataclasses import replace
from fractions import Fraction

import pytest

from stvrla_opt.counting import check_reported, count, lots, papers, possible_winners
from stvrla_opt.counting.outcome import COUNTERS
from stvrla_opt.election import Election
from stvrla_opt.election.ballot_paper import BallotPaper
from stvrla_opt.election.marks import marks_rule
from stvrla_opt.errors import InputError
from stvrla_opt.formats import election_json
from stvrla_opt.report.count_text import count_json, rounds_text, winners_text
from stvrla_opt.rules import RULES
from stvrla_opt.rules.coverage import GREGORY_COUNT

EXAMPLE_1 = {"AC": 8001, "A": 1000, "BCD": 3000, "CD": 5000, "DAB": 4000}
TIED = {"A": 5, "B": 2, "C": 2}


def make(ballots, rules="weighted", seats=2, names=None, **fields):
    names = names or sorted(set("".join(ballots)))
    rankings = {tuple(ranking): copies for ranking, copies in ballots.items()}
    return replace(Election.from_rankings(names, rankings, seats, rules=rules), **fields)


def winners(election):
    return "".join(election.names(count(election).winners))


def test_every_named_rule_has_a_counter():
    assert {rules.method for rules in RULES.values()} == set(COUNTERS)


def test_example_1_of_the_paper():
    result = count(make(EXAMPLE_1))
    first, surplus, exclusion = result.rounds
    assert (first.tallies, first.elected) == ((9001, 3000, 5000, 4000), (0,))
    assert surplus.values == (Fraction(2000, 9001),)
    assert (round(surplus.tallies[2]), round(surplus.exhausted)) == (6778, 222)
    assert (exclusion.sources, round(exclusion.tallies[2])) == ((1,), 9778)
    assert (result.winners, result.ties) == ((0, 2), ())


@pytest.mark.parametrize(
    ("rules", "tally", "lost"),
    [
        ("scottish", "6777.74219", "0.06781"),
        ("portland", "6777.0221", "0.8779"),
        ("senate", "6777", "1"),
        ("nsw", "7000", "0"),
    ],
)
def test_each_rule_rounds_the_surplus_its_own_way(rules, tally, lost):
    surplus = count(make(EXAMPLE_1, rules)).rounds[1]
    assert (surplus.tallies[2], surplus.lost) == (Fraction(tally), Fraction(lost))


def test_nsw_transfer_value_stops_at_1():
    surplus = count(make({"A": 50, "AB": 5, "B": 20, "C": 24}, "nsw")).rounds[1]
    assert (surplus.values, surplus.tallies[1], surplus.exhausted) == ((1,), 25, 16)


def test_unweighted_papers_of_no_value_count_in_the_next_pile():
    election = make({"ABC": 10, "BD": 8, "EBD": 4, "C": 7, "D": 7}, "unweighted", seats=3)
    values = [r.values for r in count(election).rounds if r.action == "surplus"]
    assert values == [(0,), (Fraction(2, 22),)]


def test_portland_moves_surpluses_together():
    ballots = {"AC": 40, "BCD": 30, "C": 15, "D": 7, "E": 7}
    assert count(make(ballots, "portland", seats=3)).rounds[1].sources == (0, 1)
    assert count(make(ballots, "scottish", seats=3)).rounds[1].sources == (0,)


def test_minneapolis_defeats_on_mentions():
    election = make({"AB": 20, "A": 20, "B": 24, "C": 23}, "minneapolis")
    assert [r.action for r in count(election).rounds] == ["first preferences"]
    assert count(election, RULES["minneapolis-2018"]).rounds[1].action == "surplus"
    assert count(election).warnings == ()


@pytest.mark.parametrize(("rules", "elected"), [("minneapolis", "AC"), ("minneapolis-2018", "AF")])
def test_a_warning_says_when_the_minneapolis_rules_differ(rules, elected):
    election = make({"AC": 45, "F": 19, "AE": 34, "DCA": 19, "FAB": 21, "BECA": 10}, rules)
    (warning,) = count(election).warnings
    assert winners(election) == elected
    assert "minneapolis rule elects A and C" in warning
    assert "minneapolis-2018 rule elects A and F" in warning


def level_winners(rules, gifts, **fields):
    """A, B and C each reach 21 when D goes out and hands them `gifts`."""
    ballots = {"E": 17, "F": 16}
    for name, onward, gift in zip("ABC", "EFF", gifts, strict=True):
        ballots |= {name + onward: 21 - gift, "D" + name: gift}
    return count(make(ballots, rules, seats=4, **fields))


def test_senate_surpluses_go_to_lot_unless_one_count_parts_them_all():
    first, second = level_winners("senate", (2, 3, 3)).ties
    assert (first.candidates, first.is_open, second.is_open) == ((0, 1, 2), True, True)
    drawn = level_winners("senate", (2, 3, 3), tie_decisions=(("C", "A", "B"),))
    assert drawn.winners[:3] == drawn.rounds[1].elected == (2, 0, 1)
    assert [record.sources for record in drawn.rounds[2:5]] == [(2,), (0,), (1,)]


def test_nsw_countback_parts_whom_it_can():
    result = level_winners("nsw", (3, 3, 2))
    assert (result.ties[0].chosen, result.ties[0].settled_by) == (2, "countback")


@pytest.mark.parametrize("rules", ["senate", "nsw"])
def test_equal_tallies_are_elected_in_countback_order(rules):
    result = level_winners(rules, (4, 3, 1))
    assert result.winners[:3] == (2, 1, 0)
    assert not any(tie.is_open for tie in result.ties)
    assert winners(make({"A": 9, "B": 10, "CA": 3, "CB": 2, "D": 7}, rules)) == "BA"


def test_minneapolis_winner_goes_on_receiving_until_the_surplus_moves():
    ballots = {"AB": 20, "AC": 20, "B": 24, "C": 23, "DA": 3, "WA": 9}
    first, batch, surplus = count(make(ballots, "minneapolis", write_ins=("W",))).rounds
    assert (first.elected, batch.sources, batch.tallies[0]) == ((), (4, 3), 52)
    assert (surplus.values, surplus.elected) == ((Fraction("0.3461"),), (0, 1))


def test_minneapolis_write_ins_cannot_win():
    assert winners(make({"W": 9, "A": 2, "B": 1}, "minneapolis", 1, write_ins=("W",))) == "A"
    with pytest.raises(InputError, match="write-ins cannot win"):
        count(make({"W": 9, "A": 2}, "minneapolis", write_ins=("W",)))


@pytest.mark.parametrize("rules", GREGORY_COUNT.rule_names)
def test_as_many_seats_as_candidates(rules):
    assert winners(make({"B": 3}, rules, names="AB")) == "BA"


def test_countback_settles_what_other_rules_leave_to_lot():
    ballots = {"A": 6, "BC": 3, "CB": 4, "DB": 1}
    (tie,) = count(make(ballots, "scottish", seats=1)).ties
    assert (tie.candidates, tie.chosen, tie.settled_by) == ((1, 2), 1, "countback")
    assert possible_winners(make(ballots, "scottish", seats=1)) == {frozenset({2})}
    assert possible_winners(make(ballots, seats=1)) == {frozenset({1}), frozenset({2})}


def test_senate_lot_for_the_last_seat_skips_the_countback():
    ballots = {"A": 4, "B": 3, "CB": 1}
    assert len(possible_winners(make(ballots, "senate", seats=1))) == 2
    assert len(possible_winners(make(ballots, "scottish", seats=1))) == 1


def test_an_open_tie_is_reported_with_what_depends_on_it():
    election = make(TIED)
    result = count(election)
    assert [tie.settled_by for tie in result.ties] == ["list order"]
    assert "Tie between B and C: C goes out" in rounds_text(election, result)
    assert "another draw would elect A and C" in winners_text(election, result)
    assert count_json(election, result)["winners_depend_on_ties"] is True


def test_a_decision_settles_a_tie_but_not_the_possible_winners():
    election = make(TIED, tie_decisions=(("C", "B"),))
    result = count(election)
    assert (winners(election), result.ties[0].settled_by) == ("AC", "decision")
    assert result.other_winners == ()
    assert len(possible_winners(election)) == 2
    with pytest.raises(InputError, match="tie decisions"):
        check_reported(replace(election, reported_winners=("A", "B")), result)


def test_a_decision_on_exactly_the_tied_outranks_a_wider_one():
    assert winners(make(TIED, tie_decisions=(("A", "B", "C"), ("C", "B")))) == "AC"
    with pytest.raises(InputError, match="contradict each other about B and C"):
        count(make(TIED, tie_decisions=(("B", "C"), ("C", "B"))))


def test_reported_winners_choose_the_draw_or_are_refused():
    election = make(TIED, reported_winners=("C", "A"))
    assert count(election).ties[0].settled_by == "reported winners"
    check_reported(election, count(election))
    wrong = make(TIED, reported_winners=("B", "C"))
    with pytest.raises(InputError, match=r"are B and C, but .* elects A and B; check --rules"):
        check_reported(wrong, count(wrong))


@pytest.mark.parametrize("rules", GREGORY_COUNT.rule_names)
def test_many_candidates_without_votes_are_no_burden(rules, monkeypatch):
    monkeypatch.setattr(lots, "WORK_LIMIT", 500)
    names = ["A", "B", "C", *(f"Z{n}" for n in range(40))]
    assert possible_winners(make({"A": 5, "B": 4, "C": 3}, rules, names=names)) == {
        frozenset({0, 1})
    }


def test_too_many_draws_are_admitted(monkeypatch):
    monkeypatch.setattr(lots, "WORK_LIMIT", 50)
    election = make(dict.fromkeys("ABCDEFGHIJKL", 1), seats=5)
    result = count(election)
    assert not result.every_draw_tried
    assert "too many" in winners_text(election, result)
    with pytest.raises(InputError, match="too many ties"):
        possible_winners(election)


def test_values_too_long_to_work_with_are_refused(monkeypatch):
    monkeypatch.setattr(papers, "MAX_VALUE_BITS", 8)
    with pytest.raises(InputError, match="--rules scottish"):
        count(make(EXAMPLE_1))


def test_tables_fit_the_width():
    election = make(EXAMPLE_1)
    lines = rounds_text(election, count(election), width=40).splitlines()
    assert sum(line.startswith("Round  ") for line in lines) == 2
    assert max(len(line) for line in lines if ":" not in line) <= 40


def test_command_prints_rounds_and_json(cli, tmp_path):
    (tmp_path / "e.json").write_text(election_json(make(EXAMPLE_1)))
    text = cli("count", "e.json").stdout
    assert "Surplus of A moved at transfer value 0.222197." in text
    assert "elects A and C." in text
    data = json.loads(cli("count", "e.json", "--rules", "senate", "--json").stdout)
    assert (data["winners"], data["valid"], data["quota"]) == (["A", "C"], 21001, 7001)
    assert data["rounds"][1]["tallies"]["C"] == 6777


def test_command_takes_ties_and_stops_on_other_reported_winners(cli, tmp_path):
    (tmp_path / "e.json").write_text(election_json(make(TIED, reported_winners=("A", "C"))))
    assert "by the official decision" in cli("count", "e.json", "--tie", "C,B").stdout
    refused = cli("count", "e.json", "--tie", "B,C", "--json")
    assert (refused.returncode, refused.stdout) == (2, "")
    assert "e.json: the reported winners are A and C" in refused.stderr


def test_a_pool_that_cannot_win_counts_only_towards_the_quota():
    election = make({"A": 7, "W": 5, "B": 4, "C": 2}, "portland", write_ins=("W",))
    assert winners(election) == "AW"
    rule = replace(marks_rule(election), write_in_pool="cannot-win")
    barred = replace(election, paper=BallotPaper(rule))
    assert (barred.quota, winners(barred)) == (7, "AB")
