"""The kernel's scores and ranges equal the search's, which are worked out by other code."""

import random
from fractions import Fraction

import numpy as np
import pytest
from msgspec.structs import replace

from stvrla_opt.assertions import Ballots, Contest
from stvrla_opt.kernel import certificate as stored
from stvrla_opt.kernel.laws import LAWS, Race
from stvrla_opt.kernel.pairs import pair_score
from stvrla_opt.kernel.path_scores import path_score
from stvrla_opt.kernel.table import RankingTable
from stvrla_opt.plan.reading_proofs import ProofReader
from stvrla_opt.rules import RULES
from tests.kernel.parts import COMMON, every_ranking, group, path_assertion, race, refused

RANKINGS = every_ranking(5)
GREGORY = [name for name, law in LAWS.items() if law.method == "gregory"]


def digits(candidates):
    return "".join(map(str, sorted(candidates)))


def random_moments(rng, law):
    """Up to three are seated, among exclusions, and some moments are vaguer than others."""
    standing, seated, moved, moments = set(range(5)), set(), set(), []
    while len(standing) > 1 and len(moments) < 4:
        maybe = {c for c in standing if rng.random() < 0.2 and c != min(standing)}
        sure, gone = sorted(standing - maybe), sorted(set(range(5)) - standing - seated)
        now = set(rng.sample(sure, min(rng.choice([0, 1, 1, 1, 2]), 3 - len(seated), len(sure))))
        leaving = gone[-1:] if law.parcels == "by value" and rng.random() < 0.6 else []
        moments.append((sure, maybe, set(moved), now, leaving))
        seated |= now
        moved |= {c for c in seated if rng.random() < 0.8}
        standing -= now or {rng.choice(sorted(standing))}
    return moments


def random_piles(rng, law, winners):
    varied = rng.choice([None, *winners])
    for winner in winners:
        low, high = sorted(
            rng.choice([0, rng.randrange(10**7) / 10**7, rng.random()]) for _ in "lh"
        )
        rates = [low, high, rng.choice([0, 1, 1]) * rng.uniform(-2, 2)]
        if winner == varied or rng.random() < 0.5:
            centre = low if law.divisor == "papers" else rng.uniform(low, high)
            trial = rng.uniform(low if law.divisor == "papers" else -2, 2)
            rates += [trial if winner == varied else centre, centre]
        yield f"{winner} " + " ".join(f"{rate:.7f}" for rate in rates)


def random_path_assertion(rng, law, routes=70):
    moments = random_moments(rng, law)

    def side(most):
        time = rng.choice([len(moments) - 1, rng.randrange(len(moments))])
        sure = moments[time][0]
        return f"{digits(rng.sample(sure, min(most, len(sure))))}@{time}"

    claims = [
        f"{rng.randint(1, 3)}*"
        + rng.choice([f"{side(1)}>{side(2)}", f"Q>{side(1)}", f"{side(1)}>Q"])
        for _ in range(rng.randint(1, 3))
    ]
    texts = ("{} ?{} m{} s{} l{}".format(*map(digits, each)) for each in moments)
    short = [tuple(c for c in row if c >= 0) for row in RANKINGS[1:206].tolist()]
    parcels = [
        (t, rng.sample(short[: 3 * routes], routes))
        for t in range(len(moments))
        if rng.random() < 0.8
    ]
    piles = ",".join(random_piles(rng, law, sorted(moments[-1][2])))
    return path_assertion(
        ",".join(texts), ",".join(claims), piles, parcels * (law.parcels == "by route")
    )


def random_chain(rng):
    """Three surpluses in turn, one of them varied, so that those before it carry its change."""
    maybe = [rng.choice(["4", "4 ?", " ?4"]) for _ in range(4)]
    moments = "0123{} s0, 123{} m0 s1, 23{} m01 s2, 34 m012".format(*maybe)
    piles, varied = [], rng.choice([0, 1, 2, 2])
    for winner in range(3):
        low, centre, high = sorted(rng.random() for _ in range(3))
        trials = rng.choice([[], [centre] * 2, [centre] * 2])
        rates = [low, high, rng.uniform(-2, 2), *(trials if winner != varied else [])]
        rates += [rng.uniform(-3, 3), centre] * (winner == varied)
        piles.append(f"{winner} " + " ".join(f"{rate:.7f}" for rate in rates))
    claims = rng.sample(["3>4", "3*4>3", "Q>3", "2*3>Q", "3@1>1@1", "2@2>3@2", "Q>0@0"], 2)
    return path_assertion(moments, ",".join(claims), ",".join(piles))


def random_pair_assertion(rng):
    winner, loser, seated, *rest = rng.sample(range(5), 5)
    low, high = sorted(f"0.{rng.randrange(1000):03}" for _ in range(2))
    sets = (frozenset(rng.sample(rest, rng.randrange(3))) for _ in range(2))
    low = rng.choice([None, "0", "0.000001", low, low]) if high != "0.000" else None
    return rng.choice(
        [
            stored.StoredIQ(1, *COMMON, winner),
            stored.StoredUT(1, *COMMON, winner, high),
            stored.StoredLT(1, *COMMON, winner, high),
            stored.StoredAG(1, *COMMON, winner, loser),
            *[stored.StoredNL(1, *COMMON, winner, loser, seated, high, low, *sets)] * 3,
        ]
    )


def assert_as_the_search_scores(stated, score, ours, table):
    contest = Contest(ours.candidates, ours.seats, ours.cards, RULES[ours.rules])
    statement = ProofReader(contest).assertion(stated, "").statement
    values, which = statement.scores(Ballots(RANKINGS, table.counts.astype(int), 5), contest)
    units, member = score.units(table)
    blank = score.constant / ours.cards
    pairs = set(zip(which[1:].tolist(), (units[each] for each in member[1:]), strict=True))
    assert values[which[0]] == blank
    assert all(
        values[theirs] == blank + score.per_valid + own * score.unit for theirs, own in pairs
    )
    assert score.least <= min(own for _, own in pairs)
    least = blank + min(score.per_valid + score.least * score.unit, 0)
    assert statement.score_range(contest)[0] in (least, least or Fraction(-1, ours.cards))


@pytest.mark.parametrize("rules", GREGORY)
def test_path_scores_agree(rules):
    rng, ours, table = random.Random(rules), race(rules, 3, 5), RankingTable(RANKINGS, 5)
    for _ in range({"nsw": 90, "senate": 70, "weighted": 90, "unweighted": 30}.get(rules, 8)):
        stated = random_path_assertion(rng, ours.law)
        assert_as_the_search_scores(stated, path_score(stated, ours), ours, table)


@pytest.mark.parametrize("rules", ["weighted", "nsw"])
def test_chains_of_trial_values_agree(rules):
    rng, ours, table = random.Random(rules), race(rules, 3, 5), RankingTable(RANKINGS, 5)
    for _ in range(60):
        stated = random_chain(rng)
        assert_as_the_search_scores(stated, path_score(stated, ours), ours, table)


@pytest.mark.parametrize(
    ("rules", "parts"),
    [
        ("weighted", ("01 ?234", "1>Q")),
        ("senate", ("01234 s0, 1234 m0, 123 m0", "3*2@1>1@1, 3*1>Q", "0 0.2 0.3")),
        ("senate", ("01234 s0, 1234 m0 l1", "1>2", "0 0.2 0.3")),
        ("weighted", ("01234 s0", "", "0 0.3 0.3 0.5")),
        ("scottish", ("01234 s0, 1234 m0 s1", "", "0 0 1, 1 0.3 0.3 0.0000001")),
        ("nsw", ("01234 s0, 1234, 123, 12 m0", "1>2", "0 0.2 0.3 1")),
    ],
    ids=[
        "whole votes",
        "a holder who is kept",
        "a holder who is leaving",
        "a bound",
        "the least multiplier",
        "exclusions while a surplus waits",
    ],
)
def test_some_chosen_scores_agree(rules, parts):
    stated, ours = path_assertion(*parts), race(rules, 3, 5)
    assert_as_the_search_scores(stated, path_score(stated, ours), ours, RankingTable(RANKINGS, 5))


@pytest.mark.parametrize("rules", ["scottish", "portland", "senate", "nsw"])
def test_pair_scores_agree(rules):
    rng, ours, table = random.Random(rules), race(rules, 2, 5), RankingTable(RANKINGS, 5)
    for _ in range(25):
        stated = random_pair_assertion(rng)
        assert_as_the_search_scores(stated, pair_score(stated, ours), ours, table)


def test_a_route_of_any_length_is_credited():
    route = (0, *range(3, 40), 1)
    stated = path_assertion("012 s0, 12 m0", "1>2", "0 0.5 0.5", [(1, [route])])
    first = replace(stated.moments[0], maybe=frozenset(route[1:-1]))
    stated = replace(stated, moments=(first, stated.moments[1]))
    score = path_score(stated, Race("nsw", tuple(map(str, range(40))), 2, 10, frozenset()))
    units, member = score.units(
        RankingTable(np.array([route, (0, 4, 3, *route[3:])], np.int16), 40)
    )
    assert [units[each] * score.unit for each in member] == [Fraction(1, 2), 0]


AFTER = "0123 s0, 123 m0"
NO_COUNT, NO_TRIAL = "fits no count", "tries a transfer value"


@pytest.mark.parametrize(
    ("rules", "parts", "flaw"),
    [
        ("weighted", ("", "1>2"), NO_COUNT),
        ("weighted", ("012",), NO_COUNT),
        ("weighted", ("012," * 64, "1>2"), None),
        ("weighted", ("012," * 65, "1>2"), NO_COUNT),
        ("weighted", ("126", "1>2"), NO_COUNT),
        ("weighted", ("12 ?6", "1>2"), NO_COUNT),
        ("senate", ("12 l6", "1>2"), NO_COUNT),
        ("senate", ("12 l5", "1>2"), None),
        ("nsw", ("12 l5", "1>2"), NO_COUNT),
        ("weighted", ("12 ?2", "1>2"), NO_COUNT),
        ("weighted", ("12 s0", "1>2"), NO_COUNT),
        ("weighted", ("012 s0, 012 s0", "1>2"), NO_COUNT),
        ("weighted", ("12 m0", "1>2"), NO_COUNT),
        ("weighted", (AFTER + ", 12", "1>2"), NO_COUNT),
        ("weighted", ("0123 s0123", "1>2"), NO_COUNT),
        ("weighted", (AFTER, "1>2", "0 0 1, 0 0 1"), NO_COUNT),
        ("weighted", (AFTER, "1>2", "3 0 1"), NO_COUNT),
        ("weighted", ("012", "0*1>2"), NO_COUNT),
        ("weighted", ("012", "Q>Q"), NO_COUNT),
        ("weighted", ("012", "1>2@1"), NO_COUNT),
        ("weighted", ("012", "1>"), NO_COUNT),
        ("weighted", ("01 ?2", "1>2"), NO_COUNT),
        ("senate", (AFTER, "1>2", "0 0 1", [(1, [(0, 1)])]), NO_COUNT),
        ("nsw", (AFTER, "1>2", "0 0 1", [(2, [(0, 1)])]), NO_COUNT),
        ("nsw", (AFTER, "1>2", "0 0 1", [(1, [(6, 1)])]), NO_COUNT),
        ("nsw", (AFTER, "1>2", "0 0 1", [(1, [(0, 1)])] * 2), NO_COUNT),
        ("nsw", (AFTER, "1>2", "0 0 1", [(0, []), (1, [(0, 1)])]), None),
        ("weighted", (AFTER, "1>2", "0 -0.1 1"), "outside 0 to 1"),
        ("weighted", (AFTER, "1>2", "0 0 1.1"), "outside 0 to 1"),
        ("weighted", ("0123 s03, 12 m03", "1>2", "3 0 1, 0 0.3 0.2"), "runs backwards"),
        ("weighted", (AFTER, "1>2", "0 0 0.20000001"), "more than 7 decimal places"),
        ("weighted", (AFTER, "2*1>2", "0 0 1 -498"), None),
        ("weighted", (AFTER, "2*1>2", "0 0 1 -498.1"), "weights of more than 500"),
        ("weighted", (AFTER, "1>2", "0 0.1 0.2 0 0.3"), NO_TRIAL),
        ("weighted", (AFTER, "1>2", "0 0.1 0.2 0 -4 0.2"), None),
        ("weighted", (AFTER, "1>2", "0 0.1 0.2 0 -4.1 0.2"), NO_TRIAL),
        ("weighted", (AFTER, "1>2", "0 0.1 0.2 0 1 0.3"), NO_TRIAL),
        ("weighted", (AFTER, "1>2", "0 0.1 0.2 0 1 0"), NO_TRIAL),
        ("weighted", ("0123 s03, 12 m03", "1>2", "0 0 1 0 1 0, 3 0 1 0 1 0"), NO_TRIAL),
        ("senate", (AFTER, "1>2", "0 0.1 0.2 0 1 0.2"), NO_TRIAL),
        ("senate", (AFTER, "1>2", "0 0.1 0.2 0 0 0.1"), NO_TRIAL),
        ("weighted", ("012 s0", "", "0 0.1 0.1 0"), None),
    ],
)
def test_the_form_of_a_path_assertion(rules, parts, flaw):
    with refused(flaw):
        path_score(path_assertion(*parts), race(rules))


@pytest.mark.parametrize("label", ["seatless", "group", "whole_votes"])
@pytest.mark.parametrize("parts", [("012", "1>Q"), (AFTER, "1>2", "0 0 1")])
def test_a_mode_must_be_stated_truly(label, parts):
    stated = path_assertion(*parts)
    with refused("misstates one of"):
        path_score(replace(stated, **{label: not getattr(stated, label)}), race())


def test_the_kind_must_be_stated_truly():
    stated = path_assertion("012", "1>2")
    relabelled = stored.StoredEither(*(getattr(stated, f) for f in stated.__struct_fields__))
    with refused("is of kind 'beats'"):
        path_score(relabelled, race())


def test_an_assertion_may_name_every_candidate():
    assert pair_score(stored.StoredAG(1, *COMMON, 0, 1), race(seats=2, candidates=2)).least == -1


def never_loses(shape=stored.StoredNL, **changes):
    return replace(shape(1, *COMMON, 1, 2, 0, "0.5", None, group(""), group("")), **changes)


@pytest.mark.parametrize(
    ("stated", "flaw"),
    [
        (stored.StoredIQ(1, *COMMON, 3), "not a candidate"),
        (stored.StoredAG(1, *COMMON, 0, 3), "not a candidate"),
        (never_loses(less=group("3")), "not a candidate"),
        (never_loses(greater=group("1"), less=group("2")), None),
        (never_loses(stored.StoredAGStar), None),
        (stored.StoredUT(1, *COMMON, 0, "1"), None),
        (stored.StoredUT(1, *COMMON, 0, "1.1"), "outside 0 to 1"),
        (never_loses(low="1", high="1"), None),
        (never_loses(high="1.1"), "outside 0 to 1"),
        (never_loses(low="0.6"), "runs backwards"),
        (never_loses(stored.StoredAGStar, less=group("2")), "not an AG"),
        (never_loses(stored.StoredAGStar, greater=group("1")), "not an AG"),
    ],
)
def test_the_form_of_an_assertion_about_pairs(stated, flaw):
    with refused(flaw):
        pair_score(stated, race(seats=2, candidates=3))
