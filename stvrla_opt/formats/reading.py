"""Choosing the reader for a file."""

import gc
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from os import PathLike
from pathlib import Path

from stvrla_opt.election import Election
from stvrla_opt.election.model import check_rules, check_whole
from stvrla_opt.errors import InputError, about_file
from stvrla_opt.formats.aec import is_aec, read_aec
from stvrla_opt.formats.aec_candidates import candidate_header
from stvrla_opt.formats.blt import is_blt, read_blt
from stvrla_opt.formats.concretestv import is_concretestv, read_concretestv
from stvrla_opt.formats.dominion import is_dominion, read_dominion
from stvrla_opt.formats.draft import Draft, finish
from stvrla_opt.formats.json_values import is_json, load_json
from stvrla_opt.formats.native import read_native
from stvrla_opt.formats.preflib import is_preflib, read_preflib
from stvrla_opt.formats.raire import is_raire, read_raire
from stvrla_opt.formats.rank_table import is_rank_table, read_rank_table
from stvrla_opt.formats.scot_elex import is_scot_elex, read_scot_elex
from stvrla_opt.formats.source import Source, Workbook, open_source
from stvrla_opt.formats.stvrla import is_ballot_list, is_cache, read_ballot_list, read_cache
from stvrla_opt.formats.table import Table, choose_contest, text_tables
from stvrla_opt.formats.values import shown
from stvrla_opt.formats.workbook import sheet_tables

TableReader = Callable[[Table, str | None], Draft]

_LINE_FORMATS = (
    (is_cache, read_cache),
    (is_ballot_list, read_ballot_list),
    (is_preflib, read_preflib),
)
_TABLE_FORMATS = (
    (is_aec, read_aec),
    (is_dominion, read_dominion),
    (is_raire, read_raire),
    (is_rank_table, read_rank_table),
    (is_scot_elex, read_scot_elex),
)
_UNKNOWN = (
    "not a known ballot format. A table needs a header row such as 'Rank 1,Rank 2'; the other "
    "formats are native JSON, BLT, ConcreteSTV, AEC, Dominion, RAIRE, PrefLib, scot-elex and "
    "stv-rla"
)


def read_election(
    path: str | PathLike[str],
    seats: int | None = None,
    rules: str | None = None,
    informal: int | None = None,
    *,
    contest: str | None = None,
) -> Election:
    """Read a ballot file of any supported format. Arguments override what the file says.

    `contest` picks one contest, or one sheet, from a file that has several.
    """
    if seats is not None:
        check_whole("seats", seats, least=1)
    if informal is not None:
        check_whole("informal", informal, least=0)
    if rules is not None:
        check_rules(rules)
    try:
        with about_file(path), _no_garbage_collection():
            return finish(_read(Path(path), contest), seats, rules, informal)
    except MemoryError:
        raise InputError(f"{path}: there is not enough memory to read this file") from None


def _read(path: Path, contest: str | None) -> Draft:
    source = open_source(path)
    if isinstance(source, Workbook):
        return _read_workbook(source, contest)
    draft = _read_text(source, contest)
    return replace(draft, notes=[*source.notes, *draft.notes])


def _read_text(source: Source, contest: str | None) -> Draft:
    read = _plain_reader(source)
    if read is None:
        for table in text_tables(source):
            if read_table := _table_reader(table):
                return read_table(table, contest)
        # Last, because a table's title could start with two numbers as well.
        if not is_blt(source):
            raise InputError(_UNKNOWN)
        read = read_blt
    choose_contest([""], contest)
    return read(source)


def _plain_reader(source: Source) -> Callable[[Source], Draft] | None:
    if is_json(source):
        return _read_json
    if not source.head:
        raise InputError("the file is empty")
    return next((read for recognises, read in _LINE_FORMATS if recognises(source)), None)


def _read_json(source: Source) -> Draft:
    document = load_json(source)
    return read_concretestv(document) if is_concretestv(document) else read_native(document)


def _read_workbook(workbook: Workbook, contest: str | None) -> Draft:
    sheets = {
        table.sheet: (table, read)
        for table in sheet_tables(workbook)
        if (read := _table_reader(table))
    }
    if not sheets:
        raise InputError(_UNKNOWN)
    by_sheet = len(sheets) > 1
    table, read = sheets[choose_contest(list(sheets), contest if by_sheet else None)]
    try:
        return read(table, None if by_sheet else contest)
    except InputError as error:
        raise InputError(f"sheet {shown(table.sheet)}: {error}") from None


def _table_reader(table: Table) -> TableReader | None:
    if candidate_header(table):
        raise InputError("this is the AEC's list of candidates; give its file of preferences")
    return next((read for recognises, read in _TABLE_FORMATS if recognises(table)), None)


@contextmanager
def _no_garbage_collection() -> Iterator[None]:
    """Readers make millions of small lists and no cycles; scanning them would double the time."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()
