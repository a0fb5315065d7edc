"""Sharing a round's cards among audit boards, and the files that each board is given."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import count
from pathlib import Path

from stvrla_opt.audit.boards.sheets import SheetRow
from stvrla_opt.audit.draw import Card
from stvrla_opt.errors import InputError
from stvrla_opt.kernel.sample.files import Batch

SETTLED = "-settled"
"""The suffix of the disputed rows' share."""

_BY = ("container", "county")
_LONGEST_NAME = 60


@dataclass(frozen=True)
class Share:
    """The cards of one round that one board enters."""

    round: int
    rows: tuple[SheetRow, ...]
    """In storage order."""
    title: str = ""
    """Empty for the whole round."""
    suffix: str = ""

    @property
    def cards(self) -> tuple[Card, ...]:
        return tuple(dict.fromkeys(row.card for row in self.rows))

    @property
    def sheet(self) -> str:
        return f"round-{self.round}{self.suffix}.csv"

    @property
    def entry_page(self) -> str:
        is_settling = self.suffix == SETTLED
        return (
            f"settle-{self.round}.html" if is_settling else f"round-{self.round}{self.suffix}.html"
        )

    @property
    def retrieval_list(self) -> str:
        return f"retrieval-{self.round}{self.suffix}.html"


def check_split(split: str | None, batches: Sequence[Batch]) -> None:
    if split is None or re.fullmatch(r"[1-9][0-9]{0,3}", split):
        return
    if split not in _BY:
        raise InputError(f"--split takes container, county or a number of boards, not {split!r}")
    if not any(getattr(batch, split) for batch in batches):
        raise InputError(
            f"--split {split}: the cards are not sorted by {split}; that needs a manifest with a "
            f"{split.title()} column that names several"
        )


def shares(number: int, rows: Sequence[SheetRow], split: str | None) -> list[Share]:
    """`rows` are in storage order."""
    if split is None or split == "1" or not rows:
        return [Share(number, tuple(rows))]
    groups: dict[str, list[SheetRow]] = {}
    board, batch = 0, None
    for place, row in enumerate(rows):
        card = row.card
        if split in _BY:
            title = f"{card.county} {card.container if split == 'container' else ''}".strip()
        else:
            # Two boards cannot have the same batch open, so a share starts only where one does.
            here = card.county, card.tabulator, card.batch or card.id
            board += here != batch and place * int(split) >= board * len(rows)
            title, batch = f"Board {board}", here
        groups.setdefault(title or f"No {split}", []).append(row)
    found: dict[str, Share] = {}
    for title, members in groups.items():
        stem = "-" + (re.sub(r"[\W_]+", "-", title.lower())[:_LONGEST_NAME].strip("-") or "board")
        names = (stem if copy == 1 else f"{stem}-{copy}" for copy in count(1))
        suffix = next(name for name in names if name not in (*found, SETTLED))
        found[suffix] = Share(number, tuple(members), title, suffix)
    return list(found.values())


def sheets_in(folder: Path, number: int) -> list[Path]:
    """Every sheet of a round, such as `round-2.csv`, `round-2-box-1.xlsx` or `round-2 (1).csv`."""
    name = re.compile(rf"round-{number}(\D.*)?\.(csv|xlsx)", re.IGNORECASE)
    found = (path for path in folder.iterdir() if name.fullmatch(path.name))
    return sorted(found, key=lambda path: (path.stem, path.suffix))
