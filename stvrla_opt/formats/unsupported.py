"""Files that are known but cannot be counted, so that a refusal says what each one is."""

import re
from typing import NoReturn

from stvrla_opt.election import ReadOptions
from stvrla_opt.errors import InputError
from stvrla_opt.formats.files.folder import Folder
from stvrla_opt.formats.files.source import Source
from stvrla_opt.formats.files.table import Table
from stvrla_opt.formats.values import keyword, shown, some

UNKNOWN = (
    "not a known ballot format. A table needs a header row such as 'Rank 1,Rank 2', or a column "
    "of ranks for each candidate; name other headings with --column rank=HEADING, once for each "
    "rank. The other formats are native JSON, BLT, ConcreteSTV, AEC, NSW, "
    "Clear Ballot, Dominion, ES&S, Hart, NIST CDF, RCTab, VoteKit, Microsoft Forms, RAIRE, "
    "PrefLib, scot-elex and stv-rla"
)

_RCTAB_RESULTS = "RCTab's results, which hold no ballots; give its rctab_cvr.csv"
_DOMINION_PART = "one file of a Dominion JSON export; give the whole folder, or its zip"
_BY_FIELDS = {
    ("Version", "Sessions"): _DOMINION_PART,
    ("Version", "List"): _DOMINION_PART,
    ("config", "results"): _RCTAB_RESULTS,
    ("outputSettings", "cvrFileSources"): "an RCTab configuration; give a file that it lists",
    ("ElectionResults.ElectionReport",): "a NIST report of results, which holds no ballots",
}
_BY_HEADINGS = {
    ("nomty", "ticket", "surname"): "the AEC's list of candidates; give its file of preferences",
    ("vcballotpaperid", "candidateid"): "an NSW preference file of 2012, which is not supported",
    ("votekitscoreprofile",): "a VoteKit profile of scores, which holds no rankings",
    ("contestinformation",): _RCTAB_RESULTS,
    ("castvoterecord", "ballotstyle"): "an ES&S export with no ranked contest",
    ("boxid", "boxposition", "ballotid"): "a Clear Ballot export with no ranked contest",
    ("batchname", "numberofballots"): "a ballot manifest, which holds no votes",
}
_CARD_COUNT = re.compile(r"(number|no)?of(ballots?|cards)+")
_BY_LINE = {
    r"[0-9]{45}": "a WinEDS ballot image file, which is not supported; convert it with RCTab",
    r"\.(CANDIDATE|ELECT|TITLE) .*": "a ChoicePlus Pro file, which is not supported",
    r"[0-9]+ ?: ?[^,>]+>.*": "an ABIF file, which is not supported; convert it to BLT",
}
_BY_ROOT = {
    "html": "a web page, not a ballot file; download the file that it links to",
    "eml": "an EML (Election Markup Language) file, which is not supported",
    "electionreport": "a NIST report of results, which holds no ballots",
    "workbook": "an Excel 2003 XML workbook; save it as .xlsx or CSV",
}


def check_json(source: Source) -> None:
    """These are known by how they start, as some are too large to load."""
    start = source.stream().read(1 << 12)
    if '"candidates"' in start and ('"ballots"' in start or '"metadata"' in start):
        return
    for fields, kind in _BY_FIELDS.items():
        if all(re.search(f'"{field}"' + r"\s*:" * (len(fields) > 1), start) for field in fields):
            raise InputError(f"this is {kind}")


def _table_kind(table: Table) -> str | None:
    rows = [set(map(keyword, cells)) for _, cells in table.head]
    kinds = (kind for keys, kind in _BY_HEADINGS.items() for row in rows if row.issuperset(keys))
    return next(kinds, None)


def is_manifest(table: Table) -> bool:
    """Whether its header counts the cards of batches, and has little else."""
    keys = [keyword(cell) for _, cells in table.head[:3] if len(cells) < 10 for cell in cells]
    return any("batch" in key for key in keys) and any(map(_CARD_COUNT.fullmatch, keys))


def is_other_table(table: Table) -> bool:
    return _table_kind(table) is not None


def refuse_table(table: Table, options: ReadOptions) -> NoReturn:
    raise InputError(f"this is {_table_kind(table)}")


def text(source: Source, xml_root: str | None) -> InputError:
    if xml_root:
        other = f"XML that starts with {shown(xml_root)}; only NIST CDF and Hart records are read"
        return InputError(f"this is {_BY_ROOT.get(xml_root.lower(), other)}")
    for pattern, kind in _BY_LINE.items():
        if any(re.fullmatch(pattern, line[:500]) for line in source.head):
            return InputError(f"this is {kind}")
    return InputError(UNKNOWN)


def folder(found: Folder) -> InputError:
    names = some(sorted(found.members)) if found.members else "no file"
    return InputError(
        f"this is a folder or zip that holds {names}; give one ballot file, a Dominion CSV for "
        "each county, or a whole Dominion JSON, Hart or NIST CDF export"
    )
