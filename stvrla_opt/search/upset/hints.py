"""A rough order of events, from a proof that could not rule it out, as steps of the tree."""

from collections.abc import Iterator, Sequence

from stvrla_opt.election import END
from stvrla_opt.search.upset.tree import Tree, TreeNode, TreeStep

Hint = Sequence[tuple[str, Sequence[int]]]
"""Events in order: "seat", "surplus" or "exclude", each with its candidates."""


def steps_of(tree: Tree, hint: Hint, reach: int, literal: bool) -> list[TreeStep]:
    """As much of the hint as makes sense, with what it leaves out filled in from the tallies.

    Unless `literal`, a run of exclusions goes lowest first. `reach` is the cards to be changed.
    """
    walk = _HintWalk(tree, {c for _, candidates in hint for c in candidates}, reach)
    for kind, candidates in hint if literal else _merge_exclusions(hint):
        if kind == "seat":
            walk.seat(candidates)
        elif kind == "surplus":
            walk.move_surpluses(candidates)
        elif kind == "exclude":
            walk.exclude(candidates)
        else:
            raise ValueError(f"a hint has an event of the unknown kind {kind!r}")
    return walk.steps


def _merge_exclusions(hint: Hint) -> Iterator[tuple[str, Sequence[int]]]:
    run: list[int] = []
    for place, (kind, candidates) in enumerate(hint, 1):
        if kind == "exclude" and place < len(hint):
            run += candidates
            continue
        if run:
            yield "exclude", run
        run = []
        yield kind, candidates


class _HintWalk:
    def __init__(self, tree: Tree, named: set[int], reach: int) -> None:
        self._tree = tree
        self._named = named
        self._reach = reach
        self._node: TreeNode = tree.root
        self._seated: tuple[int, ...] = ()
        self._over = False
        self.steps: list[TreeStep] = []

    def seat(self, candidates: Sequence[int]) -> None:
        for c in candidates:
            if not self._seated:
                self._exclude_unnamed(c, self._tree.quota - self._reach)
            if self._over or c not in self._node.continuing or c in self._seated:
                continue
            if c in self._tree.must_lose:
                self._take(TreeStep((c,), END))
            self._seated = tuple(sorted((*self._seated, c)))

    def move_surpluses(self, candidates: Sequence[int]) -> None:
        self.seat(candidates)
        for c in candidates:
            if c in self._seated or any(c in group for group in self._node.waiting):
                self._take(TreeStep(self._seated, c))

    def exclude(self, candidates: Sequence[int]) -> None:
        while not self._over and (self._seated or self._node.waiting):
            self._take(
                TreeStep(self._seated, self._tree.next_surpluses(self._node, self._seated)[0])
            )
        while not self._over and (left := [c for c in candidates if c in self._node.continuing]):
            tallies = self._node.tallies
            lowest = min(left, key=tallies.__getitem__)
            other = self._lowest_unnamed()
            # A gap that the changed cards could close may be the very point of the hint.
            if other is not None and tallies[other] + 2 * self._reach < tallies[lowest]:
                lowest = other
            self._take(TreeStep((), lowest))

    def _exclude_unnamed(self, candidate: int, tally: float) -> None:
        """Until the candidate has this tally."""
        while not (self._over or self._node.waiting) and self._node.tallies[candidate] < tally:
            if (other := self._lowest_unnamed()) is None:
                return
            self._take(TreeStep((), other))

    def _lowest_unnamed(self) -> int | None:
        unnamed = set(self._node.continuing) - self._named - self._tree.must_win
        return min(sorted(unnamed), key=self._node.tallies.__getitem__, default=None)

    def _take(self, step: TreeStep) -> None:
        node = self._node
        self._over |= len(node.continuing) <= node.vacancies or (
            step.source != END and len(step.seated) >= node.vacancies
        )
        if self._over:
            return
        self.steps.append(step)
        self._over = self._tree.upsets(node, step)
        if not self._over:
            self._node, self._seated = self._tree.after(node, step), ()
