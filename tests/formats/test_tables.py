"""The readers of tables: ranked CSV and .xlsx, AEC, Dominion, RAIRE and scot-elex."""

import pytest

from stvrla_opt.formats import read_election
from stvrla_opt.rules import RULES
from tests.formats.test_samples import (
    ASH,
    BALLOTS,
    BIRCH,
    CEDAR,
    SAMPLES,
    ballots,
    cards,
    noted,
    read,
    refusal,
    workbook,
)

RAW = (
    ",Rank 1,Rank 2,Rank 3\n0,OverVote,Ash,\n1,Ash,Skipped,Birch\n2,Birch,Birch,Ash\n"
    "3,Write-in-120,,\n4,Uncertified Write In,Ash|Birch,\n5,,,\n"
)
AEC_2016 = (
    "ElectorateNm,VoteCollectionPointNm,VoteCollectionPointId,BatchNo,PaperNo,Preferences\n"
    '------------,---,---,---,---,---\nNorth,Hall,7,1,1,"*,,,"\nNorth,Hall,7,1,2,"1,3,2,/"\n'
)
AEC_CANDIDATES = (
    "nom_ty,state_ab,div_nm,ticket,ballot_position,surname,ballot_given_nm,party_ballot_nm\n"
    "H,NT,North,,1,ELM,E,\nS,NT,,UG,1,CEDAR,C,\nS,NT,,A,2,BIRCH,B,Trees\nS,NT,,A,1,ASH,A,Trees\n"
    "S,SA,,A,1,OAK,O,Trees\n"
)


@pytest.mark.parametrize(
    "header",
    [
        "rank1,rank2",
        "RANK_1,Rank #2",
        "Choice 1,Choice 2",
        "First preference,Second preference",
        "1st,2nd",
        "1ST CHOICE MAYOR,2ND CHOICE MAYOR",
    ],
)
def test_rank_headings(tmp_path, header):
    assert ballots(read(tmp_path, f"{header}\nBirch,Ash\n")) == {(BIRCH, ASH): 1}


def test_ranks_are_ordered_by_number_and_other_columns_are_named(tmp_path):
    election = read(tmp_path, 'Rank 2,Precinct,Votes,Rank 1\nAsh,P1,"1,200",Birch\n')
    assert ballots(election) == {(BIRCH, ASH): 1200}
    assert noted(election, "Columns not used: 'Precinct'")


def test_columns_that_may_or_may_not_be_counts_are_noted(tmp_path):
    assert noted(read(tmp_path, ",Rank 1\n1,Ash\n40,Birch\n"), "not used: 'column 1'")
    assert noted(read(tmp_path, "N,Rank 1\n1,Ash\n2,Birch\n"), "count of cards")


def test_raw_marks_with_no_rule_named(tmp_path):
    election = read(tmp_path, RAW)
    pool = "Uncertified Write In"
    assert list(cards(election).values()) == [(ASH,), (ASH, BIRCH), (BIRCH, ASH), (), (pool,), ()]
    assert (election.informal, election.write_ins) == (2, (pool,))
    for text in (
        "2 ballots with an overvote",
        "1 ballot with a skipped rank",
        "1 ballot with a candidate ranked again",
        "'Write-in-120', marked on 1 ballot",
        "No rule was named",
    ):
        assert noted(election, text)
    assert read(tmp_path, RAW, rules="weighted").sha256 == election.sha256


def test_raw_marks_under_other_rules(tmp_path):
    scottish = read(tmp_path, RAW, rules="scottish")
    assert list(cards(scottish).values())[:3] == [(), (ASH,), (BIRCH, ASH)]
    assert not noted(scottish, "was assumed; --rules")
    assert cards(read(tmp_path, RAW, rules="minneapolis"))["3"] == ("Write-in-120",)


def test_cards_keep_their_places(tmp_path):
    text = "Tabulator,Batch,Ballot Number,Rank 1\n1,A,1,Ash\n1,A,3,\n2,A,1,Birch\n"
    election = read(tmp_path, text)
    assert cards(election) == {"1-A-1": (ASH,), "1-A-3": (), "2-A-1": (BIRCH,)}
    assert election.records.locations[1] == ("1", "A", 3)
    fewer = read(tmp_path, text, informal=0)
    assert (cards(fewer), fewer.informal) == (cards(election), 1)
    assert noted(fewer, "--informal 0 was raised to 1")


@pytest.mark.parametrize(
    ("text", "note"),
    [
        ("ID,Rank 1\n7,Ash\n7,Birch\n", "'7' appears twice"),
        ("ID,Rank 1\n7,Ash\n,Birch\n", "card 2 has no id"),
        ("ID,Count,Rank 1\n7,2,Ash\n8,1,Birch\n", "several cards"),
    ],
)
def test_ids_that_name_no_single_card_are_dropped_aloud(tmp_path, text, note):
    election = read(tmp_path, text)
    assert election.records is None
    assert noted(election, note)


def test_many_chunks_keep_cards_and_rankings_aligned(tmp_path):
    expected = {
        str(card): (f"Tree {card % 7}", f"Tree {7 + card // 9000}") for card in range(25_000)
    }
    rows = (f"{card},{first},{second}\n" for card, (first, second) in expected.items())
    assert cards(read(tmp_path, "ID,Rank 1,Rank 2\n" + "".join(rows))) == expected


def test_totals_comments_and_repeated_headers_are_not_ballots(tmp_path):
    text = SAMPLES["counted ranks"]
    election = read(tmp_path, f"{text}# by the clerk\n{text}TOTAL,,,8\n")
    assert (election.valid, election.informal, len(election.candidates)) == (8, 0, 3)
    assert noted(election, "Skipped 2 rows")


@pytest.mark.parametrize(
    ("rows", "note"),
    [
        ("Ash Tree,Birch\nAsh Tre,Birch\n", "check that they are not one"),
        ("Ash Tree,Birch\nTree Ash,Birch\n", "check that they are not one"),
        ("Ash,Birch\nSource: the clerk,\n", "no footnote"),
        ("Ash,Birch\nAsh,N/A\n", "'N/A' were read as empty"),
        ("Ash,Birch\n,\nAsh,\n", "if they are blank cards"),
        ("1,2\n2,1\n", "candidates' ids"),
        ("Ash,Birch\nAsh/Birch,Ash\n", "read as overvotes"),
    ],
)
def test_doubts_are_noted(tmp_path, rows, note):
    assert noted(read(tmp_path, "Rank 1,Rank 2\n" + rows), note)


def test_numbered_and_lettered_candidates_raise_no_doubt(tmp_path):
    text = "Rank 1,Rank 2\nCandidate A,Candidate B\nCandidate 1,Candidate 2\n"
    assert not read(tmp_path, text, seats=2).notes


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("Rank 1\nAsh\nASH\n", "'Ash' (line 2) and 'ASH' (line 3) look like two spellings"),
        ("Rank 1\nCèdar\nCedar\n", "two spellings"),
        ("Rank 1\nCèdar\nCÃ¨dar\n", "two spellings"),
        ("Rank 1,Rank 3\nAsh,Birch\n", "no column for rank 2"),
        ("Rank 1,Choice 1\nAsh,Birch\n", "repeats rank 1"),
        ("Rank 1,Rank 2,Rnak 3\nAsh,Birch,\nBirch,,Ash\n", "'Rnak 3' holds candidates' names"),
        ("Rank 1,Rank 2\nAsh,Birch, Jr\n", "line 2: 'Jr' lies beyond"),
        ('Rank 1,Note\nAsh,"so\nBirch,\nAsh,\n', "line 2: a quotation mark is never closed"),
        ("Rank 1,Rank 2\nAsh,Birch\nBirch,\nAs", "line 4: only this last row is short"),
        ("Rank 1,Count,Weight\nAsh,1,2\n", "could each be the count"),
        ("Rank 1,Count\nAsh,1.200\n", "line 2: 'Count' '1.200' could be a decimal"),
        ("Rank 1,Rank 2,Rank 3\n1,0,0\n2,1,0\n", "'0' could be a candidate or an empty"),
        ("Rank 1\n#REF!\n", "is not a name"),
        ("First,Last\nAsh,Tree\nElm,Tree\n", "not a known ballot format"),
        ('="",=""\n3,2\n', "not a known ballot format"),
        ("Rank 1,Rank 2\n", "no ballots below the header"),
        (SAMPLES["aec"].replace(",1,3\n", ",1,x\n"), "line 3: 'x' is not a preference"),
        (SAMPLES["dominion"].replace("4-1-2,0,1", "4-1-2,0,X"), "redacted"),
        (SAMPLES["dominion"][:-5], "line 8: only some of the contest's cells"),
        (SAMPLES["dominion"].replace("Ash(3)", "Ash(2)"), "'Ash(2)' appears twice"),
        (SAMPLES["raire"].replace("9,c", "8,c"), "line 5: expected a listed contest"),
        (SAMPLES["raire"].replace("9,3,", "9,4,"), "does not list 4 candidates"),
        (SAMPLES["scot-elex"].replace("3,2,\n", "4,2,\n", 1), "expected 'Candidate 4'"),
        (AEC_2016, "candidateinformation file in the same folder"),
        (AEC_CANDIDATES, "list of candidates"),
    ],
)
def test_tables_that_cannot_be_trusted(tmp_path, text, cause):
    assert cause in refusal(tmp_path, text)


@pytest.mark.parametrize(
    "content",
    [
        "Mayor Rank 1,Mayor Rank 2,Parks Rank 1,Parks Rank 2\nElm,Oak,Birch,Ash\n",
        "Contest,Rank 1,Rank 2\nMayor,Elm,Oak\nParks,Birch,Ash\n",
        "2\nContest,Mayor,2,Elm,Oak\nContest,Parks,2,Ash,Birch\nMayor,1,Elm\nParks,1,Birch,Ash\n",
        None,
    ],
)
def test_one_of_several_contests_must_be_chosen(tmp_path, content):
    header = ["Rank 1", "Rank 2"]
    content = content or workbook(Mayor=[header, ["Elm", "Oak"]], Parks=[header, [BIRCH, ASH]])
    assert "several contests: 'Mayor' and 'Parks'" in refusal(tmp_path, content)
    assert ballots(read(tmp_path, content, contest="park")) == {(BIRCH, ASH): 1}
    assert "no contest is called 'Levy'" in refusal(tmp_path, content, contest="Levy")


@pytest.mark.parametrize("kind", ["blt", "ranks", "aec"])
def test_a_contest_that_cannot_be_chosen_is_not_ignored(tmp_path, kind):
    assert "holds one contest" in refusal(tmp_path, SAMPLES[kind], contest="Parks")


def test_a_formula_without_a_value_is_not_an_empty_cell(tmp_path):
    assert "formula" in refusal(tmp_path, workbook(Votes=[["Rank 1"], ["Ash"], ["=A2"]]))


def test_raire_winner_counts_only_for_one_seat(tmp_path):
    assert read(tmp_path, SAMPLES["raire"]).reported_winners is None
    election = read(
        tmp_path, SAMPLES["raire"].replace("winner,Ash", "winner,Ash,informal,6"), seats=1
    )
    assert (election.reported_winners, election.informal) == ((ASH,), 6)
    assert cards(election)["c"] == (CEDAR,)


def test_dominion_overvotes_blanks_and_cards_without_the_contest(tmp_path):
    text = SAMPLES["dominion"] + (
        "5,5,1,2,5-1-2,1,1,1,0,0,0,1,0,0,0\n6,5,1,3,5-1-3,1,,,,,,,,,\n7,5,1,4,5-1-4,1" + ",0" * 9
    )
    election = read(tmp_path, text)
    assert (election.name, election.valid, election.informal) == ("Council", 5, 1)
    assert list(cards(election).items())[-2:] == [("5-1-2", (CEDAR,)), ("5-1-4", ())]
    assert election.records.locations[0] == ("4", "1", 1)
    assert noted(election, "1 card without this contest")
    assert cards(read(tmp_path, text, informal=2))["5-1-3"] == ()


@pytest.mark.parametrize("rules", [None, "portland"])
def test_aec_files_always_use_senate_formality(tmp_path, rules):
    election = read(tmp_path, SAMPLES["aec"] + "NT,North,Hall,8,1,2,1,1,1,2,2\n", rules=rules)
    assert (ballots(election), election.informal) == (BALLOTS, 1)
    assert cards(election)["8-1-1"] == (BIRCH, CEDAR, ASH)
    assert election.records.locations[2] == ("7", "2", 1)
    assert election.paper.marks == RULES["senate"].marks


def test_aec_2016_takes_its_names_from_the_candidate_file(tmp_path):
    (tmp_path / "aec-senate-candidateinformation-20499.csv").write_text(AEC_CANDIDATES)
    election = read(tmp_path, AEC_2016)
    assert ballots(election) == {("ASH, A", "BIRCH, B"): 1, ("CEDAR, C", "BIRCH, B", "ASH, A"): 1}
    assert "5 boxes" in refusal(tmp_path, AEC_2016.replace("*,", "*,,"))


def test_portland_district_1(data):
    path = data / "elections" / "formats" / "Portland_D1_raw_votekit_format.csv"
    election = read_election(path, seats=3)
    assert (election.valid, election.quota, election.informal) == (42_871, 10_718, 798)
    for text in ("1,474 ballots with an overvote", "1,063 ballots with a skipped", "713 ballots"):
        assert noted(election, text)
