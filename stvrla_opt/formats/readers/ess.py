"""The ES&S export: a ranked table that leaves a contest's cells empty on cards that lack it."""

import re
from dataclasses import replace
from itertools import filterfalse

import numpy as np

from stvrla_opt.election import CardLocations, CardRecords, ReadOptions
from stvrla_opt.election.records import CardIds
from stvrla_opt.errors import InputError
from stvrla_opt.formats.ballots.cards import id_array, in_file_order
from stvrla_opt.formats.ballots.contests import Contents, Offer, plain_offer
from stvrla_opt.formats.ballots.filed import FiledContest
from stvrla_opt.formats.ballots.rank_columns import RankColumns, find_columns, rank_header
from stvrla_opt.formats.ballots.roles import UNUSED, find_column
from stvrla_opt.formats.files.table import Table
from stvrla_opt.formats.readers.rank_table import Dialect, RankedRows, open_ranks
from stvrla_opt.formats.values import keyword, shown
from stvrla_opt.wording import counted

_OWN = ("castvoterecord", "precinct", "ballotstyle")
_TABULATOR_CVR = re.compile("[0-9]{7,10}")
_ABOUT_THE_CARD = re.compile(
    r"(castvoterecord|precinct|ballotstyle|ballotstatus|batch|pollplace|machine|tabulator|county)"
    r"(id|name|number|cvr|split|serial)?|.*ballotexception|writeintype|resultsreport"
    r"|reportinggroup|auditnumber|type|adjudicated(by)?|cvrnumber|votingmethod"
)


def is_ess(table: Table) -> bool:
    keys = set(map(keyword, (rank_header(table) or (0, []))[1]))
    return "castvoterecord" in keys and not keys.isdisjoint(_OWN[1:])


def open_ess(table: Table, options: ReadOptions) -> Contents:
    ranked = find_columns(table)
    unused = [c for c in ranked.unused if keyword(ranked.roles.headings[c]) not in _OWN]
    plain = _plain_contests(ranked)
    dialect, roles = Dialect(plain, finish=_finished), ranked.roles
    if options.amended and (column := _tabulator_cvr(table, ranked)) is not None:
        dialect, roles = replace(dialect, cards=_placed), replace(roles, id=column)
        unused.remove(column)
    return open_ranks(table, replace(ranked, roles=roles, unused=unused), dialect)


def _tabulator_cvr(table: Table, ranked: RankColumns) -> int | None:
    """The column of the numbers that the tabulators give, if it is all that places a card."""
    roles = ranked.roles
    column = find_column(roles.headings, ["tabulatorcvr"])
    if column is None or roles.batch is None or roles.position is not None:
        return None
    cells = ("".join(row[column : column + 1]) for line, row in table.head if line > ranked.line)
    return column if any(map(_TABULATOR_CVR.fullmatch, cells)) else None


def _placed(records: CardRecords | None) -> CardRecords | None:
    """An id is four digits for the tabulator, and six that rise through each batch."""
    if records is None or (places := records.locations) is None:
        return records
    for card in filterfalse(_TABULATOR_CVR.fullmatch, records.ids):
        raise InputError(
            f"a Tabulator CVR has ten digits, but one is {shown(card)}; to go without them, add "
            "--column 'unused=Tabulator CVR'"
        )
    numbers = id_array(records.ids).astype(np.int64)
    machine_batches, batch_of = np.unique(
        places.batch_of * 10**4 + numbers // 10**6, return_inverse=True
    )
    batches = [divmod(key, 10**4) for key in machine_batches.tolist()]
    order, positions = np.argsort(numbers, kind="stable"), np.empty_like(numbers)
    positions[order] = in_file_order(batch_of[order])
    locations = CardLocations(
        tuple((f"{machine:04}", places.batches[batch][1]) for batch, machine in batches),
        batch_of,
        positions,
        counties=tuple(places.counties[batch] for batch, _ in batches if places.counties),
    )
    # A spreadsheet drops the leading zeros.
    ids = CardIds(np.strings.zfill(id_array(records.ids), 10))
    return replace(records, ids=ids, locations=locations)


def _plain_contests(ranked: RankColumns) -> dict[Offer, int]:
    """Each has a column for each vote. Those after its first have no heading, or the same one."""
    headings = ranked.roles.headings
    spans: dict[str, list[int]] = {}
    name = ""
    for column, heading in enumerate(headings):
        name = heading or name
        if (column in ranked.unused or not heading) and not _ABOUT_THE_CARD.fullmatch(
            keyword(name)
        ):
            spans.setdefault(name, []).append(column)
    return {
        plain_offer(name, len(columns)): columns[0]
        for name, columns in spans.items()
        if name not in ("", UNUSED)
        and headings[columns[0]]
        and name not in ranked.contests
        and ranked.contest is None
    }


def _finished(found: FiledContest, rows: RankedRows) -> FiledContest:
    codes, found = rows.codes, replace(found, paper=replace(found.paper, kind="ovals"))
    # Without the word, this is someone's own table, in which empty cells are a blank card.
    worded = len(rows.ranks) == 1 or any(keyword(cell) == "undervote" for cell in codes)
    if found.records is None or not worded:
        return found
    absent = np.concatenate(codes.empty_rows)
    if (lone := codes.empty_cells - int(absent.sum()) * len(rows.ranks)) > 0:
        found = found.noting(
            f"Read as unmarked: {counted(lone, 'empty cell')} beside filled ones. ES&S leaves a "
            "cell empty under the picture of a write-in, so check that no pictures were lost."
        )
    return found.with_cards(~absent)
