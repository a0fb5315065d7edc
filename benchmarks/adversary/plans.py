"""Attacks the plans for seeded random elections, and exits with 1 if any has a fault."""

import argparse
import time
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from fractions import Fraction
from typing import NamedTuple
from unittest.mock import patch

import numpy as np

from benchmarks.adversary.elections import FEATURES, GREGORY, Case, features, random_case
from benchmarks.adversary.plan_attack import Attack, all_papers, attack
from stvrla_opt import Plan, verify
from stvrla_opt.assertions import Contest
from stvrla_opt.assertions.path import PathStatement
from stvrla_opt.formats import election_json
from stvrla_opt.kernel.proving import prove_files
from stvrla_opt.kernel.refusal import Refusal
from stvrla_opt.plan import plan_from_json
from stvrla_opt.plan.writing import plan_json_text
from stvrla_opt.report.tables import table
from stvrla_opt.rules import RULES

_DROPPED = 0.3
_CONTROL_EVERY = 5
"""One plan in so many is also attacked with something taken away."""


class Trial(NamedTuple):
    features: set[str]
    faults: list[str]
    attack: Attack


def try_plan(case: Case, plan: Plan, seed: int) -> Trial:
    result = attack(plan, case.election, seed)
    faults = [*plain_faults(case, plan), *stored_faults(case, plan)]
    if result.paper is not None:
        faults.append(f"a confirmed winner loses on these ballots: {election_json(result.paper)}")
    return Trial(features(case, plan), faults, result)


def plain_faults(case: Case, plan: Plan) -> Iterator[str]:
    """What can be found wrong without a search."""
    for assertion in plan.assertions:
        values, index = assertion.scores(all_papers(len(case.election.candidates)))
        scores = [values[i] for i in np.unique(index)]
        if not assertion.lo <= min(scores) <= max(scores) <= assertion.hi:
            yield f"assertion {assertion.id} has a score outside its range"
    if plan.status == "full" and plan.floor and plan.margin > 2 * plan.floor.changed:
        yield "the margin is more than twice an upset"


def stored_faults(case: Case, plan: Plan) -> Iterator[str]:
    """The kernel must take the plan from its files, as an observer's check does."""
    yield from verify(plan_from_json(plan.to_json()), case.election).problems
    try:
        prove_files(plan_json_text(plan).encode(), election_json(case.election).encode())
    except Refusal as refusal:
        yield f"the kernel refuses its files: {refusal}"


def weakened(plan: Plan, seed: int) -> Plan:
    """The plan less 30% of its assertions, and at least one."""
    total = len(plan.assertions)
    kept = np.random.default_rng(seed).permutation(total)[max(1, round(_DROPPED * total)) :]
    return replace(plan, assertions=tuple(plan.assertions[i] for i in sorted(kept)))


@contextmanager
def without_slack() -> Iterator[None]:
    """Score assertions as if the rule did not round."""
    with (
        patch.object(Contest, "floored_parcels", lambda *_: 0),
        patch.object(PathStatement, "floored_parcels", lambda *_: 0),
        patch.object(Contest, "value_cut", property(lambda _: Fraction())),
    ):
        yield


def _controls(case: Case, plan: Plan, seed: int) -> Iterator[tuple[str, bool]]:
    """Ways to spoil the plan, and whether the adversary then breaks it."""
    election, rules = case.election, RULES[case.election.rules]
    broken = attack(weakened(plan, seed), election, seed).paper is not None
    yield f"{_DROPPED:.0%} of the assertions dropped", broken
    if rules.parcels != "none" or (rules.value_places and election.valid > 10**rules.value_places):
        with without_slack():
            broken = attack(plan, election, seed).paper is not None
        yield f"no slack for rounding, {rules.name}", broken


def _report(trials: Sequence[Trial], controls: Counter[tuple[str, bool]]) -> str:
    faced = Counter(feature for trial in trials for feature in trial.features)
    faulty = Counter(feature for trial in trials if trial.faults for feature in trial.features)
    rows = [
        (feature, f"{faced[feature]:,}", f"{faulty[feature]:,}")
        for feature in FEATURES
        if faced[feature]
    ]
    rows.append(("all", f"{len(trials):,}", f"{sum(bool(trial.faults) for trial in trials):,}"))
    programmes = sum(trial.attack.programmes for trial in trials)
    recounts = sum(trial.attack.recounts for trial in trials)
    spoilt = [
        (name, f"{controls[name, True] + controls[name, False]:,}", f"{controls[name, True]:,}")
        for name in sorted({name for name, _ in controls})
    ]
    return (
        f"{table(('Feature', 'Plans', 'With a fault'), rows, '<>>')}\n\n"
        f"{table(('Control', 'Plans', 'Broken'), spoilt, '<>>')}\n\n"
        f"{programmes:,} linear programmes and {recounts:,} recounts."
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--plans", type=int, default=2000, help="how many (default 2000)")
    parser.add_argument("--seed", type=int, default=0, help="the first election's (default 0)")
    parser.add_argument(
        "--rules", nargs="+", choices=GREGORY, default=GREGORY, help="(default: all)"
    )
    arguments = parser.parse_args()
    if arguments.plans < 1 or arguments.seed < 0:
        parser.error("--plans must be at least 1, and --seed at least 0")
    trials: list[Trial] = []
    controls: Counter[tuple[str, bool]] = Counter()
    seed, crashes = arguments.seed - 1, 0
    while len(trials) + crashes < arguments.plans:
        seed += 1
        case = random_case(seed, arguments.rules)
        try:
            plan = case.plan()
        except Exception as error:  # whatever solve raises on these elections is a fault
            print(f"seed {seed}: solve raised {error!r}", flush=True)
            crashes += 1
            continue
        if plan.status == "none":
            continue
        trials.append(try_plan(case, plan, seed))
        for fault in trials[-1].faults:
            print(f"seed {seed}: {fault}", flush=True)
        if seed // len(arguments.rules) % _CONTROL_EVERY == 0:
            controls.update(_controls(case, plan, seed))
    print(_report(trials, controls))
    print(
        f"{seed + 1 - arguments.seed:,} elections, on {crashes:,} of which solve failed; "
        f"{time.process_time():,.0f} s of CPU."
    )
    if crashes or any(trial.faults for trial in trials):
        raise SystemExit(1)


if __name__ == "__main__":
    main()
