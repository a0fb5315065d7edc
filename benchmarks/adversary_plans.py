"""Small awkward elections to attack, and which features the plans for them turn out to have."""

from collections import Counter
from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np

from stvrla_opt import Election, Plan, solve
from stvrla_opt.assertions import Statement
from stvrla_opt.assertions.path import PathStatement
from stvrla_opt.assertions.two_seats import NeverLoses
from stvrla_opt.plan.proofs import Node, PathProof

Pile = Counter[tuple[str, ...]]

_NAMES = ("Ash", "Birch", "Cedar", "Damson", "Elm", "Fir", "Gorse")
_RULES = ("weighted", "unweighted", "scottish", "portland", "senate", "nsw")
_PAIR_METHODS = ("general", "one-quota", "two-quota", "cover")

FEATURES = (
    *(f"{seats}-seat" for seats in range(1, 5)),
    *(f"rule {rule}" for rule in _RULES),
    *(f"method {method}" for method in (*_PAIR_METHODS, "paths")),
    *("full", "partial after a tie", "partial within a sample"),
    *("IQ", "UT", "LT", "AG", "AG*", "NL", "NL with G or O"),
    *("beats", "has-quota", "lacks-quota", "either", "value-above", "value-below"),
    *(
        "balanced",
        "two balanced piles",
        "group",
        "listed parcels",
        "surplus order",
        "seats ignored",
    ),
    *("remembered elimination", "blur", "out", "seated together"),
)


class Case(NamedTuple):
    election: Election
    method: str
    max_sample: int | None

    def plan(self) -> Plan:
        return solve(self.election, self.method, max_sample=self.max_sample)


def random_case(seed: int) -> Case:
    rng = np.random.default_rng(seed)
    rules = _RULES[seed % len(_RULES)]
    method = str(
        rng.choice(["paths", "auto", *_PAIR_METHODS], p=[0.55, 0.1, 0.06, 0.1, 0.05, 0.14])
    )
    seats = 2
    if method not in _PAIR_METHODS:
        few = rules in ("senate", "nsw")
        seats = int(rng.choice([1, 2, 3, 4], p=[0.1, 0.9, 0, 0] if few else [0.1, 0.25, 0.4, 0.25]))
    size = max(seats + 1, int(rng.choice([4, 5, 6, 7], p=[0.25, 0.36, 0.33, 0.06])))
    # Whole-vote rounding matters in a small electorate, and decimal places in a large one.
    voters = int(rng.choice([12, 40, 150, 1000, 100_000]) * rng.uniform(0.6, 1.6))
    names = _NAMES[:size]
    firsts = _first_preferences(rng, size, seats, voters, method)
    pile: Pile = Counter()
    for first, votes in enumerate(firsts):
        pile += _ballots_for(rng, names, first, votes)
    informal = int(rng.choice([0, 1, voters // 10]))
    election = Election.from_rankings(names, pile, seats, informal, rules, name=f"seed {seed}")
    limited = method not in _PAIR_METHODS and seats > 1 and rng.random() < 0.15
    return Case(election, method, int(rng.integers(8, 60)) if limited else None)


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


def _statement_features(statement: PathStatement) -> Iterator[str]:
    balanced = sum(bool(statement.claims and pile.multiplier) for pile in statement.piles)
    yield from ("balanced", "two balanced piles")[:balanced]
    if statement.parcels:
        yield "listed parcels"
    if any(claim.lesser and len(claim.lesser.candidates) > 1 for claim in statement.claims):
        yield "group"


def _node_features(node: Node, statements: Mapping[int, Statement]) -> Iterator[str]:
    history = node.state.history
    if any(len(event.moment.seated) > 1 for event in history):
        yield "seated together"
    for step in node.steps:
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
            yield "remembered elimination"
        if node.state.seated and reason.at == (len(history),):
            yield "seats ignored"
