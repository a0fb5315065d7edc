"""The flags that say how to read a file."""

from dataclasses import dataclass
from typing import Annotated, Any

import typer


def _option(metavar: str, text: str) -> Any:
    return typer.Option(metavar=metavar, help=text, rich_help_panel="Reading the file")


ContestFlag = Annotated[
    str | None, _option("NAME", "The contest to take, if the file holds several.")
]


@dataclass(frozen=True)
class ReadingFlags:
    """Each goes to `read_election` as the keyword of the same name."""

    contest: ContestFlag = None
    ballot_style: Annotated[
        list[str] | None, _option("ID", "A ballot style that holds the contest. Repeatable.")
    ] = None
    overvote: Annotated[str | None, _option("HOW", "ends or passed. Default: the rule's.")] = None
    skipped_rank: Annotated[
        str | None, _option("HOW", "ends, passed or ends-after-two. Default: the rule's.")
    ] = None
    write_in_pool: Annotated[
        str | None, _option("HOW", "candidate or cannot-win. Default: the rule's.")
    ] = None
    blank: Annotated[
        list[str] | None, _option("LABEL", "A label that means an empty rank. Repeatable.")
    ] = None
    write_in: Annotated[
        list[str] | None, _option("LABEL", "A label for undeclared write-ins. Repeatable.")
    ] = None
    candidate: Annotated[
        list[str] | None, _option("LABEL", "A doubtful label that is a candidate. Repeatable.")
    ] = None
    alias: Annotated[
        list[str] | None, _option("LABEL=NAME", "Another spelling of a candidate. Repeatable.")
    ] = None
    withdrawn: Annotated[
        list[str] | None, _option("NAME", "A candidate who was out before the count. Repeatable.")
    ] = None
    column: Annotated[
        list[str] | None,
        _option(
            "ROLE=HEADING",
            "What a column holds: rank (once for each, in order), id, count, batch, position, "
            "tabulator, county, contest or unused. Repeatable.",
        ),
    ] = None
    ignore: Annotated[
        list[str] | None, _option("LINE", "A line number or sheet with no ballots. Repeatable.")
    ] = None
