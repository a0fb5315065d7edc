"""A round's sheets as one: shares are joined, and second entries are compared with the first.

Nothing here knows a record, so no message can help a board to copy one.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from stvrla_opt.audit.boards import Share
from stvrla_opt.audit.draw import Card
from stvrla_opt.audit.sheets import BLANK_CARD, Reading, Sheet
from stvrla_opt.errors import InputError
from stvrla_opt.wording import counted, listed

_FAULTS_SHOWN = 20


@dataclass(frozen=True)
class Merged:
    readings: dict[int, Reading]
    entered_twice: int
    """The cards that are on two sheets or more, which agree."""
    awaited: tuple[str, ...]
    """What the round still lacks, though its sheets so far have no fault."""


def merge(sheets: Sequence[Sheet], shares: Sequence[Share], double_entry: bool) -> Merged:
    """Raise unless each share is filled in throughout or not at all, and the sheets agree."""
    begun = [sheet for sheet in sheets if sheet.readings or sheet.faults]
    faults = [(sheet, fault) for sheet in begun for fault in sheet.faults.values()]
    readings, twice, awaited, disputes = {}, 0, [], []
    for share in shares:
        if share.cards and not any(c.draw in sheet.lines for c in share.cards for sheet in begun):
            awaited.append(f"{share.sheet} is not filled in")
            continue
        once = []
        for card in share.cards:
            entered = [sheet for sheet in begun if card.draw in sheet.readings]
            if not entered:
                faults += _why_not_entered(card, share, begun)
                continue
            readings[card.draw] = entered[0].readings[card.draw]
            if any(sheet.readings[card.draw] != readings[card.draw] for sheet in entered):
                places = (f"line {sheet.lines[card.draw]} of {sheet.path}" for sheet in entered)
                disputes.append(f"draw {card.draw} ({card}): {listed(places)}")
            entries = len({sheet.codes.get(card.draw, sheet.path) for sheet in entered})
            twice += entries > 1
            once += [str(card.draw)] * (entries == 1)
        if double_entry and once:
            some = len(once) < len(share.cards)
            which = f", for draw {listed(_first(once, 'more'))}" if some else ""
            awaited.append(f"{share.sheet} needs a second entry{which}")
    if faults:
        raise InputError(_fault_list(faults))
    if disputes:
        raise InputError(
            f"the sheets are filled in differently for {counted(len(disputes), 'card')}:\n  "
            + "\n  ".join(_first(disputes, "more"))
            + "\nSend these cards back to the boards to read again, and correct the sheets."
        )
    return Merged(readings, twice, tuple(awaited))


def _why_not_entered(
    card: Card, share: Share, begun: Sequence[Sheet]
) -> Iterator[tuple[Sheet, str]]:
    listing = [sheet for sheet in begun if card.draw in sheet.lines]
    if not listing:
        own = max(begun, key=lambda sheet: share.cards[0].draw in sheet.lines)
        yield own, f"draw {card.draw} ({card}): its row is missing"
    elif not any(sheet.lines[card.draw] in sheet.faults for sheet in listing):
        yield listing[0], f"line {listing[0].lines[card.draw]} (draw {card.draw}): not filled in"


def _fault_list(faults: Sequence[tuple[Sheet, str]]) -> str:
    paths = list(dict.fromkeys(str(sheet.path) for sheet, _ in faults))
    lines = [f"{sheet.path}: {fault}" if len(paths) > 1 else fault for sheet, fault in faults]
    advice = "instructions.txt in the audit's folder says what to enter."
    if any(fault.endswith("not filled in") for fault in lines):
        advice = f"For a card with no marks, type {BLANK_CARD} under Status; {advice}"
    summary = f"{listed(paths)}: {counted(len(lines), 'row')} to put right:"
    return "\n  ".join([summary, *_first(lines, "more rows")]) + f"\n{advice}"


def _first(items: Sequence[str], rest: str) -> list[str]:
    more = len(items) - _FAULTS_SHOWN
    return [*items[:_FAULTS_SHOWN], *([f"{more:,} {rest}"] if more > 0 else [])]
