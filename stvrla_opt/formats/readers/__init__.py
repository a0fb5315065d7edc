"""One reader a format. A new one is a file here, and a line in one of these lists.

The first reader that recognises a file reads it.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any, Generic, TypeVar

from stvrla_opt.election import ReadOptions
from stvrla_opt.formats import unsupported
from stvrla_opt.formats.ballots.contests import Contents, Offer, Wanted
from stvrla_opt.formats.ballots.filed import FiledContest
from stvrla_opt.formats.ballots.stray_rows import BallotRows
from stvrla_opt.formats.files.folder import Folder
from stvrla_opt.formats.files.source import Source
from stvrla_opt.formats.files.table import Table
from stvrla_opt.formats.readers import (
    aec,
    blt,
    candidate_columns,
    cdf,
    clear_ballot,
    dominion_csv,
    dominion_json,
    ess,
    hart,
    microsoft_forms,
    nsw,
    preflib,
    raire,
    rank_table,
    rctab,
    scot_elex,
    stvrla,
    votekit,
)

Input = TypeVar("Input")


@dataclass(frozen=True)
class Reader(Generic[Input]):
    recognises: Callable[[Input], bool]
    open: Callable[[Input, ReadOptions], Contents]
    """The options are those that every contest shares, such as `column`."""
    has_preamble: bool = False
    """Whether the format lists its candidates above its ballots, in rows much like theirs."""


def reader_of(readers: Sequence[Reader[Input]], source: Input) -> Reader[Input] | None:
    return next((reader for reader in readers if reader.recognises(source)), None)


def open_table(reader: Reader[Table], table: Table, options: ReadOptions) -> Contents:
    """Open a table, and object to any ballot above its header."""

    def checked(filed: FiledContest, _: Wanted) -> FiledContest:
        if table.header_line > table.head[0][0] and not reader.has_preamble:
            filed = filed.objecting(*BallotRows(table, filed.candidates).above_header())
        flags = replace(filed.applied, column=options.column, ignore=options.ignore)
        return replace(filed, applied=flags)

    return reader.open(table, options).then(checked)


def _of_one_contest(
    recognises: Callable[[Input], bool], read: Callable[[Input], FiledContest]
) -> Reader[Input]:
    """The reader of a format that has nothing for --contest to choose."""

    def contents(source: Input, _: ReadOptions) -> Contents:
        filed = read(source)
        name = filed.name if filed.contest is None else filed.contest
        offer = Offer(name, filed.applied.contest or "", filed.name)
        return Contents([offer], lambda requests: [lambda: filed] * len(requests))

    return Reader(recognises, contents)


def _read_json(document: dict[str, Any]) -> FiledContest:
    """The native reader takes whatever is not ConcreteSTV's, to say which field is wrong."""
    from stvrla_opt.formats.readers import concretestv, native  # these import msgspec

    if "metadata" in document and not document.keys() & {"format", "ballots"}:
        return concretestv.read_concretestv(document)
    return native.read_native(document)


FOLDER_READERS: tuple[Reader[Folder], ...] = (
    Reader(dominion_json.is_dominion_json, dominion_json.open_dominion_json),
    Reader(hart.is_hart, hart.open_hart),
    Reader(cdf.is_cdf, cdf.open_cdf),
    Reader(dominion_csv.is_counties, dominion_csv.open_counties),
)
"""These also take an XML or JSON file that stands alone."""
JSON_READER = _of_one_contest(bool, _read_json)
LINE_READERS: tuple[Reader[Source], ...] = (
    _of_one_contest(stvrla.is_cache, stvrla.read_cache),
    _of_one_contest(stvrla.is_ballot_list, stvrla.read_ballot_list),
    _of_one_contest(preflib.is_preflib, preflib.read_preflib),
)
TABLE_READERS: tuple[Reader[Table], ...] = (
    _of_one_contest(aec.is_aec, aec.read_aec),
    _of_one_contest(nsw.is_nsw, nsw.read_nsw),
    replace(_of_one_contest(votekit.is_votekit, votekit.read_votekit), has_preamble=True),
    Reader(clear_ballot.is_clear_ballot, clear_ballot.open_clear_ballot),
    Reader(dominion_csv.is_dominion_csv, dominion_csv.open_dominion_csv),
    Reader(raire.is_raire, raire.open_raire, has_preamble=True),
    Reader(rctab.is_rctab, rctab.open_rctab),
    Reader(ess.is_ess, ess.open_ess),
    Reader(rank_table.is_rank_table, rank_table.open_rank_table),
    _of_one_contest(scot_elex.is_scot_elex, scot_elex.read_scot_elex),
)

# Other files, or other sheets of a workbook, can look like these, so they are tried last.
LAST_LINE_READERS: tuple[Reader[Source], ...] = (_of_one_contest(blt.is_blt, blt.read_blt),)
LAST_TABLE_READERS: tuple[Reader[Table], ...] = (
    Reader(unsupported.is_other_table, unsupported.refuse_table),
    Reader(microsoft_forms.is_microsoft_forms, microsoft_forms.open_microsoft_forms),
    Reader(candidate_columns.is_candidate_columns, candidate_columns.open_candidate_columns),
)
