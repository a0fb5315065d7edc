"""The flags that say how to read a file."""

from dataclasses import dataclass
from typing import Annotated

import typer

Contest = Annotated[
    str | None, typer.Option(metavar="NAME", help="The contest to take, if the file holds several.")
]


@dataclass(frozen=True)
class ReadingFlags:
    """Each goes to `read_election` as the keyword of the same name."""

    contest: Contest = None
