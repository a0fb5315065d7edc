"""The contests of a workbook, on whichever of its sheets they are."""

from collections.abc import Mapping, Sequence
from contextlib import AbstractContextManager, suppress
from dataclasses import replace
from functools import cache, partial

from stvrla_opt.election import CardRecords, ReadOptions
from stvrla_opt.errors import InputError, about_file
from stvrla_opt.formats import unsupported
from stvrla_opt.formats.ballots.cards import CardCollector, each_card_once
from stvrla_opt.formats.ballots.contests import Contents, Offer, Pending, Wanted, told_apart
from stvrla_opt.formats.ballots.filed import FiledContest
from stvrla_opt.formats.ballots.stray_rows import BallotRows
from stvrla_opt.formats.ballots.table_flags import as_flags_say
from stvrla_opt.formats.files.source import Workbook
from stvrla_opt.formats.files.table import Table
from stvrla_opt.formats.files.workbook import sheet_tables
from stvrla_opt.formats.readers import LAST_TABLE_READERS, TABLE_READERS, open_table, reader_of
from stvrla_opt.formats.values import shown


def open_workbook(workbook: Workbook, options: ReadOptions) -> Contents:
    tables = as_flags_say(sheet_tables(workbook), options)
    sheets = _opened(tables, options)
    sheets = {
        table.sheet: sheets[table.sheet].then(partial(_with_none_lost, table, tables, sheets))
        for table in tables
        if table.sheet in sheets
    }
    own = [(sheet, offer) for sheet, contents in sheets.items() for offer in contents.offers]
    offers = [replace(offer, title=sheet) for sheet, offer in own]
    offers = told_apart(offers) if len(sheets) > 1 else offers
    own_offer = {offer: inner for offer, (_, inner) in zip(offers, own, strict=True)}

    def read(requests: Sequence[Wanted]) -> list[Pending]:
        pending: dict[int, Pending] = {}
        for sheet, contents in sheets.items():
            if here := {
                index: Wanted(own_offer[offer], how)
                for index, (offer, how) in enumerate(requests)
                if offer.title == sheet
            }:
                with _about(sheet):
                    found = contents.read(list(here.values()))
                pending |= {
                    index: cache(partial(_finished, sheet, each))
                    for index, each in zip(here, found, strict=True)
                }
        on_sheet = {requests[index].offer.title: each for index, each in pending.items()}
        every = cache(partial(_cards_of, on_sheet))

        def finish(index: int) -> FiledContest:
            filed = pending[index]()
            return replace(filed, export=every()) if len(on_sheet) > 1 else filed

        return [partial(finish, index) for index in range(len(requests))]

    return Contents(offers, read)


def _about(sheet: str) -> AbstractContextManager[None]:
    return about_file(f"sheet {shown(sheet)}")


def _finished(sheet: str, pending: Pending) -> FiledContest:
    with _about(sheet):
        return pending()


def _opened(tables: Sequence[Table], options: ReadOptions) -> dict[str, Contents]:
    """The sheets that hold ballots. A fault in one's header refuses that sheet alone."""
    for readers in (TABLE_READERS, LAST_TABLE_READERS):
        sheets = {}
        for table in tables:
            if reader := reader_of(readers, table):
                try:
                    with _about(table.sheet):
                        sheets[table.sheet] = open_table(reader, table, options)
                except InputError as error:
                    sheets[table.sheet] = Contents([Offer("", refusal=str(error))], lambda _: [])
        if sheets:
            return sheets
    for table in tables:
        table.check()
    raise InputError(unsupported.UNKNOWN)


def _with_none_lost(
    table: Table,
    tables: Sequence[Table],
    sheets: Mapping[str, Contents],
    filed: FiledContest,
    request: Wanted,
) -> FiledContest:
    """Object to this contest's ballots on another sheet, unless that may be another contest."""
    ballots = BallotRows(table, filed.candidates)
    for other in tables:
        offers = sheets[other.sheet].offers if other.sheet in sheets else []
        if other is table or (line := ballots.first_on(other, by_names=bool(offers))) is None:
            continue
        found = f"line {line} of the sheet {shown(other.sheet)} looks like a ballot of this contest"
        same = any(offer.name == request.offer.name for offer in offers)
        if not offers or (same and request.options.contest is None):
            filed = filed.objecting(
                f"{found}. If it is one, put all the ballots on one sheet. If not, add --ignore "
                f"{shown(other.sheet)}"
            )
        elif same:
            filed = filed.noting(f"Only the sheet {shown(table.sheet)} was read, but {found}.")
    return filed


def _cards_of(sheets: Mapping[str, Pending]) -> CardRecords | None:
    """The cards of all these sheets, if their ids show which are on several."""
    cards, placed = CardCollector(), set()
    for pending in sheets.values():
        with suppress(InputError):
            records = pending().export or pending().records
            if records is None or not records.identified:
                return None
            cards.add_all(records)
            placed.add(records.locations is not None)
    return each_card_once(cards.records()) if len(placed) == 1 else None
