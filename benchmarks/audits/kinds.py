"""Comparison, ONEAudit, polling and mismatch audits: what each costs, and that each is sound."""

import json
import statistics
import time
from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from itertools import chain
from pathlib import Path

import numpy as np

from benchmarks.audits.rooms import AEC_FILE
from benchmarks.common import Target, baseline, data_parser, election_of, report_targets
from stvrla_opt import Election, read_election, read_plan, solve
from stvrla_opt.audit.simulation import simulate
from stvrla_opt.election import CardLocations, CardRecords
from stvrla_opt.plan import Plan
from stvrla_opt.report.tables import table
from stvrla_opt.risk import AUDITS, AuditSettings, audit_cost
from stvrla_opt.search.upset import find_upset

BATCH_CARDS = 200
MIXED_SHARE = 0.7
"""In the `leaning` batches, the share of cards that lie at random."""
KINDS = {
    "comparison": ("comparison", 1.0),
    "oneaudit, sorted": ("oneaudit", 0.0),
    "oneaudit, leaning": ("oneaudit", MIXED_SHARE),
    "polling": ("polling", 1.0),
}
RECOUNT_SHARE = 0.5
"""Fetching this share of the cards one by one is taken to be no better than a recount."""
RUNS, MANY_RUNS, SAMPLE_RUNS = 2000, 20_000, 300
ELECTIONS_PER_SEAT_COUNT = 5


@dataclass(frozen=True)
class Case:
    name: str
    election: Election
    plan: Plan

    def audited(self, kind: str) -> tuple[Plan, Election]:
        """The same assertions, in another kind of audit."""
        audit, mixed = KINDS[kind]
        election = batched(self.election, mixed) if audit == "oneaudit" else self.election
        settings = AuditSettings(audit=audit)
        cost = audit_cost(self.plan.assertions, election, settings)
        sized = zip(self.plan.assertions, cost.each, strict=True)
        assertions = tuple(replace(each, asn=size) for each, size in sized)
        return replace(self.plan, settings=settings, asn=cost.asn, assertions=assertions), election


def batched(election: Election, mixed: float) -> Election:
    """Made-up batches: the cards in order of first preference, but a share of them shuffled."""
    rng = np.random.default_rng(0)
    rows = np.repeat(np.arange(len(election.counts)), election.counts)
    rows = rows[np.lexsort((rng.random(len(rows)), election.rankings[rows, 0]))]
    moved = np.flatnonzero(rng.random(len(rows)) < mixed)
    rows[moved] = rng.permutation(rows[moved])
    batch_of, positions = np.divmod(np.arange(len(rows)), BATCH_CARDS)
    names = tuple(("", str(batch)) for batch in range(batch_of[-1] + 1))
    ids = [str(card) for card in range(len(rows))]
    places = CardLocations(names, batch_of, positions + 1)
    return replace(election, records=CardRecords(ids, rows, places))


def cases(
    data: Path,
    group: str,
    cache: Path | None,
    step: int = 1,
    wanted: Callable[[Election], bool] = lambda _: True,
) -> Iterator[Case]:
    """The elections of the `paper`, or the wards of `scotland`, that have a full plan."""
    rows = baseline(data, "paper" if group == "paper" else "real")
    for row in [row for row in rows if row["file"].startswith(group)][::step]:
        name = Path(row["file"]).name
        election = election_of(data, row, "scottish" if group == "scotland" else "weighted")
        if not wanted(election):
            continue
        saved = cache / f"{name}.json" if cache else None
        plan = read_plan(saved) if saved and saved.exists() else solve(election)
        if saved and not saved.exists():
            saved.write_text(json.dumps(plan.to_json()), encoding="utf-8")
        if plan.status == "full":
            yield Case(name, election, plan)


def costs(data: Path, cache: Path | None, ward_step: int) -> Iterator[Target]:
    rows, summary, slowest = [], [], (0.0, 0)
    for group, step in (("paper", 1), ("scotland", ward_step)):
        sizes: dict[str, list[tuple[int, int]]] = {kind: [] for kind in KINDS}
        for case in cases(data, group, cache, step):
            for kind, found in sizes.items():
                start = time.process_time()
                found.append((case.audited(kind)[0].asn or 0, case.election.cards))
                if kind == "polling":
                    seconds = time.process_time() - start
                    slowest = max(slowest, (seconds, len(case.plan.assertions)))
            figures = case.election.cards, *(found[-1][0] for found in sizes.values())
            rows.append([case.name, *(f"{figure:,}" for figure in figures)])
        for kind, found in sizes.items():
            median = statistics.median_low(size for size, _ in found)
            share = statistics.median(size / cards for size, cards in found)
            recounts = sum(size >= RECOUNT_SHARE * cards for size, cards in found)
            summary.append(
                [group, kind, f"{median:,}", f"{share:.1%}", f"{recounts} of {len(found)}"]
            )
    print(table(("Election", "Cards", *KINDS), rows, "<>>>>>"), end="\n\n")
    header = ("Elections", "Audit", "Median ASN", "Of the cards", "Half the cards or more")
    print(table(header, summary, "<<>>>"), end="\n\n")
    yield Target("Slowest polling ASN", "{:.1f} CPU s, for {:,} assertions".format(*slowest))


def real_batches(data: Path, _: Path | None) -> Iterator[Target]:
    """The AEC's raw file gives each card's true batch."""
    election = read_election(data / AEC_FILE, 2, "senate")
    assertions = solve(election).assertions
    for audit in AUDITS:
        size = audit_cost(assertions, election, AuditSettings(audit=audit)).asn
        yield Target(f"NT 2019 in its own batches, {audit}", f"{size:,} cards")


def samples(data: Path, cache: Path | None) -> Iterator[Target]:
    """Whole audits of the right paper, on every second election of the paper and tenth ward."""
    ratios: dict[str, list[float]] = {kind: [] for kind in list(KINDS)[1:]}
    for group, step in (("paper", 2), ("scotland", 10)):
        for case in cases(data, group, cache, step):
            for kind, found in ratios.items():
                plan, election = case.audited(kind)
                found.append(simulate(plan, election, runs=SAMPLE_RUNS).median / (plan.asn or 1))
                print(f"{case.name}, {kind}: ASN {plan.asn:,}, ratio {found[-1]:.2f}", flush=True)
    for kind, found in ratios.items():
        span = f"{min(found):.2f} to {max(found):.2f} on {len(found)} elections"
        yield Target(f"Median / ASN, {kind}", span, 0.75 <= min(found) <= max(found) <= 1.25)


def wrong_results(data: Path, cache: Path | None) -> Iterator[Target]:
    """The first elections of under 25,000 cards with each seat count, against their upsets.

    A count over the limit is measured again, with enough runs to tell chance from a fault.
    """
    taken = Counter[int]()
    shares: dict[str, list[float]] = {kind: [] for kind in (*list(KINDS)[1:], "mismatch")}

    def wanted(election: Election) -> bool:
        is_open = election.seats in (2, 3, 4) and taken[election.seats] < ELECTIONS_PER_SEAT_COUNT
        return is_open and election.cards < 25_000

    for case in chain(*(cases(data, group, cache, 1, wanted) for group in ("paper", "scotland"))):
        seats = case.election.seats
        if (upset := find_upset(case.election)) is None:
            continue
        taken[seats] += 1
        for kind, found in shares.items():
            if kind == "mismatch":
                election = batched(case.election, 1.0)
                plan = solve(election, "mismatch")
            else:
                plan, election = case.audited(kind)
            for seed, runs in enumerate((RUNS, MANY_RUNS)):
                share = simulate(plan, election, upset.election, runs=runs, seed=seed).confirmed
                print(
                    f"{case.name}, {seats} seats, {kind}: {share / runs:.2%} of {runs:,}",
                    flush=True,
                )
                if share / runs <= plan.settings.risk_limit:
                    break
            found.append(share / runs)
    # Two standard errors of the longer measurement.
    allowed = 0.05 + 2 * (0.05 * 0.95 / MANY_RUNS) ** 0.5
    for kind, found in shares.items():
        most = f"at most {max(found):.2%} on {len(found)} elections"
        yield Target(f"Wrong results confirmed, {kind}", most, max(found) <= allowed)


def main() -> int:
    def chosen_costs(data: Path, cache: Path | None) -> Iterator[Target]:
        return costs(data, cache, arguments.ward_step)

    parts = {
        "costs": chosen_costs,
        "batches": real_batches,
        "samples": samples,
        "upsets": wrong_results,
    }
    parser = data_parser(__doc__)
    parser.add_argument("--only", choices=parts)
    parser.add_argument("--plans", type=Path, help="a folder that keeps the plans between runs")
    parser.add_argument("--ward-step", type=int, default=1, help="cost only every nth ward")
    arguments = parser.parse_args()
    if arguments.plans:
        arguments.plans.mkdir(parents=True, exist_ok=True)
    chosen = (part for name, part in parts.items() if arguments.only in (None, name))
    return report_targets(
        [target for part in chosen for target in part(arguments.data, arguments.plans)]
    )


if __name__ == "__main__":
    raise SystemExit(main())
