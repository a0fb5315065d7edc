"""The search as a whole: propose a path, price it, recount, and keep the smallest upset."""

from collections.abc import Callable

import numpy as np

from stvrla_opt.counting import RULES, cannot_win, count, possible_winners
from stvrla_opt.election import Election
from stvrla_opt.errors import InputError
from stvrla_opt.search.upset.budget import Budget
from stvrla_opt.search.upset.conditions import Conditions
from stvrla_opt.search.upset.moves import Change, Upset, apply, describe, pair_up, size
from stvrla_opt.search.upset.paths import Path, PathSearch
from stvrla_opt.search.upset.programme import Programme, Solution, relax, round_up
from stvrla_opt.search.upset.tree import Floats, Tree

_BASE_WORK = 350_000
_WORK_PER_CELL = 0.04
_MOST_WORK = 5_000_000
_THOROUGH = 5
_SAFETY_LEADS = (0.001, 0.1, 1.0, 3.0, 10.0, 50.0, 250.0)
"""Votes to spare in each condition, tried in turn when the rule's rounding undoes a change."""
_LINEARISATIONS = 5


def find_upset(
    election: Election, should_stop: Callable[[], bool] | None = None, thorough: bool = False
) -> Upset | None:
    """The smallest upset found, confirmed by an exact recount under every tie-break.

    The result depends only on the arguments. Once `should_stop` returns true, the best so far is
    returned. There is none if nobody else could win.
    """
    winners = frozenset(count(election).winners)
    barred = cannot_win(election, RULES[election.rules])
    losers = frozenset(range(len(election.candidates))) - winners - set(barred)
    if not losers:
        return None
    cells = len(election.counts) * len(election.candidates) * election.seats
    work = min(_BASE_WORK + _WORK_PER_CELL * cells, _MOST_WORK)
    finder = _Finder(election, winners, Budget(work * (_THOROUGH if thorough else 1), should_stop))
    finder.search(losers, routes=3 if thorough else 1)
    finder.trim()
    if finder.changed is None and not finder.accept(finder.best):
        return None
    assert finder.changed is not None
    names = election.names(count(finder.changed).winners)
    return Upset(describe(election, finder.best), names, finder.changed)


class _Finder:
    def __init__(self, election: Election, winners: frozenset[int], budget: Budget) -> None:
        self._election = election
        self._winners = winners
        self._budget = budget
        self._tree = Tree(election, winners, budget)
        self._safety = 0.0
        self.best: list[Change] = []
        self.changed: Election | None = None
        """The ballots after `best`, once a recount has confirmed it."""

    def search(self, losers: frozenset[int], routes: int) -> None:
        self.best = self._outright(losers)
        paths = PathSearch(self._tree, losers, size(self.best), routes, self._budget)
        # The first batch is the real count, whose near misses give a cap to prune with.
        batch, more = self._tree.size + self._election.seats, True
        while self._budget.lasts():
            more = more and self._budget.lasts(0.8) and paths.extend(batch)
            batch = min(2 * batch, 100)
            if path := paths.best_ended(patient=more):
                self._price(path, paths)
                paths.lower_cap(size(self.best))
            elif not more:
                return

    def accept(self, changes: list[Change]) -> bool:
        """Recount, and keep the changes if they are an upset."""
        changed = apply(self._election, changes)
        self._budget.spend(
            (150 + 4 * self._tree.size) * self._tree.size + changed.rankings.size / 30
        )
        try:
            upset = self._winners not in possible_winners(changed)
        except InputError:  # too many ties to be sure, which is slow to find out
            self._budget.spend(self._budget.limit / 2)
            return False
        if upset:
            self.best, self.changed = changes, changed
        return upset

    def trim(self) -> None:
        """Give back cards that rounding, batches or harmless ties make needless."""
        for ranking in dict.fromkeys(change.ranking for change in self.best):
            cards = 1
            while cards and self._budget.lasts(1.25):
                fewer = _without(self.best, ranking, cards)
                shorter = 0 < size(fewer) < size(self.best)
                cards = 2 * cards if shorter and self.accept(fewer) else cards // 4

    def _outright(self, losers: frozenset[int]) -> list[Change]:
        """The upset that always exists: give the strongest loser a quota of first preferences."""
        root, counts = self._tree.root, self._election.counts
        loser = max(sorted(losers), key=root.tallies.__getitem__)
        wanted = self._election.quota - int(root.tallies[loser])
        rows = np.argsort(-counts, kind="stable")
        rows = rows[self._election.rankings[rows, 0] != loser]
        taken = np.diff(np.minimum(counts[rows].cumsum(), wanted), prepend=0)
        pairs = zip(rows[taken > 0].tolist(), taken[taken > 0].tolist(), strict=True)
        return pair_up(pairs, [((loser,), wanted)])

    def _price(self, path: Path, paths: PathSearch) -> None:
        """Look for an upset along this path that is smaller than the best."""
        cap = size(self.best)
        conditions = Conditions(self._tree, path, cap)
        self._budget.spend(conditions.work)
        amounts, cards = np.zeros(conditions.width), float(cap)
        binding: list[int] = []
        # Rounding tends to undo one change as much as the next, so skip leads far too small.
        for safety in (lead for lead in _SAFETY_LEADS if lead >= self._safety / 3):
            settled = self._settle(conditions, conditions.required(safety), amounts, cap)
            if settled is None:
                break
            programme, solution = settled
            amounts, cards = solution.amounts, solution.cards - 1e-6
            binding = conditions.places[solution.binding].tolist()
            if cards > cap - 1:
                break
            self._budget.spend(1000)
            whole = round_up(programme, solution, cap)
            if whole is None or self._budget.stopped():
                break
            if self.accept(conditions.changes(whole)):
                cards, self._safety = size(self.best), safety
                break
        paths.learn(path, cards, binding)

    def _settle(
        self, conditions: Conditions, required: Floats, amounts: Floats, cap: int
    ) -> tuple[Programme, Solution] | None:
        """Transfer values depend on the changes, so solve again until the two agree."""
        programme = self._linearise(conditions, required, amounts)
        for attempt in range(_LINEARISATIONS):
            solution = relax(programme, self._budget)
            if solution is None:
                return None
            if solution.cards > (1.01 if attempt else 1.1) * cap:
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
