"""Path assertions as `stvrla-plan/1` scored them: in exact decimals, over every holder sequence.

A plan's margins rest on its scores and their range, so this must not change. No search makes it.
"""

import decimal
from collections import Counter
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from functools import cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from stvrla_opt.assertions.assertion import Scores, sum_of
from stvrla_opt.assertions.ballots import Ballots
from stvrla_opt.assertions.contest import Contest
from stvrla_opt.assertions.holders import (
    ENDS,
    HOLDER,
    MAY_END,
    UNSURE,
    Classes,
    Holdings,
    Watch,
    locate,
)
from stvrla_opt.assertions.moments import NOBODY, holder_sequences
from stvrla_opt.assertions.path import PathStatement
from stvrla_opt.assertions.scoring import resumes

# Sums and products of decimals are decimals, so with no limit on digits nothing is rounded.
_EXACT = decimal.Context(prec=decimal.MAX_PREC, traps=[decimal.Inexact, decimal.InvalidOperation])


@dataclass(frozen=True)
class FirstFormatStatement(PathStatement):
    """Its slack covers one surplus, so under `senate` and `nsw` it is for 1 or 2 seats."""

    depth: int | None = None
    """A transferred ballot counts in its holder's favour only if it passed at most this many."""

    def floored_parcels(self, contest: Contest, time: int, holder: int) -> int:
        excluded = contest.everyone - self.moments[time].possible - self.moments[time].moved
        return contest.floored_parcels(len(excluded), self.depth)

    def classes(self, ballots: Ballots, contest: Contest) -> Classes:
        classes, transferred = Classes.one(ballots), np.zeros(len(ballots), np.bool_)
        for time, moment in enumerate(self.moments):
            moves = tuple((w, moment) for w in moment.seated if contest.skips_exhausted)
            rows, found = locate(ballots, Watch(moment, self.watched(time), moves))
            if self.depth is not None:
                far = ballots.place(ballots.leader(moment.sure)[rows]) > self.depth + 1
                found[far & transferred[rows]] |= UNSURE
                transferred[rows] |= np.isin(found >> HOLDER, list(moment.seated))
            classes = classes.split(rows, found)
        return classes

    def scores(self, ballots: Ballots, contest: Contest) -> Scores:
        classes = self.classes(ballots, contest)
        shift, informal = self.shifts(contest)
        position: dict[Decimal, int] = {}
        scores = self._least(contest, classes.holdings)
        index = [position.setdefault(score, len(position)) for score in scores]
        values = (*(Fraction(value) + shift for value in position), informal)
        which = np.where(ballots.valid, np.take(index, classes.member), len(position))
        return Scores(values, which)

    def total(self, ballots: Ballots, contest: Contest) -> Fraction:
        return sum_of(self.scores(ballots, contest), ballots)

    def valid_range(self, contest: Contest) -> tuple[Fraction, Fraction]:
        """Doubt only lowers a score, so each sequence is tried with none and with all of it."""
        moments, nobody = self.moments, len(contest.candidates)
        found = (holder_sequences(moments, self._all_watched(), nobody).T << HOLDER).astype(
            np.int32
        )
        for time, moment in enumerate(moments):
            if contest.skips_exhausted and moment.seated:
                left = moment.sure - moment.seated
                later = [t for t in range(time + 1, len(moments)) if moments[t].sure <= left]
                ending = found[:, (found[later] >> HOLDER == nobody).all(axis=0)]
                ending[time] |= ENDS
                found = np.hstack([found, ending])
        doubts = [[UNSURE * bool(self.depth is not None or moment.maybe)] for moment in moments]
        scores = self._least(contest, np.hstack([found, found | np.array(doubts, np.int32)]))
        return Fraction(min(scores)), Fraction(max(scores))

    def _all_watched(self) -> frozenset[int]:
        return NOBODY.union(*map(self.watched, range(len(self.moments))))

    def sequence_count(self) -> int:
        """How many sequences of holders the range is taken over. None is anyone unwatched."""
        watched, before = self._all_watched(), NOBODY
        ending_with: Counter[int | None] = Counter({None: 1})
        for moment in self.moments:
            holders = [*(moment.sure & watched), None]
            staying: Counter[int | None] = Counter()
            if before and moment.sure <= before:
                keepers = holders if before - moment.sure <= watched else holders[:-1]
                staying.update({holder: ending_with[holder] for holder in keepers})
            moving = ending_with.total() - staying.total()
            ending_with = staying + Counter(dict.fromkeys(holders, moving))
            before = moment.sure
        return ending_with.total()

    def _least(self, contest: Contest, found: Holdings) -> list[Decimal]:
        moments, holders = self.moments, found >> HOLDER
        piles = {pile.candidate: pile for pile in self.piles}

        @cache
        def onward(time: int, value: Decimal = Decimal(1)) -> NDArray[Any]:
            gain: NDArray[Any] = np.zeros(found.shape[1], object)
            if time == len(moments):
                return gain
            for candidate, weight in self.weights[time].items():
                gain[holders[time] == candidate] = weight * value
            missed = onward(time + 1, value)
            held = gain + missed
            for winner in moments[time].seated:
                held = np.where(holders[time] == winner, gain + after(time, winner, value), held)
            return np.asarray(np.where(found[time] & UNSURE, np.minimum(held, missed), held))

        def after(time: int, winner: int, value: Decimal) -> Any:
            if winner not in piles:
                return 0
            multiplier, back, cases = piles[winner].multiplier, resumes(moments, time, winner), []
            for rate in (piles[winner].low, piles[winner].high):
                if contest.rules.surplus_over == "papers":
                    cases.append(multiplier * (value - rate) + onward(back, rate))
                    continue
                kept = np.full(found.shape[1], multiplier * (1 - rate), object)
                kept[found[time] & MAY_END != 0] = min(multiplier * (1 - rate), multiplier)
                kept[found[time] & ENDS != 0] = multiplier
                cases.append(kept + rate * onward(back))
            return np.minimum(*cases)

        with decimal.localcontext(_EXACT):
            return list(onward(0))
