"""Dominion's CVR CSV: four header rows, then a 0 or 1 for each candidate at each rank."""

import re
from collections.abc import Iterator, Sequence

import numpy as np

from stvrla_opt.election import BallotPaper, ReadOptions
from stvrla_opt.election.records import REDACTED
from stvrla_opt.errors import InputError
from stvrla_opt.formats.ballots.cards import CardCollector
from stvrla_opt.formats.ballots.contests import choose_contest
from stvrla_opt.formats.ballots.filed import FiledContest
from stvrla_opt.formats.ballots.ovals import Grid
from stvrla_opt.formats.ballots.rows import RowStack
from stvrla_opt.formats.files.table import Row, Table, column_of, full_rows, row_chunks, trimmed
from stvrla_opt.formats.values import keyword, shown, whole
from stvrla_opt.wording import counted

_RANKED = re.compile(
    r"(.*?) ?\(number of positions ?= ?([0-9]{1,4})[,;] ?number of ranks ?= ?([0-9]{1,4})\)",
    re.IGNORECASE,
)
_CHOICE = re.compile(r"(.+?) ?\(([0-9]{1,4})\)")


def _header_rows(table: Table) -> list[Row]:
    """The rows of contests, choices and id headings."""
    for index, (_, cells) in enumerate(table.head):
        if index >= 2 and keyword(cells[0]) == "cvrnumber" and not table.head[index - 1][1][0]:
            return table.head[index - 2 : index + 1]
    return []


def is_dominion_csv(table: Table) -> bool:
    return bool(_header_rows(table))


def read_dominion_csv(table: Table, options: ReadOptions) -> FiledContest:
    (_, contests), (choice_line, choices), (line, headings) = _header_rows(table)
    ranked = {match[1]: match for match in map(_RANKED.fullmatch, contests) if match}
    if not ranked:
        raise InputError(
            "this is a Dominion export with no ranked contest: none has '(Number of positions, "
            "Number of ranks)'"
        )
    title = ranked[choose_contest(list(ranked), options.contest)]
    columns = [column for column, cell in enumerate(contests) if keyword(cell) == keyword(title[0])]
    width = max(len(contests), len(choices), len(headings))
    grid = _grid(choice_line, choices + [""] * (width - len(choices)), columns, int(title[3]))
    at = {keyword(cell): index for index, cell in enumerate(headings[: contests.count("")])}

    stack, cards = RowStack(), _Cards(at)
    present = [np.zeros(0, np.bool_)]
    every_row = full_rows(table.rows(after=line), width)
    for lines, rows in row_chunks(_without_sums(every_row, columns), width):
        marks, filled = grid.marks(lines, rows)
        present.append(filled)
        stack.add(marks, np.ones(len(rows), np.int64))
        cards.add(lines, rows)
    note = (
        f"The ids of {counted(cards.redacted, 'card')} are redacted: they are counted, but an "
        "audit cannot fetch them."
    )
    return FiledContest(
        grid.names,
        *stack.stacked(),
        raw=True,
        seats=int(title[2]) or None,
        name=title[1],
        paper=BallotPaper(ranks=grid.ranks),
        records=cards.collector.records(),
        notes=[note] if cards.redacted else [],
    ).with_cards(np.concatenate(present))


def _grid(line: int, choices: Sequence[str], columns: Sequence[int], ranks: int) -> Grid:
    ovals = []
    for column in columns:
        match = _CHOICE.fullmatch(choices[column])
        if not match or not 1 <= int(match[2]) <= ranks:
            raise InputError(
                f"line {line}: expected 'Name(1 to {ranks})', not {shown(choices[column])}"
            )
        ovals.append((column, match[1], int(match[2])))
    return Grid.of(line, ovals, ranks)


def _without_sums(rows: Iterator[Row], columns: Sequence[int]) -> Iterator[Row]:
    """A row that starts with `Redacted` adds up several cards, to hide each one's votes."""
    for line, cells in rows:
        if not cells[0].lstrip(' ="').casefold().startswith(REDACTED):
            yield line, cells
        elif set(trimmed([cells[column] for column in columns])) - {"", "0"}:
            raise InputError(
                f"line {line}: this redacted row adds up several cards that voted in the "
                "contest, so their rankings cannot be counted"
            )


class _Cards:
    def __init__(self, columns: dict[str, int]) -> None:
        self.collector = CardCollector()
        self.redacted = 0
        self._at = columns

    def add(self, lines: Sequence[int], rows: list[list[str]]) -> None:
        numbers, imprinted, tabulators, batches, records = (
            column_of(rows, self._at.get(key))
            for key in ("cvrnumber", "imprintedid", "tabulatornum", "batchid", "recordid")
        )
        ids, positions = [], []
        for row, (line, number) in enumerate(zip(lines, numbers or (), strict=False)):
            if REDACTED in number.casefold():
                self.redacted += 1
                ids.append(f"{REDACTED}-{self.redacted}")
                positions.append(self.redacted)
                for column, text in ((tabulators, ""), (batches, REDACTED)):
                    if column:
                        column[row] = text
                continue
            whole(number, "CvrNumber", line)  # which a row of totals would not have
            ids.append((imprinted and imprinted[row]) or number)
            positions.append(whole(records[row], "RecordId", line) if records else 0)
        self.collector.add(ids or None, tabulators, batches, positions if records else None)
