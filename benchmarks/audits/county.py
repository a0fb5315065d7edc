"""A made-up county: its export in Dominion's CSV layout, its manifest, and an honest board."""

import csv
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path

Marks = tuple[str, ...]
CardMarks = Mapping[str, Marks]
"""What one card shows in each contest that it holds."""
Contests = Mapping[str, tuple[Sequence[str], int, int]]
"""Each contest's candidates, seats and ranks. One rank makes it a vote-for-one contest."""

BATCH = 100


def write_rows(path: Path, rows: Iterable[Sequence[object]]) -> Path:
    with path.open("w", encoding="utf-8", newline="") as stream:
        csv.writer(stream).writerows(rows)
    return path


def write_export(path: Path, contests: Contests, cards: Sequence[CardMarks]) -> Path:
    """Cards in the order given, a batch after another."""
    ovals = [
        (contest, name, rank)
        for contest, (names, _, ranks) in contests.items()
        for rank in range(ranks)
        for name in names
    ]
    titles = {
        contest: f"{contest} (Number of positions={seats}, Number of ranks={ranks})"
        if ranks > 1
        else f"{contest} (Vote For={seats})"
        for contest, (_, seats, ranks) in contests.items()
    }
    places = ["CvrNumber", "TabulatorNum", "BatchId", "RecordId", "ImprintedId"]
    margin = [""] * len(places)
    rows: list[Sequence[object]] = [
        ["General", "5.17.17.1"],
        [*margin, *(titles[contest] for contest, _, _ in ovals)],
        [*margin, *(f"{n}({r + 1})" if contests[c][2] > 1 else n for c, n, r in ovals)],
        [*places, *[""] * len(ovals)],
    ]
    for number, card in enumerate(cards):
        batch, place = (part + 1 for part in divmod(number, BATCH))
        marks = (int(card[c][r : r + 1] == (n,)) if c in card else "" for c, n, r in ovals)
        rows.append([number + 1, 1, batch, place, f"1-{batch}-{place}", *marks])
    return write_rows(path, rows)


def write_manifest(path: Path, cards: Sequence[CardMarks], contest: str | None = None) -> Path:
    """Of all the cards, or of only those that hold one contest."""
    held = (number for number, card in enumerate(cards) if contest is None or contest in card)
    sizes = Counter(number // BATCH + 1 for number in held)
    return write_rows(path, [("Batch Name", "Number of Ballots"), *sizes.items()])


def fill_sheet(sheet: Path, paper: Sequence[CardMarks], contest: str = "") -> None:
    """Type just what is on each card. `contest` is for a sheet that has only one."""
    header, *rows = csv.reader(sheet.read_text(encoding="utf-8-sig").splitlines())
    status = header.index("Status")
    for row in rows:
        cell = dict(zip(header, row, strict=True))
        card = paper[(int(cell["Batch Name"]) - 1) * BATCH + int(cell["Ballot Number"]) - 1]
        marks = card.get(cell.get("Contest", contest))
        row[status:] = ["", *marks] if marks else ["no contest" if marks is None else "blank"]
    write_rows(sheet, [header, *rows])


def changed(
    cards: Sequence[CardMarks], contest: str, before: Marks | None, after: Marks | None, number: int
) -> list[CardMarks]:
    """Other marks on some cards. None takes the contest off a card, or picks one without it."""
    copies = [dict(card) for card in cards]
    for card in [card for card in copies if card.get(contest) == before][:number]:
        card.pop(contest, None)
        card.update({} if after is None else {contest: after})
    return list(copies)
