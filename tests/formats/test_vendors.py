"""The readers of voting systems' exports, and of forms."""

import csv
import io
import json
import subprocess
import sys

import pytest

from stvrla_opt.election.marks import read_card
from stvrla_opt.formats import limits, read_election
from tests.conftest import ROOT
from tests.formats import exports
from tests.formats.exports import ASH, BIRCH, CARDS, CEDAR, FOLDERS, NAMES, each
from tests.formats.test_samples import (
    BALLOTS,
    SAMPLES,
    ballots,
    cards,
    noted,
    read,
    refusal,
    workbook,
)
from tests.formats.test_saving import zipped

FAULTY = [[(ASH, BIRCH), CEDAR], [ASH, (), BIRCH], [BIRCH, BIRCH, ASH], []]
EXPORTS = SAMPLES | {kind: zipped(members) for kind, members in FOLDERS.items()}


@pytest.mark.parametrize(
    ("kind", "card", "place"),
    [
        ("clear ballot", "Box-1+104", ("", "Box-1", 4)),
        ("rctab", "9-2-4", ("9", "2", 4)),
        ("ess", "14", None),
        ("nsw", "PP/Hall/4", ("PP", "Hall", 4)),
        ("qualtrics", "R_4", None),
        ("cdf json", "p4", ("", "B1", 4)),
        ("cdf xml", "p4", ("", "B1", 4)),
        ("cdf", "p4", ("", "B1", 4)),
        ("dominion json", "8-2-4", ("8", "2", 4)),
        ("hart", "g4", ("", "6", 4)),
    ],
)
def test_cards_keep_their_ids_and_places(tmp_path, kind, card, place):
    election = read(tmp_path, EXPORTS[kind])
    assert (election.candidates, ballots(election)) == (NAMES, BALLOTS)
    assert list(cards(election).items())[3] == (card, (BIRCH, CEDAR, ASH))
    assert (election.records.locations and election.records.locations[3]) == place


@pytest.mark.parametrize("kind", FOLDERS)
def test_a_folder_reads_as_its_zip_does(tmp_path, kind):
    (inner := tmp_path / "export" / "inner").mkdir(parents=True)
    for name, text in (FOLDERS[kind] | {"scan.png": "\0", "._CvrExport.json": "\0"}).items():
        (inner / name).write_text(text, encoding="utf-8-sig")
    assert cards(read_election(inner.parent)) == cards(read(tmp_path, EXPORTS[kind]))


@pytest.mark.parametrize(
    "content",
    [
        exports.clear_ballot(FAULTY),
        exports.cdf_xml(exports.cdf(FAULTY)),
        zipped(exports.hart(each(exports.hart_sheet, FAULTY))),
        zipped(exports.dominion_json(each(exports.session, FAULTY))),
    ],
    ids=["clear ballot", "cdf", "hart", "dominion"],
)
@pytest.mark.parametrize(
    ("rules", "expected"),
    [
        ("portland", [(CEDAR,), (ASH, BIRCH), (BIRCH, ASH), ()]),
        ("scottish", [(), (ASH,), (BIRCH, ASH), ()]),
    ],
)
def test_records_and_auditors_read_faulty_ovals_alike(tmp_path, content, rules, expected):
    election = read(tmp_path, content, rules=rules)
    assert list(cards(election).values()) == expected
    assert [read_card(election, card) for card in FAULTY] == expected


def test_clear_ballot_takes_the_styles_that_hold_the_contest(tmp_path):
    text = exports.clear_ballot([*CARDS, [], [], []], styles=[1, 1, 2, 2, 2, 3, 4])
    election = read(tmp_path, text)
    assert (election.name, election.valid, election.informal) == ("Council, Ward 1", 4, 1)
    assert "seats" not in election.assumed
    assert noted(election, "ballot style '3' and '4'")
    assert read(tmp_path, text, ballot_style=["1,2", "3"]).informal == 2
    assert "leaves out the style '2'" in refusal(tmp_path, text, ballot_style="1")
    assert "there is no style '9'" in refusal(tmp_path, text, ballot_style="9")


def test_clear_ballot_write_in_lines(tmp_path):
    names = (*NAMES, "Write-in-7", "Uncertified Write In")
    marked = [["Write-in-7", ASH], [("Write-in-7", ASH), BIRCH], ["Uncertified Write In"]]
    election = read(tmp_path, exports.clear_ballot(marked, names=names), rules="portland")
    assert list(cards(election).values()) == [(ASH,), (BIRCH,), ("Uncertified Write In",)]
    assert election.write_ins == ("Uncertified Write In",)


def test_clear_ballot_columns_may_come_in_any_order(tmp_path):
    rows = csv.reader(io.StringIO(SAMPLES["clear ballot"].replace("Number of Winners", "Vote For")))
    text = exports.lines(*(row[::-1] for row in rows), delimiter="\t")
    assert ballots(read(tmp_path, text)) == BALLOTS


def test_rctab_overvotes_and_the_pool_by_number(tmp_path):
    text = exports.rctab([['"Ash\nElm"', BIRCH], ["476", ASH], ["overvote"]])
    assert "line 4: '476' is a number among names" in refusal(tmp_path, text)
    election = read(tmp_path, text, write_in="476")
    assert list(cards(election).values()) == [(BIRCH,), ("Write-in", ASH), ()]
    assert election.write_ins == ("Write-in",)


def test_rctab_from_ess_has_ids_but_no_places(tmp_path):
    text = SAMPLES["rctab"].replace("dominion", "ess")
    for n in range(1, 5):
        text = text.replace(f",9-2-{n},9,2,{n},", f",cvr.xlsx-{n},,,,")
    election = read(tmp_path, text)
    assert (cards(election)["cvr.xlsx-3"], election.records.locations) == ((CEDAR,), None)


def test_ess_pictures_ids_and_cards_without_the_contest(tmp_path):
    marked = [["Ash (5471)", "Birch "], [None, ASH], [None] * 3, [], [BIRCH]]
    book = workbook(Cards=exports.ess_rows(marked))
    election = read(tmp_path, zipped(exports.with_pictures(book, (2, 3), (5, 3), (0, 0))))
    assert election.name == "Council"
    assert cards(election) == {
        "11": (ASH, BIRCH),
        "12": ("Write-in", ASH),
        "14": (),
        "15": (BIRCH,),
    }
    assert not noted(election, "pictures were lost")
    assert noted(read(tmp_path, book), "1 empty cell beside filled ones")


def test_a_formula_saved_as_zero_is_not_zero(tmp_path):
    members = exports.with_pictures(
        workbook(Votes=[["Rank 1", "Count"], [ASH, 5], [BIRCH, "=4+4"]])
    )
    sheet, book = "xl/worksheets/sheet1.xml", "xl/workbook.xml"
    head, _, tail = members[sheet].partition("</f>")
    members[sheet] = f"{head}</f><v>0</v>{tail[tail.index('</c>') :]}"
    assert "cell B3 was never calculated" in refusal(tmp_path, zipped(members))
    members[book] = members[book].replace('fullCalcOnLoad="1"', "")
    members[sheet] = members[sheet].replace("<v>0</v>", "<v>8</v>")
    assert ballots(read(tmp_path, zipped(members))) == {(ASH,): 5, (BIRCH,): 8}


def contest_of(session):
    return session["Original"]["Cards"][0]["Contests"][0]


def test_dominion_adjudication_ambiguous_marks_and_older_files(tmp_path):
    sessions = each(exports.session, [*CARDS, [ASH]])
    sessions[0]["Original"]["IsCurrent"] = False
    sessions[0]["Modified"] = exports.session(1, [BIRCH])["Original"]
    contest_of(sessions[1])["Marks"][1]["IsAmbiguous"] = True
    contest_of(sessions[2])["OutstackConditionIds"] = [7]
    sessions[4]["Original"] = {"IsCurrent": True, "Contests": [contest_of(sessions[4])]}
    election = read(tmp_path, zipped(exports.dominion_json(sessions, "WriteIn")), contest="5")
    found = {"8-2-1": (BIRCH,), "8-2-2": (ASH,), "8-2-4": (BIRCH, CEDAR, ASH), "8-2-5": (ASH,)}
    assert (cards(election), election.write_ins) == (found, (CEDAR,))
    assert noted(election, "as ambiguous: 1 mark")


def test_dominion_positions_from_image_names(tmp_path):
    sessions = each(exports.session)
    for n, session in enumerate(sessions, 21):
        session |= {"RecordId": "X", "ImageMask": rf"D:\Images\00008_00002_{n:06}*.*"}
    assert cards(read(tmp_path, zipped(exports.dominion_json(sessions))))["8-2-23"] == (CEDAR,)


def test_a_dominion_session_of_several_voters_counts_each(tmp_path):
    first, *others = each(exports.session)
    first["Original"]["Cards"] += others.pop()["Original"]["Cards"]
    election = read(tmp_path, zipped(exports.dominion_json([first, *others])))
    assert (ballots(election), election.records.identified) == (BALLOTS, False)


@pytest.mark.parametrize(
    ("marks", "cause"),
    [
        ("*** REDACTED ***", "CvrExport_10.json: Sessions[0]: the contest's marks are redacted"),
        ([{"CandidateId": 9, "Rank": 1}], "'9', which is not listed"),
        ([{"CandidateId": 1}], "no Rank"),
    ],
)
def test_dominion_marks_that_cannot_be_counted(tmp_path, marks, cause):
    sessions = each(exports.session)
    contest_of(sessions[2])["Marks"] = marks
    assert cause in refusal(tmp_path, zipped(exports.dominion_json(sessions)))


def test_dominion_csv_with_redacted_ids(tmp_path):
    hidden = "RCV Redacted & Randomly Sorted,,,,,,0,0,1,0,0,0,0,0,0\n"
    election = read(tmp_path, SAMPLES["dominion"] + 2 * hidden + "Redacted,,,,,7,,,,,,,,,\n")
    assert (ballots(election)[CEDAR,], election.cards) == (3, 6)
    assert election.records.locations[5] == ("", "redacted", 2)
    summed = SAMPLES["dominion"] + "Redacted,,,,,7,4,1,2,0,0,0,0,0,0\n"
    assert "adds up several cards" in refusal(tmp_path, summed)


def test_cdf_takes_the_current_snapshot_and_only_votes(tmp_path):
    report = exports.cdf(CARDS)
    old = exports.cdf([[CEDAR]], 9)["CVR"][0]["CVRSnapshot"]
    report["CVR"][0]["CVRSnapshot"][:0] = old
    for cvr, change in ((1, {"HasIndication": "no"}), (3, {"IsAllocable": "no"})):
        contest = report["CVR"][cvr]["CVRSnapshot"][0]["CVRContest"][0]
        contest["CVRContestSelection"][-1]["SelectionPosition"][0] |= change
    report["Election"][0]["Contest"][0]["NumberElected"] = 1
    for text in (json.dumps(report), exports.cdf_xml(report)):
        election = read(tmp_path, text)
        assert list(cards(election).values()) == [(ASH, BIRCH), (ASH,), (CEDAR,), (BIRCH, CEDAR)]
        assert election.seats == 1


def test_json_records_may_straddle_blocks(tmp_path, monkeypatch):
    for block in (1, 7, 64):
        monkeypatch.setattr("stvrla_opt.formats.files.json_stream._BLOCK", block)
        monkeypatch.setattr("stvrla_opt.formats.files.json_values._BLOCK", block)
        assert ballots(read(tmp_path, EXPORTS["dominion json"])) == BALLOTS
        assert ballots(read(tmp_path, EXPORTS["cdf json"])) == BALLOTS


def test_hart_write_ins_and_other_contests(tmp_path):
    sheets = each(exports.hart_sheet)
    options = sheets[2]["Contests"]["Contest"][0]["Options"]["Option"]
    options.append({"Id": "w", "Value": "010", "WriteInData": {"WriteInDataStatus": "Unresolved"}})
    levy = {"Name": "Levy", "Id": "l", "Options": {"Option": {"Name": "Yes", "Value": 1}}}
    sheets[0]["Contests"]["Contest"] = [levy]
    election = read(tmp_path, zipped(exports.hart(sheets)))
    assert (election.cards, cards(election)["g3"]) == (3, (CEDAR, "Write-in"))


@pytest.mark.parametrize("text", [SAMPLES["cdf xml"], FOLDERS["hart"]["1_1.xml"]])
def test_xml_entities_are_refused(tmp_path, text):
    text = '<!DOCTYPE x [<!ENTITY tree "Ash">]>' + text.replace("Ash", "&tree;")
    assert "DTD or entities" in refusal(tmp_path, text)


def test_nsw_groups_gaps_and_informal_papers(tmp_path):
    people = {ASH: ("A", 1), BIRCH: ("A", 2), CEDAR: ("B", 1)}
    below = [(1, 2, ASH), (2, 1, BIRCH), (1, 1, CEDAR), (2, 3, ASH), (1, "", BIRCH)]
    marks = [(paper, n, name, *people[name], "Formal", "BTL") for paper, n, name in below]
    marks += [(3, n, "", group, "", "Formal", "RATL") for n, group in ((2, "A"), (1, "B"))]
    marks += [(4, 1, ASH, "A", 1, "Informal", "BTL")]
    election = read(tmp_path, zipped({"data.txt": exports.nsw(marks)}), rules="nsw")
    assert list(cards(election).values()) == [(CEDAR, ASH), (BIRCH,), (CEDAR, ASH, BIRCH), ()]
    assert read(tmp_path, exports.nsw(marks), withdrawn=CEDAR).candidates == (ASH, BIRCH)
    assert not noted(election, "calls Formal")
    assert noted(read(tmp_path, exports.nsw(marks[:2] + marks[3:5] + marks[7:])), "calls Formal")
    unknown = exports.nsw([*marks, (5, 1, "", "C", "", "Formal", "SATL")])
    assert "group 'C' has votes above the line" in refusal(tmp_path, unknown)


def test_votekit_ties_and_fractions(tmp_path):
    text = SAMPLES["votekit"] + "\"{'A', 'B'}\",{'C'},,&,3.0,&\n"
    assert ballots(read(tmp_path, text))[CEDAR,] == 4
    assert "line 10: the weight must be a whole" in refusal(tmp_path, text.replace("3.0", "0.5"))


def test_microsoft_forms_on_a_later_sheet(tmp_path):
    rows = list(csv.reader(io.StringIO(exports.MICROSOFT_FORMS)))
    election = read(tmp_path, workbook(Summary=[["Responses", 3]], Form1=rows), contest="trees")
    assert cards(election) == {"1": (BIRCH, CEDAR, ASH), "2": NAMES, "3": ()}
    assert "ticked boxes" in refusal(tmp_path, exports.MICROSOFT_FORMS.replace("Ash;Birch;", ""))


@pytest.mark.parametrize(
    "header", ["#,Ash,Birch,Cèdar", "Timestamp, [Ash], [Birch], [Cèdar]", "Voter,Ash,Birch,Cèdar"]
)
def test_a_column_for_each_candidate(tmp_path, header):
    election = read(tmp_path, f"{header}\n1,2.00,1E+00,\n2,1,1,2\n3,1,,3\n", rules="portland")
    assert ballots(election) == {(BIRCH, ASH): 1, (CEDAR,): 1, (ASH, CEDAR): 1}


def test_two_questions_of_a_survey_that_start_alike(tmp_path):
    text = (
        "StartDate,ResponseId,Q1_1,Q1_2,Q2_1,Q2_2\nStart Date,Response ID,Rank - Mayor - Elm,"
        "Rank - Mayor - Oak,Rank - Parks - Ash - Green,Rank \u2013 Parks - Birch\nx,R_1,1,2,2,1\n"
    )
    assert ballots(read(tmp_path, text, contest="Parks")) == {(BIRCH, "Ash - Green"): 1}


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("ID,Ash,Birch\na,1,2\nb,maybe,1\n", "line 3: 'maybe', under 'Ash', is not a rank"),
        ("ID,Ash,Birch\na,1,2\nb,2,1\nTotal,3,3\n", "line 4: this is a row of totals"),
        ("Q [Ash],Q [Birch],Q [Elm]\nBest,2,3\n,1,2\n", "'Best', under 'Ash', is not a rank"),
        ("ID,Ash,Birch\na,5,5\nb,4,4\nc,5,5\n", "too large for ranks"),
        ("ID,Ash,Birch,Elm\na,0,1,2\nb,2,0,1\n", "0 could be the first rank"),
        (FOLDERS["dominion json"]["CvrExport_2.json"], "one file of a Dominion JSON export"),
        ('{"config": {}, "results": []}', "RCTab's results"),
        ("VC_BALLOT_PAPER_ID\tPREFERENCE\tCANDIDATE_ID\n1\t1\t4\n", "NSW preference file of 2012"),
        ("Batch Name,Number of Ballots\n1,2\n", "a ballot manifest"),
        ("0" * 45, "WinEDS"),
        ("<!DOCTYPE html><html></html>", "a web page"),
        (SAMPLES["cdf xml"][:-30], "not valid XML"),
        (SAMPLES["cdf json"][:-30], "not valid JSON"),
    ],
)
def test_what_cannot_be_counted_is_named(tmp_path, content, cause):
    assert cause in refusal(tmp_path, content)


@pytest.mark.parametrize("kind", [*exports.TABLES, *exports.DOCUMENTS, *FOLDERS])
@pytest.mark.parametrize("limit", ["MAX_ROWS", "MAX_RANKS", "MAX_CELLS", "MAX_FILE_BYTES"])
def test_limits_hold_for_each_reader(tmp_path, monkeypatch, kind, limit):
    monkeypatch.setattr(limits, limit, 2)
    message = refusal(tmp_path, EXPORTS[kind])
    assert "over the limit of 2 " in message or "must be from 0 to 2," in message


def test_the_published_results_of_real_exports(data):
    command = [sys.executable, "-m", "benchmarks.reading.vendors", data]
    result = subprocess.run(command, cwd=ROOT, capture_output=True, text=True, check=False)
    assert result.returncode == 0, result.stdout + result.stderr
