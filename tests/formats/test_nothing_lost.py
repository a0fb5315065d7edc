"""Files in which a ballot or a candidate could be lost, and ordinary exports."""

import csv
import io
import json
import shlex

import pytest

from stvrla_opt.errors import InputError
from stvrla_opt.formats import read_election
from tests.formats import exports
from tests.formats.exports import CARDS, each, lines
from tests.formats.test_samples import BALLOTS, SAMPLES, ballots, cards, noted, read, workbook
from tests.formats.test_saving import zipped


@pytest.fixture
def count(cli, tmp_path):
    """The first preferences that `convert` finds in a file, or else its refusal."""

    def call(content, *flags):
        (tmp_path / "votes").write_bytes(content.encode() if isinstance(content, str) else content)
        result = cli("convert", "votes", *flags)
        if result.returncode:
            assert result.returncode == 2
            assert not {"remove", "delete"} & set(result.stderr.split())
            return result.stderr
        firsts = {}
        for ballot in json.loads(result.stdout)["ballots"]:
            first = ballot["ranking"][0]
            firsts[first] = firsts.get(first, 0) + ballot["count"]
        return firsts

    return call


HEADER = ["Rank 1", "Rank 2", "Count"]
VOTES = [["Ash", "Birch", 45], ["Birch", "Ash", 35], ["Cedar", "Ash", 20]]
FIRSTS = {"Ash": 45, "Birch": 35, "Cedar": 20}


@pytest.mark.parametrize(
    "rows",
    [
        [["Cedar", "", 200], HEADER, *VOTES],
        [["Absentee Elm", "", 200], HEADER, *VOTES],
        [["Cedar"], HEADER, *VOTES],
        [["undervote", "", 9], HEADER, *VOTES],
        [exports.ess_rows(CARDS)[-1], *exports.ess_rows(CARDS)[:-1]],
        [*csv.reader(io.StringIO(SAMPLES["clear ballot"]))][::-1][:1]
        + [*csv.reader(io.StringIO(SAMPLES["clear ballot"]))][:-1],
    ],
)
def test_a_ballot_above_the_header_stops_the_reading(count, rows):
    for content in (lines(*rows, delimiter="\t"), workbook(Votes=rows)):
        assert "line 1 is above the header" in count(content)
        assert count(content, "--ignore", 1) == count(lines(*rows[1:], delimiter="\t"))


@pytest.mark.parametrize(
    "title", [["Ash Vale council"], ["Election:", "Board"], ["Printed", "2024-11-05"], ["A", "B"]]
)
def test_a_title_is_no_ballot(count, title):
    assert count(lines(title, HEADER, *VOTES)) == FIRSTS


@pytest.mark.parametrize(
    "other",
    [
        [["Cedar", None, 200]],
        [["Pick A", "Pick B", "How many"], ["Cedar", None, 200]],
        [["Voter", "Pick"], [1, "Cedar"], [2, "Cedar"]],
        [["Late", "Cedar", "Birch"]],
        [["Voter", "Ash", "Birch", "Cedar"], [1, None, 2, 1], [2, None, 2, 1]],
    ],
)
def test_ballots_on_another_sheet_stop_the_reading(count, other):
    book = workbook(Votes=[HEADER, *VOTES], Late=other)
    for flags in ((), ("--contest", "Votes")):
        assert "of the sheet 'Late' looks like a ballot" in count(book, *flags)
    assert count(book, "--ignore", "late") == FIRSTS


def test_sheets_that_hold_no_ballots_or_another_part(count, cli):
    result = [["Candidate", "Votes"], *map(list, FIRSTS.items())]
    assert count(workbook(Result=result, Votes=[HEADER, *VOTES], Notes=[["By", "Ash"]])) == FIRSTS
    days = workbook(Monday=[HEADER, *VOTES], Tuesday=[HEADER, ["Cedar", None, 200]])
    assert "put the cards of one contest on one sheet" in count(days)
    assert "line 2 of the sheet 'Tuesday'" in cli("count", "votes", "--contest", "Monday").stdout
    assert cli("solve", "votes", "--all-contests", "--out", "plans").returncode == 2


@pytest.mark.parametrize(
    "word", ["Blank", "BLANK", "None", "Null", "Skip", "NA", "No choice", "Overvote", "Uwi"]
)
def test_a_candidate_whose_name_is_a_word_for_no_vote(count, word):
    text = lines(HEADER, [word, "Ash", 250], ["Ash", "Birch", 200], ["Cedar", "", 50])
    assert f"--candidate {word!r}" in count(text)
    assert count(text, "--candidate", word) == {word: 250, "Ash": 200, "Cedar": 50}
    assert count(text, "--blank", word) == {"Ash": 450, "Cedar": 50}


@pytest.mark.parametrize("row", [["Blank", "", 1], ["Ash", "Blank", 1], ["Blank", "Ash", 1]])
def test_one_ballot_is_enough_to_ask_about_a_surname(count, row):
    assert "--blank 'Blank'" in count(lines(HEADER, row, ["Ash", "Birch", 9], ["Cedar", "", 5]))


def test_a_word_that_pads_ballots_needs_no_flag(count):
    rows = [
        ["Ash", "Blank", "Blank", 90],
        ["Birch", "Blank", "Ash", 2],
        ["Ash", "Birch", "Blank", 8],
    ]
    assert count(lines(["1st", "2nd", "3rd", "Count"], *rows)) == {"Ash": 98, "Birch": 2}


@pytest.mark.parametrize("name", ["Ward", "Date", "Card", "Score"])
def test_a_candidate_whose_name_is_a_usual_heading(count, name):
    text = lines(["Ash", name, "Birch"], [2, 1, ""], [1, 2, 3], [3, 1, 2], [1, 3, 2])
    assert f"--candidate or --blank {name!r}" in count(text)
    assert count(text, "--candidate", name) == {name: 2, "Ash": 2}
    assert count(lines([name, "Ash", "Birch"], [1, 2, 1], [2, 1, 2])) == {"Ash": 1, "Birch": 1}


def overvoted(heading):
    return lines(["id", "Ash", "Birch", heading], ["a", 1, 2, ""], ["b", "", 2, 1], ["c", 3, 1, 2])


@pytest.mark.parametrize("heading", ["overvote_rank", "Overvote Rank", "overvotedAtRank"])
def test_a_column_of_overvoted_ranks_is_no_candidate(count, heading):
    assert count(overvoted(heading), "--rules", "scottish") == {"Ash": 1, "Birch": 1}


@pytest.mark.parametrize("heading", ["overvote", "skipped_rank", "has_overvote", "num_ranked"])
def test_other_columns_about_a_ballot_are_asked_about(count, heading):
    assert f"the column {heading!r} may be no candidate's" in count(overvoted(heading))
    flags = ("--alias", f"{heading}=overvote", "--rules", "scottish")
    assert count(overvoted(heading), *flags) == {"Ash": 1, "Birch": 1}


@pytest.mark.parametrize("other", ["BOARD", "Board.", ""])
def test_a_row_whose_contest_is_spelt_another_way(count, other):
    text = lines(["Contest", "Rank 1"], ["Board", "Ash"], ["Board", "Elm"], [other, "Elm"])
    assert f"give their contest as {other!r}" in count(text, "--contest", "Board")


def test_flags_name_the_columns(count, cli, tmp_path):
    rows = [
        ["k1", "N", 1, "Ash", "Birch", 7],
        ["k2", "N", 2, "Birch", "", 7],
        ["k3", "S", 1, "Ash"],
    ]
    text = lines(["Nr", "Urne", "Platz", "Erste", "Zweite", "Count"], *rows)
    assert "--column rank=HEADING" in count(lines(["Erste", "Zweite"], ["Ash", "Birch"]))
    named = ["rank=erste", "rank=Zweite", "id=Nr", "batch=Urne", "position=Platz", "unused=Count"]
    flags = [word for each in named for word in ("--column", each)]
    assert count(text, *flags) == {"Ash": 2, "Birch": 1}
    assert read(tmp_path, text, column=named).records.locations[2] == ("", "S", 1)
    cli("solve", "votes", "--seats", 1, *flags, "--out", "plan.json")
    assert cli("verify", "plan.json", "votes").returncode == 0
    assert "no row has 'Dritte'" in count(text, "--column", "rank=Dritte")
    assert "ROLE=HEADING" in count(text, "--column", "Erste")


@pytest.mark.parametrize("ranks", [("First", "Second"), ("1st", "2nd"), ("1", "2"), ("#1", "#2")])
def test_a_grid_whose_rows_are_ranks(count, ranks):
    header = ["Timestamp", *(f"{title} [{rank}]" for title in ("Chair", "Board") for rank in ranks)]
    text = lines(header, ["3/1/25", "Oak", "Elm", "Ash", "Birch"], ["3/1/25", "Elm", "", "Ash", ""])
    assert count(text, "--contest", "Board") == {"Ash": 2}


def test_a_survey_question_with_no_text(count):
    text = lines(
        ["StartDate", "ResponseId", "Board_1", "Board_2", "Q2_1", "Q2_2"],
        ["Start Date", "Response ID", "Ash", "Birch", "Logos - Oak", "Logos - Elm"],
        ["x", "R_1", 2, 1, 1, 2],
    )
    assert "several contests: 'Logos' and 'Board'" in count(text)
    assert count(text, "--contest", "Board") == {"Birch": 1}


def test_a_poll_of_several_tables(count):
    head = [["poll"], ["id", "title", "voters"], [7, "Board", 2], ["options"], ["id", "name"]]
    votes = [
        ["votes"],
        ["id", "poll_id", "voter_id", "Ash", "Birch"],
        [1, 7, 8, 2, 1],
        [2, 7, 9, 1],
    ]
    assert count(lines(*head, [1, "Ash"], [2, "Birch"], *votes)) == {"Ash": 1, "Birch": 1}


@pytest.mark.parametrize(
    ("tag", "rules"),
    [("meek", "meek"), ("rule=MEEK-PRF precision=6", "meek"), ("scotland", "scottish")],
)
def test_a_blt_names_its_rule(tmp_path, tag, rules):
    text = f'2 1\n[droop {tag}]\n3 1 2 0\n0\n"Ash"\n"Birch"\n"Board"\n'
    assert (read(tmp_path, text).rules, read(tmp_path, text, rules="nsw").rules) == (rules, "nsw")


@pytest.mark.parametrize("tag", ["warren", "meek variant=warren", "rule=qpq"])
def test_a_blt_with_another_rule_is_refused_by_name(count, tag):
    text = f'2 1\n[droop {tag}]\n3 1 2 0\n0\n"Ash"\n"Birch"\n"Board"\n'
    assert f"the counting rule {tag.split('=')[-1]!r}" in count(text)
    assert count(text, "--rules", "weighted") == {"Ash": 3}


def resolved_write_ins():
    sheets = each(exports.hart_sheet, [*CARDS, [], [], []])
    texts = [("Elm Tree", "Resolved"), ("ASH", "Resolved"), ("Oak", "Unresolved")]
    for sheet, (text, status) in zip(sheets[4:], texts, strict=True):
        written = {"Text": text, "WriteInDataStatus": status}
        option = {"Id": "w", "Value": "100", "WriteInData": written}
        sheet["Contests"]["Contest"][0]["Options"]["Option"] = [option]
    return zipped(exports.hart(sheets))


def test_harts_resolved_write_ins_are_people(count):
    found = count(resolved_write_ins())
    assert (found["Elm Tree"], found["Ash"], found["Write-in"]) == (1, 3, 1)


def selections(report, card):
    return report["CVR"][card]["CVRSnapshot"][0]["CVRContest"][0]["CVRContestSelection"]


def test_doubtful_marks_and_snapshots_of_cdf(count, cli):
    report = exports.cdf(CARDS)
    selections(report, 0)[0]["SelectionPosition"][0]["IsAllocable"] = "unknown"
    selections(report, 2)[0] |= {"Rank": 1, "SelectionPosition": []}
    for text in (json.dumps(report), exports.cdf_xml(report)):
        assert count(text) == {"Ash": 2, "Birch": 1, "Cèdar": 1}
        assert "IsAllocable is unknown: 1 mark" in cli("convert", "votes").stderr
    report["CVR"][1]["CurrentSnapshotId"] = "later"
    assert "CVR 2: its CurrentSnapshotId is 'later'" in count(json.dumps(report))


def test_cards_that_clear_ballot_scanned_together_are_counted(count, cli):
    count(SAMPLES["clear ballot"].replace("+102,4,1,0", "+102,4,1,3"))
    converted = cli("convert", "votes")
    assert json.loads(converted.stdout)["informal"] == 2
    assert "2 cards scanned under another" in converted.stderr


def on_two_scanners():
    text = SAMPLES["clear ballot"].replace("PrecinctID", "ScanComputerName")
    return text.replace("Box-1,3,Box-1+103,4", "Box-1,1,Box-1+103,5")


def test_a_scanner_is_named_only_where_it_tells_boxes_apart(tmp_path):
    assert read(tmp_path, on_two_scanners()).records.locations[2] == ("5", "Box-1", 1)
    one = SAMPLES["clear ballot"].replace("PrecinctID", "ScanComputerName")
    assert read(tmp_path, one).records.locations[2] == ("", "Box-1", 3)


def test_tabulator_cvr_places_each_card(tmp_path):
    header = ["Cast Vote Record", "Batch", "Precinct", "Tabulator CVR", "Rank 1"]
    rows = [
        [1, "B", "P", 2000507, "Ash"],
        [2, "B", "P", 2000501, "Elm"],
        [3, "B", "P", 1000900, "Ash"],
    ]
    records = read(tmp_path, workbook(Cards=[header, *rows])).records
    assert list(records.ids) == ["0002000507", "0002000501", "0001000900"]
    assert [records.locations[n] for n in range(3)] == [
        ("0002", "B", 2),
        ("0002", "B", 1),
        ("0001", "B", 1),
    ]


@pytest.mark.parametrize(("last", "place"), [("7_2_9", ("7", "2", 9)), ("late", None)])
def test_ids_may_hold_their_places(tmp_path, last, place):
    places = read(tmp_path, f"ID,Rank 1\n7_1_1,Ash\n{last},Birch\n").records.locations
    assert (places and places[1]) == place


def test_a_dominion_csv_for_each_county(tmp_path):
    north, south = SAMPLES["dominion"], SAMPLES["dominion"].replace("Ash(", "Elm(")
    manifest = "County,Batch,# of Ballot Cards\nNorth,1,4\n"
    election = read(tmp_path, zipped({"North.csv": north, "South.csv": south, "m.csv": manifest}))
    assert (election.valid, election.records.locations.counties[-1]) == (8, "South")
    assert cards(election)["North-4-1-1"] == ("Ash", "Birch")
    assert cards(election)["South-4-1-1"] == ("Elm", "Birch")
    for other, cause in ((north, "hold the same text"), (SAMPLES["ranks"], "not a Dominion CSV")):
        with pytest.raises(InputError, match=cause):
            read(tmp_path, zipped({"North.csv": north, "South.csv": other}))


@pytest.mark.parametrize("folder", ["exports", "files"])
def test_the_shared_cases(cli, data, folder):
    cases = data / "cases" / folder
    if not cases.is_dir():
        pytest.skip("the shared cases are absent")
    flags = {
        "overvote-ends-skip-passes.csv": ["--overvote", "ends"],
        "writein-pool-wins.csv": ["--write-in-pool", "cannot-win"],
        "rctab-writein-code.csv": ["--write-in", "476"],
    }
    for case in csv.DictReader((cases / "expected.tsv").read_text().splitlines(), delimiter="\t"):
        given = [*shlex.split(case["flags"]), *flags.get(case["file"], [])]
        result = cli("count", cases / case["file"], *given, "--json")
        if "never calculated" not in result.stderr:
            found = json.loads(result.stdout)
            assert sorted(found["winners"]) == case["winners"].split("; "), case["file"]
            assert found["valid"] == int(case["valid"]), case["file"]


def test_the_shared_records_fit_their_manifests(cli, data):
    cases = data / "cases" / "manifests"
    if not cases.is_dir():
        pytest.skip("the shared cases are absent")
    rows = csv.DictReader((cases / "expected.tsv").read_text().splitlines(), delimiter="\t")
    for number, case in enumerate(row for row in rows if "polling" not in row["flags"]):
        records, manifest = cases / case["records"], cases / case["manifest"]
        cli("solve", records, *case["flags"].split(), "--out", "plan.json")
        flags = ("--manifest", manifest, "--seed", "7" * 20, "--out", number)
        started = cli("audit", "start", "plan.json", records, *flags)
        assert "40 cards, 40 with a record" in started.stdout, started.stderr


def test_an_open_file_or_a_data_frame(tmp_path):
    text = SAMPLES["ranks"]
    for given in (io.StringIO(text), io.BytesIO(zipped({"a.csv": text}))):
        assert ballots(read_election(given)) == BALLOTS
    with pytest.raises(InputError, match="the open file: the file is empty"):
        read_election(given)
    with pytest.raises(TypeError, match="an open file or a DataFrame, not int"):
        read_election(3)
    pandas = pytest.importorskip("pandas")
    frame = pandas.DataFrame({"ID": ["a", "b"], "Ash": [1, None], "Birch": [2, 1]})
    for given in (frame, frame.set_index("ID"), frame.iloc[::-1]):
        assert cards(read_election(given)) == {"a": ("Ash", "Birch"), "b": ("Birch",)}
    assert not noted(read_election(frame), "not used")
