"""Choosing the reader for a file, and finding which contests it offers."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

from stvrla_opt.election import ReadOptions
from stvrla_opt.errors import InputError
from stvrla_opt.formats import unsupported
from stvrla_opt.formats.ballots.contests import Contents, Pending, Request
from stvrla_opt.formats.ballots.filed import FiledContest
from stvrla_opt.formats.files.folder import Folder
from stvrla_opt.formats.files.json_values import is_json, load_json
from stvrla_opt.formats.files.source import Source, Workbook
from stvrla_opt.formats.files.table import text_tables
from stvrla_opt.formats.files.xml_values import xml_root
from stvrla_opt.formats.readers import (
    FOLDER_READERS,
    JSON_READERS,
    LAST_LINE_READERS,
    LAST_TABLE_READERS,
    LINE_READERS,
    TABLE_READERS,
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
    contents = _open_text(source, options)

    def with_notes(pending: Pending) -> FiledContest:
        filed = pending()
        return replace(filed, notes=[*source.notes, *filed.notes])

    def read(requests: Sequence[Request]) -> list[Pending]:
        return [partial(with_notes, pending) for pending in contents.read(requests)]

    return Contents(contents.offers, read)


def _open_text(source: Source, options: ReadOptions) -> Contents:
    root, as_json = xml_root(source), is_json(source)
    if as_json:
        unsupported.check_json(source)
    if (root or as_json) and (folder_reader := reader_of(FOLDER_READERS, Folder.of(source))):
        return folder_reader.open(Folder.of(source), options)
    if as_json:
        document = load_json(source)
        return (reader_of(JSON_READERS, document) or JSON_READERS[-1]).open(document, options)
    if not source.head:
        raise InputError("the file is empty")
    tables = list(text_tables(source))
    for by_lines, by_table in (
        (LINE_READERS, TABLE_READERS),
        (LAST_LINE_READERS, LAST_TABLE_READERS),
    ):
        if line_reader := reader_of(by_lines, source):
            return line_reader.open(source, options)
        for table in tables:
            if table_reader := reader_of(by_table, table):
                return table_reader.open(table, options)
    raise unsupported.text(source, root)
