"""Assertions as the claims that a scrutineer would make, and the count's turning points."""

from dataclasses import replace
from decimal import Decimal

import pytest

from stvrla_opt.assertions import Assertion, Contest
from stvrla_opt.assertions.moments import Moment
from stvrla_opt.assertions.path import PathStatement
from stvrla_opt.assertions.terms import Claim, Pile, Votes
from stvrla_opt.report.claim_wording import short_names
from stvrla_opt.report.claims import numbers_text, plain_claims, plain_sentence
from stvrla_opt.report.turning_points import turning_points
from stvrla_opt.rules import RULES
from tests.report.plans import EXAMPLES, example

CONTEST = Contest(("Ash, Ann", "Birch", "Cedar", "Elm", "Fir"), 2, 1000, RULES["weighted"])
A, B, C, E, F = (frozenset({number}) for number in range(5))
ASH_SEATED = Moment(A | B | C | E | F, seated=A)


def assertion(moments, claims, piles=(), number=1, margin=10.0, asn=50):
    statement = PathStatement(tuple(moments), tuple(claims), tuple(piles))
    return Assertion(number, statement, CONTEST, margin, asn)


def corner(value, multiplier="0.4"):
    return Pile(0, Decimal(value), Decimal(value), Decimal(multiplier))


def birch_leads_cedar(time=1):
    return Claim(Votes(time, B), Votes(time, C))


@pytest.mark.parametrize(
    ("moments", "claims", "sentence"),
    [
        (
            [Moment(A | B | C | E | F)],
            [Claim(Votes(0, A), None)],
            "On first preferences, Ash has a quota.",
        ),
        (
            [Moment(B | C | E, A | F)],
            [Claim(Votes(0, B), Votes(0, C | E))],
            "At every stage, Birch leads Cedar and Elm together.",
        ),
        (
            [Moment(A | B | C, E)],
            [birch_leads_cedar(0)],
            "Once Fir is out and while Ash stands, Birch leads Cedar.",
        ),
        (
            [ASH_SEATED, Moment(B | C, moved=A)],
            [birch_leads_cedar()],
            "If Ash's surplus and the exclusions leave only these two, Birch leads Cedar.",
        ),
        (
            [ASH_SEATED, Moment(B | C | E | F)],
            [Claim(None, Votes(1, C))],
            "Before Ash's surplus moves, with nobody excluded, Cedar is short of a quota.",
        ),
        (
            [ASH_SEATED, Moment(B | C | E, moved=A)],
            [Claim(Votes(1, C), Votes(1, E)), Claim(Votes(1, B), None)],
            "If Ash's surplus and the exclusions leave only Birch, Cedar and Elm, then either "
            "Cedar leads Elm or Birch has a quota.",
        ),
        (
            [Moment(A, B | C | E | F)],
            [Claim(Votes(0, A), None)],
            "On first preferences, Ash has a quota.",
        ),
        (
            [ASH_SEATED, Moment(B | C | E, moved=A, leaving=F)],
            [Claim(None, Votes(1, C))],
            "If Ash's surplus and the exclusions leave only Birch, Cedar and Elm (even midway "
            "through Fir's exclusion), then Cedar is short of a quota.",
        ),
    ],
)
def test_a_sentence_gives_the_stage_and_the_comparison(moments, claims, sentence):
    assert plain_sentence(assertion(moments, claims)) == sentence


def test_the_corners_of_a_range_are_one_claim_with_one_case():
    moments, claims = [ASH_SEATED, Moment(B | C, moved=A)], [birch_leads_cedar()]
    low = assertion(moments, claims, [corner("0.020848")], 2, margin=11.0, asn=49)
    high = assertion(moments, claims, [corner("0.235807")], 1)
    (claim,) = plain_claims([low, high])
    assert claim.assertions == (high, low) and "0.020848" not in claim.sentence
    assert [case.premises for case in claim.cases()] == [
        "Where Ash is seated on first preferences (transfer value 0.020848 to 0.235807)."
    ]


def test_the_limits_on_a_transfer_value_make_one_range():
    above = assertion([ASH_SEATED], [], [corner("0.1", "1")], 1)
    below = assertion([ASH_SEATED], [], [corner("0.3", "-1")], 2)
    (claim,) = plain_claims([above, below])
    (case,) = claim.cases()
    assert case.premises.endswith("on first preferences, Ash's transfer value is 0.1 to 0.3.")
    assert plain_sentence(above).endswith("Ash's transfer value is at least 0.1.")
    assert plain_sentence(below).endswith("Ash's transfer value is at most 0.3.")


def test_a_limit_is_on_its_own_winner_though_another_is_seated_before_the_surplus_moves():
    later = Moment(B | C | E | F, seated=B)
    (claim,) = plain_claims([assertion([ASH_SEATED, later], [], [corner("0.1", "1")])])
    assert [case.premises for case in claim.cases()] == [
        "If Ash is seated on first preferences, and then Birch is seated before any exclusion, "
        "Ash's transfer value is at least 0.1."
    ]


def test_cases_that_span_a_range_together_are_one_and_give_the_range():
    moments, claims = [ASH_SEATED, Moment(B | C, moved=A)], [birch_leads_cedar()]
    span = Pile(0, Decimal("0.1"), Decimal("0.3"), Decimal("0.4"))
    trials = [span._replace(trial=Decimal(value)) for value in ("0.1", "0.7")]
    (claim,) = plain_claims(assertion(moments, claims, [pile]) for pile in trials)
    (case,) = claim.cases()
    assert case.premises.endswith("(transfer value 0.1 to 0.3).")


def test_write_ins_who_cannot_win_are_not_listed_among_those_excluded():
    contest = replace(CONTEST, rules=RULES["minneapolis"], write_ins=F)
    for moment, stage in (
        (Moment(A | B | C | E), "Once the write-ins are out"),
        (Moment(B | C, A), "Once Elm is out"),
    ):
        said = replace(assertion([moment], [birch_leads_cedar(0)]), contest=contest)
        assert plain_sentence(said) == f"{stage}, Birch leads Cedar."


def test_the_costliest_claim_comes_first_even_with_a_larger_margin():
    cheap = assertion([Moment(B | C, A | E | F)], [birch_leads_cedar(0)], margin=10.0, asn=50)
    dear = assertion([ASH_SEATED], [Claim(Votes(0, A), None)], number=2, margin=12.0, asn=90)
    assert [claim.hardest for claim in plain_claims([cheap, dear])] == [dear, cheap]


@pytest.mark.parametrize("key", EXAMPLES)
def test_every_assertion_is_in_exactly_one_claim(key):
    plan = example(key)
    grouped = [a.id for claim in plain_claims(plan.assertions) for a in claim.assertions]
    assert sorted(grouped) == sorted(a.id for a in plan.assertions)


def test_a_surname_stands_for_a_candidate_only_if_it_is_theirs_alone():
    names = ("ROE, Ann", "ROE, Bo", "DOE, Cy", "Poe", "Poe, Jr.", ", Di")
    assert short_names(names) == ("ROE, Ann", "ROE, Bo", "DOE", "Poe", "Poe, Jr.", ", Di")
    assert short_names(("Ann McROE", "DE SOTO Bo J")) == ("McROE", "DE SOTO")
    assert short_names(("Ann Roe III", "Bo Doe")) == ("Ann Roe III", "Bo Doe")


def test_numbers_are_given_as_runs():
    one = assertion([ASH_SEATED], [Claim(Votes(0, A), None)])
    many = [replace(one, id=number) for number in (9, 1, 2, 3, 7, 20, 21)]
    assert numbers_text(many) == "no. 1-3, 7, 9 and 2 more"


def test_turning_points_have_the_tallies_of_the_count():
    last = turning_points(example("worked"))[-1]
    assert (last.round, last.gap) == (4, pytest.approx(299.6))
    assert last.text == "Cedar was excluded with 2,733 votes, 299 behind Birch, who went on to win."


def test_the_loser_who_wins_in_the_upset_has_a_turning_point():
    plan = example("paths")
    for name in set(plan.election.candidates) - set(plan.winners):
        upset = replace(plan.floor, winners=(plan.winners[0], name))
        assert any(name in point.text for point in turning_points(replace(plan, floor=upset)))


def test_an_order_of_exclusion_that_the_proof_does_not_need_is_no_turning_point():
    def about_hazel(plan):
        return [point for point in turning_points(plan) if "183 behind Fir" in point.text]

    # With no assertion about it, and no upset that goes through it, Hazel's exit settles nothing.
    plan = example("ward")
    relies = assertion([Moment(frozenset(range(1, 6)))], [Claim(Votes(0, F), Votes(0, {5}))])
    assert about_hazel(replace(plan, assertions=(relies,)))
    assert not about_hazel(replace(plan, assertions=()))
    assert not about_hazel(replace(plan, assertions=(relies,), margin=400.0))
