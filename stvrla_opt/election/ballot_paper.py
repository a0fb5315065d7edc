"""The ballot paper: what an auditor must know to read a card as the records were read."""

from dataclasses import dataclass
from typing import Literal

from stvrla_opt.rules.marks import MarksRule

PaperKind = Literal["ovals", "boxes"]


@dataclass(frozen=True)
class Group:
    """A box above the line."""

    label: str
    """Its letter on the paper."""
    name: str
    """The party, which may be empty."""
    candidates: tuple[str, ...]
    """In ballot order, withdrawn candidates included."""
    tickets: tuple[tuple[str, ...], ...] = ()
    """Under ticket voting, the whole rankings that a 1 in this box stands for."""


@dataclass(frozen=True)
class BallotPaper:
    marks: MarksRule | None = None
    """The rule by which the records' marks were read. None leaves it to the counting rule."""
    groups: tuple[Group, ...] = ()
    least_below: int = 1
    """The unbroken preferences that a vote for candidates needs in order to be formal."""
    ranks: int | None = None
    """How many ranks the paper offers, if the file shows that."""
    not_votes: tuple[str, ...] = ()
    """The labels of marks that fill a rank but count for nobody, such as `Write-in-120`."""
    order: tuple[str, ...] = ()
    """The names in the file's own order, the withdrawn included. () if it has no list of them."""
    kind: PaperKind | None = None
    """Whether voters fill ovals or number boxes, if the file shows that."""
