"""A manifest gives its true number of cards, or a refusal that says which flag settles it."""

import csv
import random
import re
import shlex
from itertools import pairwise

import openpyxl
import pytest

from stvrla_opt.audit.cards.manifest import read_manifest
from stvrla_opt.audit.cards.manifest_flags import ManifestFlags
from stvrla_opt.errors import InputError
from stvrla_opt.kernel.sample.files import Batch
from tests.audit.room import refusal, write_rows

ARLO = "Tabulator,Batch Name,Number of Ballots\n"
HEADER = ["Batch Name", "Number of Ballots"]
DAYS = [[day, 100] for day in range(1, 7)]
RECORDS = {("Ash", "Birch"): 270, ("Birch", "Ash"): 210, ("Cedar", "Ash"): 120}


def write_sheets(path, sheets):
    if len(sheets) == 1:
        return write_rows(path.with_suffix(".csv"), sheets[0])
    book = openpyxl.Workbook()
    for number, rows in enumerate(sheets):
        sheet = book.create_sheet(f"Part {number + 1}")
        for row in rows:
            sheet.append(row)
    book.save(path.with_suffix(".xlsx"))
    return path.with_suffix(".xlsx")


@pytest.fixture
def read(tmp_path):
    def from_text(text, encoding="utf-8", columns=(), rows=(), **options):
        (tmp_path / "m.csv").write_bytes(text.encode(encoding))
        return read_manifest([tmp_path / "m.csv"], ManifestFlags(columns, rows), **options)

    return from_text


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
        ("Tray #,Tabulator Number,Batch Number,Total Ballots,Cart\nBox é,2,7,1200,31", "utf-8"),
        (
            "County,Scanner,Batch,Ballots,Location,\nElm,2,7,1200,Box é,late\nElm,2,,,\nElm,,,,",
            "utf-8",
        ),
        (
            "Elm County 2024\nCouncil Position 3\nPrinted 11/5/2024 10:30\n"
            "Batch,Cards,Scanner,Location\n"
            "7,1200,2,Box é\nSigned 6 November 2024\nPage 1 of 1\nTotal batches: 1",
            "utf-8",
        ),
    ],
)
def test_layouts_give_the_same_batch(read, text, encoding):
    assert read(text, encoding).batches == (Batch("7", 1200, "", "Box é", "2"),)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "no header row.*--manifest-column"),
        (ARLO, "no batches"),
        (ARLO + "1,A,5\n1,A,5", "line 3: batch A of tabulator 1 is listed twice"),
        (ARLO + "1,A,-5", "line 2: the number of ballots must be a whole number"),
        (ARLO + "1,A,5\n1,Absentee,", "line 3: the number of ballots must be"),
        (ARLO + "1,A,5\n1,B,to follow", "line 3: the number of ballots must be"),
        (ARLO + "1,A,5\nNote: 20 more in the safe", "line 3"),
        (ARLO + "1,A,1,200", "line 2: '200' lies beyond"),
        (ARLO + "1,,5", "line 2: the batch has no name"),
        (ARLO + "1,A,5\nTotal,,6", "line 3: the total is 6"),
        (ARLO + "1,A,900000000", "over the limit"),
        ("Absentee 2000\n" + ARLO + "1,A,5", "line 1: it is above the header"),
        ("Batch,Ballots,Late ballots\nA,5,\nB,5,2", "line 3: '2' lies under 'Late ballots'"),
        ("Batch,Ballots,,Box,Received\nA,5,,Absentee,200", "line 2: '200' lies under 'Received'"),
        ("Batch,Ballots,Ballots in box\nA,5,7", "line 2: '7' lies under"),
        ("Batch,Ballots\nA,5\nTotal,5,Absentee,200", "line 3: '200' lies beyond"),
        ('Batch,Ballots,,Absentee,"1,200"\nA,5', "line 1: the header has a number"),
        ("Container,Batch,Ballots\nX,A,5\nX,B,5\nAbsentee,Total,10", "line 4: it could be a total"),
        ("County,Scanner,Batch,Ballots,Bin\nE,1,A,5,X\nCounty A,S,Batch 7,9 ballots,Y", "line 3"),
        ("Election day absentee: 2000\n" + ARLO + "1,A,5", "line 1: it is above the header"),
        ("Absentee,1900-07-18 00:00:00\n" + ARLO + "1,A,5", "line 1: it is above the header"),
        ("Count of 7\nAbsentee,,200\n" + ARLO + "1,A,5", "line 1: .*--manifest-row 1=note"),
        ("Batch,Ballots,Batch,Ballots\nA,5,B,6", "two columns headed 'Batch'"),
    ],
)
def test_a_doubt_is_refused_with_its_place(read, text, message):
    with pytest.raises(InputError, match=f"m.csv: .*{message}") as error:
        read(text)
    assert not re.search("delete|remove", str(error.value), re.IGNORECASE)


@pytest.mark.parametrize(
    ("text", "columns"),
    [
        ("Lot,Stimmzettel\nA,5\nB,7", ["batch=Lot", "cards=stimmzettel"]),
        ("A,5\nB,7", ["batch=1", "cards=2"]),
        ("Batch,Received\nA,5\nB,7", ["cards=2"]),
        ("Batch,Ballots,Cards\nA,2,5\nB,3,7", ["cards=Cards", "ignore=Ballots"]),
    ],
)
def test_a_flag_names_the_columns(read, text, columns):
    assert read(text, columns=columns).cards == 12


def test_a_flag_that_fits_nothing_is_refused(read):
    for flags in ({"columns": ["cards=Nothing"]}, {"rows": ["9=note"]}):
        with pytest.raises(InputError, match="has no such"):
            read(ARLO + "1,A,5", **flags)


def test_totals_of_groups_are_checked(read):
    text = "Container,Batch,Cards\nBox 1,A,5\nBox 1,B,6\nBox 1 total,,11\nBox 2,C,7\n,Subtotal,7\n"
    assert read(text + "Grand total,,18").cards == 18
    with pytest.raises(InputError, match="line 4"):
        read(text.replace("Box 1 total", "Box 2 total"))


@pytest.mark.parametrize(
    "sheets",
    [
        [[["Absentee", 200], HEADER, *DAYS]],
        [[HEADER, *DAYS], [["Batch Name", "Ballots Received"], ["Absentee", 200]]],
        [[HEADER, *DAYS], [["Absentee", 200]]],
        [[HEADER, *DAYS, ["Absentee total", 200]]],
        [[HEADER, *DAYS, ["All Ballots", 600]]],
        [[HEADER, *DAYS, ["Total", 200]]],
        [[HEADER, *DAYS, ["", 200]]],
    ],
)
def test_a_batch_that_was_never_scanned_is_not_lost(room, sheets):
    room.records(RECORDS)
    room.solve("e.csv", "--rules", "portland")
    manifest, true = (
        write_sheets(room.path / "m", sheets),
        600 + max(r[1] for r in (sheets[0][0], sheets[-1][-1]) if r != HEADER),
    )
    message = refusal(room.start("e.csv", "--manifest", manifest))
    assert "line" in message and "--manifest-row" in message
    if sheets[0][-1][0]:
        assert room.start("e.csv", "--manifest", manifest, "--cards", true).returncode == 1
        assert room.state()["cards"]["phantoms"] == true - 600


def test_the_flag_in_a_message_settles_it(room):
    room.records(RECORDS)
    room.solve("e.csv", "--rules", "portland")
    manifest = write_sheets(room.path / "m", [[HEADER, *DAYS, ["Late total", 3]], [["Seals", 88]]])
    flags = ["--manifest", manifest]
    for kind in ("batch", "note"):
        message = refusal(room.start("e.csv", *flags))
        flags += shlex.split(re.search(rf"--manifest-row ('[^']*={kind}')", message)[0])
    assert room.start("e.csv", *flags).returncode == 0
    assert room.state("--records", "e.csv")["cards"]["total"] == 603


def test_the_outside_count_catches_a_lost_batch_and_is_missed_if_absent(room):
    room.records(RECORDS)
    room.solve("e.csv", "--rules", "portland")
    manifest = room.manifest(batches=6)
    assert (
        "The manifest's total of 600 cards is right"
        in room.start("e.csv", "--manifest", manifest).stdout
    )
    room.folder.rename(room.path / "first")
    assert room.start("e.csv", "--manifest", manifest, "--cards", 800).returncode == 1
    state = room.state()
    assert (state["cards"]["phantoms"], state["outcome"]) == (200, "hand-count")


NAMES = "Absentee total", "All Ballots", "Total Wine", "Sum Hall", "Overall Road", "Notes", "2024"
TOTALS = "Total", "Grand total", "SUBTOTAL:", "Sum", "Day total", "All batches"
HEADINGS = "Number of Ballots", "Ballots", "Ballots Received", "Anzahl", "Total Ballots", ""


def mangled(generator):
    """Sheets of rows, and their true number of cards. Equal sizes make many sums agree."""
    rows = [[f"Day {n}", generator.choice((100, 100, 200, 300))] for n in range(1, 8)]
    for row, name in zip(
        generator.sample(rows, generator.randrange(3)), generator.sample(NAMES, 2), strict=False
    ):
        row[0] = name
    cuts = [0, *sorted(generator.sample(range(1, 7), generator.choice((0, 0, 0, 1, 2)))), 7]
    sheets = []
    for start, end in pairwise(cuts):
        sheet = rows[start:end]
        if generator.random() < 0.4:
            place = generator.choice((len(sheet), generator.randint(1, len(sheet))))
            sheet.insert(place, [generator.choice(TOTALS), sum(row[1] for row in sheet[:place])])
        heading = generator.choice(HEADINGS) if generator.random() < 0.2 else HEADER[1]
        if heading:
            sheet.insert(generator.choice((0, 0, 0, 0, 1, len(sheet))), [HEADER[0], heading])
        sheets.append([["Ballot manifest, 5 November 2024"]] * generator.randrange(2) + sheet)
    return sheets, sum(row[1] for row in rows)


def test_a_mangled_manifest_gives_its_true_cards_or_a_refusal(tmp_path):
    read = 0
    for seed in range(400):
        sheets, true = mangled(random.Random(seed))
        try:
            found = read_manifest([write_sheets(tmp_path / "m", sheets)])
        except InputError:
            continue
        assert found.cards == true, sheets
        read += 1
    assert 80 < read < 320


def test_the_public_cases(room, data):
    folder = data / "cases" / "manifests"
    if not folder.is_dir():
        pytest.skip("the data folder has no cases/manifests")
    with (folder / "expected.tsv").open(encoding="utf-8") as stream:
        cases = list(csv.DictReader(stream, delimiter="\t"))
    for number, case in enumerate(cases):
        records = folder / case["records"]
        room.solve(records, *case["flags"].split())
        started = room.start(records, "--manifest", folder / case["manifest"])
        assert started.returncode < 2, started.stderr
        cards = room.state("--records", records)["cards"]
        assert [cards["total"], cards["phantoms"]] == [int(case["cards"]), int(case["phantoms"])]
        room.folder.rename(room.path / f"audit-{number}")
    assert cases
