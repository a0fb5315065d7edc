"""Time and peak memory of reading a ranked CSV of 300,000 rows and one of 3,000,000.

Usage: python -m benchmarks.reading.large

The files are made up, with an id and a place for each card, 30 candidates and 6 ranks. Rankings
are drawn at random, so most are distinct, which is the dearest case.
"""

import csv
import multiprocessing
import resource
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

from benchmarks.common import megabytes
from stvrla_opt.formats import read_election
from stvrla_opt.report.tables import table

SIZES = (300_000, 3_000_000)
MEMORY_LIMIT = 2e9
RANKS = 6
BATCH = 500
MARKS = [*(f"Candidate number {number}" for number in range(1, 31)), "", "", "overvote"]


def write_ballots(path: Path, rows: int) -> None:
    generator = np.random.default_rng(0)
    with path.open("w", encoding="utf-8", newline="") as stream:
        writer = csv.writer(stream)
        ranks = [f"Rank {rank + 1}" for rank in range(RANKS)]
        writer.writerow(["Ballot ID", "Tabulator", "Batch", "Position", *ranks])
        for batch in range(rows // BATCH):
            cards = generator.choice(MARKS, (BATCH, RANKS)).tolist()
            writer.writerows(
                [f"{batch:05}-{position:03}", batch % 20, batch, position, *marks]
                for position, marks in enumerate(cards, 1)
            )


def measure(path: Path) -> tuple[int, int, float, int]:
    """Cards, distinct rankings, CPU seconds, and this process's peak memory in bytes."""
    start = time.process_time()
    election = read_election(path)
    seconds = time.process_time() - start
    peak = round(1e6 * megabytes(resource.getrusage(resource.RUSAGE_SELF).ru_maxrss))
    return election.cards, len(election.counts), seconds, peak


def main() -> int:
    rows, times, peaks = [], [], []
    with tempfile.TemporaryDirectory() as folder:
        for size in SIZES:
            path = Path(folder) / "ballots.csv"
            write_ballots(path, size)
            # A process of its own, so that the peak is this file's alone.
            with multiprocessing.get_context("spawn").Pool(1) as pool:
                cards, distinct, seconds, peak = pool.apply(measure, (path,))
            if cards != size:
                sys.exit(f"read {cards:,} cards from a file of {size:,}")
            times.append(seconds)
            peaks.append(peak)
            figures = (cards, distinct, path.stat().st_size / 1e6, peak / 1e6)
            rows.append([*(f"{figure:,.0f}" for figure in figures), f"{seconds:.1f}"])
    print(table(["Rows", "Distinct", "File MB", "Peak MB", "CPU s"], rows, ">>>>>"))
    print(
        f"\n{SIZES[1] // SIZES[0]} times the rows took {times[1] / times[0]:.1f} times the time "
        f"and {peaks[1] / peaks[0]:.1f} times the memory."
    )
    return 0 if max(peaks) < MEMORY_LIMIT else 1


if __name__ == "__main__":
    sys.exit(main())
