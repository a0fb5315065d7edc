"""Simulated comparison audits: the risk limit against upsets, and samples against the ASN."""

import time
from collections import Counter
from collections.abc import Iterator
from pathlib import Path

from benchmarks.common import baseline, data_parser, election_of
from stvrla_opt import Election, solve
from stvrla_opt.audit.simulation import simulate
from stvrla_opt.report.tables import table
from stvrla_opt.risk import RISK_FUNCTIONS
from stvrla_opt.search.upset import find_upset

RUNS = 2000
MANY_RUNS = 40_000
ELECTIONS_PER_SEAT_COUNT = 10


def elections(data: Path, name: str) -> Iterator[tuple[str, Election]]:
    return ((Path(row["file"]).name, election_of(data, row)) for row in baseline(data, name))


def wrong_results(data: Path) -> None:
    """The first elections with each seat count, audited against their smallest known upset.

    A tight plan is confirmed in almost exactly the limit's share of audits, so chance alone puts
    some counts over it. Those are measured again, with enough runs to tell.
    """
    rows, repeats, taken = [], [], Counter[int]()
    for name, election in (*elections(data, "paper"), *elections(data, "real")):
        if election.seats not in (2, 3, 4) or taken[election.seats] == ELECTIONS_PER_SEAT_COUNT:
            continue
        plans = [solve(election, risk_function=function) for function in RISK_FUNCTIONS]
        upset = find_upset(election)
        if plans[0].status != "full" or upset is None:
            continue
        taken[election.seats] += 1
        start = time.process_time()
        shares = [simulate(p, election, upset.election, runs=RUNS).confirmed / RUNS for p in plans]
        seconds = (time.process_time() - start) / len(plans)
        sizes = election.seats, len(plans[0].assertions), round(plans[0].margin), upset.changed
        rows.append([name, *map(str, sizes), *(f"{s:.2%}" for s in shares), f"{seconds:.1f}"])
        for plan, share in zip(plans, shares, strict=True):
            if share > plan.settings.risk_limit:
                again = simulate(plan, election, upset.election, runs=MANY_RUNS, seed=2)
                figure = f"{again.confirmed / MANY_RUNS:.2%}"
                repeats.append([name, plan.settings.risk_function, f"{share:.2%}", figure])
    print(f"Wrong results confirmed in {RUNS:,} audits, at a risk limit of 5%")
    header = ("Election", "Seats", "Assertions", "Margin", "Upset", *RISK_FUNCTIONS, "CPU s")
    print(table(header, rows, "<>>>>>>>"), end="\n\n")
    print(table(("Over the limit", "Function", f"{RUNS:,}", f"{MANY_RUNS:,}"), repeats, "<<>>"))


def samples(data: Path) -> None:
    rows, ratios = [], []
    for name, election in elections(data, "paper"):
        plan = solve(election)
        if plan.status == "full" and plan.asn is not None and plan.asn < 350:
            start = time.process_time()
            result = simulate(plan, election, runs=RUNS)
            seconds = time.process_time() - start
            ratios.append(result.median / plan.asn)
            sizes = len(plan.assertions), plan.asn, result.median, result.percentile_90
            rows.append([name, *map(str, sizes), f"{seconds:.1f}"])
    print(table(("Election", "Assertions", "ASN", "Median", "90th", "CPU s"), rows, "<>>>>>"))
    print(f"Median / ASN on {len(ratios)} elections: {min(ratios):.3f} to {max(ratios):.3f}")


def main() -> None:
    parts = {"samples": samples, "upsets": wrong_results}
    parser = data_parser(__doc__)
    parser.add_argument("--only", choices=parts)
    arguments = parser.parse_args()
    for name, part in parts.items():
        if arguments.only in (None, name):
            part(arguments.data)
            print(flush=True)


if __name__ == "__main__":
    main()
