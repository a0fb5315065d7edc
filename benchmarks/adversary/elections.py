"""Small awkward elections to attack, and which features the plans for them turn out to have."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from contextlib import ExitStack
from dataclasses import replace
from typing import NamedTuple
from unittest.mock import patch

import numpy as np

from stvrla_opt import Election, Plan, solve
from stvrla_opt.assertions import Statement
from stvrla_opt.assertions.path import PathStatement
from stvrla_opt.assertions.two_seats import NeverLoses
from stvrla_opt.counting.gregory import GregoryCounter
from stvrla_opt.plan.proofs import Node, PathProof
from stvrla_opt.rules import RULES
from stvrla_opt.rules.coverage import PATHS
from stvrla_opt.search.paths import balance, controller

Pile = Counter[tuple[str, ...]]

GREGORY = tuple(PATHS.rule_names)
_NAMES = ("Ash", "Birch", "Cedar", "Damson", "Elm", "Fir", "Gorse")
_PAIR_METHODS = ("general", "one-quota", "two-quota", "cover")
_AS_IF_LARGE = (
    (controller, "_FIRST_DETAIL", controller.Detail(tracked=0, remember=True)),
    (balance, "_MOST_CORNERED", 1),
)
"""Settings that make the search use, on a small election, the devices that large ones need."""

FEATURES = (
    *(f"{seats}-seat" for seats in range(1, 6)),
    *(f"rule {rule}" for rule in GREGORY),
    *(f"method {method}" for method in (*_PAIR_METHODS, "paths")),
    *("full", "partial after a tie", "partial within a sample"),
    *("IQ", "UT", "LT", "AG", "AG*", "NL", "NL with G or O"),
    *("beats", "has-quota", "lacks-quota", "either", "value-above", "value-below"),
    *("balanced", "two balanced piles", "trial values", "trials on both sides"),
    *("group", "listed parcels"),
    *("surplus order", "seats ignored", "remembered exclusion", "blur", "out", "at most one"),
    *("seated together", "seated between parcels", "a value that rises"),
    *("batch defeat", "write-ins"),
)


class Case(NamedTuple):
    election: Election
    method: str
    max_sample: int | None
    as_if_large: bool = False

    def plan(self) -> Plan:
        with ExitStack() as patches:
            for module, name, value in _AS_IF_LARGE if self.as_if_large else ():
                patches.enter_context(patch.object(module, name, value))
            return solve(self.election, self.method, max_sample=self.max_sample)


def random_case(seed: int, among: Sequence[str] = GREGORY) -> Case:
    """With only some rules to choose `among`, every case is for paths and 2 or more seats."""
    rng = np.random.default_rng(seed)
    rules = among[seed % len(among)]
    in_batches, narrowed = RULES[rules].batch_defeat, len(among) < len(GREGORY)
    method = str(
        rng.choice(["paths", "auto", *_PAIR_METHODS], p=[0.55, 0.1, 0.06, 0.1, 0.05, 0.14])
    )
    method, seats = "paths" if in_batches or narrowed else method, 2
    if method not in _PAIR_METHODS:
        seats = int(rng.choice([1, 2, 3, 4, 5], p=[0.08, 0.17, 0.37, 0.25, 0.13]))
        seats = max(seats, 1 + narrowed)
    write_in = in_batches and seats < 5 and rng.random() < 0.4
    size = max(seats + 1 + write_in, int(rng.choice([4, 5, 6, 7], p=[0.22, 0.36, 0.38, 0.04])))
    # Whole-vote rounding matters in a small electorate, and decimal places in a large one.
    voters = int(rng.choice([12, 40, 150, 1000, 100_000]) * rng.uniform(0.6, 1.6))
    names = _NAMES[:size]
    firsts = _first_preferences(rng, size, seats, voters, method)
    pile: Pile = Counter()
    if rules == "senate" and 2 < seats < size - 1 and rng.random() < 0.5:
        firsts, pile = _rising_value(rng, names, seats, voters)
    for first, votes in enumerate(firsts):
        pile += _ballots_for(rng, names, first, votes)
    informal = int(rng.choice([0, 1, voters // 10]))
    election = Election.from_rankings(names, pile, seats, informal, rules, name=f"seed {seed}")
    election = replace(election, write_ins=names[-1:] if write_in else ())
    limited = method not in _PAIR_METHODS and seats > 1 and rng.random() < 0.15
    max_sample = int(rng.integers(8, 60)) if limited else None
    return Case(election, method, max_sample, as_if_large=rng.random() < 0.5)


def _first_preferences(
    rng: np.random.Generator, size: int, seats: int, voters: int, method: str
) -> list[int]:
    shares = np.sort(rng.dirichlet(np.full(size, rng.choice([0.8, 2, 6, 40]))))[::-1]
    # Some start with a quota: on its edge, a little over it, or with a large surplus.
    over = {"one-quota": 1, "two-quota": 2}.get(method, int(rng.integers(0, max(2, seats))))
    heights = 1 + rng.choice([0, 0.1, 0.4, 0.9], over) * rng.random(over)
    shares[:over] = np.minimum(heights, (seats + 0.6) / max(over, 1)) / (seats + 1)
    shares[over:] *= (1 - shares[:over].sum()) / shares[over:].sum()
    votes = np.floor(shares * voters).astype(int)
    votes[:over] += rng.integers(0, 3, over)
    if rng.random() < 0.35:
        place = rng.integers(size - 1)
        votes[place + 1] = max(0, votes[place] - rng.integers(3))
    if rng.random() < 0.15:
        votes[-1] = 0
    return [int(n) for n in rng.permutation(votes)]


def _rising_value(
    rng: np.random.Generator, names: tuple[str, ...], seats: int, voters: int
) -> tuple[list[int], Pile]:
    """A small surplus reaches one whom an exclusion then takes far past a quota.

    Returns the first preferences that are left to fill in, and those ballots.
    """
    quota, last = voters / (seats + 1), len(names) - 1
    shares = np.array([rng.uniform(1.02, 1.1), rng.uniform(0.8, 0.95), *np.zeros(last - 1)])
    shares[2:] = (seats + 1 - shares.sum()) * rng.dirichlet(np.full(last - 1, 60))
    firsts = (np.array([*shares[:2], *sorted(shares[2:], reverse=True)]) * quota).astype(int)
    pile: Pile = Counter()
    for first, share in ((0, 0.3), (last, 0.8)):
        later = rng.permutation(names[2:last]).tolist()
        pile[names[first], names[1], *later] = moved = int(share * firsts[first])
        firsts[first] -= moved
    return firsts.tolist(), pile


def _ballots_for(rng: np.random.Generator, names: tuple[str, ...], first: int, votes: int) -> Pile:
    """One candidate's ballots, in a few blocks whose later preferences lean the same way."""
    others = [name for name in names if name != names[first]]
    leaning = rng.dirichlet(np.ones(len(others)))
    pile: Pile = Counter()
    for block in rng.multinomial(votes, rng.dirichlet(np.ones(rng.integers(1, 7)))):
        later = rng.choice(len(others), rng.integers(len(names)), replace=False, p=leaning)
        pile[(names[first], *(others[i] for i in later))] += int(block)
    return pile


def features(case: Case, plan: Plan) -> set[str]:
    """Those of FEATURES that the plan has."""
    found = {f"{plan.election.seats}-seat", f"rule {plan.election.rules}", f"method {plan.method}"}
    if plan.status == "full":
        found.add("full")
    else:
        found.add("partial within a sample" if case.max_sample else "partial after a tie")
    found.update(_count_features(case.election))
    statements = {assertion.id: assertion.statement for assertion in plan.assertions}
    for statement in statements.values():
        found.add(statement.kind)
        if isinstance(statement, PathStatement):
            found.update(_statement_features(statement))
        elif isinstance(statement, NeverLoses) and (statement.greater or statement.less):
            found.add("NL with G or O")
    if isinstance(plan.proof, PathProof):
        for node in plan.proof.nodes:
            found.update(_node_features(node, statements))
    return found


def _count_features(election: Election) -> Iterator[str]:
    """What happens in the count of the records, with the first pick in each tie."""
    rules = RULES[election.rules]
    counter = GregoryCounter(election, rules)
    state = counter.start()
    if election.write_ins:
        yield "write-ins"
    while counter.vacancies(state):
        before, turn = state.papers, counter.turn(state)
        state = counter.take(state, turn, turn.candidates[0] if turn.tied else None)
        old, new = (np.array(p.values, np.float64)[p.parcel] for p in (before, state.papers))
        if rules.parcels == "by value" and (new > old).any():
            yield "a value that rises"
        declared = set(turn.candidates).difference(election.numbers(election.write_ins))
        if turn.action == "exclusion" and rules.batch_defeat and not turn.tied and declared:
            has_quota = (
                max(before.tallies[c] for c in state.continuing or declared) >= election.quota
            )
            yield from ["batch defeat"] if has_quota or len(declared) > 1 else []


def _statement_features(statement: PathStatement) -> Iterator[str]:
    balanced = sum(bool(statement.claims and pile.multiplier) for pile in statement.piles)
    yield from ("balanced", "two balanced piles")[:balanced]
    if any(pile.is_varied for pile in statement.piles):
        yield "trial values"
    if any(pile.is_varied and pile.centre is not None for pile in statement.piles):
        yield "trials on both sides"
    if statement.parcels:
        yield "listed parcels"
    if any(claim.lesser and len(claim.lesser.candidates) > 1 for claim in statement.claims):
        yield "group"


def _node_features(node: Node, statements: Mapping[int, Statement]) -> Iterator[str]:
    history = node.state.history
    if any(len(event.moment.seated) > 1 for event in history):
        yield "seated together"
    if any(event.moment.seated and event.moment.leaving for event in history):
        yield "seated between parcels"
    for step in node.steps:
        if step.at_most_one:
            yield "at most one"
        if step.kind == "blur":
            yield "blur"
        if step.out:
            yield "out"
        if step.kind == "transfer" and step.closed_by:
            statement = statements[step.closed_by.cases[0]]
            if isinstance(statement, PathStatement) and statement.kind == "beats":
                lesser = statement.claims[0].lesser
                if lesser and lesser.candidates == step.candidates:
                    yield "surplus order"
    for reason in node.reasons():
        if any(t < len(history) and history[t].eliminated is not None for t in reason.at):
            yield "remembered exclusion"
        if node.state.seated and reason.at == (len(history),):
            yield "seats ignored"
