"""Dominion's CVR CSV: four header rows, then a 0 or 1 for each candidate at each rank."""

import re
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cache, cached_property, partial
from pathlib import PurePosixPath

from stvrla_opt.election import CardRecords, ReadOptions
from stvrla_opt.election.records import REDACTED
from stvrla_opt.errors import InputError
from stvrla_opt.formats import unsupported
from stvrla_opt.formats.ballots.cards import NO_POSITION, CardCollector
from stvrla_opt.formats.ballots.contests import Contents, Offer, Pending, Wanted, plain_offer
from stvrla_opt.formats.ballots.filed import FiledContest
from stvrla_opt.formats.ballots.ovals import Grid, GridMarks
from stvrla_opt.formats.files.folder import Folder, about_member
from stvrla_opt.formats.files.source import Source
from stvrla_opt.formats.files.table import (
    Row,
    Table,
    column_of,
    full_rows,
    row_chunks,
    text_tables,
    trimmed,
)
from stvrla_opt.formats.values import keyword, shown, some, whole
from stvrla_opt.wording import counted

_TITLE = re.compile(
    r"(.*?) ?\((?:number of positions ?= ?([0-9]{1,4})[,;] ?number of ranks ?= ?([0-9]{1,4})"
    r"|vote for ?= ?([0-9]{1,4}))\)",
    re.IGNORECASE,
)
_CHOICE = re.compile(r"(.+?) ?\(([0-9]{1,4})\)")
_FILES = r".*\.(csv|tsv|txt|xlsx?)(\.gz|\.zip)?"
_CARD_COLUMNS = ("cvrnumber", "imprintedid", "tabulatornum", "batchid", "recordid", "county")


@dataclass(frozen=True)
class _Heading:
    seats: int
    ranks: int | None
    """None in a plain contest."""
    columns: list[int]


class _Export:
    """One table, whose first rows hold the contests, the choices and the headings of ids."""

    def __init__(self, table: Table) -> None:
        (_, titles), (self._choice_line, choices), (self._line, headings) = _header_rows(table)
        self.table = table
        self.width = max(len(titles), len(choices), len(headings))
        self.at = {keyword(cell): index for index, cell in enumerate(headings[: titles.count("")])}
        self._choices = choices + [""] * (self.width - len(choices))
        columns = defaultdict(list)
        for column, title in enumerate(titles):
            columns[keyword(title)].append(column)
        self.contests: dict[str, _Heading] = {}
        for found in columns.values():
            if match := _TITLE.fullmatch(titles[found[0]]):
                name = match[0] if match[1] in self.contests else match[1]
                ranks = int(match[3]) if match[3] else None
                self.contests[name] = _Heading(int(match[2] or match[4]), ranks, found)

    def grid(self, contest: str) -> Grid:
        heading, line = self.contests[contest], self._choice_line
        if heading.ranks is None:
            return Grid.of(line, [(c, self._choices[c], 1) for c in heading.columns], 1)
        ovals = []
        for column in heading.columns:
            match = _CHOICE.fullmatch(text := self._choices[column])
            if not match or not 1 <= int(match[2]) <= heading.ranks:
                raise InputError(
                    f"line {line}: expected 'Name(1 to {heading.ranks})', not {shown(text)}"
                )
            ovals.append((column, match[1], int(match[2])))
        return Grid.of(line, ovals, heading.ranks)

    def rows(self, wanted: Sequence[tuple[str, GridMarks]]) -> Iterator[Row]:
        """A row that starts with `Redacted` adds up several cards, to hide each one's votes."""
        for line, cells in full_rows(self.table.rows(after=self._line), self.width):
            if not cells[0].lstrip(' ="').casefold().startswith(REDACTED):
                yield line, cells
                continue
            for name, marks in wanted:
                columns = self.contests[name].columns if name in self.contests else []
                if set(trimmed([cells[column] for column in columns])) - {"", "0"}:
                    marks.fail(
                        InputError(
                            f"line {line}: this redacted row adds up several cards that voted in "
                            "the contest, so their rankings cannot be counted"
                        )
                    )


def _header_rows(table: Table) -> list[Row]:
    for index, (_, cells) in enumerate(table.head):
        if index >= 2 and keyword(cells[0]) == "cvrnumber" and not table.head[index - 1][1][0]:
            return table.head[index - 2 : index + 1]
    return []


def is_dominion_csv(table: Table) -> bool:
    return bool(_header_rows(table))


def open_dominion_csv(table: Table, options: ReadOptions) -> Contents:
    return _contents({"": _Export(table)}, options)


def _table_in(source: Source) -> Table | None:
    return next(filter(is_dominion_csv, text_tables(source)), None)


def is_counties(folder: Folder) -> bool:
    return any(folder.read(name, _table_in) for name in folder.named(r".*\.csv(\.gz)?")[:20])


def open_counties(folder: Folder, options: ReadOptions) -> Contents:
    """A file for each county. None may be passed over, or be there twice."""
    exports: dict[str, _Export] = {}
    first_with: dict[bytes, str] = {}
    for name in folder.named(_FILES):
        with about_member(name):
            source = folder.members[name].open()
            if (table := _table_in(source)) is not None:
                exports[name] = _Export(table)
            elif not any(map(unsupported.is_manifest, text_tables(source))):
                raise InputError("this is not a Dominion CSV, as the folder's other files are")
        if (first := first_with.setdefault(source.digest(), name)) != name:
            raise InputError(f"{some([first, name])} hold the same text; give each county's once")
    return _contents(exports, options)


def _counties(files: Sequence[str]) -> list[str]:
    """A county is known by its own folder, or else by its file."""
    paths = list(map(PurePosixPath, files))
    folders = [path.parent.name for path in paths]
    stems = [path.name.partition(".")[0] for path in paths]
    fitting = (names for names in (folders, stems) if len(set(names) - {""}) == len(files))
    return next(fitting, list(files))


def _contents(exports: Mapping[str, _Export], options: ReadOptions) -> Contents:
    headings: dict[str, _Heading] = {}
    for file, export in exports.items():
        for name, heading in export.contests.items():
            first = headings.setdefault(name, heading)
            if (first.seats, first.ranks) != (heading.seats, heading.ranks):
                raise InputError(f"{file}: {shown(name)} has other seats or ranks than elsewhere")

    def read(requests: Sequence[Wanted]) -> list[Pending]:
        wanted = [(offer.name, GridMarks()) for offer, _ in requests]
        cards = _DominionCards(by_county=options.amended)
        for (file, export), county in zip(exports.items(), _counties(list(exports)), strict=True):
            grid = cache(export.grid)
            with about_member(file):
                for lines, rows in row_chunks(export.rows(wanted), export.width):
                    cards.add(lines, rows, export.at, county)
                    for name, marks in wanted:
                        if name in export.contests:
                            marks.add(partial(grid, name), lines, rows, file)
                        else:
                            marks.add_without(len(rows))
        return [partial(contest, name, marks, cards) for name, marks in wanted]

    def contest(name: str, marks: GridMarks, cards: _DominionCards) -> FiledContest:
        found, held = marks.contest(cards.records)
        if cards.redacted:
            found = found.noting(
                f"The ids of {counted(cards.redacted, 'card')} are redacted: they are counted, but "
                "an audit cannot fetch them."
            )
        if without := [file for file, export in exports.items() if name not in export.contests]:
            found = found.noting(f"No contest has this name in {some(without)}.")
        return replace(found, seats=headings[name].seats or None, name=name).with_cards(held)

    offers = [
        plain_offer(name, heading.seats) if heading.ranks is None else Offer(name)
        for name, heading in headings.items()
    ]
    return Contents(offers, read)


class _DominionCards:
    def __init__(self, by_county: bool) -> None:
        self.redacted = 0
        self._collector = CardCollector()
        self._by_county = by_county

    @cached_property
    def records(self) -> CardRecords | None:
        return self._collector.records()

    def add(
        self, lines: Sequence[int], rows: list[list[str]], at: Mapping[str, int], county: str
    ) -> None:
        numbers, imprinted, tabulators, batches, records, counties = (
            column_of(rows, at.get(key)) for key in _CARD_COLUMNS
        )
        counties = counties if counties and self._by_county else [county] * len(rows)
        batches = batches or [""] * len(rows)
        ids, positions = [], []
        for row, (line, number) in enumerate(zip(lines, numbers or (), strict=False)):
            if REDACTED in number.casefold():
                self.redacted += 1
                ids.append(f"{REDACTED}-{self.redacted}")
                positions.append(self.redacted)
                counties[row], batches[row] = "", REDACTED if "batchid" in at else ""
                if tabulators:
                    tabulators[row] = ""
                continue
            whole(number, "CvrNumber", line)  # which a row of totals would not have
            ids.append((imprinted and imprinted[row]) or number)
            positions.append(whole(records[row], "RecordId", line) if records else NO_POSITION)
        self._collector.add(ids or None, tabulators, batches, positions or None, counties=counties)
