"""The sheets of an .xlsx workbook, as tables."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from typing import Any

from stvrla_opt.errors import InputError
from stvrla_opt.formats.limits import MAX_ROWS, check_limit
from stvrla_opt.formats.source import Workbook
from stvrla_opt.formats.table import Row, Table

_FORMULA_WITHOUT_VALUE = re.compile(
    rb'<c\b(?![^<>]*t="str")[^<>]*><f[^<]*</f>(<v ?/>|<v></v>)?</c>'
)
_BLOCK = 1 << 20
_OVERLAP = 1 << 14


def sheet_tables(workbook: Workbook) -> list[Table]:
    import openpyxl

    with _as_input_error():
        _check_formulas(workbook.data)
        book = openpyxl.load_workbook(io.BytesIO(workbook.data), read_only=True, data_only=True)
        return [Table(workbook.path, partial(_rows, each), each.title) for each in book.worksheets]


def _check_formulas(data: bytes) -> None:
    """A formula that was never calculated would be read as an empty cell."""
    archive = zipfile.ZipFile(io.BytesIO(data))
    for member in archive.namelist():
        if member.startswith("xl/worksheets/"):
            stream, text = archive.open(member), b""
            while block := stream.read(_BLOCK):
                text = text[-_OVERLAP:] + block
                if b"</f>" in text and _FORMULA_WITHOUT_VALUE.search(text):
                    raise InputError(
                        "a formula has no saved value; open the workbook and save it again"
                    )


def _rows(sheet: Any) -> Iterator[Row]:
    # Some programs state too small a range, which would hide the rows beyond it.
    sheet.reset_dimensions()
    with _as_input_error():
        for line, values in enumerate(sheet.iter_rows(values_only=True), 1):
            check_limit(line, MAX_ROWS, "rows of ballots")
            yield line, ["" if value is None else _text(value) for value in values]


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
