"""The ES&S export: a ranked table that leaves a contest's cells empty on cards that lack it."""

from dataclasses import replace

import numpy as np

from stvrla_opt.election import ReadOptions
from stvrla_opt.formats.ballots.cell_labels import CellCodes
from stvrla_opt.formats.ballots.filed import FiledContest
from stvrla_opt.formats.ballots.rank_columns import find_columns, rank_header
from stvrla_opt.formats.files.table import Table
from stvrla_opt.formats.readers.rank_table import read_rank_columns
from stvrla_opt.formats.values import keyword
from stvrla_opt.wording import counted

_OWN = ("castvoterecord", "precinct", "ballotstyle")


def is_ess(table: Table) -> bool:
    keys = set(map(keyword, (rank_header(table) or (0, []))[1]))
    return "castvoterecord" in keys and not keys.isdisjoint(_OWN[1:])


def read_ess(table: Table, options: ReadOptions) -> FiledContest:
    ranked = find_columns(table, options.contest)
    unused = [c for c in ranked.unused if keyword(ranked.roles.headings[c]) not in _OWN]
    codes = CellCodes(options)
    found = read_rank_columns(table, replace(ranked, unused=unused), options, codes)
    # Without the word, this is someone's own table, in which empty cells are a blank card.
    if found.records is None or not any(keyword(cell) == "undervote" for cell in codes):
        return found
    absent = np.concatenate(codes.empty_rows)
    if (lone := codes.empty_cells - int(absent.sum()) * len(ranked.ranks)) > 0:
        found = found.noting(
            f"Read as unmarked: {counted(lone, 'empty cell')} beside filled ones. ES&S leaves a "
            "cell empty under the picture of a write-in, so check that no pictures were lost."
        )
    return found.with_cards(~absent)
