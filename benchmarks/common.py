"""What the benchmarks share: the data folder, its baseline tables, and timing a whole process."""

import argparse
import csv
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterable
from pathlib import Path
from typing import NamedTuple

from stvrla_opt.election import Election
from stvrla_opt.formats import read_election
from stvrla_opt.report.tables import table
from stvrla_opt.risk import AuditSettings

Row = dict[str, str]

PAPER_SETTINGS = AuditSettings(0.10, 0.002, "kaplan-kolmogorov")
_BYTES_PER_RSS_UNIT = 1 if sys.platform == "darwin" else 1024


def data_parser(description: str | None) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("data", type=Path, help="a folder holding elections/ and baselines/")
    return parser


def baseline(data: Path, name: str) -> list[Row]:
    path = data / "baselines" / f"{name}.tsv"
    if not path.is_file():
        sys.exit(f"{path} is missing; see docs/development/benchmarks.md")
    with path.open(encoding="utf-8") as stream:
        return list(csv.DictReader(stream, delimiter="\t"))


def election_of(data: Path, row: Row, rules: str = "weighted") -> Election:
    """The election of a row of paper.tsv or real.tsv."""
    informal = int(row["informal"]) if "informal" in row else None
    return read_election(
        data / "elections" / row["file"], int(row.get("seats", 2)), rules, informal
    )


def megabytes(max_rss: int) -> float:
    return max_rss * _BYTES_PER_RSS_UNIT / 1e6


class Run(NamedTuple):
    output: str
    status: int
    seconds: float
    megabytes: float
    """The peak of the largest process."""
    processor_seconds: float
    """Unlike `seconds`, little changed by other work on the machine."""


def run_command(*arguments: object, release: Path | None = None) -> Run:
    """Run stvrla-opt as a user would, from start to exit. `release` is a folder that holds it."""
    command = [sys.executable, "-m", "stvrla_opt", *map(str, arguments)]
    with tempfile.TemporaryFile("w+", encoding="utf-8") as output:
        start = time.perf_counter()
        process = subprocess.Popen(command, stdout=output, cwd=release)
        _, status, usage = os.wait4(process.pid, 0)
        seconds = time.perf_counter() - start
        process.returncode = os.waitstatus_to_exitcode(status)
        if process.returncode > 1:
            sys.exit(f"stvrla-opt {arguments[0]} failed")
        output.seek(0)
        peak, used = megabytes(usage.ru_maxrss), usage.ru_utime + usage.ru_stime
        return Run(output.read(), process.returncode, seconds, peak, used)


class Target(NamedTuple):
    what: str
    measured: str
    met: bool | None = None
    """None for a figure that has no target."""


def report_targets(targets: Iterable[Target]) -> int:
    """Print the figures, and return the exit status: 1 if any missed its target."""
    targets = list(targets)
    verdicts = {True: "met", False: "MISSED", None: ""}
    rows = [(target.what, target.measured, verdicts[target.met]) for target in targets]
    print(table(("Figure", "Measured", "Target"), rows, "<<<"))
    return int(any(target.met is False for target in targets))
