"""Portland's election of 2024, composed, from `solve --all-contests` to five confirmed contests.

The cards, their boxes, their styles and the Auditor's contest are the county's real export. The
four districts' real rankings are dealt at random onto the cards of one style each, so no card here
is a real voter's. The smallest district gets the smallest style, and so on.
"""

import csv
import gzip
import json
import tempfile
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks.audits.county import write_rows
from benchmarks.common import Run, Target, data_parser, report_targets, run_command
from stvrla_opt import read_election

EXPORT = "vendor/clear-ballot/portland_auditor_2024.cvr.csv.gz"
DISTRICTS = {
    "City of Portland, District 1": "usa/portland_d1_2024.stv",
    "City of Portland, District 2": "peers/portland_d2_2024.stv.gz",
    "City of Portland, District 3": "usa/portland_d3_2024.stv",
    "City of Portland, District 4": "peers/portland_d4_2024.stv.gz",
}
RANKS = 6
SEED = "31415926535897932384"
BOX, POSITION, STYLE = 1, 2, 5

Paper = dict[tuple[str, str], dict[str, Sequence[str]]]
"""For each box and position, what is marked at each rank of each contest."""


def compose(data: Path, path: Path, every: int) -> Paper:
    """Write the export, or only every so many of its boxes."""
    with gzip.open(data / "elections" / EXPORT, "rt", encoding="utf-8", newline="") as stream:
        header, *rows = csv.reader(stream)
    styles = Counter(row[STYLE] for row in rows)
    elections = {name: read_election(data / "elections" / file) for name, file in DISTRICTS.items()}
    by_size = sorted(elections, key=lambda name: elections[name].valid)
    district_of = dict(zip(sorted(styles, key=styles.__getitem__), by_size, strict=True))
    generator, dealt = np.random.default_rng(0), {}
    for style, name in district_of.items():
        election = elections[name]
        rankings = [election.names(row) for row in election.rankings.tolist()]
        cards = np.repeat(np.arange(len(rankings)), election.counts).tolist()
        held = [*map(rankings.__getitem__, cards), *[()] * (styles[style] - len(cards))]
        dealt[style] = iter([held[card] for card in generator.permutation(len(held))])
    ovals = [(d, n, r) for d, e in elections.items() for n in e.candidates for r in range(RANKS)]
    column_of = {oval: column for column, oval in enumerate(ovals)}
    headings = [
        f"Choice_{100 + column // RANKS}_1:{district}:{rank + 1}:Number of Winners 3:{name}:NON"
        for column, (district, name, rank) in enumerate(ovals)
    ]
    auditor = {n: cell.split(":") for n, cell in enumerate(header) if cell.startswith("Choice")}
    boxes = set(list(dict.fromkeys(row[BOX] for row in rows))[::every])
    paper: Paper = {}
    with path.open("w", encoding="utf-8", newline="") as stream:
        csv.writer(stream).writerow([*header, *headings])
        for row in rows:
            district, ranking = district_of[row[STYLE]], next(dealt[row[STYLE]])
            if row[BOX] not in boxes:
                continue
            cells = bytearray(b",0" * len(ovals))
            for rank, name in enumerate(ranking):
                cells[2 * column_of[district, name, rank] + 1] = ord("1")
            stream.write(f"{','.join(row)}{cells.decode()}\r\n")
            marked = defaultdict(list)
            for _, _, rank_text, _, name, _ in (o for n, o in auditor.items() if row[n] == "1"):
                marked[rank_text].append(name)
            contest = next(iter(auditor.values()))[1]
            ranks = ["|".join(marked[rank_text]) for rank_text in "12"]
            paper[row[BOX], row[POSITION]] = {district: ranking, contest: ranks}
    return paper


def start(data: Path, folder: Path, every: int) -> tuple[Paper, Run, Run]:
    """Compose, solve and start, with the manifest and the bounds that the county would have."""
    folder.mkdir(parents=True, exist_ok=True)
    export, plans = folder / "export.csv", folder / "plans"
    paper = compose(data, export, every)
    sizes = Counter(box for box, _ in paper)
    manifest = write_rows(folder / "manifest.csv", [("Batch", "Ballots"), *sizes.items()])
    held = Counter(contest for card in paper.values() for contest in card)
    counts = [len(paper), *(f"{name}={held[name]}" for name in DISTRICTS)]
    flags = ["--manifest", manifest, *(part for count in counts for part in ("--cards", count))]
    solved = run_command("solve", export, "--all-contests", "--rules", "portland", "--out", plans)
    command = "audit", "start", plans, export, *flags, "--seed", SEED, "--out", folder / "audit"
    return paper, solved, run_command(*command, "--json")


def fill(sheet: Path, paper: Paper) -> None:
    header, *rows = csv.reader(sheet.read_text(encoding="utf-8-sig").splitlines())
    for row in rows:
        cell = dict(zip(header, row, strict=True))
        marks = paper[cell["Batch Name"], cell["Ballot Number"]][cell["Contest"]]
        row[header.index("Status") :] = ["", *marks] if any(marks) else ["blank"]
    write_rows(sheet, [header, *rows])


def cost(run: Run) -> str:
    return f"{run.seconds:.1f} s ({run.processor_seconds:.1f} s of CPU), {run.megabytes:.0f} MB"


def targets(data: Path, scratch: Path) -> Iterator[Target]:
    paper, solved, started = start(data, scratch / "whole", 1)
    yield Target(f"solve, {len(paper):,} cards", cost(solved))
    in_limits = started.processor_seconds < 60 and started.megabytes < 2000
    yield Target("audit start", cost(started), in_limits)
    state: dict[str, Any] = json.loads(started.output)
    folder, alone = scratch / "whole" / "audit", [c["sizes"]["median"] for c in state["contests"]]
    while state["outcome"] == "next-round":
        fill(folder / state["rounds"][-1]["sheet"], paper)
        checked = run_command("audit", "check", folder, "--json")
        state = json.loads(checked.output)
        yield Target("audit check", cost(checked))
    for each in state["contests"]:
        result = f"{each['outcome']} by {each['checked']:,} of {each['cards']['total']:,} cards"
        is_clean = each["outcome"] == "confirmed" and not each["discrepancies"]
        yield Target(each["name"], result, is_clean)
    fetched = f"{state['checked']:,}, where five audits would draw {sum(alone):,}"
    yield Target("Cards", fetched, state["checked"] <= sum(alone) and len(alone) == 5)
    tenth, _, small = start(data, scratch / "tenth", 10)
    times = started.processor_seconds / small.processor_seconds, started.megabytes / small.megabytes
    growth = f"{len(paper) / len(tenth):.1f} times the cards of a tenth of the boxes"
    yield Target(
        growth, "{:.1f} times the time, {:.1f} the memory".format(*times), max(times) <= 12
    )


def main() -> int:
    parser = data_parser(__doc__)
    parser.add_argument("--keep", type=Path, help="a new folder, to keep the files in")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        return report_targets(targets(arguments.data, arguments.keep or Path(scratch)))


if __name__ == "__main__":
    raise SystemExit(main())
