"""Rebuilds the table of Blom, Stuckey, Teague and Vukcevic (2022), beside our own methods.

DATA is any folder with their 43 files in or below it, such as a clone of michelleblom/stv-rla.
"""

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
    report_targets,
)
from benchmarks.plot import cost_plot
from benchmarks.published import PUBLISHED
from stvrla_opt import read_election
from stvrla_opt.output import replace_file
from stvrla_opt.plan import MethodResult, Plan
from stvrla_opt.report.tables import table
from stvrla_opt.search.request import GREEDY, Request
from stvrla_opt.search.solving import Solver

_STEADY_BELOW = 350
"""Above this, an ASN depends on where the simulated errors fall."""


class Result(NamedTuple):
    file: str
    plan: Plan
    seconds: float

    @property
    def name(self) -> str:
        return Path(self.file).stem.removeprefix("test_").removesuffix("_ballots")

    @property
    def floor(self) -> int:
        assert self.plan.floor is not None
        return self.plan.floor.asn

    def published(self, method: str) -> str:
        size = getattr(PUBLISHED[self.file], method.replace("-", "_"))
        return "-" if size is None else f"{size:g}"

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


def measure(data: Path, file: str) -> Result:
    path = min(data.rglob(file), key=lambda each: (each.parent.name != "paper", each), default=None)
    if path is None:
        sys.exit(f"there is no {file} in or below {data}")
    start = time.perf_counter()
    election = read_election(path, 2, "weighted", PUBLISHED[file].informal)
    plan = Solver(election, Request(settings=PAPER_SETTINGS)).plan()
    return Result(file, plan, time.perf_counter() - start)


def _line(result: Result) -> list[str]:
    return [
        result.name,
        *(f"{result.published(method)} / {result.shown(method)}" for method in GREEDY),
        *(f"{result.shown(m)} ({result.of(m).assertions or 0})" for m in ("cover", "paths")),
        str(result.floor),
        f"{result.seconds:.1f}",
    ]


def _differs(ours: float, theirs: str) -> bool:
    expected = math.inf if theirs == "-" else float(theirs)
    return ours != expected and not abs(ours - expected) <= max(1, 0.06 * min(ours, expected))


def _share(what: str, passes: list[bool]) -> Target:
    return Target(what, f"{sum(passes)} of {len(passes)}", all(passes))


def _targets(results: list[Result]) -> Iterator[Target]:
    for method in GREEDY:
        off = [r.name for r in results if _differs(r.asn(method), r.published(method))]
        yield Target(f"{method} over 6% from the published", ", ".join(off) or "none")
    yield _share(
        "cover margin at least every greedy one",
        [r.margin("cover") >= max(map(r.margin, GREEDY)) for r in results],
    )
    yield _share("full plans", [r.plan.status == "full" for r in results])
    common = [r for r in results if r.asn(*GREEDY) < math.inf]
    for name, methods in (("greedy", GREEDY), ("cover", ["cover"]), ("paths", ["paths"])):
        audited = sum(r.asn(*methods) < math.inf for r in results)
        ratio = geometric_mean(r.asn(*methods) / r.floor for r in common)
        sizes = [min(r.of(m).assertions or math.inf for m in methods) for r in common]
        yield Target(
            f"{name}: audits {audited}. On the {len(common)} that all audit",
            f"ASN / floor {ratio:.3f}, median assertions {median(sizes):g}",
        )
    ratio = geometric_mean(r.asn("cover", "paths") / r.floor for r in results)
    yield Target("the best method: ASN / floor on all (at most 1.2)", f"{ratio:.3f}", ratio <= 1.2)


def _against_baseline(pairs: list[tuple[Result, Row]]) -> Iterator[Target]:
    steady = [(r, row) for r, row in pairs if float(row["general_asn"]) < _STEADY_BELOW]
    yield _share(
        "general within 6% of the baseline, which follows the paper's text",
        [not _differs(r.asn("general"), row["general_asn"]) for r, row in steady],
    )
    yield _share(
        "cover margin at least 98% of the baseline",
        [r.margin("cover") >= 0.98 * int(row["cover_margin"]) for r, row in pairs],
    )
    yield _share(
        "margin at most twice the baseline's upset",
        [r.plan.margin <= 2 * int(row["upset_ballots"]) for r, row in pairs],
    )
    ratio = geometric_mean(r.asn("cover", "paths") / int(row["floor_asn"]) for r, row in pairs)
    yield Target("the best method: ASN / the baseline's floor on all", f"{ratio:.3f}")


def main() -> int:
    parser = data_parser(__doc__)
    parser.add_argument("--plot", type=Path, help="also draw the sample sizes in this SVG file")
    arguments = parser.parse_args()
    results = [measure(arguments.data, file) for file in PUBLISHED]
    print("ASN: published / ours for the greedy methods, and (assertions) for the others.\n")
    header = ("Election", *GREEDY, "cover", "paths", "floor", "Seconds")
    print("inf: no sample will do. -: the method does not apply, or no figure was published.")
    print(table(header, [_line(result) for result in results], "<>>>>>>>"), end="\n\n")
    if arguments.plot:
        costs = {r.name: (r.asn(*GREEDY), r.asn("cover"), r.asn("paths"), r.floor) for r in results}
        replace_file(arguments.plot, cost_plot(costs))
    targets = list(_targets(results))
    if (arguments.data / "baselines").is_dir():
        rows = {Path(row["file"]).name: row for row in baseline(arguments.data, "paper")}
        targets += _against_baseline([(result, rows[result.file]) for result in results])
    return report_targets(targets)


if __name__ == "__main__":
    sys.exit(main())
