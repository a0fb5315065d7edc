"""The readers of JSON and of plain text, and what happens to every file after its reader."""

import json

import jsonschema
import pytest

from benchmarks.reading.files import DELIBERATE, TWINS, differences, same_ballots
from stvrla_opt.errors import InputError
from stvrla_opt.formats import election_json, native_layout, read_election
from stvrla_opt.rules.marks import MarksRule
from tests.conftest import MODELS, ROOT
from tests.formats.test_samples import (
    ASH,
    BALLOTS,
    BIRCH,
    CEDAR,
    NAMES,
    SAMPLES,
    ballots,
    everything,
    noted,
    read,
    refusal,
)

STORED = ROOT / "tests" / "stored"
BLT_NAMES = '0\n"Ash"\n"Birch"\n"Cèdar"\n"Trees"\n'


def native_json(**fields):
    return json.dumps({"candidates": NAMES, "ballots": [{"ranking": [ASH], "count": 3}]} | fields)


def test_a_missing_seat_count_is_two_and_is_said(tmp_path):
    election = read(tmp_path, native_json())
    assert election.seats == 2
    assert noted(election, "2 was assumed")
    assert not read(tmp_path, native_json(), seats=3).notes


def test_other_seats_drop_the_reported_winners(tmp_path):
    text = native_json(seats=2, reported_winners=[ASH, BIRCH])
    assert read(tmp_path, text, seats=2).reported_winners == (ASH, BIRCH)
    election = read(tmp_path, text, seats=1)
    assert election.reported_winners is None
    assert noted(election, "The file has 2 seats")


def test_arguments_override_the_file(tmp_path):
    text = native_json(rules="senate", informal=4)
    assert (read(tmp_path, text).rules, read(tmp_path, text).informal_given) == ("senate", False)
    election = read(tmp_path, text, rules="weighted", informal=0)
    assert (election.rules, election.informal, election.informal_given) == ("weighted", 0, True)


@pytest.mark.parametrize("options", [{"seats": 0}, {"informal": -1}, {"rules": "coin"}])
def test_bad_arguments(tmp_path, options):
    with pytest.raises(InputError, match=next(iter(options))):
        read(tmp_path, native_json(), **options)


def test_a_jurisdiction_is_suggested_and_not_applied(tmp_path):
    election = read(tmp_path, SAMPLES["cache"])
    assert election.rules == "weighted"
    assert noted(election, "--rules senate")
    assert not noted(read(tmp_path, SAMPLES["cache"], rules="senate"), "--rules")


def test_a_full_native_file_round_trips_and_fits_the_schema(tmp_path):
    text = native_json(
        name="Ward \x9b1",
        rules="nsw",
        withdrawn=[BIRCH],
        write_ins=[CEDAR],
        reported_winners=[ASH, CEDAR],
        tie_decisions=[[CEDAR, ASH]],
        paper={
            "marks": "senate",
            "least_below": 2,
            "groups": [{"label": "A", "candidates": [ASH, BIRCH], "tickets": [[ASH, CEDAR]]}],
        },
        ballots=[{"ranking": [BIRCH, ASH]}, {"ranking": [BIRCH]}, {"ranking": []}],
        cards={"ids": ["a", "b", "c"], "ballots": [2, 1, 0]},
    )
    election = read(tmp_path, text)
    assert (ballots(election), election.informal) == ({(ASH,): 1}, 2)
    assert (election.candidates, election.withdrawn) == ((ASH, CEDAR), (BIRCH,))
    assert election.records.rows.tolist() == [-1, -1, 0]
    written = election_json(election)
    assert "\x9b" not in written
    assert everything(read(tmp_path, written)) == everything(election)

    schema = json.loads((MODELS / "election.schema.json").read_text())
    for document in (text, written, election_json(read(tmp_path, SAMPLES["aec"]))):
        jsonschema.validate(json.loads(document), schema)


def test_the_published_schema_is_that_of_the_types():
    published = json.loads((MODELS / "election.schema.json").read_text())
    expected = json.loads(json.dumps(native_layout.election_schema()))
    assert published == expected, "run python -m stvrla_opt.formats.native_layout"


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ('{"candidates": [', "line 1, column 17: not valid JSON"),
        ("[]", "must be an object"),
        ('{"seats": 1, "seats": 2}', "'seats' appears twice"),
        (native_json(seat=3), "unknown field 'seat'; did you mean 'seats'?"),
        (native_json(format="stvrla-election/4"), "upgrade"),
        (native_json(format="stvrla-plan/1"), "not an election"),
        (native_json(candidates=[ASH, ASH]), "'Ash' appears twice"),
        (native_json(candidates=[ASH, "\ud800"]), "not valid Unicode"),
        (native_json(seats=4), "4 seats but only 3 candidates"),
        (native_json(seats=True), "seats must be a whole number"),
        (native_json(ballots=[]), "no valid ballots"),
        (native_json(ballots=[{"ranking": ["Elm"]}]), "ballots[0].ranking: unknown candidate"),
        (native_json(ballots=[{"ranking": [ASH, ASH]}]), "'Ash' appears twice"),
        (native_json(ballots=[{"ranking": ASH}]), "ballots[0].ranking must be a list"),
        (native_json(ballots=[{"ranking": [[ASH]]}]), "ballots[0].ranking[0] must be text"),
        (native_json(ballots=[{"ranking": [ASH], "cnt": 2}]), "did you mean 'count'?"),
        (
            native_json(ballots=[{"ranking": [ASH], "count": -1}]),
            "ballots[0].count must be at least 0",
        ),
        (native_json(ballots=[{"ranking": [ASH], "count": 1.5}]), "must be a whole number"),
        (native_json(ballots=[{"ranking": [ASH], "count": 10**30}]), "must be at most"),
        (native_json(reported_winners=["Elm"]), "unknown candidate 'Elm'"),
        (native_json(cards={"ids": ["a"], "ballots": [0]}), "has a count of 3"),
        (native_json(cards={"ids": ["a"] * 3, "ballots": [0] * 3}), "'a' appears twice"),
    ],
)
def test_bad_native_json(tmp_path, text, cause):
    assert cause in refusal(tmp_path, text)


def test_concretestv_excludes_candidates_and_knows_write_ins(tmp_path):
    document = json.loads(SAMPLES["concretestv"].replace("Birch", "UWI"))
    document["metadata"]["excluded"] = [2]
    election = read(tmp_path, json.dumps(document))
    assert ballots(election) == {(ASH, "UWI"): 2, ("UWI", ASH): 1}
    assert (election.withdrawn, election.write_ins, election.informal) == ((CEDAR,), ("UWI",), 1)
    assert election.reported_winners == (ASH, "UWI")


@pytest.mark.parametrize(
    ("kind", "old", "new", "cause"),
    [
        ("concretestv", '"informal"', '"btl_transfer_values": [1], "informal"', "not covered"),
        ("concretestv", '"ticket_index": 1', '"ticket_index": 2', "atl[1].ticket_index"),
        ("concretestv", '[2], "n"', '[-1], "n"', "btl[0].candidates: unknown candidate -1"),
        ("concretestv", '[2], "n"', '[true], "n"', "must be a whole number"),
        ("ballot list", "(9,)", "(8)", "line 7: unknown candidate '8'"),
        ("ballot list", "(9,) : 1", "(9", "line 7: expected"),
        ("ballot list", "Ash,", "", "2 names for 3 candidate ids"),
        ("cache", "BTLs\n2", "BTLs\n3", "the file ends early"),
        ("cache", "BTLs\n2", "BTLs\n1", "expected a new section"),
        ("cache", "UG\t0", "UG\t5", "unknown group 'UG'"),
        ("cache", "\t2\n2016", "\t3\n2016", "only version 2"),
        ("preflib", "1: 2,3,1\n", "", "4 voters, but the orders add up to 3"),
        ("preflib", "soi", "cat", "does not hold rankings"),
        ("old preflib", "1,3\n", "1,4\n", "line 7: unknown candidate '4'"),
        ("blt", "1 3 0", "1 4 0", "line 3: unknown candidate '4'"),
        ("blt", "1 3 0", "0.5 3 0", "line 3: a ballot's weight"),
        ("blt", "1 3 0", "1 3", "line 3: candidate '3' appears twice"),
        ("blt", "1 3 0\n", "1 1 0\n" * 20 + "1 3\n2 1 0\n", "line 23: the ballot does not end"),
        ("blt", "0\n0\n", "0\n", "must end with a lone 0"),
        ("blt", '"Cèdar"\n"Trees"\n', "", "3 names and a title"),
        ("blt", "3 2\n", "3 2\n[quota 3]\n", "unknown option 'quota'"),
    ],
)
def test_damaged_files(tmp_path, kind, old, new, cause):
    assert old in SAMPLES[kind]
    assert cause in refusal(tmp_path, SAMPLES[kind].replace(old, new))


@pytest.mark.parametrize(
    "layout",
    [
        "{} (Green (G))",
        '"Grn ""{}"" "',
        '"{} ""Green Party (G)"""',
        '"""{}"" ""Green Party"" "',
        '"{}" "Green Party"',
        '"{}" # a comment',
        "# ALTERNATIVE NAME 1: {} (Grn)",
    ],
)
def test_blt_name_layouts(tmp_path, layout):
    names = "".join(layout.format(name) + "\n" for name in NAMES)
    title = '"Ward 1"' if "#" in layout else "Ward 1"
    election = read(tmp_path, f"3 2\n1 1 0\n0\n{names}{title}\n")
    assert (election.candidates, election.name) == (NAMES, "Ward 1")


def test_a_blt_title_is_not_taken_for_a_name_silently(tmp_path):
    assert noted(read(tmp_path, SAMPLES["blt"].replace('"Ash"', "")), "'Trees' is a candidate")


def test_blt_namesakes_are_told_apart_by_party(tmp_path):
    election = read(tmp_path, "3 2\n1 1 0\n0\nAsh (X)\nAsh (Y)\nBirch (X)\nWard\n")
    assert election.candidates == ("Ash (X)", "Ash (Y)", BIRCH)


@pytest.mark.parametrize(
    "text",
    [
        '3 2 2 1 2 0 1 3 0 1 2 3 1 0 0 "Ash" "Birch" "Cèdar" "Trees" "A source" "A comment"',
        f"# top\n3 2 /* two\nlines */\n2 1 2 0 # end\n0 1 0\n1 3 0\n1 2 3\n1 0\n{BLT_NAMES}",
        f"3 2\n[nick a b c]\n[tie 3 2 1 ]\n2 a b 0\n1 - c 0\n1 b 3 a 0\n{BLT_NAMES}",
        f"3 2\n(p) 1 2 0\n(q) 1 2 0\n(r 1) 3 0\n(s) 2 3 1 0\n{BLT_NAMES}",
    ],
)
def test_blt_dialects(tmp_path, text):
    election = read(tmp_path, text)
    assert (ballots(election), election.name) == (BALLOTS, "Trees")
    assert (election.records and list(election.records.ids)) == (
        ["p", "q", "r 1", "s"] if "(p)" in text else None
    )


@pytest.mark.parametrize("option", ["-2", "[withdrawn 2]"])
def test_blt_withdrawn_and_undeclared(tmp_path, option):
    election = read(tmp_path, f"3 2\n{option}\n[undeclared 3]\n4 2 1 0\n1 2 0\n{BLT_NAMES}")
    assert (ballots(election), election.informal) == ({(ASH,): 4}, 1)
    assert (election.withdrawn, election.write_ins) == ((BIRCH,), (CEDAR,))
    assert noted(election, "makes 1 ballot informal")


def test_equal_ranks_are_overvotes_under_the_rule_in_force(tmp_path):
    blt = f"3 2\n1 1 0\n2 1=2 3 0\n{BLT_NAMES}"
    preflib = SAMPLES["preflib"].split("2: 1,2")[0].replace("S: 4", "S: 3") + "1: 1\n2: {1, 2},3\n"
    for text in (blt, preflib):
        assert ballots(read(tmp_path, text)) == {(ASH,): 1, (CEDAR,): 2}
        election = read(tmp_path, text, rules="scottish")
        assert (ballots(election), election.informal) == ({(ASH,): 1}, 2)
        assert noted(election, "2 ballots with an overvote (cut there)")


def test_the_last_tie_of_a_toc_is_the_unranked(tmp_path):
    election = read(
        tmp_path, SAMPLES["preflib"].replace("soi", "toc").replace(": 3\n1:", ": 3,{1,2}\n1:")
    )
    assert ballots(election) == BALLOTS
    assert not noted(election, "overvote")


def test_real_files_match_their_published_counts(data):
    """The small files, and one large file of each format; benchmarks/reading/ does them all."""
    header, *lines = (data / "baselines" / "files.tsv").read_text().splitlines()
    seen = set()
    for line in lines:
        row = dict(zip(header.split("\t"), line.split("\t"), strict=True))
        path = data / "elections" / row["path"]
        if not row["format"].startswith("aec") and (
            row["format"] not in seen or path.stat().st_size < 100_000
        ):
            seen.add(row["format"])
            expected, _ = DELIBERATE.get(row["path"], ([], ""))
            assert differences(read_election(path), row) == expected, path


def test_an_aec_raw_file_holds_the_papers_ballots(data):
    raw, paper = (read_election(data / "elections" / path) for path in TWINS[0])
    assert same_ballots(raw, paper)
    assert len(raw.records.ids) == raw.valid
    assert raw.records.locations is not None


def test_every_scottish_ward_has_peoples_names(data):
    for path in (data / "elections" / "scotland").iterdir():
        for name in read_election(path).candidates:
            assert " " in name, path
            assert not any(word in name for word in ('"', "#", "Party", "Independent")), path


@pytest.mark.parametrize("path", sorted(STORED.glob("election-*.json")), ids=lambda path: path.name)
def test_stored_elections_fit_the_schema_and_lose_nothing(tmp_path, path):
    stored = json.loads(path.read_bytes())
    written = json.loads(election_json(read_election(path), export=True))
    for document in (stored, written):
        jsonschema.validate(document, json.loads((MODELS / "election.schema.json").read_bytes()))
        document["ballots"].sort(key=str)
    assert written | {"format": stored["format"]} == written | stored


def test_a_stored_election_of_version_2():
    election = read_election(STORED / "election-2-marks.json")
    assert election.paper.marks == MarksRule("ends", "ends-after-two", "cannot-win", "ignored")
    assert (election.paper.ranks, election.paper.not_votes) == (3, ("Write-in-7",))
    assert (election.valid, election.informal, election.write_ins) == (8, 1, ("Write-in",))
    assert election.assumed == ("rules", "marks")
    assert election.records.locations.counties == ("North", "South")
