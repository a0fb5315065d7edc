"""What each argument about two seats rules out, and the supports that it needs."""

import pytest
from msgspec.structs import replace

from stvrla_opt.kernel import certificate as stored
from stvrla_opt.kernel.pairs import check_pairs
from tests.kernel.parts import COMMON, group, race, refused


def assertion(text):
    """As in `IQ 0`, `UT 0 0.5`, `AG 1 2`, or `NL winner loser seated low high greater less`."""
    kind, *parts = text.split()
    shape = getattr(stored, f"Stored{kind}")
    if kind != "NL":
        return shape(0, *COMMON, *(part if "." in part else int(part) for part in parts))
    winner, loser, seated, low, high, *sets = [*parts, "-", "-"][:7]
    named = map(int, (winner, loser, seated))
    sets = (group(each.strip("-")) for each in sets)
    return shape(0, *COMMON, *named, high, None if low == "-" else low, *sets)


def check(*arguments, contest=None, confirmed="01"):
    """Each argument is its assertions, with commas, and the first rules pairs out."""
    assertions, made = {}, []
    for argument in arguments:
        first = len(assertions)
        for number, text in enumerate(argument.split(","), first):
            assertions[number] = replace(assertion(text), id=number)
        made.append(stored.StoredArgument(first, tuple(range(first + 1, len(assertions)))))
    contest = contest or race(seats=2, candidates=5)
    check_pairs(stored.ProofByPairs(tuple(made)), assertions, contest, group(confirmed))


@pytest.mark.parametrize(
    ("arguments", "flaw"),
    [
        (["IQ 0", "IQ 1"], None),
        (["IQ 0"], "nothing rules out A and C"),
        (["IQ 0", "UT 1 0.5"], "nothing rules out A and C"),
        (["IQ 0", "AG 1 2", "AG 1 3", "AG 1 4"], None),
        (["IQ 0", "AG 0 2"], "nothing rules out A and C"),
        (["IQ 0", "AG 2 2"], "compares a candidate with itself"),
        (["IQ 0", "NL 1 2 0 - 0.7"], "nothing rules out A and D"),
        (["IQ 0", "NL 1 2 3 - 0.7"], "nothing rules out A and C"),
    ],
)
def test_every_other_pair_must_be_ruled_out(arguments, flaw):
    with refused(flaw):
        check(*arguments)


@pytest.mark.parametrize(
    ("argument", "stands"),
    [
        ("NL 1 2 0 - 2/3", True),
        ("NL 1 2 0 - 0.66", False),
        ("NL 1 1 0 - 1", False),
        ("NL 0 2 0 - 1", False),
        ("NL 1 2 0 - 0.5, IQ 0, UT 0 0.5, UT 0 0.6", True),
        ("NL 1 2 0 - 0.5, UT 0 0.5", False),
        ("NL 1 2 0 - 0.5, IQ 1, UT 0 0.5", False),
        ("NL 1 2 0 - 0.5, IQ 0, UT 1 0.5", False),
        ("NL 1 2 0 - 0.5, IQ 0, LT 0 0.5", False),
        ("NL 1 2 0 0 1", False),
        ("NL 1 2 0 0.2 1, IQ 0, LT 0 0.2, LT 0 0.1", True),
        ("NL 1 2 0 0.2 1, IQ 0, LT 0 0.1", False),
        ("NL 1 2 0 0.2 1, IQ 0, LT 1 0.2", False),
        ("NL 1 2 0 0.2 1, IQ 0, UT 0 0.2", False),
        ("NL 1 2 0 - 1 3 4, AG 3 2, AG 1 4", True),
        ("NL 1 2 0 - 1 3 4, AG 3 2", False),
        ("NL 1 2 0 - 1 3 4, AG 1 4", False),
        ("NL 1 2 0 - 1 2, AG 2 2", False),
        ("NL 1 2 0 - 1 3, IQ 0, NL 3 2 0 - 1", True),
        ("NL 1 2 0 - 1 3, NL 3 2 0 - 1", False),
        ("NL 1 2 0 - 1 3, IQ 0, NL 3 2 4 - 1", False),
        ("NL 1 2 0 - 1 3, IQ 0, NL 3 2 0 - 0.5", False),
        ("NL 1 2 0 - 1 3, IQ 0, NL 3 2 0 - 1 4", False),
        ("NL 1 2 0 - 1 3, IQ 0, NL 3 2 0 - 1 - 4", False),
    ],
)
def test_an_argument_needs_its_supports(argument, stands):
    with refused(None if stands else "assertion 0 lacks a support"):
        check(argument, "IQ 0", "IQ 1")


@pytest.mark.parametrize(
    ("changes", "flaw"),
    [
        ({"contest": race(seats=3)}, "needs 2 seats"),
        ({"confirmed": "0"}, "needs 2 seats and both winners"),
        ({"contest": race("minneapolis", 2)}, "does not hold under minneapolis"),
        ({"contest": race(seats=2, barred="5")}, "write-ins cannot win"),
    ],
)
def test_pairs_hold_only_where_a_quota_seats_at_once(changes, flaw):
    with refused(flaw):
        check("IQ 0", "IQ 1", **changes)


def test_an_argument_cannot_name_an_assertion_that_is_not_there():
    proof = stored.ProofByPairs((stored.StoredArgument(7, ()),))
    with refused("needs assertion 7"):
        check_pairs(proof, {}, race(seats=2), group("01"))
