"""The upsets found on every baseline election, against the baseline's, under the weighted rule."""

import time
from pathlib import Path
from statistics import fmean, geometric_mean
from typing import NamedTuple

from benchmarks.common import baseline, data_parser, election_of
from stvrla_opt.report.tables import table
from stvrla_opt.search.upset import find_upset


class Result(NamedTuple):
    file: str
    baseline: int
    ours: int
    seconds: float


def measure(data: Path, row: dict[str, str], thorough: bool) -> Result:
    election = election_of(data, row)
    start = time.process_time()
    upset = find_upset(election, thorough=thorough)
    if upset is None:
        raise SystemExit(f"{row['file']}: no upset was found")
    seconds = time.process_time() - start
    return Result(row["file"], int(row["upset_ballots"]), upset.changed, seconds)


def summary(group: str, results: list[Result]) -> list[str]:
    return [
        group,
        str(len(results)),
        f"{fmean(r.ours <= r.baseline for r in results):.1%}",
        f"{fmean(r.ours < r.baseline for r in results):.1%}",
        f"{geometric_mean(r.ours / r.baseline for r in results):.3f}",
        f"{fmean(r.seconds for r in results):.3f}",
        f"{max(r.seconds for r in results):.2f}",
    ]


def main() -> None:
    parser = data_parser(__doc__)
    parser.add_argument("--thorough", action="store_true", help="search as the upset command does")
    arguments = parser.parse_args()
    rows = [*baseline(arguments.data, "paper"), *baseline(arguments.data, "real")]
    results = [measure(arguments.data, row, arguments.thorough) for row in rows]
    differing = [
        (r.file, str(r.baseline), str(r.ours), f"{r.seconds:.2f}")
        for r in results
        if r.ours != r.baseline
    ]
    print(table(("Where they differ", "Baseline", "Ours", "CPU s"), differing, "<>>>"), end="\n\n")
    groups: dict[str, list[Result]] = {}
    for result in results:
        groups.setdefault(result.file.split("/")[0], []).append(result)
    header = ("Folder", "Rows", "No worse", "Better", "Ours / baseline", "Mean CPU s", "Most")
    lines = [summary(*group) for group in (*groups.items(), ("all", results))]
    print(table(header, lines, "<>>>>>>"))


if __name__ == "__main__":
    main()
