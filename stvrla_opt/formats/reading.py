"""Choosing the reader for a file."""

import gc
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Any

from stvrla_opt.election import Election, ReadOptions
from stvrla_opt.election.model import check_rules, check_whole
from stvrla_opt.errors import InputError, about_file
from stvrla_opt.formats.filed import FiledContest
from stvrla_opt.formats.json_values import is_json, load_json
from stvrla_opt.formats.readers.aec import is_aec, read_aec
from stvrla_opt.formats.readers.aec_candidates import candidate_header
from stvrla_opt.formats.readers.blt import is_blt, read_blt
from stvrla_opt.formats.readers.concretestv import is_concretestv, read_concretestv
from stvrla_opt.formats.readers.dominion_csv import is_dominion, read_dominion
from stvrla_opt.formats.readers.native import read_native
from stvrla_opt.formats.readers.preflib import is_preflib, read_preflib
from stvrla_opt.formats.readers.raire import is_raire, read_raire
from stvrla_opt.formats.readers.rank_table import is_rank_table, read_rank_table
from stvrla_opt.formats.readers.scot_elex import is_scot_elex, read_scot_elex
from stvrla_opt.formats.readers.stvrla import is_ballot_list, is_cache, read_ballot_list, read_cache
from stvrla_opt.formats.settling import settle
from stvrla_opt.formats.source import Source, Workbook, open_source
from stvrla_opt.formats.table import Table, choose_contest, text_tables
from stvrla_opt.formats.values import shown
from stvrla_opt.formats.workbook import sheet_tables

TableReader = Callable[[Table, ReadOptions], FiledContest]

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
    **options: str | Sequence[str] | None,
) -> Election:
    """Read a ballot file of any supported format. Arguments override what the file says.

    The options are the fields of `ReadOptions`, such as `contest="Mayor"` or `blank=["-0-"]`.
    """
    if seats is not None:
        check_whole("seats", seats, least=1)
    if informal is not None:
        check_whole("informal", informal, least=0)
    if rules is not None:
        check_rules(rules)
    given: dict[str, Any] = {name: value for name, value in options.items() if value is not None}
    how = ReadOptions(**given)
    try:
        with about_file(path), _no_garbage_collection():
            return settle(_read(Path(path), how), seats, rules, informal, how)
    except MemoryError:
        raise InputError(f"{path}: there is not enough memory to read this file") from None


def _read(path: Path, options: ReadOptions) -> FiledContest:
    source = open_source(path)
    if isinstance(source, Workbook):
        return _read_workbook(source, options)
    filed = _read_text(source, options)
    return replace(filed, notes=[*source.notes, *filed.notes])


def _read_text(source: Source, options: ReadOptions) -> FiledContest:
    read = _plain_reader(source)
    if read is None:
        for table in text_tables(source):
            if read_table := _table_reader(table):
                return read_table(table, options)
        # Last, because a table's title could start with two numbers as well.
        if not is_blt(source):
            raise InputError(_UNKNOWN)
        read = read_blt
    filed = read(source)
    if options.contest != filed.applied.contest:
        choose_contest([filed.name if filed.applied.contest else ""], options.contest)
    return filed


def _plain_reader(source: Source) -> Callable[[Source], FiledContest] | None:
    if is_json(source):
        return _read_json
    if not source.head:
        raise InputError("the file is empty")
    return next((read for recognises, read in _LINE_FORMATS if recognises(source)), None)


def _read_json(source: Source) -> FiledContest:
    document = load_json(source)
    return read_concretestv(document) if is_concretestv(document) else read_native(document)


def _read_workbook(workbook: Workbook, options: ReadOptions) -> FiledContest:
    sheets = {
        table.sheet: (table, read)
        for table in sheet_tables(workbook)
        if (read := _table_reader(table))
    }
    if not sheets:
        raise InputError(_UNKNOWN)
    by_sheet = len(sheets) > 1
    table, read = sheets[choose_contest(list(sheets), options.contest if by_sheet else None)]
    try:
        return read(table, replace(options, contest=None) if by_sheet else options)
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
