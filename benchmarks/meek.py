"""Margins and plans under Meek's method: on Scottish wards, and on two large elections."""

import json
import statistics
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

from benchmarks.common import (
    Target,
    baseline,
    data_parser,
    election_of,
    report_targets,
    run_command,
)
from stvrla_opt import margin, solve
from stvrla_opt.check.margin import verify_margin

_LARGE = (
    ("Portland District 3", "usa/portland_d3_2024.stv", 3),
    ("Tasmania 2019", "senate/aec/aec-senate-formalpreferences-24310-TAS.csv.gz", 6),
)
_SECONDS, _MEGABYTES = 120, 2000


def margins(data: Path, every: int) -> Iterator[Target]:
    rows, exact, sound, seconds = baseline(data, "meek")[::every], 0, 0, []
    for row in rows:
        election, start = election_of(data, row, "meek"), time.process_time()
        found = margin(election)
        seconds.append(time.process_time() - start)
        exact += found.lower == found.upper
        sound += found.lower <= int(row["upset"]) and not verify_margin(found, election).problems
    yield Target("Exact margins", f"{exact} of {len(rows)}", exact >= 205 / 216 * len(rows))
    yield Target("Verified, and not above the table's upset", str(sound), sound == len(rows))
    times = f"median {statistics.median(seconds):.2f} s, longest {max(seconds):.1f} s"
    yield Target("Processor time of a margin", times, max(seconds) <= 5)


def added(data: Path, every: int) -> Iterator[Target]:
    found = [
        margin(election_of(data, r, "meek"), added=True) for r in baseline(data, "meek")[::every]
    ]
    near = sum(each.upper is not None and each.lower >= 0.9 * each.upper for each in found)
    yield Target(
        "--added within 10% of its upset", f"{near} of {len(found)}", near >= 0.9 * len(found)
    )


def plans(data: Path, every: int) -> Iterator[Target]:
    shares, costs, sizes, seconds = [], [], [], []
    for row in baseline(data, "meek")[::every]:
        election, start = election_of(data, row, "meek"), time.process_time()
        plan = solve(election, "paths")
        seconds.append(time.process_time() - start)
        assert plan.floor is not None
        full = plan.status == "full"
        shares.append(full * plan.margin / (2 * min(plan.floor.changed, int(row["upset"]))))
        sizes.append(len(plan.assertions))
        if plan.floor.asn < election.cards / 4:
            costs.append(full and (plan.asn or 0) <= 2 * plan.floor.asn)
    median = statistics.median(shares)
    yield Target("Full plans", f"{sum(map(bool, shares))} of {len(shares)}")
    yield Target("Median margin, as a share of the limit", f"{median:.1%}", median >= 0.95)
    within = sum(costs) >= 0.9 * len(costs)
    yield Target("Within twice a floor of under 25%", f"{sum(costs)} of {len(costs)}", within)
    yield Target("Assertions", f"median {statistics.median(sizes):.0f}, most {max(sizes):,}")
    times = f"median {statistics.median(seconds):.2f} s, longest {max(seconds):.1f} s"
    yield Target("Processor time of a plan", times)


def large(data: Path, every: int) -> Iterator[Target]:
    for name, file, seats in _LARGE[::every]:
        for command in ("margin", "solve"):
            with tempfile.TemporaryDirectory() as folder:
                out, flags = Path(folder) / "out.json", ("--rules", "meek", "--seats", seats)
                run = run_command(command, data / "elections" / file, *flags, "--out", out)
                found = json.loads(out.read_text(encoding="utf-8"))
            if command == "margin":
                result = f"{found['lower']:,} to {found['upper']:,} cards"
                met = found["lower"] >= 0.8 * found["upper"]
            else:
                result = f"{found['asn']} cards ({found['floor']['asn']} at the floor), "
                result += f"{len(found['assertions'])} assertions"
                met = found["status"] == "full"
            met &= run.processor_seconds <= _SECONDS and run.megabytes <= _MEGABYTES
            cost = f"{run.processor_seconds:.0f} s, {run.megabytes:.0f} MB"
            yield Target(f"{name}: {command}", f"{result}; {cost}", met)


GROUPS = {group.__name__: group for group in (margins, added, plans, large)}


def main() -> int:
    parser = data_parser(__doc__)
    parser.add_argument("--only", choices=GROUPS, action="append", help="repeatable")
    parser.add_argument("--every", type=int, default=1, help="take every Nth election")
    given = parser.parse_args()
    groups = (GROUPS[name](given.data, given.every) for name in given.only or GROUPS)
    return report_targets(target for group in groups for target in group)


if __name__ == "__main__":
    sys.exit(main())
