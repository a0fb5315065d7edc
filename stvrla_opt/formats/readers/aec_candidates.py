"""The AEC's candidate file, which names the boxes of its 2016 preferences."""

import re
from pathlib import Path

from stvrla_opt.election import Group
from stvrla_opt.election.model import check_names
from stvrla_opt.errors import InputError
from stvrla_opt.formats.ballots.senate import UNGROUPED, group_boxes
from stvrla_opt.formats.files.source import Source, open_source
from stvrla_opt.formats.files.table import Table, text_tables, trimmed
from stvrla_opt.formats.values import distinct_names, keyword, shown, some, whole

_COLUMNS = (
    "nomty",
    "stateab",
    "divnm",
    "ticket",
    "ballotposition",
    "surname",
    "ballotgivennm",
    "partyballotnm",
)
_EVENT = re.compile(r"\b[0-9]{5}\b")
_STATE = re.compile(r"\b(ACT|NSW|NT|QLD|SA|TAS|VIC|WA)\b")


def _candidate_header(table: Table) -> tuple[int, list[str]] | None:
    for line, cells in table.head:
        keys = [keyword(cell) for cell in cells]
        if set(_COLUMNS) <= set(keys):
            return line, keys
    return None


def candidates_beside(path: Path, division: str) -> tuple[list[str], list[Group], str]:
    """The candidates, groups and name of the state whose ballots are at `path`."""
    file = _candidate_file(path)
    try:
        rows = _nominations(file)
        states = {row["stateab"] for _, row in rows if keyword(row["divnm"]) == keyword(division)}
        states = states or set(_STATE.findall(path.name.upper()))
        if len(states) != 1:
            raise InputError(f"cannot tell which state the division {shown(division)} is in")
        state = states.pop()
        return *_ballot_paper(rows, state), state
    except InputError as error:
        raise InputError(f"{file.name}: {error}") from None


def _candidate_file(path: Path) -> Path:
    files = sorted(path.parent.glob("*[Cc]andidate[Ii]nformation*"))
    events = set(_EVENT.findall(path.name))
    # Another election's list could have the same number of boxes, so never fall back on one.
    files = [f for f in files if not events or set(_EVENT.findall(f.name)) <= events]
    if not files:
        raise InputError(
            "the AEC's 2016 preferences name no candidates; put that election's "
            "aec-senate-candidateinformation file in the same folder"
        )
    if len({file.name.partition(".")[0] for file in files}) > 1:
        names = some([file.name for file in files])
        raise InputError(
            f"the candidates could be those of {names}; put these preferences "
            "in a folder with only their own"
        )
    return files[0]


def _nominations(file: Path) -> list[tuple[int, dict[str, str]]]:
    source = open_source(file)
    for table in text_tables(source) if isinstance(source, Source) else ():
        if header := _candidate_header(table):
            line, keys = header
            empty = dict.fromkeys(_COLUMNS, "")
            return [
                (number, empty | dict(zip(keys, trimmed(cells), strict=False)))
                for number, cells in table.rows(after=line)
            ]
    raise InputError("this is not the AEC's CSV file of candidates")


def _ballot_paper(
    rows: list[tuple[int, dict[str, str]]], state: str
) -> tuple[list[str], list[Group]]:
    def order(nomination: tuple[int, dict[str, str]]) -> tuple[bool, int, str, int]:
        line, row = nomination
        ticket = row["ticket"]
        position = whole(row["ballotposition"], "ballot_position", line)
        return ticket == UNGROUPED, len(ticket), ticket, position

    senate = [(n, row) for n, row in rows if row["nomty"] == "S" and row["stateab"] == state]
    people = [row for _, row in sorted(senate, key=order)]
    if not people:
        raise InputError(f"there are no Senate candidates for {shown(state)}")
    names = distinct_names([f"{row['surname']}, {row['ballotgivennm']}" for row in people])
    check_names(names)
    parties: dict[str, str] = {}
    for row in people:
        parties.setdefault(row["ticket"], row["partyballotnm"])
    return names, group_boxes(names, [row["ticket"] for row in people], parties)
