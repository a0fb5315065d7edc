"""A round's sheets as one: shares are joined, and second entries are compared with the first.

Nothing here knows a record, so no message can help a board to copy one.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import groupby
from typing import NamedTuple

from stvrla_opt.audit.boards.shares import Share
from stvrla_opt.audit.boards.sheet_reading import FilledRow, RowKey, Sheet
from stvrla_opt.audit.boards.sheets import BLANK_CARD, SheetRow
from stvrla_opt.errors import InputError
from stvrla_opt.kernel.sample.files import Entry
from stvrla_opt.wording import counted, listed

_FAULTS_SHOWN = 20


class Dispute(NamedTuple):
    row: SheetRow
    """As it is to be entered again."""
    text: str


@dataclass(frozen=True)
class Merged:
    entries: dict[RowKey, Entry]
    entered_twice: int
    """The cards that were entered twice or more, in entries that agree."""
    awaited: tuple[str, ...]
    """What the round still lacks, though its sheets so far have no fault."""
    disputes: tuple[Dispute, ...]


def merge(sheets: Sequence[Sheet], shares: Sequence[Share], double_entry: bool) -> Merged:
    """Raise unless each share is filled in throughout or not at all."""
    begun = [sheet for sheet in sheets if sheet.filled or sheet.faults]
    faults = [(sheet, fault) for sheet in begun for fault in sheet.faults.values()]
    has_several = len({row.contest for share in shares for row in share.rows}) > 1
    entries, awaited, disputes = {}, [], []
    single: dict[int, None] = {}
    for share in shares:
        if share.rows and not any(row.key in sheet.lines for row in share.rows for sheet in begun):
            awaited.append(f"{share.sheet} is not filled in")
            continue
        once: dict[bool, dict[int, None]] = {False: {}, True: {}}
        for row in share.rows:
            name = f"draw {row.card.draw} ({row.card}{f'; {row.contest}' * has_several})"
            if not (standing := _standing(row.key, begun)):
                faults += _why_not_entered(row, name, share, begun)
                continue
            filled = [sheet.filled[row.key] for sheet in standing]
            entries[row.key] = filled[0].entry
            if not _agree(filled):
                disputes.append(_dispute(row, name, standing))
            elif len({each.code for each in filled}) == 1:
                once[filled[0].settles > 0][row.card.draw] = single[row.card.draw] = None
        if double_entry:
            awaited += _second_entries(share, list(once[False]), list(once[True]))
    if faults:
        raise InputError(*_fault_list(faults))
    twice = len({draw for draw, _ in entries} - single.keys())
    return Merged(entries, twice, tuple(awaited), tuple(disputes))


def dispute_error(disputes: Sequence[Dispute], remedy: str) -> InputError:
    cards = len({dispute.row.card for dispute in disputes})
    return InputError(
        f"the sheets are filled in differently for {counted(cards, 'card')}:",
        *(f"  {text}" for text in _first([dispute.text for dispute in disputes], "more")),
        remedy,
        "If one of these sheets is a corrected copy of another, move the older copy away.",
    )


def _standing(key: RowKey, sheets: Sequence[Sheet]) -> list[Sheet]:
    """The sheets whose entry counts. A settlement replaces only entries that disagree."""

    def turn(sheet: Sheet) -> int:
        return sheet.filled[key].settles

    standing: list[Sheet] = []
    for _, later in groupby(sorted((s for s in sheets if key in s.filled), key=turn), key=turn):
        kept = standing if _agree([sheet.filled[key] for sheet in standing]) else []
        standing = [*kept, *later]
    return standing


def _agree(rows: Sequence[FilledRow]) -> bool:
    return len({row.entry for row in rows}) <= 1


def _dispute(row: SheetRow, name: str, standing: Sequence[Sheet]) -> Dispute:
    filled = [sheet.filled[row.key] for sheet in standing]
    places = listed(f"line {sheet.lines[row.key]} of {sheet.path}" for sheet in standing)
    codes = {each.code for each in filled}
    if len({(each.code, each.entry) for each in filled}) > len(codes):
        places += ". Two of these were saved from one entry, so one is an older copy"
    return Dispute(row._replace(settles=f"s{filled[-1].settles + 1}"), f"{name}: {places}")


def _second_entries(share: Share, first: Sequence[int], settled: Sequence[int]) -> Iterator[str]:
    def named(draws: Sequence[int]) -> str:
        return f", for draw {listed(_first(list(map(str, draws)), 'more'))}"

    if first:
        yield f"{share.sheet} needs a second entry{named(first) * (len(first) < len(share.cards))}"
    if settled:
        yield f"the settlement needs a second entry{named(settled)}"


def _why_not_entered(
    row: SheetRow, name: str, share: Share, begun: Sequence[Sheet]
) -> Iterator[tuple[Sheet, str]]:
    listing = [sheet for sheet in begun if row.key in sheet.lines]
    if not listing:
        own = max(begun, key=lambda sheet: share.rows[0].key in sheet.lines)
        yield own, f"{name}: its row is missing"
    elif not any(sheet.lines[row.key] in sheet.faults for sheet in listing):
        yield listing[0], f"line {listing[0].lines[row.key]} (draw {row.card.draw}): not filled in"


def _fault_list(faults: Sequence[tuple[Sheet, str]]) -> list[str]:
    paths = list(dict.fromkeys(str(sheet.path) for sheet, _ in faults))
    lines = [f"{sheet.path}: {fault}" if len(paths) > 1 else fault for sheet, fault in faults]
    advice = "instructions.txt in the audit's folder says what to enter."
    if any(fault.endswith("not filled in") for fault in lines):
        advice = f"For a card with no marks, type {BLANK_CARD} under Status; {advice}"
    if any("no candidate is called" in fault for fault in lines):
        advice += " If the paper has a candidate whom the records lack, stop and report it."
    summary = f"{listed(paths)}: {counted(len(lines), 'row')} to put right:"
    return [summary, *(f"  {line}" for line in _first(lines, "more rows")), advice]


def _first(items: Sequence[str], rest: str) -> list[str]:
    more = len(items) - _FAULTS_SHOWN
    return [*items[:_FAULTS_SHOWN], *([f"{more:,} {rest}"] if more > 0 else [])]
