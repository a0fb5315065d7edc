"""Whole audits through the command line: two raw files to the end, and the start of a huge one."""

import csv
import gzip
import json
import tempfile
from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks.common import Run, Target, data_parser, report_targets, run_command
from stvrla_opt.output import csv_text

SEED = "12345678901234567890"
PORTLAND_FILE = "elections/formats/Portland_D1_raw_votekit_format.csv"
AEC_FILE = "elections/senate/aec/aec-senate-formalpreferences-24310-NT.csv.gz"
AEC_INFORMAL = 3967
AEC_PLACE = slice(3, 6)
"""The columns of the collection point, the batch and the paper. The boxes follow."""
MANIFEST_HEADER = ("Tabulator", "Batch Name", "Number of Ballots")
LARGE_CARDS, LARGE_BATCH = 2_000_000, 200
LARGE_SECONDS, LARGE_MEGABYTES = 20, 1000
LARGE_SUPPORT = (30, 25, 20, 9, 6, 4, 3, 2, 0.6, 0.4)

Paper = Mapping[str, Sequence[str]]
"""The raw marks on each card, by its id. A card that is not here is blank."""


def portland(data: Path, scratch: Path) -> Iterator[Target]:
    """A flawless board types the file's own cells, write-in lines and overvotes included."""
    source = data / PORTLAND_FILE
    with source.open(encoding="utf-8", newline="") as stream:
        _, *rows = csv.reader(stream)
    paper = {card: marks for card, *marks in rows}
    flags = "--seats", 3, "--rules", "portland"
    yield from _whole_audit("Portland District 1", source, flags, (), paper, scratch, lost=0)


def aec(data: Path, scratch: Path) -> Iterator[Target]:
    """The board types the number in each box, but one card is lost."""
    source = data / AEC_FILE
    with gzip.open(source, "rt", encoding="utf-8", newline="") as stream:
        _, *rows = csv.reader(stream)
    paper = {"-".join(row[AEC_PLACE]): row[AEC_PLACE.stop :] for row in rows}
    sizes = Counter(tuple(row[AEC_PLACE][:2]) for row in rows)
    sizes["none", "informal"] = AEC_INFORMAL
    manifest = scratch / "manifest.csv"
    manifest.write_text(csv_text([MANIFEST_HEADER, *((*batch, n) for batch, n in sizes.items())]))
    flags = "--rules", "senate", "--informal", AEC_INFORMAL
    yield from _whole_audit("NT 2019", source, flags, ("--manifest", manifest), paper, scratch, 1)


def boxes(data: Path, scratch: Path) -> Iterator[Target]:
    """Ten of 1,000 papers differ from their records in a box, five in one that is not counted."""
    source, plan, folder = data / AEC_FILE, scratch / "plan.json", scratch / "audit"
    with gzip.open(source, "rt", encoding="utf-8", newline="") as stream:
        _, *rows = csv.reader(stream)
    paper = {"-".join(row[AEC_PLACE]): row[AEC_PLACE.stop :] for row in rows}
    run_command("solve", source, "--rules", "senate", "--out", plan)
    run_command("audit", "start", plan, source, "--seed", SEED, "--size", 1000, "--out", folder)
    _fill(sheet := folder / "round-1.csv", paper, 0)
    header, *filled = csv.reader(sheet.read_text(encoding="utf-8-sig").splitlines())
    planted = set()
    for number, row in enumerate(filled[::100]):
        row += [""] * (len(header) - len(row))
        box = row.index("1", header.index("Status")) if number % 2 else len(header) - 1
        row[box] = "99"
        planted.add((int(row[0]), header[box]))
    sheet.write_text(csv_text([header, *filled]), encoding="utf-8")
    state = json.loads(run_command("audit", "check", folder, "--json").output)
    found = {(d["card"]["draw"], box["box"]) for d in state["discrepancies"] for box in d["boxes"]}
    errors = "{differing} of {checked:,} differ; at most {at_most:,}".format(**state["errors"])
    yield Target(
        "NT 2019: planted errors", f"{len(found & planted)} found; {errors}", found == planted
    )


def large(_: Path, scratch: Path) -> Iterator[Target]:
    """Made-up records, with places and a manifest, and with ids alone."""
    plan, records, manifest = (scratch / name for name in ("plan", "records.csv", "manifest.csv"))
    batches = range(LARGE_CARDS // LARGE_BATCH)
    manifest.write_text(csv_text([MANIFEST_HEADER, *((b % 20, b, LARGE_BATCH) for b in batches)]))

    def place(card: int) -> str:
        batch, position = divmod(card, LARGE_BATCH)
        return f"{batch % 20},{batch},{position + 1}"

    layouts: dict[str, tuple[str, Callable[[int], str], tuple[object, ...]]] = {
        "a manifest": ("Tabulator,Batch,Position", place, ("--manifest", manifest)),
        "ids alone": ("Card ID", "card-{:07}".format, ()),
    }
    for label, (columns, name, flags) in layouts.items():
        _write_large(records, columns, name)
        run_command("solve", records, "--seats", 3, "--rules", "portland", "--out", plan)
        run = run_command(
            "audit", "start", plan, records, *flags, "--seed", SEED, "--out", scratch / label
        )
        met = run.seconds <= LARGE_SECONDS and run.megabytes < LARGE_MEGABYTES
        yield Target(f"audit start, {LARGE_CARDS:,} cards with {label}", _cost(run), met)


def _write_large(path: Path, columns: str, name: Callable[[int], str], ranks: int = 6) -> None:
    generator, block = np.random.default_rng(0), 100_000
    names = np.array([*(f"Candidate {n + 1}" for n in range(len(LARGE_SUPPORT))), ""], object)
    with path.open("w", encoding="utf-8") as stream:
        stream.write(",".join([columns, *(f"Rank {rank + 1}" for rank in range(ranks))]) + "\n")
        for start in range(0, LARGE_CARDS, block):
            waits = generator.exponential(size=(block, len(LARGE_SUPPORT))) / LARGE_SUPPORT
            marks = np.argsort(waits, axis=1)[:, :ranks]
            marks[np.arange(ranks) >= generator.integers(1, ranks + 1, (block, 1))] = -1
            rows = enumerate(names[marks].tolist(), start)
            stream.writelines(f"{name(card)},{','.join(row)}\n" for card, row in rows)


def _whole_audit(
    title: str,
    source: Path,
    solve_flags: Sequence[object],
    start_flags: Sequence[object],
    paper: Paper,
    scratch: Path,
    lost: int,
) -> Iterator[Target]:
    plan, folder = scratch / "plan.json", scratch / "audit"
    yield Target(
        f"{title}: solve", _cost(run_command("solve", source, *solve_flags, "--out", plan))
    )
    command = "audit", "start", plan, source, *start_flags, "--seed", SEED, "--out", folder
    run = run_command(*command, "--json")
    yield Target(f"{title}: audit start", _cost(run))
    state: dict[str, Any] = json.loads(run.output)
    while state["outcome"] == "next-round":
        _fill(folder / state["rounds"][-1]["sheet"], paper, 0 if state["checked"] else lost)
        state = json.loads(run_command("audit", "check", folder, "--json").output)
    run = run_command("audit", "check", folder, "--records", source, "--json")
    yield Target(f"{title}: audit check --records", _cost(run), run.status == 0)
    sizes = " + ".join(str(len(each["cards"])) for each in state["rounds"])
    result = f"{state['outcome']} by {sizes} of {state['cards']['total']:,} cards"
    yield Target(f"{title}: outcome", f"{result}, at a risk of {state['risk']:.2%}")
    found = len(state["discrepancies"])
    yield Target(f"{title}: discrepancies", f"{found}, with {lost} lost", found == lost)


def _fill(sheet: Path, paper: Paper, lost: int) -> None:
    header, *rows = csv.reader(sheet.read_text(encoding="utf-8-sig").splitlines())
    status = header.index("Status")
    for row in rows:
        cell = dict(zip(header, row, strict=True))
        place = "-".join(cell.get(name, "") for name in (*MANIFEST_HEADER[:2], "Ballot Number"))
        marks = paper.get(cell.get("Card ID") or place, ())
        row[status:] = ["", *marks] if any(marks) else ["blank"]
    for row in rows[:lost]:
        row[status:] = ["not found"]
    sheet.write_text(csv_text([header, *rows]), encoding="utf-8")


def _cost(run: Run) -> str:
    return f"{run.seconds:.1f} s ({run.processor_seconds:.1f} CPU s), {run.megabytes:.0f} MB"


def main() -> int:
    parts = {"portland": portland, "aec": aec, "boxes": boxes, "large": large}
    parser = data_parser(__doc__)
    parser.add_argument("--only", choices=parts)
    arguments = parser.parse_args()
    targets: list[Target] = []
    for name, part in parts.items():
        if arguments.only in (None, name):
            with tempfile.TemporaryDirectory() as scratch:
                targets += part(arguments.data, Path(scratch))
    return report_targets(targets)


if __name__ == "__main__":
    raise SystemExit(main())
