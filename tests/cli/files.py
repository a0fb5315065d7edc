"""Small ballot files and plans for the tests of commands."""

import json


def write_election(path, ballots, ids=False, **fields):
    """A native file. `ballots` maps rankings to counts; with `ids`, cards follow in that order."""
    rows = [{"ranking": list(ranking), "count": n} for ranking, n in ballots.items() if ranking]
    stored = {
        "candidates": sorted({name for ranking in ballots for name in ranking}),
        "ballots": rows,
        "informal": ballots.get((), 0),
    }
    if ids:
        held = [i for i, row in enumerate(rows) for _ in range(row["count"])]
        held += [None] * stored["informal"]
        stored["cards"] = {"ids": [f"card-{i}" for i in range(len(held))], "ballots": held}
    path.write_text(json.dumps(stored | fields), encoding="utf-8")


def write_cards(path, ballots):
    """A table with a row for each card, in batches of 100."""
    cards = [ranking for ranking, n in ballots.items() for _ in range(n)]
    lines = [
        f"1,{i // 100 + 1},{i % 100 + 1},{','.join([*ranking, '', ''][:2])}"
        for i, ranking in enumerate(cards)
    ]
    path.write_text("\n".join(["Tabulator,Batch,Position,Rank 1,Rank 2", *lines]), encoding="utf-8")


def edit_json(path, change):
    data = json.loads(path.read_text(encoding="utf-8"))
    change(data)
    path.write_text(json.dumps(data), encoding="utf-8")
