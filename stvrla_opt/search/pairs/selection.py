"""The cover method: CP-SAT chooses an argument for every other pair of winners."""

from collections.abc import Sequence
from functools import cached_property

from stvrla_opt.assertions import Assertion
from stvrla_opt.plan import SolverReport
from stvrla_opt.plan.proofs import Pair, pairs_ruled_out
from stvrla_opt.risk import audit_cost
from stvrla_opt.search.cover import CoverModel, CoverProblem
from stvrla_opt.search.pairs.engine import PairCase, PairEngine
from stvrla_opt.search.pairs.greedy import METHODS, greedy_cases
from stvrla_opt.search.pairs.pool import best_pool
from stvrla_opt.search.task import LEAST_MARGIN, Attempt


def whole_pool(engine: PairEngine) -> list[PairCase]:
    """The swept arguments, and the greedy ones so that the cover can do no worse than they."""
    greedy = [case for method in METHODS for case in greedy_cases(engine, method) or ()]
    cases = dict.fromkeys([*best_pool(engine), *greedy])
    return [case for case in cases if engine.weakest(case) >= LEAST_MARGIN]


class PairCover:
    def __init__(self, engine: PairEngine, pool: Sequence[PairCase]) -> None:
        self.engine, self.pool = engine, pool
        self.statements = list(dict.fromkeys(statement for case in pool for statement in case))
        self.needs: dict[Pair, list[int]] = {pair: [] for pair in engine.other_pairs}
        for number, (main, *_) in enumerate(pool):
            for pair in pairs_ruled_out(main, engine.size):
                self.needs[pair].append(number)
        position = {statement: i for i, statement in enumerate(self.statements)}
        self.arguments = [frozenset(position[statement] for statement in case) for case in pool]

    @cached_property
    def _costs(self) -> list[tuple[int, float]]:
        """What orders the statements from the cheapest: a pooled ASN, and then the margin."""
        task, margins = self.engine.task, list(map(self.engine.margin, self.statements))
        # In a comparison audit the margin alone orders them as their ASNs do.
        sizes = (0,) * len(margins)
        if task.settings.is_pooled:
            assertions = [
                Assertion(0, statement, task.contest, margin, 0)
                for statement, margin in zip(self.statements, margins, strict=True)
            ]
            sizes = audit_cost(assertions, task.election, task.settings).each
        return [(size, -margin) for size, margin in zip(sizes, margins, strict=True)]

    def model(self) -> CoverModel:
        rank = {cost: i for i, cost in enumerate(sorted(set(self._costs)))}
        difficulty = [rank[cost] for cost in self._costs]
        needs = [frozenset(need) for need in self.needs.values()]
        return CoverModel(CoverProblem(difficulty, [1] * len(difficulty), self.arguments, needs))

    def solve(self) -> Attempt:
        if not all(self.needs.values()):
            return self.engine.attempt("cover", self.pool)
        cover = self.model().solve()
        usable = [argument <= cover.assertions for argument in self.arguments]
        best = [
            min((n for n in need if usable[n]), key=lambda n: len(self.arguments[n]))
            for need in self.needs.values()
        ]
        size, negated_margin = sorted(set(self._costs))[cover.bound]
        report = SolverReport(
            "optimal" if cover.optimal else "feasible",
            size or self.engine.task.asn(-negated_margin),
            pool=len(self.statements),
            before=sum(len(self.arguments[number]) for number in best),
        )
        return self.engine.attempt("cover", [self.pool[n] for n in dict.fromkeys(best)], report)
