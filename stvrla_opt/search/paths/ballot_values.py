"""What each ranking's ballots are worth once some surpluses have moved."""

from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from stvrla_opt.assertions.ballots import Mask
from stvrla_opt.assertions.holders import HOLDER
from stvrla_opt.assertions.moments import NOBODY, Moment
from stvrla_opt.assertions.path import PathStatement
from stvrla_opt.assertions.scoring import VOTE, Scorer
from stvrla_opt.risk.functions import Floats
from stvrla_opt.search.paths.evaluation import PileCase
from stvrla_opt.search.paths.transfer_values import Seatings
from stvrla_opt.search.task import Task

_FOR_AND_AGAINST = np.array([[VOTE], [-VOTE]])


class BallotValues:
    """`cases` are the transfer values' whole ranges, and then their values on the records."""

    def __init__(
        self,
        task: Task,
        seatings: Seatings,
        moved: frozenset[int],
        cases: tuple[PileCase, PileCase],
    ) -> None:
        self._cards = task.ballots.weights
        self._classes = PathStatement(seatings, (), cases[0]).classes(task.ballots, task.contest)
        # Score a last moment at which one candidate holds every ballot that is not waiting.
        # Each class comes twice: with a holder who counts for it, and with one who counts against.
        moments = (*seatings, Moment(NOBODY, moved=moved))
        weights = [*({} for _ in seatings), {0: 1, 1: -1}]
        found = np.zeros((len(moments), 2, self._classes.size), np.int32)
        found[:-1], found[-1, 1] = self._classes.holdings[:, None], 1 << HOLDER
        scorer = Scorer(
            task.contest.rules, moments, weights, cases, found.reshape(len(moments), -1)
        )
        by_case = scorer.scores().reshape(2, 2, -1) / _FOR_AND_AGAINST
        self._by_class: Floats = by_case.swapaxes(0, 1).reshape(4, -1)
        """One ballot's least value in each case, and then its greatest in each."""

    def _by_ranking(self, by_class: Floats) -> Floats:
        return by_class.take(self._classes.member, -1) * self._cards

    @cached_property
    def least(self) -> Floats:
        """Over the whole ranges."""
        return self._by_ranking(self._by_class[0])

    @cached_property
    def most(self) -> Floats:
        return self._by_ranking(self._by_class[2])

    @cached_property
    def transferred(self) -> Mask:
        """The rankings that may have been in a pile."""
        held: Mask = self._classes.holdings.max(axis=0, initial=-1) >= 0
        return held.take(self._classes.member)

    def least_of(self, rows: NDArray[np.intp]) -> Floats:
        """A row for each case."""
        return self._by_class[:2].take(self._classes.member[rows], 1) * self._cards[rows]

    def sums_by(self, cell: NDArray[np.intp], cells: int) -> Floats:
        """The value in each cell: the least in each case, and then the greatest in each."""
        member, size = self._classes.member, self._classes.size
        if size * cells > len(cell):
            each = self._by_ranking(self._by_class)
            return np.array([np.bincount(cell, values, cells) for values in each])
        # With few classes, one pass over the rankings does for all four.
        cards = np.bincount(member * cells + cell, self._cards, size * cells).reshape(size, cells)
        return np.asarray(np.einsum("vk,kc->vc", self._by_class, cards))
