"""Files as people really save them, and the limits on their size."""

import csv
import gzip
import io
import unicodedata
import zipfile

import pytest

from stvrla_opt.errors import InputError
from stvrla_opt.formats import limits, read_election
from stvrla_opt.formats.files.source import open_source
from stvrla_opt.formats.files.workbook import sheet_tables
from stvrla_opt.formats.values import whole
from tests.formats.test_samples import (
    BALLOTS,
    SAMPLES,
    TABLES,
    ballots,
    noted,
    read,
    refusal,
    workbook,
)


def zipped(members):
    with zipfile.ZipFile(stream := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return stream.getvalue()


def written(rows, delimiter=",", **options):
    csv.writer(stream := io.StringIO(), delimiter=delimiter, **options).writerows(rows)
    return stream.getvalue()


SAVINGS = {
    "bom": lambda text: text.encode("utf-8-sig"),
    "utf-16": lambda text: text.encode("utf-16"),
    "utf-16 without a mark": lambda text: text.encode("utf-16-be"),
    "utf-32": lambda text: text.encode("utf-32"),
    "code page": lambda text: text.encode("cp1252"),
    "crlf": lambda text: text.replace("\n", "\r\n"),
    "cr": lambda text: text.replace("\n", "\r"),
    "blank lines and spaces": lambda text: "\n" + text.replace("\n", " \n\n"),
    "gzip": lambda text: gzip.compress(text.encode("utf-16")),
    "zip": lambda text: zipped({"a/b.txt": text, "__MACOSX/a/._b.txt": "x", "README": "x"}),
}
TABLE_SAVINGS = {
    "semicolons": lambda rows: written(rows, ";"),
    "tabs": lambda rows: written(rows, "\t"),
    "all quoted": lambda rows: written(rows, quoting=csv.QUOTE_ALL),
    "title": lambda rows: written([["First choice results, 2024"], ["", ""], *rows]),
    "empty rows": lambda rows: written(row for cells in rows for row in (cells, ["", " "])),
    "stray spaces": lambda rows: written([f" {cell}\xa0" for cell in row] for row in rows),
    "trailing commas": lambda rows: written([*row, "", ""] for row in rows),
    "decomposed accents": lambda rows: unicodedata.normalize("NFD", written(rows)),
    "code fence": lambda rows: f"```csv\n{written(rows)}```\n",
    "data frame": lambda rows: written([c + ".0" * c.isdigit() for c in row] for row in rows),
    "xlsx": lambda rows: workbook(
        Notes=[["Nothing here"]],
        Votes=[[int(c) if c.isdigit() else c.strip('="') or None for c in row] for row in rows],
    ),
}


@pytest.mark.parametrize("kind", SAMPLES)
def test_encodings_line_ends_and_archives_change_nothing(tmp_path, kind):
    for saving, save in SAVINGS.items():
        election = read(tmp_path, save(SAMPLES[kind]))
        assert ballots(election) == BALLOTS, saving
        assert noted(election, "Windows-1252") == (saving == "code page")


@pytest.mark.parametrize("kind", TABLES)
def test_what_a_spreadsheet_does_changes_nothing(tmp_path, kind):
    rows = list(csv.reader(io.StringIO(SAMPLES[kind])))
    for saving, save in TABLE_SAVINGS.items():
        election = read(tmp_path, save(rows))
        assert (ballots(election), election.informal) == (BALLOTS, 0), saving


@pytest.mark.parametrize("text", ["1200", "1,200", "1 200", "1\u202f200", "1'200", "1200.0"])
def test_thousands_separators(text):
    assert whole(text, "the count", 1) == 1200


@pytest.mark.parametrize("text", ["1.200", "1.000", "1,20", "0,500", "1.5", "-1", "", "1e3", "²"])
def test_doubtful_counts_are_refused(text):
    with pytest.raises(InputError, match="line 7: the count"):
        whole(text, "the count", 7)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "empty"),
        (b"Dear voter", "not a known ballot format"),
        (b"Rank 1\nA\0sh and others\n", "not a text file"),
        ("Rank 1\nCèdar\n".encode() + b"C\xe8dar\n", "line 2: the text mixes encodings"),
        (b"Rank 1\n\xdf\xf1\xe5\xed\xfc\n", "save the file as UTF-8"),
        (b"%PDF-1.7", "PDF"),
        (gzip.compress(b"Rank 1\nAsh\n" * 9, mtime=0)[:-6], "cannot unpack"),
        (gzip.compress(gzip.compress(b"x", mtime=0), mtime=0), "inside an archive"),
    ],
)
def test_unreadable_files(tmp_path, content, cause):
    assert cause in refusal(tmp_path, content)


def test_an_archive_of_several_files_is_refused(tmp_path):
    assert "'a.csv' and 'b.csv'" in refusal(tmp_path, zipped({"a.csv": "x", "b.csv": "y"}))


def test_a_damaged_archive_does_not_flood_its_message(tmp_path):
    data = bytearray(zipped({"a": SAMPLES["native"], "README": SAMPLES["cdf json"]}))
    data[27] = 2  # The first member's name now seems 500 bytes longer.
    assert len(refusal(tmp_path, bytes(data)).partition("cannot unpack")[2]) in range(1, 300)


def test_missing_files_and_folders(tmp_path):
    with pytest.raises(InputError, match="absent: cannot read"):
        read_election(tmp_path / "absent")
    with pytest.raises(InputError, match="is a folder"):
        read_election(tmp_path)


@pytest.mark.parametrize(
    ("limit", "content"),
    [
        ("MAX_FILE_BYTES", lambda: SAMPLES["blt"]),
        ("MAX_UNPACKED_BYTES", lambda: gzip.compress(SAMPLES["blt"].encode())),
        ("MAX_UNPACKED_BYTES", lambda: zipped({"a": SAMPLES["blt"]})),
        ("MAX_DOCUMENT_BYTES", lambda: SAMPLES["native"]),
        ("MAX_DOCUMENT_BYTES", lambda: workbook(Votes=[["Rank 1"], ["Ash"]])),
        ("MAX_LINE_LENGTH", lambda: "Rank 1\nAsh"),
        ("MAX_ROWS", lambda: SAMPLES["ranks"]),
        ("MAX_RANKS", lambda: SAMPLES["preflib"]),
        ("MAX_CELLS", lambda: SAMPLES["native"]),
    ],
)
def test_limits(tmp_path, monkeypatch, limit, content):
    monkeypatch.setattr(limits, limit, 2)
    assert "over the limit of 2 " in refusal(tmp_path, content())


def test_stated_sizes_are_refused_before_any_work(tmp_path):
    assert "500 candidates" in refusal(tmp_path, "900000000 2\n0\n")
    assert "500 candidates" in refusal(tmp_path, "Rank 1\n" + "\n".join(map(str, range(600))))
    assert "levels of nesting" in refusal(tmp_path, '{"name": ' + "[" * 100_000)
    assert "columns" in refusal(tmp_path, "Rank 1" + "," * 30_000 + "x\nAsh\n")


def test_brackets_in_names_are_not_nesting(tmp_path):
    name = '\\"' + "[" * 50
    text = SAMPLES["native"].replace('"seats"', f'"name": "{name}", "seats"')
    assert read(tmp_path, text).name.endswith("[[[")


def with_sheet_rows(rows):
    archive = zipfile.ZipFile(io.BytesIO(workbook(Votes=[["Rank 1"], ["Birch"]])))
    members = {name: archive.read(name).decode() for name in archive.namelist()}
    sheet = "xl/worksheets/sheet1.xml"
    members[sheet] = members[sheet].replace("</sheetData>", f"{rows}</sheetData>")
    return zipped(members)


def test_an_empty_cell_in_the_last_column_costs_nothing(tmp_path):
    book = with_sheet_rows('<row><c t="str"><v>Ash</v></c><c r="XFD1" s="0"/></row>' * 400)
    assert read(tmp_path, book).valid == 401
    (table,) = sheet_tables(open_source(tmp_path / "ballots"))
    assert {len(cells) for _, cells in table.rows()} == {1}


@pytest.mark.parametrize(
    ("rows", "cause"),
    [
        ('<row><c r="XFD1"><v>1</v></c></row>' * 400, "before a far-off column"),
        ("<row>" + "<c/>" * 600_000 + "</row>", "tags in one row"),
        ('<row r="1"><c><v>1</v></c></row>', "row 1 comes after row 2"),
    ],
    ids=["far", "wide", "unordered"],
)
def test_sheets_that_no_program_writes(tmp_path, rows, cause):
    (path := tmp_path / "book").write_bytes(with_sheet_rows(rows))
    with pytest.raises(InputError, match=cause):
        list(sheet_tables(open_source(path))[0].rows())


@pytest.mark.parametrize(
    ("limit", "text", "cause"),
    [
        ("MAX_PLAN_BYTES", "[1, 2]", "bytes in a plan"),
        ("MAX_PLAN_BRACKETS", '[[], {}, "[]"]', "lists and objects"),
        ("MAX_NESTING", "[[[]]]", "levels of nesting"),
    ],
)
def test_a_plan_is_read_within_limits(cli, tmp_path, monkeypatch, limit, text, cause):
    monkeypatch.setattr(limits, limit, 2)
    (tmp_path / "plan.json").write_text(text)
    assert f"over the limit of 2 {cause}" in cli("verify", "plan.json", "plan.json").stderr


def test_an_archive_may_not_grow_without_bound(tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "_LARGE_BYTES", 10_000)
    text = SAMPLES["native"] + " " * 10**6
    for content in (gzip.compress(text.encode()), zipped({"a": text})):
        assert "times its packed size" in refusal(tmp_path, content)


@pytest.mark.parametrize("kind", SAMPLES)
def test_a_file_left_on_the_disk_reads_alike(tmp_path, monkeypatch, kind):
    monkeypatch.setattr("stvrla_opt.formats.files.source._HELD_BYTES", 1)
    assert ballots(read(tmp_path, SAMPLES[kind])) == BALLOTS
