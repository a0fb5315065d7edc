"""The sheets of an .xlsx workbook, as tables."""

import io
import posixpath
import re
import warnings
import zipfile
from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from typing import Any

from stvrla_opt.errors import InputError
from stvrla_opt.formats import limits
from stvrla_opt.formats.files.source import Workbook
from stvrla_opt.formats.files.table import Row, Table
from stvrla_opt.formats.values import shown

_FORMULA = rb"<c\b(?P<cell>[^<>]*)><f\b[^<>]*(?:/>|>[^<]*</f>)"
_WITHOUT_VALUE = re.compile(_FORMULA + rb"(?P<value><v ?/>|<v></v>|<v>0</v>)?</c>")
_CELL_NAME = re.compile(rb'\br="([A-Z]+[0-9]+)"')
_ROW_NUMBER = re.compile(rb'<row\b[^<>]*? r="([0-9]{1,20})"')
_NEVER_CALCULATED = re.compile(rb'fullCalcOnLoad="(1|true)"')
"""A program that writes formulas but cannot calculate them says so, and saves a 0 for each."""
_NEVER_HELD = re.compile("drawing|calcchain|pivotcache|comments")
_BLOCK = 1 << 20
_OVERLAP = 1 << 14


def sheet_tables(workbook: Workbook) -> list[Table]:
    import openpyxl

    with _as_input_error():
        archive = zipfile.ZipFile(io.BytesIO(workbook.data))
        _check_parts(archive)
        zeros_are_false = bool(_NEVER_CALCULATED.search(archive.read("xl/workbook.xml")))
        surveys = {
            member: _survey(archive, member, zeros_are_false)
            for member in archive.namelist()
            if member.startswith("xl/worksheets/")
        }
        book = openpyxl.load_workbook(io.BytesIO(workbook.data), read_only=True, data_only=True)
        limits.check_limit(len(book.worksheets), limits.MAX_SHEETS, "sheets")
        tables = []
        for sheet in book.worksheets:
            member = sheet._worksheet_path
            lines, fault = surveys.get(member) or _survey(archive, member, zeros_are_false)
            read, pictures = partial(_rows, sheet), partial(_pictures, archive, member)
            tables.append(Table(workbook.path, read, sheet.title, lines, fault, pictures))
        return tables


def _check_parts(archive: zipfile.ZipFile) -> None:
    """Refuse by their sizes the parts that openpyxl parses whole."""
    sheets = 0
    for part in archive.infolist():
        name = part.filename.lower()
        if "sharedstrings" in name:
            limits.check_limit(
                part.file_size, limits.MAX_SHARED_TEXT_BYTES, "bytes of a workbook's texts"
            )
        elif name.startswith("xl/worksheets/") and name.endswith(".xml"):
            sheets += 1
        elif name.endswith((".xml", ".rels")) and not _NEVER_HELD.search(name):
            limits.check_limit(part.file_size, limits.MAX_PART_BYTES, f"bytes in {shown(name)}")
    limits.check_limit(sheets, limits.MAX_SHEETS, "sheets")


def _survey(archive: zipfile.ZipFile, member: str, zeros_are_false: bool) -> tuple[int, str | None]:
    """A sheet's number of rows, and the fault if it has a formula that was never calculated."""
    stream, text, rows, fault = archive.open(member), b"", 0, None
    tags = 0
    while block := stream.read(_BLOCK):
        # A row is parsed whole, before its cells can be counted.
        row_end = block.rfind(b"row>")
        tags = block.count(b"<", max(row_end, 0)) + tags * (row_end < 0)
        limits.check_limit(tags, limits.MAX_ROW_TAGS, "tags in one row of a sheet")
        rows += (text[-5:] + block).count(b"</row>") + block.count(b"<row/>")
        limits.check_lines(rows)
        text = text[-_OVERLAP:] + block
        if last := _ROW_NUMBER.match(text, max(0, text.rfind(b"<row "))):
            limits.check_lines(int(last[1]))
        if fault is None and b"<f" in text:
            fault = _uncalculated(text, zeros_are_false)
    return rows, fault


def _uncalculated(text: bytes, zeros_are_false: bool) -> str | None:
    for match in _WITHOUT_VALUE.finditer(text):
        is_zero, is_text = match["value"] == b"<v>0</v>", b't="str"' in match["cell"]
        if zeros_are_false or not (is_zero or is_text):
            name = _CELL_NAME.search(match["cell"])
            return (
                f"the formula in {f'cell {name[1].decode()}' if name else 'a cell'} was never "
                "calculated; open the workbook, recalculate it and save it again"
            )
    return None


def _pictures(archive: zipfile.ZipFile, member: str) -> dict[int, set[int]]:
    """For each line, the columns in which a picture has its top left corner."""
    from defusedxml.ElementTree import iterparse

    folder, name = posixpath.split(member)
    links = f"{folder}/_rels/{name}.rels"
    found = defaultdict(set)
    with _as_input_error():
        for _, link in iterparse(archive.open(links)) if links in archive.namelist() else ():
            if not link.get("Type", "").endswith("/drawing"):
                continue
            drawing = posixpath.normpath(posixpath.join(folder, link.get("Target"))).lstrip("/")
            for _, anchor in iterparse(archive.open(drawing)):
                if anchor.tag.endswith("CellAnchor"):
                    if anchor.find(".//{*}pic") is not None:
                        row, column = (
                            anchor.findtext(f"{{*}}from/{{*}}{a}") for a in ("row", "col")
                        )
                        found[int(row) + 1].add(int(column))
                    anchor.clear()
    return found


def _rows(sheet: Any) -> Iterator[Row]:
    """The rows, each as far as its last value. openpyxl's own would go on to any styled cell."""
    from openpyxl.worksheet._reader import WorkSheetParser

    book, padding = sheet.parent, limits.Padding()
    with _as_input_error(), sheet._get_source() as source:
        parser = WorkSheetParser(
            source,
            sheet._shared_strings,
            data_only=True,
            epoch=book.epoch,
            date_formats=book._date_formats,
            timedelta_formats=book._timedelta_formats,
        )
        last_line = 0
        for line, cells in parser.parse():
            limits.check_lines(line)
            if line <= last_line:
                raise InputError(f"the workbook is damaged: row {line} comes after row {last_line}")
            last_line = line
            parser.row_dimensions.clear()
            texts = {c["column"]: _text(c["value"]) for c in cells if c["value"] not in (None, "")}
            # Two empty cells show a row that was left empty from one that was never used.
            width = max(texts, default=min(len(cells), 2))
            limits.check_limit(width, limits.MAX_COLUMNS, "columns")
            row = padding.cells(width - len(texts), limits.FREE_PER_CELL * len(texts)) + [""] * len(
                texts
            )
            for column, text in texts.items():
                row[column - 1] = text
            yield line, row


def _text(value: object) -> str:
    return str(int(value) if isinstance(value, float) and value.is_integer() else value)


@contextmanager
def _as_input_error() -> Iterator[None]:
    """openpyxl has no error of its own for a damaged file, and warns about mere styling."""
    warnings.filterwarnings("ignore", category=UserWarning, module="openpyxl")
    try:
        yield
    except (InputError, MemoryError):
        raise
    except Exception as error:
        raise InputError(f"the workbook is damaged: {str(error)[:200]}") from error
