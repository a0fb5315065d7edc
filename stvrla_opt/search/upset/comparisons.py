"""The comparisons of tallies that make a count follow a path."""

from collections.abc import Iterator
from typing import NamedTuple

from stvrla_opt.election import END
from stvrla_opt.search.upset.paths import TreePath
from stvrla_opt.search.upset.tree import Tree, TreeNode, TreeStep

QUOTA = END
"""Stands for the quota in a comparison. It indexes the spare last entry of a row of tallies."""


class Ordering(NamedTuple):
    """Before the step at `place`, one tally must be above another."""

    place: int
    above: int
    below: int
    gap: float
    """With the ballots unchanged."""
    incidental: bool
    """It holds already, and only orders two losers who both go out, which seldom matters."""


def comparisons(tree: Tree, prefixes: list[TreePath], cap: int) -> Iterator[Ordering]:
    """Those that `cap` cards could undo. None is needed whose failure is itself an upset."""
    later: set[int] = set()  # those excluded later on the path
    soon: set[int] = set()  # of those, the ones who go before anyone else is seated
    for place, prefix in reversed(list(enumerate(prefixes))):
        node, step = prefix.node, prefix.step
        tallies, excludes = [*node.tallies, tree.quota], node.excludes(step)
        for above, below in _pairs(tree, node, step):
            gap = tallies[above] - tallies[below]
            # Two who are level and both about to go out can go in either order.
            if above == below or (above in soon and below == step.source and gap == 0):
                continue
            if gap < (1 if QUOTA in (above, below) else 2) * cap:
                incidental = excludes and gap >= 0 and above in later and below not in tree.must_win
                yield Ordering(place, above, below, gap, incidental)
        if excludes:
            later.add(step.source)
            soon.add(step.source)
        else:
            soon.clear()


def _pairs(tree: Tree, node: TreeNode, step: TreeStep) -> Iterator[tuple[int, int]]:
    """Who must be above whom for this step to be taken."""
    yield from ((c, QUOTA) for c in step.seated)
    if step.source == END or step.in_batch:
        return
    harmless = tree.may_sit | tree.must_win
    rivals = [c for c in node.continuing if c in harmless and c not in step.seated]
    if tree.rules.batch_defeat and step.seated:  # others may have a quota too, and go on receiving
        yield from ((step.source, c) for c in rivals)
        return
    if tree.checks_quota(node):
        yield from ((QUOTA, c) for c in rivals)
    if node.excludes(step):
        yield from ((c, step.source) for c in node.continuing if c not in tree.must_win)
    else:
        yield from ((step.source, c) for c in tree.next_surpluses(node, step.seated))
