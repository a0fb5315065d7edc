"""Microsoft Forms: a row a response, with a whole ranking in one cell, as in `B;A;C;`."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from stvrla_opt.election import END, ReadOptions, pad_rankings
from stvrla_opt.errors import InputError
from stvrla_opt.formats.ballots.cards import CardCollector
from stvrla_opt.formats.ballots.cell_labels import CellCodes
from stvrla_opt.formats.ballots.contests import Contents, Offer, Pending, Wanted
from stvrla_opt.formats.ballots.filed import FiledContest
from stvrla_opt.formats.ballots.roles import find_column
from stvrla_opt.formats.ballots.rows import RowStack
from stvrla_opt.formats.files.table import Row, Table, ballot_rows, column_of, row_chunks
from stvrla_opt.formats.limits import check_shape
from stvrla_opt.formats.values import distinct_names, keyword, shown


def _options(cell: str) -> list[str]:
    return cell.strip().removesuffix(";").split(";") if cell.strip() else []


def _header(table: Table) -> Row | None:
    """The other headings are in the form's language, but one is always ID."""
    return next((row for row in table.head if "id" in map(keyword, row[1])), None)


def _questions(table: Table) -> list[int]:
    """The columns whose first answers are lists."""
    line, headings = _header(table) or (0, [])
    is_english = "starttime" in map(keyword, headings)
    found = []
    for column in range(len(headings)):
        cells = [row[column] for at, row in table.head if at > line and any(row[column:][:1])]
        closed = all(cell.endswith(";") for cell in cells)
        if cells and (closed or (is_english and all(";" in cell for cell in cells))):
            found.append(column)
    return found


def is_microsoft_forms(table: Table) -> bool:
    return bool(_questions(table))


def open_microsoft_forms(table: Table, _: ReadOptions) -> Contents:
    line, headings = _header(table) or (0, [])
    titles = distinct_names(headings)
    questions = {titles[column]: column for column in _questions(table)}

    def read(requests: Sequence[Wanted]) -> list[Pending]:
        wanted = [(request, RowStack(), CellCodes(request.options)) for request in requests]
        cards = CardCollector()
        for lines, rows in row_chunks(ballot_rows(table, line, len(headings)), len(headings)):
            cards.add(column_of(rows, find_column(headings, ["id"])))
            for (offer, _), stack, codes in wanted:
                answers = [_options(row[questions[offer.name]]) for row in rows]
                check_shape(len(rows), max(map(len, answers)))
                coded = [
                    [codes[label] if label in codes else codes.learn(label, at) for label in answer]
                    for at, answer in zip(lines, answers, strict=True)
                ]
                stack.add(pad_rankings(coded), np.ones(len(rows), np.int64))
        return [partial(_contest, *each, cards) for each in wanted]

    return Contents(list(map(Offer, questions)), read)


def _contest(
    request: Wanted, stack: RowStack, codes: CellCodes, cards: CardCollector
) -> FiledContest:
    name, options = request.offer.name, request.options
    found = codes.contest(*stack.stacked())
    lengths = np.unique((found.rankings != END).sum(axis=1))
    if options.contest is None and len(lengths[lengths > 0]) > 1:
        raise InputError(
            f"the answers to {shown(name)} differ in length, as ticked boxes do and a form's "
            f"rankings do not; if they are rankings, add --contest {shown(name)}"
        )
    return replace(found, name=name, records=cards.records())
