"""Answers in the terminal: short, and with no advice that the figures do not bear out."""

import random
from dataclasses import replace

import pytest

from stvrla_opt import Election, solve
from stvrla_opt.counting import count
from stvrla_opt.output import lines
from stvrla_opt.plan import Floor, MethodResult
from stvrla_opt.report.claims import comparisons_first, plain_claims
from stvrla_opt.report.count_text import count_text, winners_text
from stvrla_opt.report.plan_text import comparison_text, plan_text
from stvrla_opt.report.plan_wording import AuditChoices, closeness, headline
from stvrla_opt.report.screen import SCREEN, Listing, fitted, height
from tests.report.plans import EXAMPLES, example


def crowded_election():
    rng, names = random.Random(1), [f"Candidate number {n}" for n in range(60)]
    ballots = {tuple(rng.sample(names, 3)): rng.randint(1, 900) for _ in range(200)}
    notes = tuple(f"Something was changed, number {n}." for n in range(50))
    return replace(Election.from_rankings(names, ballots, 9), notes=notes)


def unfinished(plan, **changes):
    """As if the search had found only a plan that needs every card."""
    return replace(plan, asn=plan.election.cards, methods=(), **changes)


def test_the_tallest_listing_gives_way_first():
    short = Listing(["a", "b"], 5, "{} more letters".format)
    tall = Listing([lines(str(n), str(n)) for n in range(100)], 50, "{} more numbers".format)
    rows = fitted(["top", short, None, "", tall], show_all=False, spare=0).split("\n")
    assert rows[:4] == ["top", "a", "b", ""] and rows[-1] == "83 more numbers"
    assert len(rows) == SCREEN - 1
    assert height(fitted([short, tall], show_all=True), None) == 202


@pytest.mark.parametrize("width", [None, 100, 80])
@pytest.mark.parametrize("key", EXAMPLES)
def test_a_plan_fits_on_a_screen_whatever_its_notes(key, width):
    plan = example(key)
    plan = replace(plan, election=replace(plan.election, notes=crowded_election().notes))
    for text in (plan_text(plan, width=width), comparison_text(plan, width)):
        assert height(text, width) <= SCREEN
        assert headline(plan) in text and "more notes" in text


def test_five_claims_are_shown_and_all_gives_the_rest():
    plan = example("ward")
    sentences = [claim.sentence for claim in comparisons_first(plain_claims(plan.assertions))]
    short = plan_text(plan, width=80, written=["plan.json"], file_hash=64 * "f")
    whole = plan_text(plan, show_all=True)
    assert [sentence for sentence in sentences if f"- {sentence}" in short] == sentences[:5]
    assert f"and {len(sentences) - 5} more, which --all lists" in short
    assert all(sentence in whole for sentence in sentences) and "transfer value 0." in whole
    assert plan.election.commitment.digest in short and "no paper ballot has been checked" in short


@pytest.mark.parametrize("width", [None, 80])
def test_a_long_count_gives_a_line_a_candidate_and_all_gives_the_rounds(width):
    election = crowded_election()
    result = count(election)
    short = f"{count_text(election, result, width=width)}\n\n{winners_text(election, result)}"
    assert height(short, width) <= SCREEN
    assert short.count("Elected, round") == 9 and "more candidates" in short
    whole = count_text(election, result, show_all=True, width=width)
    assert f"Round {len(result.rounds)}:" in whole and election.notes[-1] in whole


def test_a_hand_count_is_advised_only_when_the_floor_shows_that_it_is_needed():
    plan = example("ward")
    for stopped in (True, False):
        text = plan_text(unfinished(plan, stopped_early=stopped))
        assert ("The search did not finish" if stopped else "The search found no plan") in text
        assert "too close" not in text.lower() and "by hand" not in text
    floor = Floor(1, plan.floor.winners, plan.election.cards)
    for stopped in (True, False):
        close = headline(unfinished(plan, floor=floor, stopped_early=stopped))
        assert "too close" in close and "Count all the cards by hand" in close


def test_a_sample_of_most_of_the_cards_is_called_that():
    plan = example("worked")
    costly = replace(plan, asn=plan.election.cards - 1, methods=())
    assert "a full count may be simpler" in plan_text(costly)
    assert "(--error-rate 0), about" in plan_text(unfinished(plan))
    assert "a full count may be simpler" not in plan_text(plan)


def test_no_plan_is_not_claimed_when_the_mismatch_method_has_one():
    plan = unfinished(example("ward"))
    text = plan_text(replace(plan, methods=(MethodResult("mismatch", True, 68, 900, 1),)))
    assert "The paths method found no plan" in text and "with about 900 cards" in text


def test_a_partial_plan_says_first_why_it_is_partial():
    plan = example("partial")
    assert headline(plan).startswith(
        f"Testing every winner would take about {example('ward').asn:,}"
    )
    assert headline(plan).endswith("to test Ash and Birch, but not Elm.")
    assert headline(replace(plan, stopped_early=True)).startswith("The search did not finish")
    assert "too close" not in plan_text(plan).lower()
    assert "any plan for every winner needs" in plan_text(plan)
    many = replace(plan, winners=tuple("ABCDEFG"))
    assert headline(replace(many, confirmed=("A",))).endswith("to test A, but not the other 6.")
    assert headline(replace(many, confirmed=tuple("ABCDEF"))).endswith(
        "6 of the winners, but not G."
    )


def test_winners_are_called_announced_only_if_they_were():
    announced, counted = plan_text(example("pairs")), plan_text(example("worked"))
    assert "Announced winners: c1 and c3." in announced
    assert "The count of these records elects Ash and Birch." in counted
    assert "nnounced" not in counted and "eported" not in counted


def test_what_was_assumed_stands_on_the_line_after_the_winners():
    election = Election.from_rankings(["A", "B", "C"], {("A",): 500, ("B",): 400, ("C",): 100})
    election = replace(election, assumed=("seats", "rules"))
    plan = solve(election, "cover")
    texts = plan_text(plan), comparison_text(plan, None), winners_text(election, count(election))
    for text in texts:
        assert "elects A and B.\nAssumed: the weighted rule and 2 seats" in text
    assert "Assumed" not in plan_text(example("worked"))


def test_closeness_is_given_in_cards_from_both_sides():
    assert closeness(example("worked")) == (
        "changing 150 cards would elect Cedar instead of Birch. "
        "No change to fewer than 150 cards can alter the result."
    )
    # A margin of exactly 300 is used up by 150 cards, and a tie is not safe.
    assert "fewer than 150 cards" in closeness(replace(example("worked"), margin=300.0))
    assert "a winner whom this plan tests" in closeness(example("partial"))


def test_other_kinds_of_audit_and_a_cheaper_method_are_offered():
    totals = example("ward")
    costs = AuditChoices({"comparison": 1028, "polling": totals.election.cards})
    lack = "needs card ids, which these records lack. They allow --audit polling (a full count)."
    assert f"{headline(totals)}\nThis audit {lack}" in plan_text(totals, costs)
    plan = replace(totals, election=replace(totals.election, audits=("comparison", "polling")))
    assert "lack" not in plan_text(plan, costs)
    assert "comparison 1,028 (with card ids); polling full count" in plan_text(plan, costs)
    rows = plan_text(plan, costs._replace(row_numbers=True))
    assert (
        "nobody can fetch a card by the file's row number" in rows and "with card ids" not in rows
    )
    for size, offered in ((plan.asn - 1, True), (plan.asn, False)):
        tried = replace(plan, methods=(*plan.methods, MethodResult("mismatch", True, 68, size, 1)))
        assert ("--method mismatch" in plan_text(tried)) == offered
