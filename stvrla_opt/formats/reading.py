"""Choosing the reader for a file."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import fields, replace
from os import PathLike
from pathlib import Path
from typing import Any

from stvrla_opt.election import Election, ReadOptions
from stvrla_opt.election.model import check_rules, check_whole
from stvrla_opt.errors import InputError, WrongTypeError, about_file, check_path
from stvrla_opt.formats import unsupported
from stvrla_opt.formats.ballots.contests import NoSuchContestError, choose_contest, matching
from stvrla_opt.formats.ballots.filed import FiledContest
from stvrla_opt.formats.files.folder import Folder, open_input
from stvrla_opt.formats.files.json_values import is_json, load_json
from stvrla_opt.formats.files.source import Source, Workbook
from stvrla_opt.formats.files.table import Table, text_tables
from stvrla_opt.formats.files.workbook import sheet_tables
from stvrla_opt.formats.files.xml_values import xml_root
from stvrla_opt.formats.readers import (
    FOLDER_READERS,
    JSON_READERS,
    LAST_LINE_READERS,
    LAST_TABLE_READERS,
    LINE_READERS,
    TABLE_READERS,
    Input,
    Reader,
)
from stvrla_opt.formats.settling.steps import settle
from stvrla_opt.formats.values import shown
from stvrla_opt.garbage import NEVER, collecting_every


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
    check_path("path", path)
    known = [option.name for option in fields(ReadOptions)]
    for name in options.keys() - known:
        raise WrongTypeError(f"there is no option {name!r}; the options are {', '.join(known)}")
    if seats is not None:
        check_whole("seats", seats, least=1)
    if informal is not None:
        check_whole("informal", informal, least=0)
    if rules is not None:
        check_rules(rules)
    given: dict[str, Any] = {name: value for name, value in options.items() if value is not None}
    how = ReadOptions(**given)
    try:
        # Readers make millions of small lists and no cycles; scanning them would double the time.
        with about_file(path), collecting_every(NEVER):
            return settle(_read(Path(path), how), seats, rules, informal, how)
    except MemoryError:
        pass  # Leaving the handler frees what was read, so that the message can be made.
    raise InputError(f"{path}: there is not enough memory to read this file")


def _read(path: Path, options: ReadOptions) -> FiledContest:
    source = open_input(path)
    if isinstance(source, Workbook):
        return _read_workbook(source, options)
    if isinstance(source, Folder):
        if reader := _reader(FOLDER_READERS, source):
            return reader.read(source, options)
        raise unsupported.folder(source)
    filed = _read_text(source, options)
    return replace(filed, notes=[*source.notes, *filed.notes])


def _reader(readers: Sequence[Reader[Input]], source: Input) -> Reader[Input] | None:
    return next((reader for reader in readers if reader.recognises(source)), None)


def _read_text(source: Source, options: ReadOptions) -> FiledContest:
    root, as_json = xml_root(source), is_json(source)
    if as_json:
        unsupported.check_json(source)
    if (root or as_json) and (folder_reader := _reader(FOLDER_READERS, Folder.of(source))):
        return folder_reader.read(Folder.of(source), options)
    if as_json:
        document = load_json(source)
        return (_reader(JSON_READERS, document) or JSON_READERS[-1]).read(document, options)
    if not source.head:
        raise InputError("the file is empty")
    tables = list(text_tables(source))
    for by_lines, by_table in (
        (LINE_READERS, TABLE_READERS),
        (LAST_LINE_READERS, LAST_TABLE_READERS),
    ):
        if line_reader := _reader(by_lines, source):
            return line_reader.read(source, options)
        for table in tables:
            if table_reader := _reader(by_table, table):
                return table_reader.read(table, options)
    raise unsupported.text(source, root)


def _read_workbook(workbook: Workbook, options: ReadOptions) -> FiledContest:
    tables = sheet_tables(workbook)
    for readers in (TABLE_READERS, LAST_TABLE_READERS):
        found = {t.sheet: (t, reader) for t in tables if (reader := _reader(readers, t))}
        if found:
            return _read_sheets(found, options)
    for table in tables:
        table.check()
    raise InputError(unsupported.UNKNOWN)


def _read_sheets(
    sheets: dict[str, tuple[Table, Reader[Table]]], options: ReadOptions
) -> FiledContest:
    """--contest names a sheet, or else a contest that only one sheet holds."""

    def read(sheet: str, contest: str | None) -> FiledContest:
        table, reader = sheets[sheet]
        try:
            return reader.read(table, replace(options, contest=contest))
        except InputError as error:
            raise type(error)(f"sheet {shown(sheet)}: {error}") from None

    wanted, names = options.contest, list(sheets)
    names_a_sheet = wanted is None or bool(matching(names, wanted))
    if len(sheets) == 1 and not names_a_sheet:
        return read(names[0], wanted)
    if len(sheets) == 1 or not names_a_sheet:
        holding = []
        for sheet in sheets:
            with suppress(NoSuchContestError):
                holding.append(read(sheet, wanted))
        if len(holding) == 1:
            return holding[0]
        if holding:
            raise InputError(f"{len(holding)} sheets hold {shown(wanted)}; put its cards on one")
    return read(choose_contest(names, wanted), None)
