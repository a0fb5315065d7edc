"""An audit's strict files: the ledger, the canonical manifest and each round's entries."""

import hashlib
import re
from collections.abc import Callable
from typing import Annotated, Literal

import msgspec
from msgspec import Meta, Struct

from stvrla_opt.kernel.refusal import require

CardCount = Annotated[int, Meta(ge=0, le=1_000_000_000)]
Number = Annotated[int, Meta(ge=0, lt=2**53)]
Status = Literal["marked", "blank", "no contest", "not found"]
Read = Callable[[str], bytes | None]
"""The content of a file of the audit's folder, given its name. None if there is none."""

_INSIDE = re.compile(r"[\w-][\w.-]*(/[\w-][\w.-]*)*", re.ASCII)


class HashedFile(Struct, frozen=True, forbid_unknown_fields=True):
    name: str
    sha256: str

    @classmethod
    def of(cls, name: str, content: bytes) -> "HashedFile":
        return cls(name, hashlib.sha256(content).hexdigest())

    def content(self, read: Read) -> bytes:
        inside = _INSIDE.fullmatch(self.name)
        require("A1", inside, f"{self.name[:60]!r} is not a file of the audit's folder")
        content = read(self.name)
        require("A1", content is not None, f"{self.name}: there is no such file")
        assert content is not None
        require(
            "A1",
            self.of(self.name, content) == self,
            f"{self.name}: this file has changed since the audit took it in; put back the "
            f"original, whose SHA-256 is {self.sha256}",
        )
        return content


class Batch(Struct, frozen=True, forbid_unknown_fields=True, omit_defaults=True):
    name: str
    cards: CardCount
    county: str = ""
    container: str = ""
    tabulator: str = ""
    place: str = ""
    recorded_as: tuple[str, str, str] | None = None
    """Its county, tabulator and name in the records."""
    withheld: bool = False
    """Whether these are records whose ids were redacted, so that no card can be fetched."""
    positions: tuple[Number, ...] | None = None
    """Each card's place in the batch, rising, if those are not 1, 2, 3."""
    numbers: tuple[Number, ...] | None = None
    """Each card's number in the records, rising, if that is not its position."""
    ids: tuple[str, ...] | None = None
    """Each card's id, or "" if it has none."""


class StatedInputs(Struct, frozen=True, forbid_unknown_fields=True):
    """These repeat the ledger, so that one hash from before the seed fixes all that is drawn."""

    jurisdiction: str
    cards: CardCount | None
    bounds: tuple[CardCount | None, ...]
    plans: tuple[str, ...]


class Manifest(Struct, frozen=True, forbid_unknown_fields=True, kw_only=True):
    format: Literal["stvrla-manifest/1"]
    stated: StatedInputs
    by_id: bool
    """Whether cards are drawn and fetched by their ids, and not by their places."""
    by_county: bool
    """Whether a batch's county takes the jurisdiction's place in the draw."""
    one_contest: bool
    """Whether it lists only the cards that hold the contest."""
    unplaced: CardCount
    """Cards that were counted, but have no known place."""
    exported: CardCount
    """Those of its cards that have a record in any contest."""
    notes: tuple[str, ...]
    assumptions: tuple[str, ...]
    batches: tuple[Batch, ...]


class Entry(Struct, frozen=True, forbid_unknown_fields=True, omit_defaults=True):
    """What the boards agreed that one contest of one card shows."""

    ticket: str
    contest: str
    status: Status
    ranking: tuple[str, ...] = ()
    unexpressible: bool = False
    """Whether the paper has a vote that no record could hold."""
    boxes: tuple[CardCount, ...] = ()


class EntriesFile(Struct, frozen=True, forbid_unknown_fields=True):
    format: Literal["stvrla-entries/1"]
    entries: tuple[Entry, ...]


class ContestInputs(Struct, frozen=True, forbid_unknown_fields=True):
    name: str
    plan: HashedFile
    records: HashedFile
    bound: CardCount | None
    """The most cards that can hold it, by an outside count."""
    order: tuple[str, ...]
    """The candidates as the paper lists them. This and `paper` only shape the entry page."""
    paper: Literal["ovals", "boxes"] | None


class Inputs(Struct, frozen=True, forbid_unknown_fields=True, kw_only=True):
    """Everything that is fixed before the first card is drawn."""

    seed: str
    jurisdiction: str
    cards: CardCount | None
    """The cards cast, by an outside count."""
    contests: Annotated[tuple[ContestInputs, ...], Meta(min_length=1)]
    canonical_manifest: HashedFile
    # The rest says where the strict files came from. It is hashed, but decides nothing here.
    plan: HashedFile
    records: HashedFile
    source: HashedFile
    manifest: HashedFile | None
    further_manifests: tuple[HashedFile, ...]
    manifest_columns: tuple[str, ...]
    manifest_rows: tuple[str, ...]
    renumber: bool
    aliases: dict[str, str]
    accepted_conflicts: tuple[str, ...]
    double_entry: bool
    edition: Literal[3]

    @property
    def stated(self) -> StatedInputs:
        bounds = tuple(contest.bound for contest in self.contests)
        plans = tuple(contest.plan.sha256 for contest in self.contests)
        return StatedInputs(self.jurisdiction, self.cards, bounds, plans)

    @property
    def manifests(self) -> tuple[HashedFile, ...]:
        return (self.manifest, *self.further_manifests) if self.manifest else ()


class LedgerRound(Struct, frozen=True, forbid_unknown_fields=True, kw_only=True):
    size: Annotated[int, Meta(ge=1)]
    sizes: tuple[CardCount, ...]
    """The further cards of each contest. They add up to `size`."""
    entries: HashedFile | None = None
    """None until it is checked."""
    # The rest says where the entries came from.
    checked: HashedFile | None = None
    also_checked: tuple[HashedFile, ...] = ()
    split: str | None = None
    aliases: dict[str, str] = msgspec.field(default_factory=dict)
    edition: Literal[1, 2, 3] = 3

    @property
    def sheets(self) -> tuple[HashedFile, ...]:
        return (self.checked, *self.also_checked) if self.checked else ()


class Ledger(Struct, frozen=True, forbid_unknown_fields=True, kw_only=True):
    format: Literal["stvrla-audit/3"]
    folder_id: str
    """Random, so that browsers keep the entries of two folders apart."""
    fingerprint: str
    inputs: Inputs
    rounds: tuple[LedgerRound, ...]
