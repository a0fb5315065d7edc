"""Time and peak memory: of whole commands, and of each stage of `solve`.

With --against, it sets three jobs side by side with another release instead.
"""

import json
import multiprocessing
import resource
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np

from benchmarks.common import Run, Target, data_parser, megabytes, report_targets, run_command
from benchmarks.side_by_side import compare_releases
from stvrla_opt.election import END, Election, merge_rankings
from stvrla_opt.formats import election_json, read_election
from stvrla_opt.report.tables import table

_ACT = "paper/federal_2019_ACT.stv"
_TASMANIA = "senate/aec/aec-senate-formalpreferences-24310-TAS.csv.gz"
_COUNCIL = "large/nsw_council_2023.zip"
_GIGABYTE = 1000


def stages(path: Path) -> list[tuple[str, str, str]]:
    """Run in a process of its own, so that the peaks are this election's."""
    rows = []

    def timed(name: str, stage: Callable[[], object]) -> None:
        start = time.perf_counter()
        stage()
        peak = megabytes(resource.getrusage(resource.RUSAGE_SELF).ru_maxrss)
        rows.append((name, f"{time.perf_counter() - start:.2f}", f"{peak:.0f}"))

    timed("import the solver", lambda: __import__("stvrla_opt.search.solving"))
    from stvrla_opt import verify
    from stvrla_opt.search.request import Request
    from stvrla_opt.search.solving import Solver

    elections: list[Election] = []
    timed("read", lambda: elections.append(read_election(path)))
    solvers: list[Solver] = []
    timed("count", lambda: solvers.append(Solver(elections[0], Request())))
    solver = solvers[0]
    timed("upset", lambda: solver.floor)
    timed("greedy and cover", lambda: solver.attempt("cover"))
    timed("paths", lambda: solver.attempt("paths"))
    plan = solver.plan()
    # A copy shares none of the search's cached sums.
    timed("verify afresh", lambda: verify(plan, replace(elections[0])))
    return rows


def enlarged(election: Election, times: int) -> Election:
    """Copies of every ballot. Those marked one by one get new late preferences in each copy."""
    generator = np.random.default_rng(0)
    copies = [election.rankings]
    for _ in range(times - 1):
        copy = election.rankings.copy()
        tail = copy[election.counts == 1, 3:]
        order = np.argsort(generator.random(tail.shape) + (tail == END), axis=1)
        copy[election.counts == 1, 3:] = np.take_along_axis(tail, order, axis=1)
        copies.append(copy)
    rankings, counts, _ = merge_rankings(np.vstack(copies), np.tile(election.counts, times))
    return replace(election, rankings=rankings, counts=counts)


def _write_sizes(source: Path, small: Path, large: Path) -> None:
    election = read_election(source)
    small.write_text(election_json(election), encoding="utf-8")
    large.write_text(election_json(enlarged(election, 10)), encoding="utf-8")


def _within(what: str, run: Run, seconds: float) -> Target:
    measured = f"{run.seconds:.2f} s, {run.megabytes:.0f} MB"
    met = run.seconds <= seconds and run.megabytes < _GIGABYTE
    return Target(f"{what} ({seconds:g} s, 1 GB)", measured, met)


def _typical(*arguments: object) -> Run:
    return sorted((run_command(*arguments) for _ in range(5)), key=lambda run: run.seconds)[2]


def _targets(elections: Path, scratch: Path) -> Iterator[Target]:
    act = elections / _ACT
    yield _within("--help", _typical("--help"), 0.3)
    yield _within("ACT 2019, cover", _typical("solve", act, "--method", "cover"), 2.5)
    yield _within("ACT 2019, auto", _typical("solve", act), 4)
    yield _within("the 43 of Blom et al.", run_command("bench", elections / "paper"), 60)
    wards = run_command("bench", elections / "scotland", "--jobs", 2)
    yield _within("222 Scottish wards, 2 jobs, each", wards, 120)

    small, large = scratch / "small.json", scratch / "large.json"
    with multiprocessing.get_context("spawn").Pool(1) as pool:
        pool.apply(_write_sizes, (act, small, large))
    one, ten = run_command("solve", small), run_command("solve", large)
    ratios = ten.seconds / one.seconds, ten.megabytes / one.megabytes
    measured = f"{ratios[0]:.1f} x the time, {ratios[1]:.1f} x the memory"
    yield Target("ten times ACT's ballots (10 x)", measured, max(ratios) <= 10)

    council = run_command("count", elections / _COUNCIL, "--rules", "senate")
    measured = f"{council.seconds:.1f} s, {council.megabytes:.0f} MB"
    yield Target("count of 4.6 million ballots (30 s)", measured, council.seconds <= 30)

    tasmania = run_command("solve", elections / _TASMANIA, "--seats", 6, "--json")
    yield _within("Tasmania 2019", tasmania, 120)
    plan = json.loads(tasmania.output)
    yield Target(
        "Tasmania's plan",
        f"{plan['status']}, ASN {plan['asn']} (floor {plan['floor']['asn']}), "
        f"margin {plan['margin']:,.0f}, {len(plan['assertions']):,} assertions",
    )


def main() -> int:
    parser = data_parser(__doc__)
    parser.add_argument("--against", type=Path, metavar="FOLDER", help="a release to outrun")
    parser.add_argument("--margins-of", type=Path, metavar="FOLDER", help="one to match in margin")
    parser.add_argument("--rounds", type=int, default=1, help="runs of each long job")
    given = parser.parse_args()
    if given.against:
        return compare_releases(given.data, given.against, given.margins_of, given.rounds)
    elections = given.data / "elections"
    with multiprocessing.get_context("spawn").Pool(1) as pool:
        rows = pool.apply(stages, (elections / _ACT,))
    print(table(("Stage of ACT 2019", "Seconds", "Peak MB so far"), rows, "<>>"), end="\n\n")
    with tempfile.TemporaryDirectory() as scratch:
        return report_targets(_targets(elections, Path(scratch)))


if __name__ == "__main__":
    sys.exit(main())
