"""Orders of events that end in the other result, those with few and cheap departures first."""

import heapq
from collections.abc import Hashable, Iterator, Sequence
from dataclasses import dataclass
from itertools import combinations, count

from stvrla_opt.election import END
from stvrla_opt.search.effort import Budget
from stvrla_opt.search.upset.tree import Tree, TreeNode, TreeStep

_OVERLAP = 0.3
"""One changed card can serve several departures, so all but the dearest count for this much."""
_MOST_NEAR_QUOTA = 4
_MOST_NEAR_LAST = 12

_PricedStep = tuple[TreeStep, float, list[int]]
"""A step, the fewest cards that could cause it, and whom it helps or, as ~c, holds back."""


@dataclass(eq=False, slots=True)
class TreePath:
    """The path `before`, which leads to `node`, and then `step`."""

    before: "TreePath | None"
    node: TreeNode
    step: TreeStep
    least: float
    """The cards that it needs, as far as is known: at first, those of its dearest step."""
    total: float
    """The cards for each of its departures, added up."""
    departures: int
    """How often it leaves what the real ballots would do."""
    pushed: frozenset[int]
    """Those already helped, and as ~c those held back. Doing so again is no new departure."""

    @property
    def estimate(self) -> float:
        return self.least + _OVERLAP * max(self.total - self.least, 0.0)

    @property
    def ending(self) -> Hashable:
        return self.node.continuing, self.step

    def prefixes(self) -> list["TreePath"]:
        """From the first step to the whole path."""
        chain = [self]
        while chain[-1].before is not None:
            chain.append(chain[-1].before)
        return chain[::-1]


class CheapestPaths:
    """Best first. `cap` is the size of the best upset so far, which a path has to beat."""

    def __init__(self, tree: Tree, cap: int, routes: int, budget: Budget) -> None:
        self._tree = tree
        self._cap = cap
        self._routes = routes
        self._budget = budget
        self._ticket = count()
        self._open: list[tuple[float, int, TreePath]] = []
        self._ended: list[tuple[float, int, TreePath]] = []
        self._deferred: list[tuple[float, int, TreePath]] = []
        self._arrivals: dict[TreeNode, list[TreePath]] = {}
        self._handicaps: dict[Hashable, float] = {}
        self._prices: dict[Hashable, list[tuple[set[tuple[TreeNode, TreeStep]], float]]] = {}
        self._empty = TreePath(None, tree.root, TreeStep((), END), 0.0, 0.0, 0, frozenset())

    def start(self) -> None:
        """Open every path from the first preferences."""
        self._branch(self._empty, self._tree.root)

    def follow(self, steps: Sequence[TreeStep]) -> TreePath | None:
        """Open the paths that branch off these steps. Return theirs, if it ends in an upset."""
        path, node = None, self._tree.root
        for step in steps:
            self._branch(path or self._empty, node)
            path = TreePath(path, node, step, 0.0, 0.0, 0, frozenset())
            if self._tree.upsets(node, step):
                return path
            node = self._tree.after(node, step)
        self._branch(path or self._empty, node)
        return None

    def lower_cap(self, cap: int) -> None:
        if cap < self._cap:
            self._cap = cap
            self._open = [(self._rank(p), n, p) for _, n, p in self._open if p.least < cap]
            heapq.heapify(self._open)

    def extend(self, steps: int) -> bool:
        """Take up to this many steps; False once there are none left to take."""
        while self._open and steps:
            path = heapq.heappop(self._open)[2]
            self._budget.spend(self._tree.size / 4)
            if not self._promising(path):
                continue
            steps -= 1
            node = self._tree.after(path.node, path.step)
            rivals = self._arrivals.setdefault(node, [])
            rivals[:] = filter(self._promising, rivals)
            ahead = sum(r.total <= path.total and r.pushed >= path.pushed for r in rivals)
            if ahead < self._routes and len(rivals) < 3 * self._routes:
                rivals.append(path)
                self._branch(path, node)
        return bool(self._open)

    def best_ended(self, patient: bool) -> TreePath | None:
        """Take the likeliest path that ends in the other result.

        If `patient`, leave for later one whose ending has been tried and looks no better now.
        """
        while self._deferred and not patient:
            heapq.heappush(self._ended, self._deferred.pop())
        while self._ended:
            queued, ticket, path = heapq.heappop(self._ended)
            self._budget.spend(5 + self._tree.size / 4)
            estimate = path.estimate + self._handicaps.get(path.ending, 0.0)
            if estimate > queued:
                heapq.heappush(self._ended, (estimate, ticket, path))
            elif patient and estimate > self._cap and path.ending in self._handicaps:
                self._deferred.append((estimate, ticket, path))
            elif self._promising(path) and not self._known_too_dear(path):
                return path
        return None

    def learn(self, path: TreePath, cards: float, binding: Sequence[int]) -> None:
        """Note that the steps of `path` at the places `binding` together need this many cards."""
        # Paths that end alike tend to cost alike, so other endings get their turn first.
        handicap = max(self._handicaps.get(path.ending, 0.0), min(cards, self._cap) - path.estimate)
        self._handicaps[path.ending] = handicap + 0.01 * self._cap
        if binding:
            prefixes = path.prefixes()
            steps = {(prefixes[place].node, prefixes[place].step) for place in binding}
            self._prices.setdefault(path.ending, []).append((steps, cards))
            last = prefixes[max(binding)]
            last.least = max(last.least, cards)

    def _known_too_dear(self, path: TreePath) -> bool:
        taken = {(prefix.node, prefix.step) for prefix in path.prefixes()}
        prices = self._prices.get(path.ending, ())
        return any(cards > self._cap - 1 and steps <= taken for steps, cards in prices)

    def _promising(self, path: TreePath | None) -> bool:
        while path is not None:
            if path.least > self._cap - 1:
                return False
            path = path.before
        return True

    def _rank(self, path: TreePath) -> float:
        return path.departures + 2 * path.estimate / self._cap

    def _branch(self, path: TreePath, node: TreeNode) -> None:
        self._budget.spend(25 + 4 * len(node.continuing))
        if not self._tree.is_open(node):
            return
        for step, cost, needs in self._steps(node):
            if cost > self._cap - 1:
                continue
            new = [c for c in needs if c not in path.pushed]
            longer = TreePath(
                None if node is self._tree.root else path,
                node,
                step,
                least=max(path.least, cost),
                total=path.total + (cost if new else max(cost - path.least, 0.0)),
                departures=path.departures + min(len(new), 2),
                pushed=path.pushed.union(new) if len(new) == 1 else path.pushed,
            )
            if self._tree.upsets(node, step):
                heapq.heappush(self._ended, (longer.estimate, next(self._ticket), longer))
            else:
                heapq.heappush(self._open, (self._rank(longer), next(self._ticket), longer))

    def _steps(self, node: TreeNode) -> Iterator[_PricedStep]:
        tallies, quota = node.tallies, self._tree.quota
        if barred := sorted(self._tree.barred.intersection(node.continuing)):
            yield TreeStep((), barred[0], in_batch=True), 0.0, []
            return
        for c in node.continuing:
            if c in self._tree.must_lose:
                yield TreeStep((c,), END), max(quota - tallies[c], 0.0), [c]
        if self._tree.rules.batch_defeat and node.vacancies > 1:
            yield from self._steps_with_batches(node)
            return
        for seated, cost, needs in self._seatings(node):
            if len(seated) == node.vacancies and not self._tree.must_lose:
                yield TreeStep(seated, END), cost, needs
            if cost > self._cap - 1 or len(seated) >= node.vacancies:
                continue
            if seated or node.waiting:
                contenders = self._tree.next_surpluses(node, seated)
                largest = max(tallies[c] for c in contenders)
                for c in contenders:
                    gap = (largest - tallies[c]) / (1 + self._tree.pull(node))
                    yield TreeStep(seated, c), max(cost, gap), [*needs, c] if gap else needs
                continue
            yield from self._exclusions(node, cost, needs)

    def _steps_with_batches(self, node: TreeNode) -> Iterator[_PricedStep]:
        """The hopeless go first, and only the winner whose surplus moves is seated."""
        tallies, quota = node.tallies, self._tree.quota
        top = max(tallies[c] for c in node.continuing)
        delay: float = 0.0
        saved: list[int] = []
        if top >= quota and (gaps := self._tree.batch_gaps(node)):
            nearest = next((c for c in gaps if gaps[c] > 0), next(iter(gaps)))
            gap = gaps[nearest]
            yield TreeStep((), nearest, in_batch=True), max(-gap / 2, 0.0), [~nearest] * (gap <= 0)
            delay, saved = max(gap / 2, 0.0), [nearest] * (gap > 0)
        for c in node.continuing:
            if c in self._tree.may_sit:
                cost = max(quota - tallies[c], (top - tallies[c]) / 2)
                yield TreeStep((c,), c), max(cost, delay), saved + [c] * (cost > 0)
        over = [c for c in node.continuing if tallies[c] >= quota]
        yield from self._exclusions(node, sum(tallies[c] - quota for c in over), [~c for c in over])

    def _exclusions(self, node: TreeNode, cost: float, needs: list[int]) -> Iterator[_PricedStep]:
        """`cost` and `needs` are those of keeping everyone below the quota."""
        tallies, pull = node.tallies, self._tree.pull(node)
        rising = sorted(node.continuing, key=tallies.__getitem__)
        for place, c in enumerate(rising):
            if place >= _MOST_NEAR_LAST and c not in self._tree.must_win:
                continue
            gap = _cards_to_sink(tallies[c], [tallies[other] for other in rising[:place]], pull)
            if gap > self._cap - 1:
                break
            yield TreeStep((), c), max(cost, gap), needs + rising[:place]

    def _seatings(self, node: TreeNode) -> Iterator[tuple[tuple[int, ...], float, list[int]]]:
        """The winners with a quota, and each way of tipping those who are close to one."""
        if not self._tree.checks_quota(node):
            yield (), 0.0, []
            return
        tallies, quota = node.tallies, self._tree.quota
        over = {c for c in node.continuing if tallies[c] >= quota}
        may_sit = self._tree.may_sit
        due = over & may_sit
        gaps = sorted((abs(tallies[c] - quota), c) for c in node.continuing if c in may_sit)
        close = [c for gap, c in gaps[:_MOST_NEAR_QUOTA] if gap < self._cap]
        choices = (due ^ set(tipped) for tipped in subsets(close))
        for seated in dict.fromkeys(tuple(sorted(choice)) for choice in choices):
            early, late = sorted(set(seated) - over), sorted(over.difference(seated))
            given = sum(quota - tallies[c] for c in early)
            excess = [tallies[c] - quota for c in late]
            # A higher quota holds them all back at once.
            votes = max(excess, default=0.0) if self._tree.added else sum(excess)
            taken = self._tree.cards_to_delay(node, votes)
            yield seated, max(given, taken), early + [~c for c in late]


def subsets(items: Sequence[int]) -> list[tuple[int, ...]]:
    return [group for size in range(len(items) + 1) for group in combinations(items, size)]


def _cards_to_sink(tally: float, lower: list[float], pull: float) -> float:
    """The cards that must go to those below a candidate, lowest first, to leave them last."""
    cards = gaps = 0.0
    for helped, other in enumerate(lower, 1):
        gaps += tally - other
        cards = max(cards, gaps / (helped * pull + 1))
    return cards
