"""The path search, partial plans, and `solve` as a whole."""

import gc
import math
from dataclasses import replace

import pytest

from benchmarks.common import baseline, election_of
from stvrla_opt import Election, InputError, read_election, solve, verify
from stvrla_opt.collector import NEVER, SELDOM, collecting_every
from stvrla_opt.search.effort import Budget, Effort
from stvrla_opt.search.paths.closures import Closures
from stvrla_opt.search.paths.explore import Exploration
from stvrla_opt.search.paths.steps import Steps
from stvrla_opt.search.paths.tallies import Tallies
from stvrla_opt.search.paths.transfer_values import TransferValues
from stvrla_opt.search.paths.work import Work
from stvrla_opt.search.request import Request
from stvrla_opt.search.solving import Solver
from stvrla_opt.search.upset import find_upset
from tests.elections import example, random_election


@pytest.mark.parametrize("seats", [1, 2, 3, 4])
def test_margins_come_near_twice_the_upset_and_never_pass_it(seats):
    plans = [solve(random_election(seed, 6, seats), "paths") for seed in range(5)]
    shares = sorted(plan.margin / (2 * plan.floor.changed) for plan in plans)
    assert {plan.status for plan in plans} == {"full"}
    assert shares[2] >= 0.85
    assert shares[-1] <= 1


@pytest.mark.parametrize("rules", ["senate", "nsw", "minneapolis", "minneapolis-2018"])
def test_each_law_gets_full_plans_of_four_seats(rules):
    plans = [solve(random_election(seed, 6, 4, rules, ballots=30_000)) for seed in range(3)]
    shares = sorted(plan.margin / (2 * plan.floor.changed) for plan in plans)
    assert {plan.status for plan in plans} == {"full"}
    assert 0.8 <= shares[1] <= shares[2] <= 1


def test_write_ins_that_cannot_win_are_left_out_under_any_rule(tmp_path):
    (tmp_path / "e.csv").write_text("Rank 1,Count\nA,400\nB,450\nC,150\nUWI,500\n")
    election = read_election(tmp_path / "e.csv", write_in_pool="cannot-win")
    plan = solve(election)
    assert (plan.status, set(plan.winners), plan.margin) == ("full", {"A", "B"}, 250)
    with pytest.raises(InputError, match="where write-ins cannot win"):
        solve(election, "cover")


def test_a_search_above_a_margin_gives_a_plan_only_beyond_it():
    election = example("three-seats")
    best = solve(election).margin
    assert Solver(election, Request("paths")).plan_above(best / 2, 0.5).margin > 0.9 * best
    assert Solver(election, Request("paths")).plan_above(1.2 * best, 0.5) is None


def test_one_seat_is_an_instant_runoff():
    ballots = {("A",): 400, ("B",): 350, ("C", "B"): 250}
    plan = solve(Election.from_rankings("ABC", ballots, seats=1))
    assert (plan.winners, plan.margin) == (("B",), 100)
    assert plan.assertions[0].sentence == "B beats C at every stage."


def test_balancing_recovers_the_whole_gap_after_a_surplus():
    """B leads C by 2,000 x 0.5 - 900 = 100 votes, all of it by way of A's surplus."""
    ballots = {("A", "B"): 2000, ("A",): 4000, ("B",): 1049, ("C",): 1949}
    election = Election.from_rankings("ABC", ballots)
    assert solve(election, "cover").margin < 95
    assert solve(election, "paths").margin == pytest.approx(100, abs=1)


def test_two_wrong_turns_that_are_both_needed_add_up():
    """A goes out only if B and C both catch up, which takes 2/3 of the gap of 100 in cards."""
    ballots = {("A",): 1100, ("B", "A"): 1000, ("C", "A"): 1000}
    plan = solve(Election.from_rankings("ABC", ballots, seats=1))
    assert (plan.assertions[0].kind, plan.margin) == ("either", pytest.approx(400 / 3))


def test_a_decisive_tie_leaves_a_partial_plan_that_names_it():
    plan = solve(Election.from_rankings("ABC", {("A",): 600, ("B",): 200, ("C",): 200}))
    assert (plan.status, plan.confirmed) == ("partial", ("A",))
    assert "is a tie" in plan.closest_step
    assert "Broken another way, it elects A and C" in plan.notes[0]


def test_a_partial_plan_leaves_out_a_winner_who_would_take_most_of_the_cards():
    votes = {"A": 6000, "B": 1003, "C": 1000, "D": 1000}
    election = Election.from_rankings("ABCD", {(c,): n for c, n in votes.items()}, seats=3)
    plan = solve(election)
    assert (plan.status, plan.confirmed) == ("partial", ("A",))
    assert plan.asn < 50
    assert "A larger --max-sample may test more winners" in plan.notes[-1]
    assert solve(election, max_sample=election.cards).confirmed == ("A", "B")


def test_a_partial_plan_takes_most_of_the_cards_only_if_no_winner_needs_fewer():
    election = Election.from_rankings("ABC", {("A",): 1003, ("B",): 1000, ("C",): 1000})
    plan = solve(election)
    assert plan.confirmed == ("A",)
    assert plan.asn > election.cards / 2


def test_a_tie_for_the_only_seat_leaves_nothing():
    election = Election.from_rankings("AB", {("A",): 5, ("B",): 5}, seats=1)
    plan = solve(election)
    assert (plan.status, plan.asn, plan.assertions) == ("none", None, ())
    assert not verify(plan, election)


def test_a_harmless_tie_is_covered():
    plan = solve(Election.from_rankings("ABCD", {("A",): 30, ("B",): 30, ("C",): 25, ("D",): 25}))
    assert plan.status == "full"
    assert "whichever way" in plan.notes[0]


def test_a_sample_limit_drops_the_dear_winner():
    election = example("three-seats")
    plan = solve(election, max_sample=200)
    assert (plan.status, plan.confirmed) == ("partial", ("Ash", "Birch"))
    assert plan.asn <= 200
    assert "Elm beats Cedar" in plan.closest_step
    assert solve(election, max_sample=solve(election).asn).status == "full"
    assert solve(election, max_sample=1).status == "none"


def test_many_candidates_without_votes_do_not_stall_the_search():
    names = [f"N{i}" for i in range(60)]
    ballots = {("N0", "N1"): 300, ("N1",): 250, ("N2", "N1"): 200, ("N3",): 150, ("N4",): 100}
    assert solve(Election.from_rankings(names, ballots, seats=3)).margin > 20


@pytest.mark.parametrize("method", ["auto", "cover", "general", "paths"])
def test_as_many_seats_as_candidates_needs_no_audit(method):
    plan = solve(Election.from_rankings("AB", {("A",): 5}), method)
    assert (plan.status, plan.asn, plan.assertions) == ("full", 0, ())


def test_auto_prefers_the_cover_on_a_tie_and_the_paths_when_they_are_better():
    assert solve(example("example-1")).method == "cover"
    assert solve(example("senate-like")).method == "paths"


def test_the_same_input_gives_the_same_plan():
    assert solve(example("three-seats")).to_json() == solve(example("three-seats")).to_json()


def test_an_interrupted_search_returns_a_sound_plan_and_says_so():
    election, effort = example("senate-like"), Effort()

    def interrupt(text):
        effort.interrupted |= text.startswith("path search") and "margin 0 " not in text

    effort.on_progress = interrupt
    plan = Solver(election, Request("paths"), effort).plan()
    assert verify(plan, election)
    assert plan.stopped_early


def test_only_the_clock_and_not_the_budget_of_work_cuts_a_search_short():
    budget = Budget(5e6)
    assert budget.affords(4e6)
    budget.spend(2e6)
    assert not budget.affords(4e6)
    assert budget.lasts() and not budget.lasts(0.4)
    assert not budget.effort.cut_short

    hurried = Budget(1e7, Effort(time_limit=1e-9))
    assert not hurried.affords(4e6)
    assert hurried.effort.cut_short


def test_a_lead_makes_a_hopeless_exploration_fail_sooner_and_changes_no_margin():
    blind = led = 0
    for seed in range(6):
        solver = Solver(random_election(seed, 7, seats=3), Request())
        task, target = solver.task, 2.0 * solver.most_changed + 1
        tallies = Tallies(task, Work(task, Budget(math.inf)), target)

        def explored(floor, lead=(), tallies=tallies, task=task):
            run = Exploration(tallies, frozenset(task.winners), frozenset(), math.inf, floor, lead)
            run.run(lambda: False)
            return run

        first = explored(0.0)
        lead = [step for _, step in first.blocking_path()]
        assert explored(0.0, lead).margin == pytest.approx(first.margin)
        blind += explored(first.margin).size
        led += explored(first.margin, lead).size
    assert led < blind / 2


def test_the_search_stops_where_no_card_is_worth_more_work(monkeypatch):
    election = example("three-seats")
    usual = solve(election)
    monkeypatch.setattr("stvrla_opt.search.paths.work._WORK_PER_CARD", 1)
    monkeypatch.setattr("stvrla_opt.search.paths.work._WORK_PER_RANKING", 0)
    grudged = solve(election)
    assert grudged.status == "full"
    assert grudged.margin < usual.margin / 2


def test_a_proof_ends_the_search_for_an_upset_only_if_it_leaves_no_room(monkeypatch):
    looks = []

    def spy(*arguments, work, **options):
        looks.append(work)
        return find_upset(*arguments, work=work, **options)

    monkeypatch.setattr("stvrla_opt.search.methods.find_upset", spy)
    wide = Election.from_rankings("ABC", {("A",): 9000, ("B",): 7000, ("C",): 4000})
    assert solve(wide).floor.changed == 1501
    assert 1.0 not in looks
    narrow = Election.from_rankings("ABC", {("A",): 90, ("B",): 70, ("C",): 40})
    assert solve(narrow).floor.changed == 16
    assert 1.0 in looks


def test_python_callers_get_the_quicker_collector_and_then_their_own_again(monkeypatch):
    usual = gc.get_threshold()
    monkeypatch.setattr(Solver, "plan", lambda _: gc.get_threshold()[0])
    assert solve(example("three-seats")) == SELDOM
    assert gc.get_threshold() == usual


def test_even_the_shortest_time_limit_gives_a_plan():
    plan = solve(example("three-seats"), time_limit=1e-9)
    assert plan.status == "full"
    assert plan.stopped_early


@pytest.mark.parametrize(
    ("change", "arguments", "message"),
    [
        (
            {"rules": "minneapolis", "seats": 2, "reported_winners": None},
            {"method": "cover"},
            "does not cover the minneapolis rule",
        ),
        ({"reported_winners": ("Ash", "Birch", "Fir")}, {}, "reported winners are"),
        ({}, {"method": "cover"}, "for 2 seats"),
        ({}, {"method": "best"}, "unknown method"),
        ({}, {"risk_limit": 1.5}, "risk limit"),
        ({}, {"max_sample": 0}, "largest sample"),
        ({}, {"time_limit": float("nan")}, "time limit"),
    ],
)
def test_what_cannot_be_done_is_refused_by_name(change, arguments, message):
    with pytest.raises(InputError, match=message):
        solve(replace(example("three-seats"), **change), **arguments)


def test_a_sample_of_real_wards_beats_the_baseline(data):
    for row in baseline(data, "real")[:220:40]:
        margin = solve(election_of(data, row)).margin
        assert 0.95 * int(row["paths_margin"]) <= margin <= 2 * int(row["upset_ballots"])


def test_a_council_of_nine_needs_a_case_or_two_for_each_surplus_and_not_each_corner(data):
    plan = solve(read_election(data / "elections/nsw-2021/gunnedah_2021.stv.gz", rules="nsw"))
    cases = [len(reason.cases) for node in plan.proof.nodes for reason in node.reasons()]
    assert plan.margin > 0.8 * plan.floor.changed
    assert 4 < max(cases) <= 1 + 2 * 8


def test_the_raw_senate_file_gives_the_margin_of_the_papers(data):
    files = ("senate/aec/aec-senate-formalpreferences-24310-NT.csv.gz", "paper/federal_2019_NT.stv")
    raw, cached = (
        solve(read_election(data / "elections" / f, 2, "senate"), "cover") for f in files
    )
    assert raw.margin == cached.margin > 8000


@pytest.mark.parametrize("rules", ["weighted", "senate", "nsw", "minneapolis"])
@pytest.mark.parametrize("goal", ["full", "partial"])
def test_the_path_search_leaves_nothing_for_the_collector_that_it_holds_back(rules, goal):
    solver = Solver(random_election(1, 6, 4, rules, ballots=30_000), Request())
    ceiling = 2.0 * solver.most_changed
    gc.collect()
    with collecting_every(NEVER):
        attempt = solver.paths.full(ceiling) if goal == "full" else solver.paths.partial(1)
        kinds = {type(each) for each in gc.get_objects()}
    assert attempt.assertions
    assert kinds.isdisjoint({Exploration, Tallies, Steps, Closures, TransferValues})
