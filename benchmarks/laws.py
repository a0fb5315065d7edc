"""`stvrla-opt solve` under each election's own law, as whole processes. Prints rows as it goes."""

import json
import multiprocessing
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from statistics import median
from typing import NamedTuple

from benchmarks.common import Run, Target, baseline, data_parser, report_targets, run_command
from benchmarks.state_election import state_election
from stvrla_opt.formats import election_json

_SMALL = 5
"""The most seats of a small contest."""
_TASMANIA = "senate/aec/aec-senate-formalpreferences-24310-TAS.csv.gz"
_NT = {"2019": "paper/federal_2019_NT.stv", "2022": "senate/nt_2022.stv"}


class Result(NamedTuple):
    name: str
    seats: int
    cards: int
    margin: float
    """0 unless the plan is full."""
    asn: int
    upset: int
    floor: int
    assertions: int
    binds: str
    run: Run

    @property
    def share(self) -> float:
        return self.margin / (2 * self.upset)

    @property
    def cost(self) -> str:
        run = self.run
        return f"{run.seconds:.1f} s ({run.processor_seconds:.1f} busy), {run.megabytes:.0f} MB"

    def __str__(self) -> str:
        return (
            f"margin {self.margin:,.1f} ({self.share:.0%}), ASN {self.asn:,} (floor {self.floor:,} "
            f"of {self.cards:,}), {self.assertions:,} assertions, {self.cost}"
        )


def measure(file: Path, rules: str, *flags: object) -> Result:
    run = run_command("solve", file, "--rules", rules, "--json", *flags)
    plan = json.loads(run.output)
    cards, full = plan["election"]["cards"], plan["status"] == "full"
    floor = plan["floor"] or {"changed": cards, "asn": 0}
    hardest = (a["sentence"] for a in plan["assertions"] if not a["kind"].startswith("value-"))
    result = Result(
        file.name.split(".")[0],
        plan["election"]["seats"],
        cards,
        plan["margin"] if full else 0.0,
        plan["asn"] if full else cards,
        floor["changed"],
        floor["asn"],
        len(plan["assertions"]),
        next(hardest, "") if full else plan["closest_step"] or "too many possible counts",
        run._replace(output=""),
    )
    print(result.name, rules, result.seats, result, result.binds[:120], sep="\t", flush=True)
    return result


def _within(what: str, results: Sequence[Result], seconds: float, megabytes: float) -> Target:
    runs = [result.run for result in results]
    slowest, peak = max(run.seconds for run in runs), max(run.megabytes for run in runs)
    busiest = max(run.processor_seconds for run in runs)
    return Target(
        f"{what} ({seconds:g} s, {megabytes:,} MB)",
        f"{slowest:.1f} s ({busiest:.1f} busy), {peak:.0f} MB",
        slowest <= seconds and peak < megabytes,
    )


def nsw(data: Path, part: slice) -> Iterator[Target]:
    rows = baseline(data, "nsw2021")[part]
    results = [measure(data / "elections" / row["file"], "nsw") for row in rows]
    yield _within("NSW 2021: slowest and largest", results, 45, 1500)
    yield Target("  full plans", f"{sum(r.margin > 0 for r in results)} of {len(results)}")
    above = sum(result.share > 1 for result in results)
    yield Target("  margins above twice an upset (none)", str(above), not above)
    for name, large, goal in (("up to", False, 0.9), ("over", True, 0.55)):
        if shares := [r.share for r in results if (r.seats > _SMALL) == large]:
            what = f"  median share of {len(shares)}, {name} {_SMALL} seats ({goal:.0%})"
            yield Target(what, f"{median(shares):.1%}", median(shares) >= goal)
    affordable = [result for result in results if 4 * result.floor < result.cards]
    dear = [r for r in affordable if not r.margin or r.asn > 3 * r.floor]
    yield Target(
        "  within 3 x a floor of under a quarter (90%)",
        f"{len(affordable) - len(dear)} of {len(affordable)}",
        len(dear) <= 0.1 * len(affordable),
    )
    for result in dear:
        yield Target(f"    {result.name}", f"ASN {result.asn:,}, floor {result.floor:,}")


def minneapolis(data: Path, _: slice) -> Iterator[Target]:
    folder = data / "elections" / "usa"
    files = sorted([*folder.glob("bot_*"), *folder.glob("pb_*")])
    for rules in ("minneapolis", "minneapolis-2018"):
        shares = [measure(file, rules).share for file in files]
        yield Target(
            f"{rules}: all full, at a median of 90%",
            f"{sum(map(bool, shares))} of {len(files)}, {median(shares):.1%}, "
            f"least {min(shares):.0%}",
            all(shares) and median(shares) >= 0.9,
        )


def senate(data: Path, _: slice) -> Iterator[Target]:
    for year, file in _NT.items():
        result = measure(data / "elections" / file, "senate", "--seats", 2)
        yield Target(f"NT {year}", str(result))
    result = measure(data / "elections" / _TASMANIA, "senate", "--seats", 6)
    met = result.margin >= 8000 and result.run.seconds <= 120
    yield Target("Tasmania 2019 (8,000, 120 s)", str(result), met)


def _write_state(path: Path) -> None:
    path.write_text(election_json(state_election()), encoding="utf-8")


def state(_data: Path, _: slice) -> Iterator[Target]:
    with tempfile.TemporaryDirectory() as scratch:
        path = Path(scratch) / "state.json"
        # In a process of its own, as a child's peak memory starts from its parent's.
        with multiprocessing.get_context("spawn").Pool(1) as pool:
            pool.apply(_write_state, (path,))
        result = measure(path, "senate")
    yield Target("4 million ballots: a full plan", str(result), result.margin > 0)
    yield _within("  cost", [result], 600, 8000)


def limits(data: Path, _: slice) -> Iterator[Target]:
    """On contests that would take longer than the limit."""
    slow = (
        ("nsw-2021/cowra_2021.stv.gz", "nsw", 9, (3, 10)),
        ("nsw-2021/city_of_hawkesbury_2021.stv.gz", "nsw", 12, (3, 10)),
        (_TASMANIA, "senate", 6, (20,)),
    )
    for file, rules, seats, seconds in slow:
        for limit in seconds:
            flags = ("--seats", seats, "--time-limit", limit)
            result = measure(data / "elections" / file, rules, *flags)
            text = run_command("solve", data / "elections" / file, "--rules", rules, *flags).seconds
            met = max(result.run.seconds, text) <= limit + max(2, 0.2 * limit)
            measured = f"{result.run.seconds:.1f} s, margin {result.margin:,.0f}; text {text:.1f} s"
            yield Target(f"{result.name} with --time-limit {limit}", measured, met)


def api(data: Path, _: slice) -> Iterator[Target]:
    """The command line sets BLAS to one thread, and a program that imports the package does not."""
    file = data / "elections" / _NT["2019"]
    program = "import stvrla_opt as s, sys; s.solve(s.read_election(sys.argv[1], 2, 'senate'))"
    start = time.perf_counter()
    subprocess.run([sys.executable, "-c", program, file], check=True)
    seconds = time.perf_counter() - start
    command = measure(file, "senate", "--seats", 2).run.seconds
    measured = f"{seconds:.1f} s, against {command:.1f} s"
    yield Target("NT 2019 from Python, as fast as the command", measured, seconds <= 1.1 * command)


_SECTIONS: dict[str, Callable[[Path, slice], Iterator[Target]]] = {
    section.__name__: section for section in (nsw, minneapolis, senate, state, limits, api)
}


def main() -> int:
    parser = data_parser(__doc__)
    parser.add_argument("--only", nargs="+", choices=list(_SECTIONS), default=list(_SECTIONS))
    parser.add_argument("--every", type=int, default=1, help="take every nth NSW contest")
    arguments = parser.parse_args()
    part = slice(None, None, arguments.every)
    sections = (_SECTIONS[name](arguments.data, part) for name in arguments.only)
    return report_targets(target for section in sections for target in section)


if __name__ == "__main__":
    sys.exit(main())
