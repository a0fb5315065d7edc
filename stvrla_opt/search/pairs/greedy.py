"""The three methods of Blom, Stuckey, Teague and Vukcevic (2022), as published.

Where they take the least ASN, these take the greatest margin, which is the same choice.
Each returns its arguments, or None if it does not apply to the election.
"""

from collections.abc import Callable
from fractions import Fraction

from stvrla_opt.assertions.two_seats import InitialQuota, NeverLoses, TransferBound
from stvrla_opt.search.pairs.engine import PairCase, PairEngine
from stvrla_opt.search.task import LEAST_MARGIN

_STEP = Fraction(1, 100)


def general(engine: PairEngine) -> list[PairCase]:
    """Figures 1 and 2. It goes on past a pair that it cannot rule out, so as to name them all."""
    relation = engine.always_greater()
    non_winners = relation.non_winners(2)
    cases: list[PairCase] = [
        (NeverLoses("AG", winner, loser),)
        for loser in sorted(non_winners)
        for winner in relation.clearest_over(loser)[:2]
    ]
    ceiling = engine.contest.transfer_ceiling
    for pair in engine.other_pairs:
        if pair & non_winners:
            continue
        options: list[PairCase] = []
        for other in sorted(engine.contest.everyone - pair):
            less = relation.less_than(other)
            for seated, loser in (sorted(pair), sorted(pair, reverse=True)):
                greater = relation.greater_than(loser) - {seated}
                main = NeverLoses(
                    "NL", other, loser, seated, ceiling, None, greater, less - {seated}
                )
                if engine.may_hold(main) and engine.margin(main) >= LEAST_MARGIN:
                    above = (NeverLoses("AG", g, loser) for g in sorted(greater))
                    options.append(
                        (main, *(NeverLoses("AG", other, o) for o in sorted(less)), *above)
                    )
        if options:
            cases.append(max(options, key=engine.weakest))
    return cases


def two_quota(engine: PairEngine) -> list[PairCase] | None:
    if min(engine.first[list(engine.task.winners)]) < engine.task.election.quota:
        return None
    return [(InitialQuota(winner),) for winner in engine.task.winners]


def one_quota(engine: PairEngine) -> list[PairCase] | None:
    """Raise the bound on the first winner's transfer value until the cost starts to rise."""
    seated, second = sorted(engine.task.winners, key=lambda winner: -engine.first[winner])
    votes, papers = engine.pile_size(seated)
    surplus = votes - engine.task.election.quota
    if surplus < 0:
        return None
    ceiling = engine.contest.transfer_ceiling
    high = engine.rounded(surplus / papers if papers else 1, up=True)
    best: list[PairCase] = [(InitialQuota(seated),)]
    best_margin = 0.0
    while high < ceiling:
        high = min(high + _STEP, ceiling)
        cases = _given_bound(engine, seated, second, high)
        margin = engine.weakest(statement for case in cases for statement in case)
        if len(cases) < engine.size - 1:
            # A looser bound only weakens the comparisons.
            return best if best_margin else cases
        if margin >= max(best_margin, LEAST_MARGIN):
            best, best_margin = cases, margin
        elif best_margin:
            break
    return best


def _given_bound(engine: PairEngine, seated: int, second: int, high: Fraction) -> list[PairCase]:
    """IQ, and an argument for each loser whom the second winner can be shown to beat."""
    given: PairCase = (InitialQuota(seated),)
    cases = [given]
    if high < engine.contest.transfer_ceiling:
        given += (TransferBound("UT", seated, high),)
    relation = engine.always_greater_after(seated, high, None)

    def always(winner: int, loser: int) -> NeverLoses:
        return NeverLoses("AG*", winner, loser, seated, high)

    for loser in sorted(engine.contest.everyone - {seated, second}):
        less = relation.less_than(second) - {loser}
        greater = relation.greater_than(loser) - {second}
        supports = [always(second, o) for o in less] + [always(g, loser) for g in greater]
        supports.sort(key=lambda support: (engine.margin(support), support.winner, support.loser))
        options: list[PairCase] = [(always(second, loser), *given)]
        # Blom et al. leave G and O open here: drop the weakest support while it is the dearest.
        for dropped in range(len(supports) + 1):
            kept = supports[dropped:]
            less = frozenset(s.loser for s in kept if s.winner == second)
            greater = frozenset(s.winner for s in kept if s.loser == loser)
            main = NeverLoses("NL", second, loser, seated, high, None, greater, less)
            options.append((main, *given, *kept))
            if engine.margin(main) <= engine.weakest(kept[:1]):
                break
        holding = [case for case in options if engine.margin(case[0]) >= LEAST_MARGIN]
        if holding:
            # The supports are in order, so the first stands for them all.
            cases.append(max(holding, key=lambda case: engine.weakest(case[: len(given) + 2])))
    return cases


METHODS: dict[str, Callable[[PairEngine], list[PairCase] | None]] = {
    "general": general,
    "one-quota": one_quota,
    "two-quota": two_quota,
}


def greedy_cases(engine: PairEngine, method: str) -> list[PairCase] | None:
    """One method's arguments, found once for its own plan and for the cover's pool."""
    if method not in engine.greedy:
        engine.greedy[method] = METHODS[method](engine)
    return engine.greedy[method]
