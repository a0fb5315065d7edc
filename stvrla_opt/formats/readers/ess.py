"""The ES&S export: a ranked table that leaves a contest's cells empty on cards that lack it."""

import re
from dataclasses import replace

import numpy as np

from stvrla_opt.election import ReadOptions
from stvrla_opt.formats.ballots.contests import Contents, Offer, plain_offer
from stvrla_opt.formats.ballots.filed import FiledContest
from stvrla_opt.formats.ballots.rank_columns import RankColumns, find_columns, rank_header
from stvrla_opt.formats.files.table import Table
from stvrla_opt.formats.readers.rank_table import Dialect, RankedRows, open_ranks
from stvrla_opt.formats.values import keyword
from stvrla_opt.wording import counted

_OWN = ("castvoterecord", "precinct", "ballotstyle")
_ABOUT_THE_CARD = re.compile(
    r"(castvoterecord|precinct|ballotstyle|ballotstatus|batch|pollplace|machine|tabulator|county)"
    r"(id|name|number|cvr|split|serial)?|.*ballotexception|writeintype|resultsreport"
    r"|reportinggroup|auditnumber|type|adjudicated(by)?|cvrnumber|votingmethod"
)


def is_ess(table: Table) -> bool:
    keys = set(map(keyword, (rank_header(table) or (0, []))[1]))
    return "castvoterecord" in keys and not keys.isdisjoint(_OWN[1:])


def open_ess(table: Table, _: ReadOptions) -> Contents:
    ranked = find_columns(table)
    unused = [c for c in ranked.unused if keyword(ranked.roles.headings[c]) not in _OWN]
    plain = _plain_contests(ranked)
    return open_ranks(table, replace(ranked, unused=unused), Dialect(plain, finish=_finished))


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
        if name and headings[columns[0]] and name not in ranked.contests and ranked.contest is None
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
