"""Attacks Meek plans and margins on random elections, with controls that show its teeth."""

import argparse
import random
import sys
from collections import Counter
from fractions import Fraction

from benchmarks.adversary.meek_attack import (
    PlanAttack,
    cards_of,
    margin_breaks,
    random_election,
    with_cards,
)
from benchmarks.common import Target, report_targets
from stvrla_opt import solve
from stvrla_opt.check.margin import verify_margin
from stvrla_opt.counting import count
from stvrla_opt.counting.question import Question
from stvrla_opt.election import Election
from stvrla_opt.kernel.proving import check_argument
from stvrla_opt.meek.margin import MeekMarginProof, meek_mismatch
from stvrla_opt.plan import Floor, Plan
from stvrla_opt.search.effort import Effort
from stvrla_opt.search.margin.bounds import find_margin

_CONTROL_EVERY = 5
KINDS = ("margins", "--added margins", "--for margins", "--added --for margins")


def attack_plan(
    election: Election, plan: Plan, rng: random.Random, controls: bool
) -> dict[str, bool]:
    """Whether each version of the plan was broken."""
    scores = list(check_argument(plan.stored(worded=False)).values())
    confirmed = frozenset(election.numbers(plan.confirmed))
    order = _upset_order(election, plan.floor) if plan.floor else []
    likely = next((order[: n + 1] for n, c in enumerate(order) if c in confirmed), [])
    versions = {"plans": scores}
    if controls:
        hardest = plan.assertions[0].gist
        kept = zip(scores, plan.assertions, strict=True)
        versions["control: plans without their hardest claim"] = [
            s for s, a in kept if a.gist != hardest
        ]
        if election.rules == "meek-opavote":
            exact = [score._replace(per_valid=Fraction(), constant=Fraction()) for score in scores]
            versions["control: meek-opavote plans without their slack"] = exact
    return {
        name: PlanAttack(election, own, rng).breaks(confirmed, likely) is not None
        for name, own in versions.items()
    }


def _upset_order(election: Election, floor: Floor) -> list[int]:
    """The losers of the plan's own upset, from the first to go out."""
    cards = cards_of(election)
    for moved, before, after in floor.changes:
        cards[before] -= moved
        cards[after] += moved
    return count(with_cards(election, cards)).strongest_losers[::-1]


def attack_margin(
    election: Election, kind: int, rng: random.Random, controls: bool
) -> dict[str, bool]:
    question = Question(
        bool(kind & 1), rng.randrange(len(election.candidates)) if kind & 2 else None
    )
    margin, name = find_margin(election, Effort(), question=question), KINDS[kind]
    if problems := verify_margin(margin, election).problems:
        raise RuntimeError(f"a margin fails its check: {problems[0]}")
    if not isinstance(margin.proof, MeekMarginProof):
        return {}
    broken = {name: margin_breaks(election, margin, margin.lower - 1, rng) is not None}
    if kind == 0:
        unseen = meek_mismatch(margin.proof, election, margin.lower)
        broken["mismatch assertions"] = bool(
            margin_breaks(election, margin, margin.lower - 1, rng, unseen)
        )
    if controls:
        broken[f"control: {name} one card too high"] = bool(
            margin_breaks(election, margin, margin.lower, rng)
        )
    return broken


def attack(seed: int) -> dict[str, bool]:
    rng, controls = random.Random(seed), seed % _CONTROL_EVERY == 0
    election = random_election(rng)
    plan = solve(election, "paths")
    broken = attack_plan(election, plan, rng, controls) if plan.assertions else {}
    if seed % 2 == 0:
        broken |= attack_margin(election, seed // 2 % len(KINDS), rng, controls)
    return broken


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--plans", type=int, default=2000, help="stop after so many plans")
    parser.add_argument("--every", type=int, default=1, help="attack one in N of those")
    parser.add_argument("--seed", type=int, default=0, help="that of the first election")
    given = parser.parse_args()
    tried, broken, seed = Counter[str](), Counter[str](), given.seed
    while tried["plans"] < given.plans // given.every:
        for name, is_broken in attack(seed).items():
            tried[name] += 1
            broken[name] += is_broken
            if is_broken and not name.startswith("control"):
                print(f"BROKEN: {name}, seed {seed}", flush=True)
        seed += 1
        if seed % 100 == 0:
            print(f"{tried['plans']} plans so far", file=sys.stderr, flush=True)
    return report_targets(
        Target(
            name,
            f"{broken[name]} of {tried[name]} broken",
            bool(broken[name]) == name.startswith("control"),
        )
        for name in sorted(tried, key=lambda name: (name.startswith("control"), name))
    )


if __name__ == "__main__":
    sys.exit(main())
