"""Choosing the reader for a file, and finding which contests it offers."""

from dataclasses import replace

from stvrla_opt.election import ReadOptions
from stvrla_opt.errors import InputError
from stvrla_opt.formats import unsupported
from stvrla_opt.formats.ballots.contests import Contents
from stvrla_opt.formats.ballots.table_flags import as_flags_say
from stvrla_opt.formats.files.folder import Folder
from stvrla_opt.formats.files.json_values import is_json, load_json
from stvrla_opt.formats.files.source import Source, Workbook
from stvrla_opt.formats.files.table import text_tables
from stvrla_opt.formats.files.xml_values import xml_root
from stvrla_opt.formats.readers import (
    FOLDER_READERS,
    JSON_READER,
    LAST_LINE_READERS,
    LAST_TABLE_READERS,
    LINE_READERS,
    TABLE_READERS,
    open_table,
    reader_of,
)


def open_contents(source: Source | Workbook | Folder, options: ReadOptions) -> Contents:
    if isinstance(source, Workbook):
        from stvrla_opt.formats.sheets import open_workbook

        return open_workbook(source, options)
    if isinstance(source, Folder):
        if reader := reader_of(FOLDER_READERS, source):
            return reader.open(source, options)
        raise unsupported.folder(source)
    return _open_text(source, options).then(
        lambda filed, _: replace(filed, notes=[*source.notes, *filed.notes])
    )


def _open_text(source: Source, options: ReadOptions) -> Contents:
    root, as_json = xml_root(source), is_json(source)
    if as_json:
        unsupported.check_json(source)
    if (root or as_json) and (folder_reader := reader_of(FOLDER_READERS, Folder.of(source))):
        return folder_reader.open(Folder.of(source), options)
    if as_json:
        return JSON_READER.open(load_json(source), options)
    if not source.head:
        raise InputError("the file is empty")
    tables = as_flags_say(list(text_tables(source)), options)
    for by_lines, by_table in (
        (LINE_READERS, TABLE_READERS),
        (LAST_LINE_READERS, LAST_TABLE_READERS),
    ):
        if line_reader := reader_of(by_lines, source):
            return line_reader.open(source, options)
        for table in tables:
            if table_reader := reader_of(by_table, table):
                return open_table(table_reader, table, options)
    raise unsupported.text(source, root)
