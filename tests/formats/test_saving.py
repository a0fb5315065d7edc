"""Files as people really save them, and the limits on their size."""

import csv
import gzip
import io
import unicodedata
import zipfile

import pytest

from stvrla_opt.errors import InputError
from stvrla_opt.formats import limits, read_election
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
