"""What the audit board is told. It follows how the records were read, so that the two agree."""

from collections.abc import Iterator

from stvrla_opt.audit.boards.entries import Entries, RankEntries
from stvrla_opt.audit.boards.names import SheetNames
from stvrla_opt.audit.boards.sheets import BLANK_CARD, NO_CONTEST, NOT_FOUND, UNLISTED, SheetForm
from stvrla_opt.output import one_line
from stvrla_opt.rules.marks import is_write_in_line
from stvrla_opt.wording import listed

SAME_PAPER = (
    "First compare the names here with a ballot paper, and any groups and their order too. If "
    "anyone is missing or out of place in a group, stop and report it."
)
_TWICE = (
    "Every card is entered twice, by different people. Once the first entry is saved, the others "
    "open the same page: it starts empty, and saves under another name."
)
STATUS_MEANINGS = {
    BLANK_CARD: "nothing is marked in this contest",
    NO_CONTEST: "the card does not have this contest",
    NOT_FOUND: "the card is missing, or you cannot be sure which card it is",
    UNLISTED: "the card has a vote for someone who has no box here",
}


def statuses(entries: Entries) -> dict[str, str]:
    """Under a rank, someone unlisted is entered as a write-in."""
    spare = UNLISTED if isinstance(entries, RankEntries) else None
    return {status: meaning for status, meaning in STATUS_MEANINGS.items() if status != spare}


def instructions_text(form: SheetForm, double_entry: bool = False) -> str:
    every = {s: meaning for each in form.contests.values() for s, meaning in statuses(each).items()}
    lines = [
        "How to enter a round's cards",
        "",
        SAME_PAPER,
        "Fetch each card on the retrieval list, and read it without looking at its record. If it "
        f"bears another Card ID than the list gives, the listed card is {NOT_FOUND}.",
        "Either open the round's .html page in a browser, enter the cards there and save the "
        "sheet, or fill in the round's .csv sheet as below.",
        *[_TWICE] * double_entry,
        *["A card has a row for each contest that is wanted from it."] * form.has_several,
        "",
        "Save a sheet under the same name, as CSV or .xlsx. You may sort the rows and add columns "
        "for notes. Delete no column, and leave those before Status as they are.",
        "",
        "Leave Status empty unless one of these is so:",
        *(f"  {status}: {meaning}" for status, meaning in every.items()),
    ]
    for name, entries in form.contests.items():
        lines += [
            "",
            *[f"Contest: {name}"] * bool(name and (form.has_several or entries.election.contest)),
        ]
        if entries.election.rules == "plurality":
            lines.append("The voter marks one name. It goes under Rank 1.")
        lines += _rank_lines(entries.names) if isinstance(entries, RankEntries) else _box_lines()
    return "".join(one_line(line) + "\n" for line in lines)


def write_in_rules(names: SheetNames) -> Iterator[tuple[str, str]]:
    """Each kind of write-in, and what to enter for it."""
    lines = [label for label in names.not_votes if is_write_in_line(label)]
    if lines:
        yield (
            "A mark on a write-in line that the count's rules take as a vote for nobody",
            f"that line's label, in the order of the lines: {listed(lines, 'or')}",
        )
    if others := [label for label in names.not_votes if label not in lines]:
        yield "A mark that fills its rank but counts for nobody", listed(others, "or")
    if labels := names.pools or tuple(filter(None, [names.stranger])):
        vote = "A write-in that the count's rules take as a vote" if lines else "A write-in or vote"
        yield f"{vote} for anyone who is not listed", listed(labels, "or")


def _rank_lines(names: SheetNames) -> Iterator[str]:
    yield (
        "Under Rank 1, Rank 2 and so on, type the name marked at that rank, exactly as the voter "
        "marked it, even if the card is not valid."
    )
    yield "  Nothing marked at a rank: leave the cell empty."
    yield "  Several marked at one rank: type them all with | between, or type overvote."
    yield "  One candidate at several ranks: type the name at each."
    yield "  More ranks on the card than on the sheet: add columns for them, headed alike."
    for kind, label in write_in_rules(names):
        yield f"  {kind}: type {label}."
    yield ""
    yield "The names, in any letter case. A surname or other whole words will do if only one fits:"
    for name in names.people:
        aliases = [alias for alias, meant in names.aliases.items() if meant == name]
        yield f"  {name}" + (f" (or {listed(aliases, 'or')})" if aliases else "")


def _box_lines() -> Iterator[str]:
    yield (
        "There is a column for each box on the paper, those above the line first. Type the number "
        "written in each box, above and below the line, even if numbers repeat or are missed out. "
        "Type x for a tick or a cross. Leave the cell of an empty box empty."
    )
