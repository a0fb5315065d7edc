"""Manifests, the population, the draw and the sheets: all that needs no plan."""

import csv
import io
from dataclasses import astuple, replace

import openpyxl
import pytest

from stvrla_opt.audit.boards import shares
from stvrla_opt.audit.draw import Card, Draw
from stvrla_opt.audit.entries import entry_columns
from stvrla_opt.audit.manifest import Batch, read_manifest
from stvrla_opt.audit.merging import merge
from stvrla_opt.audit.names import check_aliases
from stvrla_opt.audit.population import reconcile
from stvrla_opt.audit.sheets import Reading, read_sheet, sheet_text
from stvrla_opt.election import BallotPaper, Election, Group
from stvrla_opt.election.marks_rule import MARKS_RULES
from stvrla_opt.errors import InputError
from stvrla_opt.formats import read_election

ARLO = "Tabulator,Batch Name,Number of Ballots\n"
ELECTION = Election.from_rankings(["Ash", "Birch", "Cédar, Jr", "=Elm"], {("Ash",): 1})
CARDS = [
    Card(1, "0.012345678901234567", "1-10-3", "", "1", "10", 3),
    Card(2, "0.023456789012345678", "", "", "1", "9", 12),
]


ONE_RANK = replace(ELECTION, paper=BallotPaper(ranks=1))


def readings_of(path, cards, entries):
    return merge([read_sheet(path, cards, entries)], shares(1, cards, None), False).readings


@pytest.fixture
def write(tmp_path):
    def to_file(text, name="file.csv", encoding="utf-8"):
        (tmp_path / name).write_bytes(text.encode(encoding))
        return tmp_path / name

    return to_file


@pytest.fixture
def population(write):
    def build(manifest, places=None, informal=None):
        places = places or [f"1,{batch},{position}" for batch in "AB" for position in range(1, 6)]
        rows = "".join(f"{place},Ash,Birch\n" for place in places)
        path = write("Tabulator,Batch,Position,Rank 1,Rank 2\n" + rows, "records.csv")
        election = read_election(path, seats=1, informal=informal)
        return reconcile(election, manifest and read_manifest(write(manifest)))

    return build


@pytest.fixture
def reading(write):
    def read(cells, election=ELECTION, aliases=None):
        entries = entry_columns(election, aliases or {})
        header, row = csv.reader(sheet_text(CARDS[:1], entries).splitlines())
        text = io.StringIO()
        csv.writer(text).writerows([header, [*row[: header.index("Status")], *cells]])
        readings = readings_of(write(text.getvalue()), CARDS[:1], entries)
        return readings.get(1)

    return read


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        (
            "Container,Tabulator,Batch Name,Number of Ballots\nBox é,2,7,1200\nTotal,2,7,1200",
            "utf-8",
        ),
        ("CountyID,ScannerID,BatchID,NumBallots,StorageLocation\n9,2,7,1200,Box é", "utf-8-sig"),
        ("County,Container,Batch,Tabulator,Ballots\nElm,Box é,7,2,1200", "utf-8"),
        ("County,Device,Batch #,# of Cards,Bin\r\nElm,2,7,1200,Box é\r\n", "cp1252"),
        ('Title\n\nbatch name ;BALLOTS;Scanner;Location\n 7;"1,200";2;Box é\nTotal;1200', "utf-16"),
    ],
)
def test_manifest_layouts_give_the_same_batch(write, text, encoding):
    assert read_manifest(write(text, encoding=encoding)).batches == (
        Batch("2", "7", 1200, "Box é"),
    )


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "no header row"),
        (ARLO, "no batches"),
        (ARLO + "1,A,5\n1,A,5", "line 3: batch A of tabulator 1 is listed twice"),
        (ARLO + "1,A,-5", "line 2: the number of ballots must be a whole number"),
        (ARLO + "1,A,1,200", "line 2: '200' lies beyond"),
        (ARLO + "1,,5", "line 2: the batch has no name"),
        (ARLO + "1,A,5\nTotal,,6", "line 3: the total is 6"),
        (ARLO + "1,A,900000000", "over the limit"),
    ],
)
def test_a_bad_manifest_is_refused_with_its_place(write, text, message):
    with pytest.raises(InputError, match=f"file.csv: .*{message}"):
        read_manifest(write(text))


@pytest.mark.parametrize("manifest", [None, ARLO + "1,B,5\n1,A,5"])
def test_the_draw_is_arlos(population, manifest):
    cards = Draw(population(manifest), "12345678901234567890", "County").cards(0, 3)
    assert [(card.batch, card.position, card.ticket) for card in cards] == [
        ("B", 2, "0.164509402241299053"),
        ("A", 3, "0.194408879087552411"),
        ("A", 5, "0.284871275069167265"),
    ]


@pytest.mark.parametrize(
    ("in_batch_b", "informal", "counts"),
    [(5, 0, (10, 10, 0, 0, 0)), (8, 1, (13, 10, 1, 2, 0)), (6, 4, (14, 10, 1, 0, 3))],
)
def test_every_card_is_drawn_once_with_or_without_a_record(
    population, in_batch_b, informal, counts
):
    cards = population(f"{ARLO}1,A,5\n1,B,{in_batch_b}", informal=informal)
    assert astuple(cards.counts) == counts
    drawn = Draw(cards, "1", "").cards(0, 99)
    assert len({card.ticket for card in drawn}) == len(drawn) == counts[0]
    assert sum(not card.can_be_fetched for card in drawn) == counts[4]


@pytest.mark.parametrize(
    ("manifest", "places", "message"),
    [
        ("1,A,6\n1,B,4", None, r"more records than cards in batch B of tabulator 1 \(4 in"),
        ("1,A,10", None, "batch B of tabulator 1, which the manifest does not list"),
        ("1,A,3", ["1,A,1", "1,A,7"], "not clear which cards have no record"),
        (",A,2", ["1,A,1", "2,A,1"], "need a Tabulator column"),
    ],
)
def test_batches_that_do_not_reconcile_are_named(population, manifest, places, message):
    with pytest.raises(InputError, match=message):
        population(ARLO + manifest, places)


def test_batches_match_without_leading_zeros_and_cards_keep_their_order(population):
    cards = Draw(population(ARLO + "1,7,2", ["01,007,9", "01,007,4"]), "1", "").cards(0, 2)
    assert {card.position: card.id for card in cards} == {1: "01-007-4", 2: "01-007-9"}


def test_a_sheet_is_in_storage_order_and_hides_which_cards_have_records():
    assert sheet_text([*CARDS, Card(3, "0.5")], entry_columns(ELECTION, {})).splitlines() == [
        "Draw,Tabulator,Batch Name,Ballot Number,Ticket Number,Status,Rank 1,Rank 2,Rank 3,Rank 4",
        "2,1,9,12,0.023456789012345678,,,,,",
        "1,1,10,3,0.012345678901234567,,,,,",
    ]


@pytest.mark.parametrize(
    ("ranks", "passed_over", "cut"),
    [
        ([" ASH ", "cédar,jr", "'=Elm"], *[("Ash", "Cédar, Jr", "=Elm")] * 2),
        (["Ash", "", "Birch"], ("Ash", "Birch"), ("Ash",)),
        (["Ash", "Birch | =Elm", "Birch"], ("Ash", "Birch"), ("Ash",)),
        (["Overvote", "Birch"], ("Birch",), ()),
        (["Ash", "Ash", "Bee"], *[("Ash", "Birch")] * 2),
        (["cedar", "Bi | as", "elm"], ("Cédar, Jr", "=Elm"), ("Cédar, Jr",)),
    ],
)
def test_marks_are_read_by_the_elections_own_rule(reading, ranks, passed_over, cut):
    for rules, ranking in (("portland", passed_over), ("scottish", cut)):
        found = reading(["", *ranks], replace(ELECTION, rules=rules), {"Bee": "Birch"})
        assert found == Reading("marked", ranking)


def test_only_a_status_makes_a_blank_ballot(reading):
    for cells in ([], [" ", "-", "n/a"], ["", "blank"]):
        assert reading(cells) is None
    for status in ("blank", "no contest", "not found"):
        assert reading([status.upper()]) == Reading(status)


@pytest.mark.parametrize(
    ("cells", "message"),
    [
        (["", "Ashe", "Fir"], r"called 'Ashe' \(did you mean 'Ash'\?\); no candidate .* 'Fir'"),
        (["", "1", "2"], "no candidate is called '1'"),
        (["blank", "Ash"], "says blank, but marks are entered too"),
        (["Ash", "Birch"], "Status must be empty"),
    ],
)
def test_a_bad_row_is_named(reading, cells, message):
    with pytest.raises(InputError, match=rf"line 2 \(draw 1\): .*{message}"):
        reading(cells)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("\n1,0.01235,,Ash", r"draw 2 \(tabulator 1, batch 9, position 12\): its row is missing"),
        ("\n1,0.0123457,,Ash\n2,0.0234568,,", r"line 3 \(draw 2\): not filled in"),
        ("\n1,0.0123457,,Ash\n1,0.0123457,,Ash", "on line 2 too"),
        ("\n3,0.0123457,,Ash", "no such draw"),
        ("\n2,0.0123457,,Ash\n1,0.0234568,,Ash", "not the row of card 1-10-3"),
        (",Rnak 2\n1,0.0123457,,Ash,Birch", "under 'Rnak 2', which is not a rank"),
        (",Rank 3\n1,0.0123457,,Ash,Birch", "no column headed 'Rank 2'"),
    ],
)
def test_a_sheet_must_have_each_row_once(write, text, message):
    path = write("Draw,Ticket Number,Status,Rank 1" + text + "\n")
    with pytest.raises(InputError, match=message):
        readings_of(path, CARDS, entry_columns(ONE_RANK, {}))


def test_a_workbook_with_notes_and_spoilt_ids_is_read(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Board 3"])
    book.active.append(["Notes", "draw", "Batch Name", "Ballot Number", "Ticket Number", "STATUS"])
    book.active["G2"] = "Rank 1"
    book.active.append(["torn", 1, "10-Jan", 3, 0.012345679, None, "Birch"])
    book.active.append([None, 2.0, 9, 12, 0.02, "Not found"])
    book.save(tmp_path / "sheet.xlsx")
    assert readings_of(tmp_path / "sheet.xlsx", CARDS, entry_columns(ONE_RANK, {})) == {
        1: Reading("marked", ("Birch",)),
        2: Reading("not found"),
    }


@pytest.mark.parametrize(
    ("boxes", "ranking"),
    [
        (["2", "x"], ("Cédar, Jr", "Ash", "Birch")),
        (["1", "3"], ("Ash", "Birch")),
        (["1", "", "3", "2", "", "1"], ("=Elm", "Birch", "Ash")),
        (["", "1", "1", "2", "2", "3"], ("Cédar, Jr",)),
        (["1", "1", "1", "99"], ()),
    ],
)
def test_senate_papers_are_entered_box_by_box(reading, boxes, ranking):
    groups = (Group("A", "Trees", ("Ash", "Birch")), Group("B", "", ("Cédar, Jr",)))
    election = replace(ELECTION, paper=BallotPaper(MARKS_RULES["senate"], groups, least_below=3))
    assert reading(["", *boxes], election) == Reading("marked", ranking)
    with pytest.raises(InputError, match="a box takes a whole number or x, not 'Ash'"):
        reading(["", "Ash"], election)


@pytest.mark.parametrize(
    "aliases",
    [{"Fir": "Oak"}, *({text: "Ash"} for text in ("birch", "", "Bi", "Write-in", "Write-in-7"))],
)
def test_an_alias_cannot_be_ambiguous(aliases):
    with pytest.raises(InputError, match="alias"):
        check_aliases(ELECTION, aliases)
