"""The search as a whole: propose a path, price it, recount, and keep the smallest upset."""

from collections.abc import Callable, Sequence

import numpy as np

from stvrla_opt.counting import draws_until, winners_of
from stvrla_opt.election import Election
from stvrla_opt.search.upset.budget import Budget
from stvrla_opt.search.upset.conditions import Conditions
from stvrla_opt.search.upset.hints import Hint, steps_of
from stvrla_opt.search.upset.moves import Change, Upset, apply, describe, pair_up, size, tidy
from stvrla_opt.search.upset.paths import CheapestPaths, Path
from stvrla_opt.search.upset.programme import Programme, Solution, relax, round_up
from stvrla_opt.search.upset.tree import Floats, Tree

_BASE_WORK = 350_000
_WORK_PER_SEAT = 120_000
"""For each seat after the second."""
_WORK_PER_CELL = 0.1
_MOST_WORK = 4_500_000
_THOROUGH = 5
_LINEARISATIONS = 5
_TRIALS = 6
"""Recounts for one path. Each corrects the conditions by what the one before got wrong."""
_LENIENT_TRIALS = 2
"""In these first ones the order of minor exclusions is left to chance."""


def find_upset(
    election: Election,
    should_stop: Callable[[], bool] | None = None,
    thorough: bool = False,
    *,
    at_least: int = 1,
    hints: Sequence[Hint] = (),
    known: Upset | None = None,
) -> Upset | None:
    """The smallest upset found, confirmed by an exact recount under every tie-break.

    The result depends only on the arguments. Once `should_stop` returns true, the best so far is
    returned. There is none if nobody else could win.

    The search ends on reaching `at_least`, a proved lower bound. It tries `hints` first. `known` is
    an upset to beat; with that and hints, it makes just a short search around them.
    """
    if known is not None and known.changed <= at_least:
        return known
    cells = len(election.counts) * len(election.candidates) * election.seats
    work = _BASE_WORK + _WORK_PER_SEAT * max(election.seats - 2, 0) + _WORK_PER_CELL * cells
    work = min(work, _MOST_WORK) * (_THOROUGH if thorough else 1)
    only_hints = known is not None and bool(hints)
    budget = Budget(work / 3 if only_hints else work, should_stop)
    tree = Tree(election, frozenset(winners_of(election)), budget)
    if not tree.losers:
        return None
    finder = _Finder(tree, budget, at_least, known)
    finder.search(hints, only_hints, routes=3 if thorough else 1)
    finder.trim()
    if finder.changed is None and (known is not None or not finder.accept(finder.best)):
        return known
    assert finder.changed is not None
    changed = tidy(finder.changed)
    return Upset(describe(election, finder.best), changed.names(winners_of(changed)), changed)


class _Finder:
    def __init__(self, tree: Tree, budget: Budget, at_least: int, known: Upset | None) -> None:
        self._election = tree.election
        self._tree = tree
        self._budget = budget
        self._at_least = max(at_least, 1)
        self._refuted: set[tuple[Change, ...]] = set()
        self.best = self._outright() if known is None else []
        self._cap = size(self.best) if known is None else known.changed
        """The cards to beat."""
        self.changed: Election | None = None
        """The ballots after `best`, once a recount has confirmed it."""

    def search(self, hints: Sequence[Hint], only_hints: bool, routes: int) -> None:
        tree = self._tree
        paths = CheapestPaths(tree, self._cap, routes, self._budget)
        for hint in hints:
            versions = (steps_of(tree, hint, self._at_least, literal) for literal in (False, True))
            for steps in dict.fromkeys(map(tuple, versions)):
                if self._goes_on(0.5) and (path := paths.follow(steps)):
                    self._price(path, paths)
        if not only_hints:
            paths.start()
        # The first batch is the real count, whose near misses give a cap to prune with.
        batch, more = tree.size + self._election.seats, True
        while self._goes_on():
            more = more and self._budget.lasts(0.8) and paths.extend(batch)
            batch = min(2 * batch, 100)
            if path := paths.best_ended(patient=more):
                self._price(path, paths)
            elif not more:
                return

    def accept(self, changes: list[Change]) -> bool:
        """Recount, and keep the changes if they are an upset."""
        if tuple(changes) in self._refuted:
            return False
        blanked = sum(change.cards for change in changes if not change.ranking)
        if blanked >= self._election.valid:
            return False
        changed, winners = apply(self._election, changes), self._tree.winners
        draws = draws_until(changed, winners)
        self._budget.spend(300 + changed.rankings.size / 300 + draws.work)
        if not draws.complete or winners in draws.picks:
            self._refuted.add(tuple(changes))
            return False
        self.best, self.changed, self._cap = changes, changed, size(changes)
        return True

    def trim(self) -> None:
        """Give back cards that rounding, batches or harmless ties make needless."""
        for ranking in dict.fromkeys(change.ranking for change in self.best):
            cards = 1
            while cards and self._goes_on(1.25):
                fewer = _without(self.best, ranking, cards)
                shorter = 0 < size(fewer) < size(self.best)
                cards = 2 * cards if shorter and self.accept(fewer) else cards // 4

    def _goes_on(self, share: float = 1.0) -> bool:
        return self._cap > self._at_least and self._budget.lasts(share)

    def _outright(self) -> list[Change]:
        """The upset that always exists: give the strongest loser a quota of first preferences."""
        root, counts = self._tree.root, self._election.counts
        loser = max(sorted(self._tree.losers), key=root.tallies.__getitem__)
        wanted = self._election.quota - int(root.tallies[loser])
        rows = np.argsort(-counts, kind="stable")
        rows = rows[self._election.rankings[rows, 0] != loser]
        taken = np.diff(np.minimum(counts[rows].cumsum(), wanted), prepend=0)
        pairs = zip(rows[taken > 0].tolist(), taken[taken > 0].tolist(), strict=True)
        return pair_up(pairs, [((loser,), wanted)])

    def _price(self, path: Path, paths: CheapestPaths) -> None:
        """Look for an upset along this path that is smaller than the best."""
        conditions = Conditions(self._tree, path, self._cap)
        self._budget.spend(conditions.work)
        amounts, cards = np.zeros(conditions.width), float(self._cap)
        binding: list[int] = []
        correction, spare = np.zeros((2, len(conditions.places)))
        for trial in range(_TRIALS):
            required = conditions.required + correction + spare
            if trial < _LENIENT_TRIALS:
                required[conditions.incidental] = -self._election.cards if trial == 0 else 0.0
            settled = self._settle(conditions, required, amounts)
            if settled is None:
                break
            programme, solution = settled
            amounts, cards = solution.amounts, solution.cards - 1e-6
            binding = conditions.places[solution.binding].tolist()
            if cards > self._cap - 1:
                break
            self._budget.spend(1000)
            whole = round_up(programme, solution, self._cap)
            if whole is None or not self._goes_on(1.1):
                break
            changes = conditions.changes(whole)
            if not changes or (self.accept(changes) and self._tree.rules.parcels == "none"):
                break
            tallies = Tree(apply(self._election, changes), self._tree.winners, self._budget).follow(
                conditions.steps
            )
            gaps = conditions.gaps(tallies)
            base, slopes = conditions.linearise(whole.astype(np.float64))
            self._budget.spend(conditions.work / 2)
            correction = base + slopes @ whole - gaps
            # Rounding moves with every change, so a comparison that fails again gets more room.
            spare += trial * 0.5 * (gaps < conditions.required)
        paths.learn(path, cards, binding)
        paths.lower_cap(self._cap)

    def _settle(
        self, conditions: Conditions, required: Floats, amounts: Floats
    ) -> tuple[Programme, Solution] | None:
        """Transfer values depend on the changes, so solve again until the two agree."""
        programme = self._linearise(conditions, required, amounts)
        for attempt in range(_LINEARISATIONS):
            solution = relax(programme, self._budget)
            if solution is None:
                return None
            if solution.cards > (1.01 if attempt else 1.1) * self._cap:
                break
            before, programme = programme, self._linearise(conditions, required, solution.amounts)
            if np.abs(programme.needs - before.needs).max(initial=0.0) < 0.05:
                break
        return None if solution is None else (programme, solution)

    def _linearise(self, conditions: Conditions, required: Floats, amounts: Floats) -> Programme:
        base, slopes = conditions.linearise(amounts)
        self._budget.spend(conditions.work / 2 + slopes.size / 100)
        return Programme(slopes, required - base, conditions.stock, conditions.clutter)


def _without(changes: list[Change], ranking: tuple[int, ...], cards: int) -> list[Change]:
    """Undo up to this many of the changes to one ranking, the last first."""
    kept = []
    for change in reversed(changes):
        undone = min(cards, change.cards) if change.ranking == ranking else 0
        cards -= undone
        if undone < change.cards:
            kept.append(change._replace(cards=change.cards - undone))
    return kept[::-1]
