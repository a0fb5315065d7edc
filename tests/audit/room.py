"""A counting room: paper in batches, the command line, and a board that types what it sees."""

import csv
import json

SEED = "31415926535897932384"
BATCH = 100
CLEAR = {("A",): 400, ("B",): 450, ("C",): 150}
UPSET = {("A",): 400, ("B",): 250, ("C",): 350}


def cards_of(ballots):
    return [marks for marks, number in ballots.items() for _ in range(number)]


def read_rows(path):
    return list(csv.reader(path.read_text(encoding="utf-8-sig").splitlines()))


def write_rows(path, rows):
    with path.open("w", encoding="utf-8", newline="") as stream:
        csv.writer(stream).writerows(rows)
    return path


def card_number(row):
    """A card's place in the paper, from its row of a sheet."""
    if "Ballot Number" in row:
        return (int(row["Batch Name"]) - 1) * BATCH + int(row["Ballot Number"]) - 1
    return int(row["Card ID"].removeprefix("card-"))


class Room:
    def __init__(self, cli, path):
        self.cli, self.path, self.folder = cli, path, path / "audit"

    def records(self, ballots, name="e.csv", columns=("Batch", "Position"), ranks=2):
        """Cards in the order given, a batch after another."""
        rows = [[*columns, *(f"Rank {rank + 1}" for rank in range(ranks))]]
        for number, marks in enumerate(cards_of(ballots)):
            batch, place = divmod(number, BATCH)
            known = {"Batch": batch + 1, "Position": place + 1, "Card ID": f"card-{number}"}
            rows.append([*map(known.get, columns), *[*marks, *[""] * ranks][:ranks]])
        return write_rows(self.path / name, rows)

    def manifest(self, *more, batches=10):
        rows = [[batch + 1, BATCH] for batch in range(batches)]
        return write_rows(self.path / "m.csv", [["Batch Name", "Number of Ballots"], *rows, *more])

    def solve(self, file="e.csv", *flags):
        result = self.cli("solve", file, "--out", "plan.json", "--json", *flags)
        assert result.returncode == 0, result.stderr
        return json.loads(result.stdout)

    def start(self, file="e.csv", *flags, seed=SEED):
        return self.cli(
            "audit", "start", "plan.json", file, "--seed", seed, "--out", "audit", *flags
        )

    def begin(self, ballots=CLEAR, *flags):
        """Records, a plan and the first round."""
        self.records(ballots)
        self.solve("e.csv", "--seats", 2, "--rules", "portland")
        result = self.start("e.csv", *flags)
        assert result.returncode == 0, result.stderr
        return result

    def check(self, *flags):
        return self.cli("audit", "check", "audit", *flags)

    def state(self, *flags):
        result = self.check("--json", *flags)
        assert result.returncode < 2, result.stderr
        state = json.loads(result.stdout)
        assert (result.returncode == 0) == (state["outcome"] == "confirmed")
        return state

    def fill(self, paper=CLEAR, sheet="round-1.csv", to=None, number=card_number):
        """Type each card as it is marked, adding columns for ranks that the sheet lacks."""
        cards = cards_of(paper)
        header, *rows = read_rows(self.folder / sheet)
        status = header.index("Status")
        ranks = max(len(header) - status - 1, *map(len, paper))
        for row in rows:
            marks = cards[number(dict(zip(header, row, strict=True)))]
            row[status:] = ["" if marks else "blank", *marks, *[""] * (ranks - len(marks))]
        header[status + 1 :] = [f"Rank {rank + 1}" for rank in range(ranks)]
        return write_rows(self.path / to if to else self.folder / sheet, [header, *rows])

    def finish(self, paper, number=card_number):
        """Enter round after round, until the audit confirms or gives up."""
        state = self.state()
        while state["outcome"] == "next-round":
            for share in state["rounds"][-1]["shares"]:
                self.fill(paper, share["sheet"], number=number)
            state = self.state()
        return state

    def contents(self):
        return {path: path.read_bytes() for path in self.folder.rglob("*") if path.is_file()}

    def shows(self, text):
        """Whether the answer, its JSON and the report all have this text."""
        assert self.cli("report", "audit", "--out", "report.html").returncode == 0
        page = (self.path / "report.html").read_text(encoding="utf-8")
        return all(
            text in each for each in (self.check().stdout, self.check("--json").stdout, page)
        )


def refusal(result):
    assert (result.returncode, result.stdout) == (2, ""), result.stdout
    return result.stderr
