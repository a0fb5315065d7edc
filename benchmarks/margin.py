"""`stvrla-opt margin`, as whole processes, against published bounds and upsets."""

import json
import sys
from collections.abc import Callable, Iterator
from pathlib import Path
from statistics import fmean, median
from typing import NamedTuple

from benchmarks.common import Row, Run, Target, baseline, data_parser, report_targets, run_command

SMALL = 5
"""The most seats of a small contest."""


class Result(NamedTuple):
    row: Row
    lower: int
    upper: int
    run: Run


def measure(data: Path, row: Row, rules: str, *flags: str) -> Result:
    file = data / "elections" / row["file"]
    run = run_command("margin", file, "--seats", row["seats"], "--rules", rules, "--json", *flags)
    found = json.loads(run.output)
    result = Result(row, found["lower"], found["upper"], run)
    published = [row[key] for key in row if key.startswith("published")]
    figures = (result.lower, result.upper, "plan" if found["plan"] else "drift", *published)
    cost = f"{run.seconds:.1f} s ({run.processor_seconds:.1f} busy), {run.megabytes:.0f} MB"
    print(file.name, row["seats"], rules, *figures, cost, sep="\t", flush=True)
    return result


def costs(name: str, results: list[Result], seconds: float) -> Iterator[Target]:
    runs = [result.run for result in results]
    slowest, peak = max(run.seconds for run in runs), max(run.megabytes for run in runs)
    busiest = max(run.processor_seconds for run in runs)
    yield Target(f"{name}: slowest", f"{slowest:.1f} s ({busiest:.1f} busy)", slowest <= seconds)
    yield Target(f"{name}: median", f"{median(run.seconds for run in runs):.1f} s")
    yield Target(f"{name}: most memory", f"{peak:.0f} MB", peak < 1000)
    exact = sum(result.lower == result.upper for result in results)
    yield Target(f"{name}: exact margins", f"{exact} of {len(results)}")


def shares(
    name: str, results: list[Result], share: Callable[[Result], float], goals: tuple[float, float]
) -> Iterator[Target]:
    for large, goal in enumerate(goals):
        if group := [share(r) for r in results if (int(r.row["seats"]) > SMALL) == large]:
            what = f"{name}, median with {'over' if large else 'up to'} {SMALL} seats"
            yield Target(what, f"{median(group):.1%}", median(group) >= goal)
    for seats in sorted({int(result.row["seats"]) for result in results}):
        group = [share(result) for result in results if int(result.row["seats"]) == seats]
        yield Target(f"  {seats} seats", f"{median(group):.1%} ({len(group)} contests)")


def peers(data: Path, part: slice) -> Iterator[Target]:
    results = [measure(data, row, "weighted") for row in baseline(data, "peers")[part]]
    for exact, goal in ((True, 0.95), (False, 0.99)):
        ratios = [
            result.lower / int(result.row["published_lower"])
            for result in results
            if (result.row["published_lower"] == result.row["published_upper"]) == exact
        ]
        if ratios:
            what = f"peers: least share of {'an exact margin' if exact else 'a lower bound'}"
            yield Target(what, f"{min(ratios):.1%}", min(ratios) >= goal)
    yield from costs("peers", results, 15)


def weighted(data: Path, part: slice) -> Iterator[Target]:
    def known(result: Result) -> int:
        return int(result.row["published_upset"])

    everything = [measure(data, row, "weighted") for row in baseline(data, "nsw2021")[part]]
    results = [result for result in everything if result.row["published_upset"] != "-"]
    yield Target("weighted: contests with a published upset", str(len(results)))
    above = sum(result.lower > known(result) for result in results)
    yield Target("weighted: L above the published upset", str(above), not above)
    yield from shares("weighted: L / upset", results, lambda r: r.lower / known(r), (0.98, 0.85))
    near = fmean(r.upper <= max(known(r) + 1, 1.02 * known(r)) for r in results)
    yield Target("weighted: U near the published upset, or lower", f"{near:.1%}", near >= 0.95)
    yield from costs("weighted", everything, 30)


def nsw(data: Path, part: slice) -> Iterator[Target]:
    results = [measure(data, row, "nsw") for row in baseline(data, "nsw2021")[part]]
    yield from shares("nsw: L / U", results, lambda r: r.lower / r.upper, (0.95, 0.65))
    yield from costs("nsw", results, 30)


def added(data: Path, part: slice) -> Iterator[Target]:
    wards = [row for row in baseline(data, "real") if row["file"].startswith("scotland/")]
    results = [measure(data, row, "scottish", "--added") for row in wards[part]]
    near = sum(result.lower >= 0.9 * result.upper for result in results)
    figure = f"{near} of {len(results)}"
    yield Target("added: L within 10% of U", figure, near >= 0.9 * len(results))
    yield Target("added: median L / U", f"{median(r.lower / r.upper for r in results):.1%}")
    yield from costs("added", results, 30)


def tasmania(data: Path, part: slice) -> Iterator[Target]:
    file = "senate/aec/aec-senate-formalpreferences-24310-TAS.csv.gz"
    result = measure(data, {"file": file, "seats": "6"}, "senate")
    yield Target("Tasmania 2019: L", f"{result.lower:,}", result.lower >= 4000)
    yield Target("Tasmania 2019: U", f"{result.upper:,}")
    yield Target("Tasmania 2019: time", f"{result.run.seconds:.0f} s", result.run.seconds <= 120)
    megabytes = result.run.megabytes
    yield Target("Tasmania 2019: memory", f"{megabytes:.0f} MB", megabytes < 1200)


GROUPS = {group.__name__: group for group in (peers, weighted, nsw, added, tasmania)}


def main() -> int:
    parser = data_parser(__doc__)
    parser.add_argument("--only", nargs="+", choices=list(GROUPS), default=list(GROUPS))
    parser.add_argument("--every", type=int, default=1, metavar="N", help="take every Nth row")
    arguments = parser.parse_args()
    part = slice(None, None, arguments.every)
    return report_targets(t for name in arguments.only for t in GROUPS[name](arguments.data, part))


if __name__ == "__main__":
    sys.exit(main())
