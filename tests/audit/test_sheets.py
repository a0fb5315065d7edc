"""The sheets: all that needs no plan."""

import csv
import io
from dataclasses import replace

import openpyxl
import pytest

from stvrla_opt.audit.boards.entries import entry_columns
from stvrla_opt.audit.boards.merging import merge
from stvrla_opt.audit.boards.names import check_aliases
from stvrla_opt.audit.boards.shares import shares
from stvrla_opt.audit.boards.sheet_reading import read_sheet
from stvrla_opt.audit.boards.sheets import SheetForm, rows_of, sheet_text
from stvrla_opt.audit.draw import Card, DrawnRound
from stvrla_opt.election import BallotPaper, Election, Group
from stvrla_opt.errors import InputError
from stvrla_opt.rules import RULES

ELECTION = Election.from_rankings(["Ash", "Birch", "Cédar, Jr", "=Elm"], {("Ash",): 1})
CARDS = [
    Card(1, "0.012345678901234567", "X73", "", "1", "10", 3),
    Card(2, "0.023456789012345678", "", "", "1", "9", 12),
]


ONE_RANK = replace(ELECTION, paper=BallotPaper(ranks=1))


def text_of(cards, entries):
    return sheet_text(rows_of(DrawnRound({"": cards})), SheetForm({"": entries}))


def readings_of(path, cards, entries):
    rows = rows_of(DrawnRound({"": cards}))
    merged = merge([read_sheet(path, rows, SheetForm({"": entries}))], shares(1, rows, None), False)
    return {draw: (each.status, each.ranking) for (draw, _), each in merged.entries.items()}


@pytest.fixture
def write(tmp_path):
    def to_file(text, name="file.csv", encoding="utf-8"):
        (tmp_path / name).write_bytes(text.encode(encoding))
        return tmp_path / name

    return to_file


@pytest.fixture
def reading(write):
    def read(cells, election=ELECTION, aliases=None):
        entries = entry_columns(election, aliases or {})
        header, row = csv.reader(text_of(CARDS[:1], entries).splitlines())
        text = io.StringIO()
        csv.writer(text).writerows([header, [*row[: header.index("Status")], *cells]])
        readings = readings_of(write(text.getvalue()), CARDS[:1], entries)
        return readings.get(1)

    return read


def test_a_sheet_is_in_storage_order_and_hides_which_cards_have_records():
    assert text_of([*CARDS, Card(3, "0.5")], entry_columns(ELECTION, {})).splitlines() == [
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
        (["cedar", "Birch | ash", "elm"], ("Cédar, Jr", "=Elm"), ("Cédar, Jr",)),
    ],
)
def test_marks_are_read_by_the_elections_own_rule(reading, ranks, passed_over, cut):
    for rules, ranking in (("portland", passed_over), ("scottish", cut)):
        found = reading(["", *ranks], replace(ELECTION, rules=rules), {"Bee": "Birch"})
        assert found == ("marked", ranking)


def test_only_a_status_makes_a_blank_ballot(reading):
    for cells in ([], [" ", "-", "n/a"], ["", "blank"]):
        assert reading(cells) is None
    for status in ("blank", "no contest", "not found"):
        assert reading([status.upper()]) == (status, ())


@pytest.mark.parametrize(
    ("cells", "message"),
    [
        (["", "Ashe", "Fir"], r"called 'Ashe'; did you mean 'Ash'\?; no candidate .* 'Fir'"),
        (["", "Ash", "Blank"], "'Blank' could be a name or no mark"),
        (["", "Bir"], "no candidate is called 'Bir'"),
        (["", "Blank", "Ash"], "'Blank' could be a name or no mark"),
        (["", "Ash", "NULL", "Birch"], "'NULL' could be a name or no mark"),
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
        ("\n2,0.0123457,,Ash\n1,0.0234568,,Ash", "not the row of card X73"),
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
        1: ("marked", ("Birch",)),
        2: ("not found", ()),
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
    election = replace(ELECTION, paper=BallotPaper(RULES["senate"].marks, groups, least_below=3))
    assert reading(["", *boxes], election) == ("marked", ranking)
    with pytest.raises(InputError, match="a box takes a whole number or x, not 'Ash'"):
        reading(["", "Ash"], election)


@pytest.mark.parametrize(
    "aliases",
    [{"Fir": "Oak"}, *({text: "Ash"} for text in ("birch", "", "Jr", "Write-in", "Write-in-7"))],
)
def test_an_alias_cannot_be_ambiguous(aliases):
    with pytest.raises(InputError, match="alias"):
        check_aliases([ELECTION], aliases)


def test_no_row_of_a_sheet_lies_outside_its_table(write):
    path = write("1,0.0123457,,Birch\nDraw,Ticket Number,Status,Rank 1\n1,0.0123457,,Ash\n")
    with pytest.raises(InputError, match="line 1 is like a row of the table"):
        readings_of(path, CARDS[:1], entry_columns(ONE_RANK, {}))
