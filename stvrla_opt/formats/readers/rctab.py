"""RCTab's export, `rctab_cvr.csv`: a ranked table with the ids and places of the vendor's cards."""

from dataclasses import replace

from stvrla_opt.election import ReadOptions
from stvrla_opt.formats.ballots.contests import Contents
from stvrla_opt.formats.ballots.filed import FiledContest
from stvrla_opt.formats.ballots.rank_columns import find_columns, rank_header
from stvrla_opt.formats.files.table import Table
from stvrla_opt.formats.readers.rank_table import Dialect, RankedRows, open_ranks
from stvrla_opt.formats.values import keyword

_OWN = ("sourcefilepath", "cvrprovider", "vendorid", "precinct", "precinctportion")


def is_rctab(table: Table) -> bool:
    keys = set(map(keyword, (rank_header(table) or (0, []))[1]))
    return "rctabcvrid" in keys or {"contestid", "recordid", "precinctportion"} <= keys


def open_rctab(table: Table, _: ReadOptions) -> Contents:
    ranked = find_columns(table)
    at = {keyword(heading): column for column, heading in enumerate(ranked.roles.headings)}
    roles = replace(ranked.roles, sparse=True)
    if "rctabcvrid" in at:
        # Only Dominion's id for a card is its number within the batch.
        below = [cells for line, cells in table.head if line > ranked.line]
        provider = at.get("cvrprovider", 0)
        is_dominion = all(keyword("".join(row[provider:][:1])) == "dominion" for row in below)
        position = at.get("vendorid") if is_dominion else None
        roles = replace(roles, id=at["rctabcvrid"], position=position)
    own = {roles.id, *(at.get(key) for key in _OWN)}
    ranked = replace(ranked, roles=roles, unused=[c for c in ranked.unused if c not in own])
    return open_ranks(table, ranked, Dialect(lines_overvote=True, finish=_finished))


def _finished(found: FiledContest, _: RankedRows) -> FiledContest:
    name = f"Contest {found.name}" if found.name.isdigit() else found.name
    return replace(found, name=name, paper=replace(found.paper, kind="ovals"))
