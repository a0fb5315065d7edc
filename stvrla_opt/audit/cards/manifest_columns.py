"""Which column of a manifest holds what: by Arlo's headings, Colorado's order, or a flag."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from stvrla_opt.audit.cards.manifest_flags import ManifestFlags
from stvrla_opt.audit.tables import column_headed, has_number, is_figure
from stvrla_opt.errors import InputError
from stvrla_opt.formats.values import keyword

_NUMBERED = ("", "name", "id", "number", "num", "no")
_HEADINGS = {
    "county": [word + end for word in ("county", "jurisdiction") for end in _NUMBERED],
    "container": [
        *("storagelocation", "location", "storage"),
        *(word + end for word in ("container", "tray") for end in _NUMBERED),
    ],
    "tabulator": [w + end for w in ("tabulator", "scanner", "device") for end in _NUMBERED],
    "batch": ["batchname", *("batch" + end for end in _NUMBERED)],
    "cards": [
        form.format(noun)
        for noun in ("ballot", "ballotcard", "card", "ballotpaper", "paper")
        for form in ("numberof{}s", "num{}s", "of{}s", "noof{}s", "{}s", "{}count", "total{}s")
    ],
}
_HEADINGS["container"].sort(key=lambda heading: not heading.startswith("container"))
_COLORADO = {"county": 0, "tabulator": 1, "batch": 2, "cards": 3, "container": 4}
_COUNTS = re.compile(r"\b(ballots?|cards?|papers?|votes?|count|total|absentee|late)\b", re.I)
_LABELS = re.compile(r"(\b(id|no\.?|num|number|code|style|type|by)|[a-z]ID|#)\W*$", re.I)
_HOLDS_NO_COUNT = re.compile(
    r"seal|cart|tray|box|bin|bag|shelf|pallet|rack|room|container|location|site|precinct|ward"
    r"|district|county|scanner|tabulator|machine|device|batch|board|team|group|date|time|\brow|line"
    r"|index|order|position|start|end|first|last|from|\bto\b|seq|note|comment|remark|account"
    r"|template|version|year",
    re.IGNORECASE,
)


class ManifestColumns(NamedTuple):
    header: Sequence[str]
    batch: int
    cards: int
    tabulator: int | None = None
    container: int | None = None
    county: int | None = None
    ignored: frozenset[int] = frozenset()

    @property
    def holders(self) -> list[int]:
        return [c for c in (self.county, self.container, self.tabulator) if c is not None]

    def repeats_count(self, column: int) -> bool:
        """Whether its heading, such as Cards beside Ballots, may be another name for the count."""
        return column < len(self.header) and keyword(self.header[column]) in _HEADINGS["cards"]

    def may_count_cards(self, column: int, cell: str) -> bool:
        """Whether this cell could be a number of further cards."""
        if column in (self.batch, self.cards, *self.holders, *self.ignored):
            return False
        heading = self.header[column] if column < len(self.header) else ""
        if not heading:
            return column > 0 and has_number(cell)  # a data frame numbers its rows in the first
        if _LABELS.search(heading):
            return False
        if _COUNTS.search(heading.replace("_", " ")):
            return has_number(cell)
        return is_figure(cell) and not _HOLDS_NO_COUNT.search(heading)


def columns_of(cells: Sequence[str], flags: ManifestFlags) -> ManifestColumns | None:
    """None unless this row is a header."""
    words = list(map(keyword, cells))
    known = {role for role, names in _HEADINGS.items() if not set(words).isdisjoint(names)}
    named = {role for role, _ in flags.columns(cells, is_heading=False)}
    is_colorado = _is_colorado(words)
    if (
        any(map(has_number, cells))
        and not known | named >= {"batch", "cards"}
        and (any(map(is_figure, cells)) or (is_colorado and has_number(cells[_COLORADO["cards"]])))
    ):
        return None
    if not is_colorado and not known | named >= {"batch", "cards"}:
        # Numbers may stand in for headings, under a header that is known in part.
        numbered = {role for role, _ in flags.columns(())}
        if not (known | named) & {"batch", "cards"} or not known | named | numbered >= {
            "batch",
            "cards",
        }:
            return None
    given = flags.columns(cells)
    taken = {column for _, column in given}
    free = ["" if column in taken else cell for column, cell in enumerate(cells)]
    roles = {}
    for role, names in _HEADINGS.items():
        column = _given(given, role)
        if column is None:
            column = _COLORADO[role] if is_colorado else column_headed(free, names)
            column = None if column in taken else column
        if column is not None:
            roles[role] = column
    return _columns(cells, roles, given)


def numbered_columns(flags: ManifestFlags) -> ManifestColumns | None:
    """For a table with no header, if flags number its columns."""
    given = flags.columns(())
    roles = {role: column for role in _HEADINGS if (column := _given(given, role)) is not None}
    return _columns((), roles, given)


def _columns(
    header: Sequence[str], roles: dict[str, int], given: Sequence[tuple[str, int]]
) -> ManifestColumns | None:
    if not roles.keys() >= {"batch", "cards"}:
        return None
    if roles["batch"] == roles["cards"]:
        raise InputError("--manifest-column gives the batch and its cards the same column")
    ignored = frozenset(column for role, column in given if role == "ignore")
    return ManifestColumns(header, **roles, ignored=ignored)


def _given(given: Sequence[tuple[str, int]], role: str) -> int | None:
    columns = {column for each, column in given if each == role}
    if len(columns) > 1:
        raise InputError(f"--manifest-column gives two columns of one table the role {role}")
    return next(iter(columns), None)


def _is_colorado(words: list[str]) -> bool:
    """Its headings vary, but none may say that its column holds something else."""
    if len(words) < 5 or not words[0].startswith("county") or "batch" not in words[2]:
        return False
    return all(
        words[column] in _HEADINGS[role] or set(words).isdisjoint(_HEADINGS[role])
        for role, column in _COLORADO.items()
    )
