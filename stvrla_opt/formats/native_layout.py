"""The fields of the native JSON. Run this module to print models/election.schema.json."""

from typing import Annotated, Any, Literal

import msgspec
from msgspec import Meta, Struct

from stvrla_opt.election import Setting
from stvrla_opt.election.ballot_paper import PaperKind
from stvrla_opt.election.model import MAX_BALLOTS, MAX_CANDIDATES
from stvrla_opt.formats.limits import MAX_RANKS
from stvrla_opt.rules import RULES
from stvrla_opt.rules.marks import Overvote, SkippedRank, WriteInLines, WriteInPool

Format = Literal["stvrla-election/1", "stvrla-election/2", "stvrla-election/3"]
"""Each version only adds fields, so one reader takes all."""
ZeroOrMore = Annotated[int, Meta(ge=0, le=MAX_BALLOTS)]
OneOrMore = Annotated[int, Meta(ge=1, le=MAX_BALLOTS)]
Names = Annotated[tuple[str, ...], Meta(max_length=MAX_CANDIDATES)]
RuleName = Annotated[str, Meta(extra_json_schema={"enum": list(RULES)})]


class _Closed(Struct, forbid_unknown_fields=True, gc=False):
    pass


class NativeBallot(_Closed):
    """A ranking, from the first preference, and how many cards show it."""

    ranking: list[str]
    count: ZeroOrMore = 1


class NativeGroup(_Closed):
    """A box above the line, with its candidates in ballot order and any tickets."""

    label: str
    candidates: Names
    name: str = ""
    tickets: tuple[Names, ...] = ()


class NativeMarks(_Closed):
    """How the records' marks were read."""

    overvote: Overvote = "passed"
    skipped_rank: SkippedRank = "passed"
    write_in_pool: WriteInPool = "candidate"
    write_in_lines: WriteInLines = "count"


class NativePaper(_Closed):
    """The ballot paper, and how an auditor's entry for a card is read."""

    marks: RuleName | NativeMarks | None = None
    ranks: Annotated[int, Meta(ge=1, le=MAX_RANKS)] | None = None
    not_votes: tuple[str, ...] = ()
    least_below: OneOrMore = 1
    groups: tuple[NativeGroup, ...] = ()
    order: Names = ()
    kind: PaperKind | None = None


class NativeSource(_Closed):
    """The file that this was converted from: what flags overrode, and how it was read."""

    seats: OneOrMore | None = None
    rules: RuleName | None = None
    winners: tuple[str, ...] = ()
    informal: ZeroOrMore = 0
    options: dict[str, str | tuple[str, ...]] = msgspec.field(default_factory=dict)
    notes: tuple[str, ...] = ()


class NativeExport(_Closed, kw_only=True):
    """Every card of the first file: lists of equal length, with ids or batches or both."""

    ids: list[str] | None = None
    tabulators: list[str] | None = None
    batches: list[str] | None = None
    positions: list[ZeroOrMore] | None = None
    place_names: list[str] | None = None
    counties: list[str] | None = None


class NativeCards(NativeExport):
    """The contest's cards. `ballots` has each one's index from 0, or null if it is informal."""

    ballots: list[Annotated[int, Meta(ge=-1, le=MAX_BALLOTS)] | None]
    boxes: list[Annotated[str, Meta(pattern="^[0-9]{0,4}(,[0-9]{0,4})*$")]] | None = None


class NativeElection(_Closed):
    """One contest. Every name in the file must be in candidates or withdrawn."""

    candidates: Names
    ballots: list[NativeBallot]
    schema: str = msgspec.field(default="", name="$schema")
    format: Format = "stvrla-election/3"
    name: str = ""
    contest: str | None = None
    seats: OneOrMore | None = None
    rules: RuleName | None = None
    informal: ZeroOrMore = 0
    withdrawn: Names = ()
    write_ins: Names = ()
    reported_winners: Names | None = None
    tie_decisions: tuple[Names, ...] = ()
    paper: NativePaper = msgspec.field(default_factory=NativePaper)
    assumed: tuple[Setting, ...] = ()
    source: NativeSource = msgspec.field(default_factory=NativeSource)
    cards: NativeCards | None = None
    export: NativeExport | None = None


def election_schema() -> dict[str, Any]:
    _, parts = msgspec.json.schema_components([NativeElection])
    return {
        "$schema": "https://json-schema.org/draft/2020-12/schema",
        **parts.pop(NativeElection.__name__),
        "title": "stvrla-opt election",
        "$defs": parts,
    }


if __name__ == "__main__":
    print(msgspec.json.format(msgspec.json.encode(election_schema())).decode())
