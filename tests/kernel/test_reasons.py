"""When a reason contradicts a path: by its moments, its claims and its transfer values."""

import pytest

from stvrla_opt.kernel.certificate import StoredReason
from stvrla_opt.kernel.reasons import Reasons, Supposition
from tests.kernel.parts import group, moment, path_assertion, race, refused


def supposed(text, short="", **more):
    return Supposition(moment(text), group(short), **more)


def check(cases, path, denies="lowest", at=None, bounds=(), rules="weighted"):
    """Cases and bounds are the arguments of `path_assertion`."""
    made = {n: path_assertion(*parts, id=n) for n, parts in enumerate([*cases, *bounds])}
    numbers, at = tuple(made), tuple(range(len(path)) if at is None else at)
    reason = StoredReason(numbers[: len(cases)], at, numbers[len(cases) :], tuple(denies.split()))
    Reasons(made, race(rules)).check(reason, path)


NOW = supposed("0123 ?4", "0123", lowest=1)
SEATING = supposed("01234 s0", "1234")
AFTER = supposed("123 ?4 m0", "123", lowest=1)
LEAVING = supposed("123 m0 l4", lowest=1)
EXCLUSION = supposed("012345", "012345", lowest=5)
ANY_VALUE = "0 0 1"


@pytest.mark.parametrize(
    ("parts", "path", "at", "true"),
    [
        (("12 ?0345", "1>2"), [NOW], None, True),
        (("12 ?03", "1>2"), [NOW], None, False),
        (("124 ?03", "1>2"), [NOW], None, False),
        (("124 ?03", "1>24"), [NOW], None, True),
        (("124 ?03", "1>24, 1>2"), [NOW], None, False),
        (("124 ?03, 124 ?03", "1>24"), [NOW, NOW], None, False),
        (("12 ?034", "1>2"), [NOW], [1], False),
        (("12 ?034", "1>2"), [NOW, NOW], [0, 1], False),
        (("12 ?034, 12 ?034", "1>2"), [NOW, NOW], [1, 0], False),
        (("12 ?034, 12 ?034", "1>2"), [NOW, NOW], [1, 1], False),
        (("12 ?034", "1>2"), [SEATING, AFTER], [1], True),
        (("12 ?34", "1>2"), [SEATING, AFTER], [1], False),
        (("123 ?0", "1>2"), [SEATING, LEAVING], [1], True),
        (("12 ?03", "1>2"), [SEATING, LEAVING], [1], True),
        (("012 ?34, 12 ?034", "1>2"), [SEATING, AFTER], None, True),
        (("12 ?034", "1>2"), [supposed("01234 s0"), supposed("1234 s3"), AFTER], [2], True),
        (("12 ?04", "1>2"), [SEATING, supposed("1234 s3"), supposed("124", lowest=1)], [2], False),
        (("0 ?1234 s0, 12 ?34 m0", "1>2", ANY_VALUE), [SEATING, AFTER], None, True),
        (("0 ?1234 s0, 12 ?34", "1>2"), [SEATING, AFTER], None, False),
        (("0 ?1234 s0, 12 ?34 m0 s2", "1>2", ANY_VALUE), [SEATING, AFTER], None, False),
        (("0 ?1234 s0, 12 ?34", "1>2"), [supposed("01234 s03"), NOW], None, False),
        (("0 ?1234 s0, 12 ?034", "1>2"), [supposed("01234 s03"), NOW], None, False),
        (("0 ?1234 s0, 12 ?34 m0", "1>2", ANY_VALUE), [SEATING, SEATING, AFTER], [0, 2], False),
        (("0 ?1234 s0, 12 ?34 m0", "1>2", ANY_VALUE), [EXCLUSION, SEATING, AFTER], [1, 2], True),
        (("0 ?1234 s0, 123 m0", "1>2", ANY_VALUE), [SEATING, LEAVING], None, False),
        (("0 ?1234 s0, 123 m0 l4", "1>2", ANY_VALUE), [SEATING, LEAVING], None, True),
        (("0 ?1234 s0, 123 ?4 m0", "1>2", ANY_VALUE), [SEATING, LEAVING], None, True),
        (("0 ?1234 s0, 1234 m0", "1>24", ANY_VALUE), [SEATING, LEAVING], None, True),
        (("012 ?34 s0", "1>0"), [SEATING], None, False),
    ],
)
def test_an_assertion_must_describe_the_path(parts, path, at, true):
    with refused(None if true else "is about another state"):
        check([parts], path, at=at)


BOTH = supposed("01234 s01", "234")
FIRST = supposed("234", moves_first=1)
SECOND = supposed("1234 s1", "234")
TWO = ("01 ?234 s01",)
IN_TURN = ("0 ?1234 s0, 1 ?234 s1",)


@pytest.mark.parametrize(
    ("parts", "path", "denies", "true"),
    [
        (("01 ?234", "Q>01"), [SEATING], "seated", True),
        (("01 ?234", "Q>1"), [SEATING], "seated", False),
        (("01 ?234", "Q>0"), [SEATING], "short", False),
        (("01 ?234", "1>Q"), [SEATING], "short", True),
        (("01 ?234", "0>Q"), [SEATING], "short", False),
        (("01 ?234", "1>Q"), [SEATING], "lowest", False),
        (("12 ?034", "12>Q"), [SEATING], "short", False),
        (("12 ?034", "1>2"), [NOW], "lowest", True),
        (("12 ?034", "1>2"), [NOW], "highest", False),
        (("12 ?034", "1>2"), [NOW], "lowest lowest", False),
        (("12 ?034", "2>1"), [NOW], "lowest", False),
        (("14 ?023", "1>4"), [NOW], "lowest", False),
        (("12 ?034", "1>12"), [NOW], "lowest", False),
        (("12 ?034", "1>2, 2>1"), [NOW], "lowest lowest", False),
        (("12 ?034, 12 ?034", "1@0>2@1"), [NOW, NOW], "lowest", False),
        (("01 ?234", "1>0"), [SEATING], "passed-over", True),
        (("01 ?234", "1>0"), [SEATING], "highest", False),
        (("12 ?034", "1>2"), [SEATING], "passed-over", False),
        (("01 ?234", "1>0"), [BOTH], "passed-over", False),
        (("01 ?234", "1>0"), [supposed("01234 s0", highest=0)], "highest", True),
        (("01 ?234", "1>0"), [supposed("01234 s0", highest=0)], "lowest", False),
        ((*TWO, "0>1"), [BOTH, FIRST], "moves-first", False),
        (("01 ?234", "0>1"), [BOTH, FIRST], "moves-first", True),
        (("01 ?234", "1>0"), [BOTH, FIRST], "moves-first", False),
        (("012 ?34", "0>12"), [BOTH, FIRST], "moves-first", False),
        (("12 ?034", "2>1"), [BOTH, FIRST], "moves-first", False),
        (("01 ?234", "0>1"), [SEATING, FIRST], "moves-first", False),
        (("01 ?234", "0>1"), [BOTH, supposed("234 m0", moves_first=1)], "moves-first", False),
    ],
)
def test_each_claim_must_deny_what_it_names(parts, path, denies, true):
    with refused(None if true else "does not rule this out|is about another state"):
        check([parts], path, denies, range(parts[0].count(",") + 1))


@pytest.mark.parametrize(("rules", "true"), [("weighted", True), ("senate", False), ("nsw", False)])
def test_surpluses_of_different_seatings_go_by_size_only_under_some_laws(rules, true):
    check([("01 ?234", "0>1")], [BOTH, FIRST], "moves-first", [0], rules=rules)
    parts = ("0 ?1234 s0, 1 ?234", "0@0>1@1")
    with refused(None if true else "does not rule this out"):
        check([parts], [SEATING, SECOND, FIRST], "moves-first", [0, 1], rules=rules)


ONE_MOVED = "01234 s0, 123 ?4 m0"
BELOW, ABOVE = ("01234 s0", "", "0 0.4 0.4 -1"), ("01234 s0", "", "0 0.2 0.2 1")
UNPROVED, NO_BOUND = "value that is not proved", "does not bound a transfer value"


@pytest.mark.parametrize(
    ("piles", "bounds", "flaw"),
    [
        (["0 0 0.75"], [], None),
        (["0 0 0.74"], [], UNPROVED),
        (["0 0.000000000001 0.75"], [], UNPROVED),
        ([""], [], UNPROVED),
        (["0 0.2 0.4"], [BELOW, ABOVE], None),
        (["0 0.2 0.4"], [BELOW], UNPROVED),
        (["0 0.2 0.4"], [ABOVE], UNPROVED),
        (["0 0.2 0.4"], [BELOW, ABOVE, ("01234 s0", "", "0 0.1 0.1 0.5")], None),
        (["0 0.2 0.4"], [BELOW, ABOVE, ("01234 s0", "", "0 0.5 0.5 -1")], None),
        (["0 0 1"], [("01234 s0", "1>2", "0 0.4 0.4 -1")], NO_BOUND),
        (["0 0 1"], [("01234 s0", "", "0 0.3 0.4 -1")], NO_BOUND),
        (["0 0 1"], [("01234 s0", "", "0 0.4 0.4 0")], NO_BOUND),
        (["0 0 1"], [("01234 s0", "", "0 0.4 0.4 -1 0.5 0.4")], NO_BOUND),
        (["0 0 1"], [("0123 s0", "", "0 0.4 0.4 -1")], NO_BOUND),
        (["0 0.2 0.2 1", "0 0.4 0.4 1"], [BELOW, ABOVE], None),
        (["0 0.2 0.3 1", "0 0.3 0.4 1"], [BELOW, ABOVE], None),
        (["0 0.2 0.2 1", "0 0.4 0.4 2"], [BELOW, ABOVE], "unlike cases"),
        (["0 0.2 0.2 1", "0 0.3 0.3 1"], [BELOW, ABOVE], UNPROVED),
        (["0 0.2 0.4 1 0.2 0.2", "0 0.2 0.4 1 0.4 0.2"], [BELOW, ABOVE], None),
        (["0 0.2 0.4 1 0.2 0.2", "0 0.2 0.4 1 0.39 0.2"], [BELOW, ABOVE], UNPROVED),
        (["0 0.2 0.4 1 0.2 0.2", "0 0.2 0.3 1 0.4 0.2"], [BELOW, ABOVE], UNPROVED),
        (["0 0.2 0.4 1 0.2 0.2", "0 0.2 0.4 1 0.4 0.3"], [BELOW, ABOVE], "unlike cases"),
        (["0 0.2 0.4 1 0.2 0.2", "0 0.2 0.4 1 0.4 0.20"], [BELOW, ABOVE], None),
        (["0 0.2 0.4"], [BELOW, ("01234 s0", "", "0 0.2 0.2 0.000000000001")], None),
        (["0 0.2 0.4 1 0.2 0.2"], [BELOW, ABOVE], UNPROVED),
        (["0 0.2 0.4 1 0.4 0.2"], [BELOW, ABOVE], UNPROVED),
        (["0 0.2 0.2 1 0.2 0.2"], [ABOVE, ("01234 s0", "", "0 0.2 0.2 -1")], None),
        ([f"0 0.2 0.4 1 {t} 0.3" for t in (0.3, 0.2, 1)], [BELOW, ABOVE], None),
        ([f"0 0.2 0.4 1 {t} 0.3" for t in (0.3, 0.21, 1)], [BELOW, ABOVE], UNPROVED),
        ([f"0 0.2 0.4 1 {t} 0.3" for t in (0.3, 1)], [BELOW, ABOVE], UNPROVED),
    ],
)
def test_the_cases_must_span_the_proved_range(piles, bounds, flaw):
    with refused(flaw):
        check([(ONE_MOVED, "1>2", each) for each in piles], [SEATING, AFTER], bounds=bounds)


SEATED_NEXT = supposed("1234 m0 s3")
TWO_MOVED = [SEATING, SEATED_NEXT, supposed("124 m03", lowest=1)]
CORNERS = [f"0 {a} {a} 1, 3 {b} {b} 1" for a in (0, 1) for b in (0, 1)]
NEXT = "01234 s0, 1234 m0 s3"


@pytest.mark.parametrize(
    ("piles", "bounds", "flaw"),
    [
        (CORNERS, [], None),
        ([*CORNERS[:3], CORNERS[0]], [], UNPROVED),
        ([CORNERS[0], "0 0 1 1, 3 0 1 1"], [], UNPROVED),
        (["0 0 1 1, 3 0 0 1", "0 0 1 1, 3 1 1 1"], [], None),
        ([f"0 0 1 1 {a} 0, 3 0 1 1 {b} 0" for a, b in ((0, 0), (2, 0), (0, 2))], [], None),
        ([f"0 0 1 1 {a} 0, 3 0 1 1 {b} 0" for a, b in ((0, 0), (2, 0), (0, 1.9))], [], UNPROVED),
        ([f"0 0 1 1 {a} 0, 3 0 1 1 {b} 0" for a, b in ((2, 0), (0, 2))], [], UNPROVED),
        ([f"0 0 1 1, 3 0 1 1 {b} 0" for b in (0, 0.9)], [], UNPROVED),
        ([f"0 0 0 1 0 0, 3 0 1 1 {b} 0" for b in (0, 1)], [("01234 s0", "", "0 0 0 -1")], None),
        (["0 0 1, 3 0 0.3"], [(NEXT, "", "0 0 1, 3 0.3 0.3 -1")], None),
        (["0 0 1, 3 0 0.3"], [(NEXT, "", "0 0 0.4, 3 0.3 0.3 -1")], NO_BOUND),
        (["0 0 1, 3 0 0.3"], [BELOW, (NEXT, "", "0 0 0.4, 3 0.3 0.3 -1")], None),
    ],
)
def test_two_piles_need_every_corner_or_trials_that_share_the_reach(piles, bounds, flaw):
    with refused(flaw):
        check([(f"{NEXT}, 124 m03", "1>2", each) for each in piles], TWO_MOVED, bounds=bounds)


def test_a_bound_is_only_for_a_surplus_that_has_moved():
    with refused(NO_BOUND):
        check([("01234 s0, 1234", "1>2")], [SEATING, supposed("1234", lowest=1)], bounds=[BELOW])


def test_a_reason_needs_assertions_with_claims():
    with refused("names no assertion"):
        check([], [NOW])
    with refused("unlike cases"):
        check([BELOW], [SEATING], denies="")
    with refused("needs assertion 7"):
        Reasons({}, race()).check(StoredReason((7,), (0,), (), ()), [NOW])


@pytest.mark.parametrize(
    ("pile", "bounds", "flaw"),
    [("0 0 1 0", [], None), ("0 0 1 0.000000000001", [], UNPROVED), ("0 0 1 0.5", [BELOW], None)],
)
def test_under_nsw_a_positive_multiplier_needs_a_value_below_the_cap(pile, bounds, flaw):
    with refused(flaw):
        check([(ONE_MOVED, "1>2", pile)], [SEATING, AFTER], bounds=bounds, rules="nsw")


@pytest.mark.parametrize(
    ("moments", "flaw"),
    [("01234 s0, 1234 s34", None), ("01234 s0", NO_BOUND), ("01234 s0, 1234 s3", NO_BOUND)],
)
def test_under_nsw_a_bound_must_see_all_who_are_seated_before_the_surplus_moves(moments, flaw):
    path = [SEATING, supposed("1234 s34"), supposed("12 m0", lowest=1)]
    case = ("01234 s0, 1234 s34, 12 m0", "1>2", ANY_VALUE)
    check([case], path, bounds=[(moments, "", "0 0.4 0.4 -1")])
    with refused(flaw):
        check([case], path, bounds=[(moments, "", "0 0.4 0.4 -1")], rules="nsw")
