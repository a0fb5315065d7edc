"""The steps that the kernel demands from a state, what each supposes, and where each leads."""

import re

import pytest
from msgspec.structs import replace

from stvrla_opt.kernel import certificate as stored
from stvrla_opt.kernel.paths import StateCheck, check_paths
from stvrla_opt.kernel.reasons import Supposition
from stvrla_opt.kernel.refusal import Refusal
from tests.kernel.parts import claim, group, moment, race, refused

REASON = stored.StoredReason((1,), (0,), (), ())


class Believing:
    """Stands in for the check of reasons, and keeps the paths that it was asked about."""

    def __init__(self, claims=()):
        self.paths, self._claims = [], claims

    def check(self, reason, path):
        self.paths.append(path)

    def claims(self, reason, path):
        self.paths.append(path)
        return self._claims


def found(candidates, reason=REASON):
    return tuple(stored.StoredFinding((int(c),), reason) for c in candidates)


def step(text, closed=False, out="", next=0, **more):
    kind, who = text.split()
    ends = (REASON, None) if closed else (None, next)
    return stored.StoredStep(kind, group(who), found(out), *ends, **more)


def node(now, history="", has="", lacks="", steps=()):
    """An event of the history ends with `x3` if it is the exclusion of 3."""
    events = tuple(
        stored.StoredEvent(moment(text), int(text[-1]) if " x" in text else None)
        for text in history.split(",")
        if text
    )
    return stored.StoredNode(events, moment(now), found(has), found(lacks), tuple(steps))


def demanded(state, contest, confirmed, closed=False):
    """Add each step that is missing. Returns those, where they lead, and what they suppose."""
    added = []
    while True:
        reasons = Believing()
        check = StateCheck(state, reasons, contest, group(confirmed))
        try:
            after = [now for _, _, now in check.successors()]
        except Refusal as refusal:
            if not (missing := re.fullmatch("the step '(.*?) (.*)' is missing", str(refusal))):
                raise
            who = "".join(str(ord(name) - ord("A")) for name in missing[2].split(" and "))
            added.append(f"{missing[1]} {who}")
            shut = closed or (missing[1] == "eliminate" and who in confirmed)
            state = replace(state, steps=(*state.steps, step(added[-1], shut)))
        else:
            assert check.checked == check.parts()
            return ", ".join(added), after, [path[-1] for path in reasons.paths]


TWO_WAIT = "012345 s0, 12345 s12"
EACH_OUT = "eliminate 0, eliminate 1, eliminate 2"


@pytest.mark.parametrize(
    ("rules", "seats", "confirmed", "state", "steps"),
    [
        ("weighted", 2, "01", node("01"), ""),
        ("weighted", 2, "01", node("012", has="01"), ""),
        ("weighted", 1, "0", node("012", has="0"), ""),
        ("weighted", 1, "0", node("012"), EACH_OUT),
        ("weighted", 2, "13", node("01 ?23", has="0"), "seat 0, seat 01, seat 02, seat 03"),
        ("weighted", 2, "01", node("012"), f"seat 0, seat 1, seat 2, seat 02, seat 12, {EACH_OUT}"),
        ("weighted", 2, "01", node("012", lacks="012"), EACH_OUT),
        ("weighted", 2, "01", node("01 ?23", has="0", lacks="3"), "seat 0, seat 02"),
        ("weighted", 2, "0", node("01 ?2", lacks="1"), "seat 2, eliminate 0, eliminate 1"),
        (
            "weighted",
            5,
            "3",
            node("345", TWO_WAIT, lacks="345"),
            "transfer 0, transfer 1, transfer 2",
        ),
        ("weighted", 5, "3", node("345 m1", TWO_WAIT, lacks="345"), "transfer 0, transfer 2"),
        ("weighted", 4, "3", node("345", TWO_WAIT), "transfer 012"),
        ("portland", 5, "3", node("345", TWO_WAIT, lacks="345"), "transfer 012"),
        ("senate", 4, "3", node("345", TWO_WAIT), "transfer 012"),
        ("senate", 5, "3", node("345", TWO_WAIT, lacks="345"), "transfer 0"),
        ("nsw", 5, "3", node("345 m0", TWO_WAIT, lacks="345"), "transfer 1, transfer 2"),
        ("minneapolis", 1, "0", node("012"), EACH_OUT),
        ("minneapolis", 2, "01", node("012", lacks="2"), f"seat 0, seat 1, {EACH_OUT}"),
        ("minneapolis", 2, "01", node("012", has="0"), "seat 0, seat 1, seat 2, eliminate 2"),
        ("minneapolis", 2, "01", node("012", steps=[step("blur 2")]), ""),
        ("weighted", 2, "01", node("012", lacks="12", steps=[step("blur 2")]), "seat 0"),
    ],
)
def test_the_steps_from_a_state(rules, seats, confirmed, state, steps):
    assert demanded(state, race(rules, seats), confirmed)[0] == steps


MOVED = "012345 s0"


@pytest.mark.parametrize(
    ("rules", "seats", "state", "after"),
    [
        ("weighted", 3, node("12 ?34", MOVED, lacks="124"), "12 ?4, 12 ?34 m0"),
        ("weighted", 3, node("12 ?34 m0", MOVED, lacks="1234"), "1 ?34 m0"),
        ("minneapolis", 3, node("12 ?34 m0", MOVED, lacks="124"), "12 ?4 m03, 1 ?34 m0"),
        ("senate", 3, node("12 ?34 m0 l5", MOVED, lacks="124"), "12 ?4 m0, 1 ?34 m0 l2"),
        ("senate", 4, node("12 ?34 m0 l5", MOVED, lacks="124"), "12 ?4 m0 l5, 1 ?34 m0 l2"),
        ("senate", 3, node("12 ?34 l5", MOVED, lacks="1234"), "12 ?34 m0"),
        ("senate", 2, node("12 ?34 m0", MOVED), "1 ?34 m0"),
        ("senate", 2, node("12 ?34", lacks="1234"), "1 ?34"),
        ("weighted", 1, node("12 ?34", steps=[step("blur 2")]), "1 ?234"),
    ],
)
def test_where_the_steps_lead(rules, seats, state, after):
    assert demanded(state, race(rules, seats), "1")[1] == list(map(moment, after.split(",")))


def supposed(text, short="", lowest=None, **more):
    return Supposition(moment(text), group(short), lowest, **more)


HAS_2, LACKS_1 = supposed("12 ?3", "2"), supposed("12 ?3 s1")


@pytest.mark.parametrize(
    ("rules", "seats", "state", "suppositions"),
    [
        ("weighted", 1, node("12 ?3"), [supposed("12 ?3", "1", c) for c in (1, 2)]),
        (
            *("weighted", 2, node("12 ?3", has="2", lacks="1")),
            [HAS_2, LACKS_1, supposed("12 ?3 s2", "1"), supposed("123 s23", "1")],
        ),
        (
            *("minneapolis", 2, node("12 ?3", lacks="13")),
            [
                *(LACKS_1, supposed("123 s3"), supposed("12 ?3 s2", highest=2)),
                *(supposed("12 ?3", "12", 1), supposed("12 ?3")),
            ],
        ),
        ("minneapolis-2018", 1, node("12"), [supposed("12", "1", 1), supposed("12", "", 2)]),
        ("weighted", 3, node("12", "0123 s03"), [supposed("12", "1")]),
        (
            *("weighted", 4, node("12 ?4", "01234 s03", lacks="24")),
            [
                *(supposed("12 ?4 s2"), supposed("124 s4")),
                *(supposed("12 ?4", "12", moves_first=c) for c in (0, 3)),
            ],
        ),
    ],
)
def test_what_the_steps_suppose(rules, seats, state, suppositions):
    assert demanded(state, race(rules, seats), "1", closed=True)[2] == suppositions


def test_a_past_step_supposes_what_it_did_with_the_vacancies_of_its_time():
    state = node("12 m0", "01234 x4, 0123 s0, 123 m0 x3")
    assert StateCheck(state, Believing(), race(seats=2), group("1")).past == (
        supposed("01234", "01234", 4),
        supposed("0123 s0", "123"),
        supposed("123 m0", "1", 3),
    )


def replayed(state, reasons=None, rules="weighted", seats=1, confirmed="0"):
    check = StateCheck(state, reasons or Believing(), race(rules, seats), group(confirmed))
    after = list(check.successors())
    assert check.checked == check.parts()
    return after


def test_those_shown_out_are_taken_in_turn_and_may_end_the_count():
    reasons = Believing()
    assert not replayed(node("0 ?12", steps=[step("eliminate 0", out="21", next=None)]), reasons)
    assert reasons.paths == [(supposed("02 ?1", "0", 0),), (supposed("01", "0", 0),)]


@pytest.mark.parametrize(
    ("state", "more", "flaw"),
    [
        (node("012"), {"confirmed": "01"}, "has no seat left"),
        (node("012", has="1"), {}, "does not settle the last seat"),
        (node("0 ?12", has="1"), {}, "for one who may be out"),
        (node("012", lacks="3"), {"seats": 2}, "one who is out is said to stand"),
        (node("01", steps=[step("blur 0")]), {}, "a wrong group"),
        (node("01", steps=[step("blur 2")]), {}, "a wrong group"),
        (node("01", steps=[replace(step("blur 1"), candidates=group(""))]), {}, "a wrong group"),
        (node("01", steps=[step("blur 1", next=None)]), {}, "neither closed nor followed"),
        (node("01", steps=[step("eliminate 0")]), {}, "A can be excluded"),
        (node("01", steps=[step("eliminate 0", out="1")]), {}, "one who is tracked"),
    ],
)
def test_a_state_is_refused(state, more, flaw):
    with refused(flaw):
        replayed(state, **more)


@pytest.mark.parametrize(
    ("claims", "changes", "true"),
    [
        ("0>23, 0>4", {}, True),
        ("0>23, 0>4, 0>1", {}, True),
        ("0>23, 0>14", {}, False),
        ("0>23, 0>2", {}, False),
        ("0>23, 0>45", {}, False),
        ("0>23, 0>4, 0>0", {}, False),
        ("0>23, 1>4", {}, False),
        ("0>23, 2*0>4", {}, False),
        ("0>234, 0>Q", {}, False),
        ("0>23, 0>4", {"denies": ("lowest", "short")}, False),
        ("0>23, 0>4", {"at": (1,)}, False),
    ],
)
def test_at_most_one_needs_a_claim_for_each_who_would_stand(claims, changes, true):
    claims = [claim(text.strip(), 0) for text in claims.split(",")]
    reason = replace(REASON, **{"denies": ("lowest",) * len(claims)} | changes)
    first = step("eliminate 0", True, out="23", at_most_one=found("2", reason))
    reasons = Believing(claims)
    with refused(None if true else "two cannot both stand"):
        replayed(node("01 ?234", steps=[first, step("eliminate 1")]), reasons)
    if true:
        each = supposed("01234"), supposed("012", "0", 0), supposed("013", "0", 0)
        assert [path[-1] for path in reasons.paths[:3]] == list(each)


def test_at_most_one_is_shown_once():
    reason = replace(REASON, denies=("lowest",) * 2)
    first = step("eliminate 0", True, out="23", at_most_one=(stored.StoredFinding((2, 3), reason),))
    state = node("01 ?23", steps=[first, step("eliminate 1")])
    check = StateCheck(
        state, Believing([claim("0>2", 0), claim("0>3", 0)]), race(seats=1), group("0")
    )
    list(check.successors())
    assert check.checked == check.parts() - 1


def test_a_state_may_leave_everyone_possible():
    follow((node("012345"), node("1 ?02345")), node("1 ?02345"))


def test_at_most_one_needs_the_excluded_to_be_the_lowest():
    reason = replace(REASON, denies=("lowest",) * 2)
    second = step("eliminate 1", out="2", at_most_one=found("2", reason))
    state = node("01 ?23", steps=[step("eliminate 0", True), second])
    reasons = Believing([claim("1>2", 0), claim("1>3", 0)])
    replayed(state, reasons, "minneapolis-2018")
    with refused("two cannot both stand"):
        replayed(state, reasons, "minneapolis")


def follow(nodes, leads_to=None, contest=None):
    """A proof whose first state has one step, to the given history and moment."""

    class Scripted(StateCheck):
        def successors(self):
            if self.node is nodes[0] and leads_to:
                yield 1, leads_to.history, leads_to.now

    check_paths(stored.ProofByPaths(nodes), {}, contest or race(), group("1"), Scripted)


PAST = "012345 x5, 01234 s0"


@pytest.mark.parametrize(
    ("now", "history", "true"),
    [
        ("12 ?3 m0 l4", PAST, True),
        ("1 ?2345 m0", "01234 s0", True),
        ("12 ?3 m0 l4", "012345 x5", False),
        ("12 ?3 m0 l4", "012345 x4, 01234 s0", False),
        ("123 m0 l4", PAST, False),
        ("12 m0 l4", PAST, False),
        ("12 ?36 m0 l4", PAST, False),
        ("12 ?3 m0", PAST, False),
        ("12 ?3 m0 l45", PAST, False),
        ("12 ?3 l4", PAST, False),
        ("12 ?3 m0 s2 l4", PAST, False),
        ("2 ?13 m0 l4", PAST, False),
        ("12 ?23 m0 l4", PAST, False),
        ("12 ?03 m0 l4", PAST, False),
    ],
)
def test_a_state_may_forget_only_exclusions_and_whether_losers_stand(now, history, true):
    with refused(None if true else "state 0 of the proof: a step does not lead to state 1"):
        follow((node("012345"), node(now, history)), node("12 ?3 m0 l4", PAST))


@pytest.mark.parametrize(
    ("nodes", "more", "flaw"),
    [
        ((), {}, "does not start at the start"),
        ((node("01234"),), {}, "does not start at the start"),
        ((node("01234"),), {"contest": race(barred="5")}, None),
        ((node("012345", "012345 x5"),), {}, "does not start at the start"),
        ((node("012345"),), {"leads_to": node("12")}, "does not lead to state 1"),
        ((node("012345"), node("12")), {}, "a state that no step leads to"),
        ((node("012345", has="0"),), {}, "parts that have no place"),
        ((node("012345"), node("1", has="1")), {"leads_to": node("1")}, "state 1 of the proof"),
    ],
)
def test_the_proof_starts_at_the_start_and_has_nothing_unchecked(nodes, more, flaw):
    with refused(flaw):
        follow(nodes, **more)
