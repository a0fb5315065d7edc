"""What an official says of a manifest's columns and rows, where its own words leave doubt."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from stvrla_opt.errors import InputError
from stvrla_opt.formats.values import keyword, shown
from stvrla_opt.output import command_text
from stvrla_opt.wording import listed

ROLES = ("batch", "cards", "tabulator", "container", "county", "ignore")
KINDS = ("batch", "total", "note")

_ROWS = re.compile(
    r"(?:(?P<file>[0-9]{1,4}):)?(?:(?P<sheet>.+)!)?(?P<first>[0-9]{1,9})(?:-(?P<last>[0-9]{1,9}))?"
)


class RowPlace(NamedTuple):
    file: int
    """Which manifest, from 1."""
    sheet: str
    """Empty unless the workbook has several."""
    line: int

    def flag(self, kind: str, last: int | None = None) -> str:
        file = f"{self.file}:" if self.file > 1 else ""
        lines = f"{self.line}-{last}" if last and last > self.line else self.line
        return command_text(
            "--manifest-row", f"{file}{self.sheet}{'!' * bool(self.sheet)}{lines}={kind}"
        )


class ManifestFlags:
    def __init__(self, columns: Sequence[str] = (), rows: Sequence[str] = ()) -> None:
        self._columns = {text: _column_flag(text) for text in columns}
        self._rows = {text: _row_flag(text) for text in rows}
        self._used: set[str] = set()

    def columns(self, header: Sequence[str], is_heading: bool = True) -> list[tuple[str, int]]:
        """Each role that is given to a column of this header, by its heading or its number."""
        found = []
        for text, (role, name) in self._columns.items():
            named = [n for n, cell in enumerate(header) if keyword(cell) == keyword(name) != ""]
            for column in named or ([int(name) - 1] if is_heading and _is_place(name) else []):
                found.append((role, column))
                self._used.add(text)
        return found

    def kind(self, place: RowPlace) -> str | None:
        kinds = {}
        for text, (first, last, kind) in self._rows.items():
            if first[:2] == place[:2] and first.line <= place.line <= last:
                kinds[kind] = text
                self._used.add(text)
        if len(kinds) > 1:
            raise InputError(f"--manifest-row: {listed(map(shown, kinds.values()))} disagree")
        return next(iter(kinds), None)

    def require_all_used(self) -> None:
        for flag, texts in (("column", self._columns), ("row", self._rows)):
            for text in (text for text in texts if text not in self._used):
                raise InputError(
                    f"--manifest-{flag} {shown(text)}: the manifest has no such {flag}"
                )


def _is_place(name: str) -> bool:
    return re.fullmatch(r"[1-9][0-9]{0,3}", name) is not None


def _column_flag(text: str) -> tuple[str, str]:
    role, _, name = (part.strip() for part in text.partition("="))
    if role.lower() not in ROLES or not name:
        raise InputError(
            f"--manifest-column: write {shown(text)} as ROLE=HEADING or ROLE=NUMBER, where the "
            f"role is {listed(ROLES, 'or')}"
        )
    return role.lower(), name


def _row_flag(text: str) -> tuple[RowPlace, int, str]:
    place, _, kind = (part.strip() for part in text.rpartition("="))
    found = _ROWS.fullmatch(place)
    if found is None or kind.lower() not in KINDS:
        raise InputError(
            f"--manifest-row: write {shown(text)} as LINE=KIND, such as 7=batch or "
            f"Sheet2!1-9=note, where the kind is {listed(KINDS, 'or')}"
        )
    first = RowPlace(int(found["file"] or 1), found["sheet"] or "", int(found["first"]))
    return first, int(found["last"] or first.line), kind.lower()
