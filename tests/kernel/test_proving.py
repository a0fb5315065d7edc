"""The kernel on whole files: stored plans prove, and each requirement refuses an edit."""

from fractions import Fraction

import msgspec
import numpy as np
import pytest

from stvrla_opt.kernel.certificate import Certificate
from stvrla_opt.kernel.proving import hold_on, prove_files
from stvrla_opt.kernel.table import LinearScore, RankingTable
from tests.kernel.parts import every_ranking, proved, refused, sample

NAMES = (
    *("plurality", "cards", "portland-partial", "unweighted-cover", "nsw-cover", "senate-cover"),
    *("minneapolis", "minneapolis-2018", "nsw", "senate", "unweighted", "weighted", "scottish"),
)


@pytest.mark.parametrize("name", NAMES)
def test_a_stored_plan_is_proved_and_its_scores_add_up(name):
    plan, records = sample(name)
    result = proved(plan, records)
    records = result.records
    with_blank = np.pad(records.rankings, ((0, 1), (0, 0)), constant_values=-1)
    table = RankingTable(with_blank, len(records.candidates))
    counts = [*records.counts.tolist(), records.informal]
    assert result.commits_to_cards
    assert [each.id for each in result.assertions] == [each["id"] for each in plan["assertions"]]
    for each, stated in zip(result.assertions[:4], plan["assertions"], strict=False):
        values, index = each.scores(table)
        assert len(set(values)) == len(values)
        assert sum(values[i] * n for i, n in zip(index, counts, strict=True)) == each.total
        assert [str(each.lo), str(each.hi)] == [stated["lo"], stated["hi"]]
        assert not each.differs(with_blank, with_blank[::-1]).any()


@pytest.mark.parametrize("name", ["plurality", "nsw-cover", "senate-cover", "portland-partial"])
def test_the_lowest_score_may_be_understated_but_not_overstated(name):
    for number in range(len(sample(name)[0]["assertions"])):
        for change, flaw in ((-1, None), (Fraction(1, 10**15), "outside its stated range")):
            plan, records = sample(name)
            stated = plan["assertions"][number]
            stated["lo"] = str(Fraction(stated["lo"]) + change)
            with refused(flaw):
                proved(plan, records)


def test_scores_are_clipped_at_the_stated_top():
    plan, records = sample("plurality")
    stated = next(a for a in plan["assertions"] if (a["winner"], a["loser"]) == (0, 3))
    stated.update(hi="1/2", total=str(410 // 2 - 40))
    (clipped,) = (a for a in proved(plan, records).assertions if a.id == stated["id"])
    assert set(clipped.scores(RankingTable(every_ranking(4), 4))[0]) == {-1, 0, Fraction(1, 2)}
    for hi, flaw in (("4/41", "is false on these"), ("0", "outside its stated range")):
        stated.update(hi=hi, total="0")
        with refused(flaw):
            proved(plan, records)


def test_a_generous_top_changes_no_score():
    plan, records = sample("plurality")
    plan["assertions"][0].update(hi="2")
    assert proved(plan, records).assertions[0].total == 80


def test_two_candidates_may_both_win():
    plan, records = sample("plurality")
    del records["candidates"][2:], records["ballots"][2:], plan["election"]["candidates"][2:]
    plan["election"] |= {"valid": 710, "cards": 722, "quota": 237}
    plan["assertions"] = [plan["assertions"][0] | {"winner": 0, "loser": 1, "total": "110"}]
    with refused("commitment is to other ballots"):
        proved(plan, records)


@pytest.mark.parametrize(
    ("constant", "lo", "flaw"),
    [(0, "0", "outside its"), (-982, "-1/2", "outside its"), (-982, "-1", None)],
)
def test_lo_is_below_0_and_bounds_an_informal_card_too(constant, lo, flaw):
    plan, _ = sample("plurality")
    total = 4 * 970 + constant
    plan["assertions"] = [plan["assertions"][0] | {"lo": lo, "hi": "9", "total": str(total)}]
    with refused(flaw):
        held(plan, Fraction(constant), [2], 2)


def test_a_score_below_the_proved_bound_is_refused_when_it_is_met():
    plan, _ = sample("plurality")
    plan["assertions"] = [plan["assertions"][0] | {"hi": "9", "total": str(4 * 970)}]
    (each,) = held(plan, Fraction(), [2, 2, -4], 0)
    with refused("scores below its assertion's range"):
        each.scores(RankingTable(np.array([[0, -1], [0, 1]], np.int16), 4))


def held(plan, constant, units, least):
    """With a made-up score: 2 for a valid ballot, and more units by the length of its ranking."""

    def scored(table):
        return units, np.minimum((table.rankings >= 0).sum(axis=1), len(units) - 1)

    score = LinearScore(Fraction(2), constant, Fraction(1), least, scored)
    records = proved(*sample("plurality")).records
    return hold_on(records, msgspec.convert(plan, Certificate), {1: score})


def test_a_clipped_score_includes_its_share_of_the_quota_and_the_slack():
    plan, records = sample("senate-cover")
    stated = next(a for a in plan["assertions"] if a["kind"] == "LT")
    (whole,) = (a for a in proved(plan, records).assertions if a.id == stated["id"])
    ours = proved(plan, records).records
    values, index = whole.scores(RankingTable(ours.rankings, len(ours.candidates)))
    top = sum(n for i, n in zip(index, ours.counts.tolist(), strict=True) if values[i] == whole.hi)
    stated.update(
        hi=str(whole.hi - Fraction(1, 1000)), total=str(whole.total - Fraction(top, 1000))
    )
    assert top
    proved(plan, records)


@pytest.mark.parametrize(
    ("part", "change", "flaw"),
    [
        ("plan", {"format": "stvrla-plan/2"}, r"plan.json: .*\$.format"),
        ("plan", {"verified": True}, "unknown field `verified`"),
        ("plan", {"proof": None}, "confirms no winner"),
        ("plan", {"confirmed": []}, "confirms no winner"),
        ("plan", {"winners": ["Ash", "Birch", "Birch"]}, "do not fill the seats"),
        ("plan", {"winners": ["Ash", "Birch", "Cedar"]}, "do not fill the seats"),
        ("plan", {"winners": ["Ash", "Cedar"]}, "leave out one"),
        ("plan", {"winners": ["Ash", "Oak"], "confirmed": ["Ash"]}, "leave out one"),
        ("plan", {"confirmed": ["Ash", "Ash"]}, "confirms a winner twice"),
        ("plan", {"confirmed": ["Ash"]}, "is partial, but says that it is full"),
        ("plan", {"confirmed": ["Ash"], "status": "partial"}, None),
        (
            "plan",
            {"winners": ["Ash", "Cedar"], "confirmed": ["Ash", "Cedar"]},
            "Cedar is not shown",
        ),
        ("plan", {"proof": {"kind": "drift"}}, "does not check a proof by drift"),
        ("plan", {"proof": {"kind": "paths", "nodes": []}}, "does not hold under plurality"),
        ("election", {"rules": "act"}, "no proof here covers the rule 'act'"),
        ("election", {"rules": "senate"}, "rules = senate, but the election has plurality"),
        ("election", {"seats": 1}, "seats = 1, but"),
        ("election", {"valid": 971}, "valid = 971, but the election has 970"),
        ("election", {"cards": 981}, "cards = 981, but the election has 982"),
        ("election", {"quota": 323}, "quota = 323, but the election has 324"),
        ("election", {"candidates": ["Ash", "Birch", "Cedar", "Oak"]}, "not the plan's candidates"),
        ("election", {"candidates": ["Ash", "Birch", "Cedar", "Cedar"]}, "named twice"),
        ("election", {"write_ins": ["Oak"]}, "a write-in is not a candidate"),
        ("election", {"write_ins": ["Damson"]}, "differ on which candidates are undeclared"),
        ("election", {"quota": 10**12}, r"\$.election.quota"),
        ("assertion", {"asn": 10**12}, r"\$.assertions\[0\].asn"),
        ("commitment", {"digest": "0"}, "not the hash of its three parts"),
        ("assertion", {"total": "81"}, "has a total of 80, not 81"),
        ("assertion", {"total": "80\n"}, "regex"),
        ("assertion", {"id": 2}, "two assertions have the same id"),
        ("assertion", {"loser": 1}, "assertion 1 does not compare two candidates"),
        ("assertion", {"loser": 4}, "does not compare two candidates"),
        ("assertion", {"loser": 3}, "Birch is not shown to lead enough"),
        ("assertion", {"kind": "AG"}, "assertion 1 has no place in a proof by leads"),
        ("records", {"candidates": ["Damson", "Cedar", "Birch", "Ash"]}, None),
        ("records", {"withdrawn": ["Oak"]}, "does not read paper as the plan commits to"),
        ("ballot", {"ranking": ["Ash", "Cedar"]}, "commitment is to other ballots"),
    ],
)
def test_each_requirement_refuses_an_edit(part, change, flaw):
    plan, records = sample("plurality")
    parts = {"plan": plan, "records": records, "election": plan["election"]}
    parts |= {"commitment": plan["election"]["commitment"], "assertion": plan["assertions"][0]}
    (parts | {"ballot": records["ballots"][0]})[part].update(change)
    with refused(flaw):
        proved(plan, records)


@pytest.mark.parametrize(
    ("plan", "flaw"),
    [
        (b"\xff", "a.json: this is not JSON"),
        (b"[" * 100_000, "a.json: this is not JSON"),
        (b'{"asn": 1, "margin": 1, "asn": 2}', "a.json: the key 'asn' appears twice"),
    ],
    ids=["not text", "too deep", "a repeated key"],
)
def test_a_malformed_file_is_refused_by_name(plan, flaw):
    with refused(flaw):
        prove_files(plan, b"", ("a.json", "b.json"))


def test_a_mismatch_plan_is_refused_by_name():
    with refused("does not check a proof by drift"):
        proved(*sample("mismatch"))


def test_cards_that_change_places_break_the_commitment():
    plan, records = sample("cards")
    records["cards"]["ballots"].reverse()
    with refused("some cards have another ranking"):
        proved(plan, records)
    del records["cards"]
    assert not proved(plan, records).commits_to_cards


def with_barred(name):
    """The plurality sample with a write-in who cannot win. Its commitment is not made again."""
    plan, records = sample("plurality")
    marks = {"overvote": "ends", "skipped_rank": "ends", "write_in_lines": "count"}
    records |= {"write_ins": [name], "paper": {"marks": marks | {"write_in_pool": "cannot-win"}}}
    plan["election"]["write_ins"] = [name]
    return plan, records


@pytest.mark.parametrize("ranking", [["Ash", "Damson"], ["Damson", "Ash"]])
def test_no_record_may_rank_a_barred_write_in_beside_a_name(ranking):
    plan, records = with_barred("Damson")
    records["ballots"][1]["ranking"] = ["Birch", "Ash"]
    plan["assertions"] = [each for each in plan["assertions"] if each["loser"] != 3]
    with refused("commitment is to other ballots"):
        proved(plan, records)
    records["ballots"][0]["ranking"] = ranking
    with refused("beside another name"):
        proved(plan, records)


def test_a_barred_write_in_cannot_be_confirmed():
    with refused("a write-in cannot win"):
        proved(*with_barred("Ash"))


def test_a_write_in_pool_that_can_win_is_a_candidate_like_any_other():
    plan, records = sample("plurality")
    with refused("does not read paper as the plan commits to"):
        proved(plan, records | {"write_ins": ["Damson"]})
