"""The path search on the real elections of 1 to 5 seats, and each jurisdiction's own rule."""

import multiprocessing
import sys
import time
from collections.abc import Iterator
from pathlib import Path
from statistics import median
from typing import NamedTuple

from benchmarks.common import Row, Target, baseline, data_parser, election_of, report_targets
from stvrla_opt import solve
from stvrla_opt.report.tables import table
from stvrla_opt.wording import counted

_OWN_RULES = {"senate": "senate", "nsw-local": "nsw", "scotland": "scottish", "usa": "portland"}


class Result(NamedTuple):
    row: Row
    rules: str
    status: str
    margin: float
    asn: int | None
    upset: int
    """The smaller of ours and the baseline's; ours alone under another rule than the baseline's."""
    assertions: int
    before: int
    seconds: float

    @property
    def share(self) -> float:
        return self.margin / (2 * self.upset)


def measure(data: Path, row: Row, rules: str) -> Result:
    start = time.perf_counter()
    plan = solve(election_of(data, row, rules), "paths" if rules == "weighted" else "auto")
    upsets = [plan.floor.changed if plan.floor else plan.election.cards]
    upsets += [int(row["upset_ballots"])] if rules == "weighted" else []
    return Result(
        row,
        rules,
        plan.status,
        plan.margin if plan.status == "full" else 0.0,
        plan.asn,
        min(upsets),
        len(plan.assertions),
        plan.solver.before if plan.solver else 0,
        time.perf_counter() - start,
    )


def _own_rule(row: Row) -> str | None:
    """The law's rule for a row. `laws` has Minneapolis, and Senate and NSW beyond 2 seats."""
    rules = _OWN_RULES[row["file"].split("/")[0]]
    if rules == "portland":
        return rules if "portland" in row["file"] else None
    return rules if rules == "scottish" or row["seats"] == "2" else None


def _summary(name: str, results: list[Result]) -> list[str]:
    return [
        name,
        str(len(results)),
        str(sum(result.status == "full" for result in results)),
        f"{median(result.share for result in results):.1%}",
        f"{sum(result.share >= 0.9 for result in results)}",
        f"{min(result.share for result in results):.0%}",
        f"{median(result.before for result in results):g}",
        f"{median(result.assertions for result in results):g}",
        f"{max(result.assertions for result in results):,}",
        f"{max(result.seconds for result in results):.1f}",
    ]


def _targets(results: list[Result], weighted: list[Result]) -> Iterator[Target]:
    reached = [r for r in weighted if r.margin >= 0.95 * int(r.row["paths_margin"])]
    yield Target(
        "margin at least 95% of the baseline's (98% of rows)",
        f"{len(reached)} of {len(weighted)}",
        len(reached) >= 0.98 * len(weighted),
    )
    yield Target(
        "those short of it", ", ".join(r.row["file"] for r in weighted if r not in reached)
    )
    slowest = max(result.seconds for result in weighted)
    yield Target("slowest row, without start-up (30 s)", f"{slowest:.1f} s", slowest < 30)
    above = sum(result.share > 1 for result in results)
    yield Target("margins above twice an upset (none)", str(above), not above)


def main() -> int:
    parser = data_parser(__doc__)
    parser.add_argument("--jobs", type=int, default=1)
    parser.add_argument("--own-rules", action="store_true", help="also solve under the law's rule")
    arguments = parser.parse_args()
    rows = baseline(arguments.data, "real")
    jobs = [(arguments.data, row, "weighted") for row in rows]
    if arguments.own_rules:
        senate = [
            row | {"seats": "2"}
            for row in baseline(arguments.data, "paper")
            if "federal" in row["file"]
        ]
        jobs += [(arguments.data, row, "senate") for row in senate]
        jobs += [(arguments.data, row, rules) for row in rows if (rules := _own_rule(row))]
    with multiprocessing.get_context("spawn").Pool(arguments.jobs) as pool:
        results = pool.starmap(measure, jobs, chunksize=1)

    lines = [
        (r.row["file"], r.rules, r.status, f"{r.margin:.1f}", str(r.asn), f"{r.share:.0%}")
        for r in results
    ]
    print(table(("File", "Rule", "Status", "Margin", "ASN", "Share"), lines, "<<<>>>"))
    weighted = [result for result in results if result.rules == "weighted"]
    groups = {"weighted": weighted}
    for result in sorted(results, key=lambda r: (r.rules != "weighted", r.row["seats"], r.rules)):
        name = (
            f"  {counted(int(result.row['seats']), 'seat')}"
            if result.rules == "weighted"
            else result.rules
        )
        groups.setdefault(name, []).append(result)
    print("\nShare is margin / (2 x upset). Before and After are median assertions.\n")
    header = ["Group", "Rows", "Full", "Median share", "At 90%", "Least"]
    header += ["Before", "After", "Most", "Slowest s"]
    print(table(header, [_summary(*group) for group in groups.items()], "<>>>>>>>>>"), end="\n\n")
    return report_targets(_targets(results, weighted))


if __name__ == "__main__":
    sys.exit(main())
