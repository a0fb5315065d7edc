"""A county with a mayor's contest on every card, and a ward's on the first 300."""

from tests.audit.room import BATCH, cards_of, read_rows, write_rows

MAYOR, WARD = "Mayor", "Ward 1"
VOTES = {
    MAYOR: {("Oak",): 520, ("Pine",): 80},
    WARD: {("Ash", "Cedar"): 148, ("Birch",): 148, ("Cedar",): 4},
}
_CARD_COLUMNS = [
    "RowNumber",
    "BoxID",
    "BoxPosition",
    "BallotID",
    "PrecinctID",
    "BallotStyleID",
    "Status",
]


def begin_county(room, *flags, audit="comparison", votes=VOTES):
    """A Clear Ballot export, its plans and the first round. The mayor's is a vote for one."""
    ovals = {}
    for contest, ballots in votes.items():
        ranks = (1,) if contest == MAYOR else (1, 2)
        for name in dict.fromkeys(name for ranking in ballots for name in ranking):
            for rank in ranks:
                kind = "Vote For 1" if contest == MAYOR else f"{rank}:Number of Winners 2"
                ovals[f"Choice_1_1:{contest}:{kind}:{name}:NON"] = contest, name, rank
    cards = {contest: cards_of(ballots) for contest, ballots in votes.items()}
    rows = [[*_CARD_COLUMNS, *ovals]]
    for n in range(len(cards[MAYOR])):
        marks = (
            int(cards[contest][n][rank - 1 : rank] == (name,)) if n < len(cards[contest]) else ""
            for contest, name, rank in ovals.values()
        )
        rows.append([n + 1, n // BATCH + 1, n % BATCH + 1, f"B-{n}", 1, 1, 0, *marks])
    write_rows(room.path / "e.csv", rows)
    solving = ("--all-contests", "--rules", "portland", "--audit", audit, "--out", "plans")
    assert (result := room.cli("solve", "e.csv", *solving)).returncode == 0, result.stderr
    manifest = room.manifest(batches=len(cards[MAYOR]) // BATCH)
    starting = ("--seed", 31415926535897932384, "--out", "audit", "--manifest", manifest)
    result = room.cli("audit", "start", "plans", "e.csv", *starting, *flags)
    assert result.returncode == 0, result.stderr


def marks_on(place, contest, votes=VOTES):
    """Those of the card at this place, or None if it lacks the contest."""
    number = (int(place["Batch Name"]) - 1) * BATCH + int(place["Ballot Number"]) - 1
    cards = cards_of(votes[contest])
    return cards[number] if number < len(cards) else None


def fill_county(room, sheet, votes=VOTES):
    header, *rows = read_rows(room.folder / sheet)
    status = header.index("Status")
    for row in rows:
        cells = dict(zip(header, row, strict=True))
        marks = marks_on(cells, cells["Contest"], votes)
        row[status:] = ["no contest" if marks is None else "", *(marks or ())]
        row += [""] * (len(header) - len(row))
    write_rows(room.folder / sheet, [header, *rows])
