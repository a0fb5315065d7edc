"""Rebuilds the table of Blom, Stuckey, Teague and Vukcevic (2022), beside our own methods."""

import math
import sys
import time
from collections.abc import Iterator
from pathlib import Path
from statistics import geometric_mean, median
from typing import NamedTuple

from benchmarks.common import (
    PAPER_SETTINGS,
    Row,
    Target,
    baseline,
    data_parser,
    election_of,
    report_targets,
)
from benchmarks.plot import cost_plot
from stvrla_opt.output import write_atomically
from stvrla_opt.plan import MethodResult, Plan
from stvrla_opt.report.tables import table
from stvrla_opt.search.request import GREEDY, Request
from stvrla_opt.search.solving import Solver

_PUBLISHED = {method: f"published_{method.replace('-', '_')}" for method in GREEDY}
_STEADY_BELOW = 350
"""Above this, an ASN depends on where the simulated errors fall."""


class Result(NamedTuple):
    row: Row
    plan: Plan
    seconds: float

    @property
    def name(self) -> str:
        return Path(self.row["file"]).stem.removeprefix("test_").removesuffix("_ballots")

    def of(self, method: str) -> MethodResult:
        return next(result for result in self.plan.methods if result.method == method)

    def asn(self, *methods: str) -> float:
        """The best of these methods. A full count is no audit."""
        sizes = (self.of(method).asn or math.inf for method in methods)
        return min(size if size < self.plan.election.cards else math.inf for size in sizes)

    def margin(self, method: str) -> float:
        return self.of(method).margin or 0.0

    def shown(self, method: str) -> str:
        return f"{self.asn(method):g}" if self.of(method).applies else "-"


def measure(data: Path, row: Row) -> Result:
    start = time.perf_counter()
    plan = Solver(election_of(data, row), Request(settings=PAPER_SETTINGS)).plan()
    return Result(row, plan, time.perf_counter() - start)


def _line(result: Result) -> list[str]:
    plan = result.plan
    return [
        result.name,
        *(f"{result.row[_PUBLISHED[method]]} / {result.shown(method)}" for method in GREEDY),
        *(f"{result.shown(m)} ({result.of(m).assertions or 0})" for m in ("cover", "paths")),
        str(plan.floor.asn if plan.floor else ""),
        f"{result.seconds:.1f}",
    ]


def _differs(ours: float, theirs: str) -> bool:
    expected = math.inf if theirs == "-" else float(theirs)
    return ours != expected and not abs(ours - expected) <= max(1, 0.06 * min(ours, expected))


def _targets(results: list[Result]) -> Iterator[Target]:
    def share(what: str, passes: list[bool]) -> Target:
        return Target(what, f"{sum(passes)} of {len(passes)}", all(passes))

    steady = [r for r in results if float(r.row["general_asn"]) < _STEADY_BELOW]
    matches = [not _differs(r.asn("general"), r.row["general_asn"]) for r in steady]
    yield share("general within 6% of the figures to the letter", matches)
    for method in ("one-quota", "two-quota"):
        off = [r.name for r in results if _differs(r.asn(method), r.row[_PUBLISHED[method]])]
        yield Target(f"{method} over 6% from the published", ", ".join(off) or "none")
    yield share(
        "cover margin at least every greedy one",
        [r.margin("cover") >= max(map(r.margin, GREEDY)) for r in results],
    )
    yield share(
        "cover margin at least 98% of the baseline",
        [r.margin("cover") >= 0.98 * int(r.row["cover_margin"]) for r in results],
    )
    yield share("full plans", [r.plan.status == "full" for r in results])
    common = [r for r in results if r.asn(*GREEDY) < math.inf]
    for name, methods in (("greedy", GREEDY), ("cover", ["cover"]), ("paths", ["paths"])):
        audited = sum(r.asn(*methods) < math.inf for r in results)
        ratio = geometric_mean(r.asn(*methods) / int(r.row["floor_asn"]) for r in common)
        sizes = [min(r.of(m).assertions or math.inf for m in methods) for r in common]
        yield Target(
            f"{name}: audited; ASN / floor and median assertions on the {len(common)}",
            f"{audited}; {ratio:.3f}; {median(sizes):g}",
        )
    ratio = geometric_mean(r.asn("cover", "paths") / int(r.row["floor_asn"]) for r in results)
    yield Target("auto: ASN / floor on all, geometric mean (1.20)", f"{ratio:.3f}", ratio <= 1.2)
    yield share(
        "margin at most twice the baseline's upset",
        [r.plan.margin <= 2 * int(r.row["upset_ballots"]) for r in results],
    )


def main() -> int:
    parser = data_parser(__doc__)
    parser.add_argument("--plot", type=Path, help="also draw the sample sizes in this SVG file")
    arguments = parser.parse_args()
    results = [measure(arguments.data, row) for row in baseline(arguments.data, "paper")]
    print("ASN: published / ours for the greedy methods, and (assertions) for the others.\n")
    header = ("Election", *GREEDY, "cover", "paths", "floor", "Seconds")
    print(table(header, [_line(result) for result in results], "<>>>>>>>"), end="\n\n")
    if arguments.plot:
        costs = {
            r.name: (r.asn(*GREEDY), r.asn("cover"), r.asn("paths"), r.plan.floor.asn)
            for r in results
            if r.plan.floor
        }
        write_atomically(arguments.plot, cost_plot(costs))
    return report_targets(_targets(results))


if __name__ == "__main__":
    sys.exit(main())
