"""The fewest cards that bring about one order of exclusions under Meek's method."""

from collections.abc import Sequence
from itertools import permutations

import numpy as np

from stvrla_opt.election import END, Rankings, pad_rankings
from stvrla_opt.errors import InputError
from stvrla_opt.search.meek.settling import Reals, Rest, Settler
from stvrla_opt.search.upset.best import BestUpset
from stvrla_opt.search.upset.moves import BLANK_ROW, Change, apply, pair_up, size, take
from stvrla_opt.search.upset.programme import Programme, relax, round_up

_MOST_ROWS, _MOST_DONORS, _MOST_RAISED = 4000, 120, 5
_CORRECTIONS = 6
_LEAST_GAP = 1e-3
_WORTH_CORRECTING = 1.15


class OrderSolver:
    """Each exclusion's conditions are nearly linear in the ballots, so it solves and corrects."""

    def __init__(self, best: BestUpset, settler: Settler) -> None:
        self.best, self.settler, self.election = best, settler, best.election
        commonest = np.argsort(-self.election.counts, kind="stable")
        self.rows = commonest[: 0 if best.question.added else _MOST_ROWS]

    def offer(self, order: Sequence[int]) -> None:
        best, changes, gap = self.best, list[Change](), _LEAST_GAP
        for _ in range(_CORRECTIONS):
            settler = self.settler
            if changes:
                try:
                    changed = apply(self.election, changes, best.question.added)
                except InputError:  # no valid ballot is left, or there are too many
                    return
                settler = Settler(changed, settler.likely, best.budget)
            rests = self._rests(settler, order)
            lowest = all(
                rest.tallies[c] < rest.tallies[list(rest.standing - {c})].min() for c, rest in rests
            )
            if lowest and 0 < size(changes) < best.cap and not best.accept(changes):
                gap *= 10
            if not best.goes_on() or (found := self._solve(rests, gap)) in (None, [], changes):
                return
            if lowest and changes and size(found) >= max(best.cap, size(changes)):
                return
            changes = found

    def _rests(self, settler: Settler, order: Sequence[int]) -> list[tuple[int, Rest]]:
        """The exclusions that a change of the size to beat could affect."""
        eligible, near = self.best.eligible, []
        for number, c in enumerate(order):
            standing = eligible.difference(order[:number])
            recorded = self.settler.before_exit(standing, c).tallies
            lead = recorded[list(standing - {c})].min() - recorded[c]
            if lead < _LEAST_GAP or (self.settler.size < 20 and lead < 2 * self.best.cap):
                near.append((c, settler.before_exit(standing, c)))
        return near

    def _solve(self, rests: Sequence[tuple[int, Rest]], gap: float) -> list[Change] | None:
        if not rests:
            return None
        best, election = self.best, self.election
        pairs, worth, totals = [], [], []
        for c, rest in rests:
            rivals = [x for x in rest.standing if x != c]
            pairs += [(x, c) for x in rivals]
            worth.append(lead_worth(rest, c, rivals))
            totals.append(self.settler.at(rest.standing, rest.factors).tallies @ worth[-1][:END])
        needs = gap - np.concatenate(totals)
        behind = [pairs[i][0] for i in np.argsort(-needs, kind="stable") if needs[i] > 0]
        raised = list(dict.fromkeys(behind))[:_MOST_RAISED]
        given = [(), *((c,) for c in sorted(best.eligible)), *permutations(raised, 2)]
        given += [
            *permutations(raised[:4], 3),
            *((w, x) for w in best.winners for x in raised if x != w),
        ]

        def scores(rankings: Rankings) -> Reals:
            best.budget.spend(len(rests) * 150 + len(rankings) * len(needs) / 20)
            each = zip(rests, worth, strict=True)
            return np.hstack([shares_of(rankings, rest) @ values for (_, rest), values in each])

        donors, losses, stock = self._donors(scores(election.rankings[self.rows]), needs)
        programme = Programme(
            np.vstack([-losses, scores(pad_rankings(given))]).T,
            needs,
            stock,
            np.array([0.0] * len(stock) + [len(ranking) or 1.5 for ranking in given]),
        )
        solution = relax(programme, best.budget)
        if solution is None or solution.cards > _WORTH_CORRECTING * (best.cap - 1):
            return None
        best.budget.spend(1500)
        if (amounts := round_up(programme, solution, 2 * best.cap)) is None:
            return None
        taken = [
            pair
            for rows, cards in zip(donors, amounts.tolist(), strict=False)
            if cards
            for pair in (take(election, rows, cards) if len(rows) else [(BLANK_ROW, cards)])
        ]
        return pair_up(
            taken,
            [pair for pair in zip(given, amounts[len(stock) :].tolist(), strict=True) if pair[1]],
        )

    def _donors(self, scores: Reals, needs: Reals) -> tuple[list[np.ndarray], Reals, Reals]:
        """Groups of rows that score alike, with their scores and cards. The last is the blanks."""
        best, counts = self.best, self.election.counts[self.rows]
        key = np.round(scores @ np.cos(np.arange(len(needs))), 9)
        _, first, group = np.unique(key, return_index=True, return_inverse=True)
        stock = np.bincount(group, counts, len(first))
        harm = scores[first] @ np.maximum(needs, 0) + 1e-3 * scores[first].sum(axis=1)
        order = np.argsort(harm, kind="stable")
        if len(order) > _MOST_DONORS:
            half = _MOST_DONORS // 2
            large = order[stock[order] >= np.sort(stock)[-half]][:half]
            order = np.union1d(order[:half], large)
        blanks = best.cap if best.question.added else self.election.informal
        return (
            [*(self.rows[group == each] for each in order), self.rows[:0]],
            np.vstack([scores[first[order]], np.zeros(len(needs))]),
            np.append(stock[order], blanks),
        )


def lead_worth(rest: Rest, candidate: int, rivals: list[int]) -> Reals:
    """What a vote kept by each candidate adds to each rival's lead, once the factors settle."""
    spread, size, reduced = rest.spread, len(rest.factors), rest.reduced
    leads, balances = np.zeros((size + 1, len(rivals))), np.zeros((size + 1, len(reduced)))
    leads[rivals, range(len(rivals))], leads[candidate] = 1.0, -1.0
    balances[:END] = -1 / (rest.seats + 1)
    balances[reduced, range(len(reduced))] += 1.0
    if not reduced:
        return leads
    # A tally is linear in any one factor, so a difference gives its slope exactly.
    slopes = np.zeros((len(reduced), size + 1))
    for row, winner in zip(slopes, reduced, strict=True):
        factors = rest.factors.copy()
        factors[winner] += 1.0
        row[:END] = Rest(spread, factors, rest.seats).tallies - rest.tallies
    multipliers = np.linalg.lstsq(slopes @ balances, slopes @ leads)[0]
    return np.asarray(leads - balances @ multipliers)


def shares_of(rankings: Rankings, rest: Rest) -> Reals:
    """What each candidate keeps of each ranking. The last column is for END."""
    factors = np.append(rest.factors, 1.0)
    shares = np.zeros((len(rankings), len(factors)))
    rows, weights = np.arange(len(rankings)), np.ones(len(rankings))
    for column in rankings.T:
        named = column[rows]
        shares[rows, named] = kept = weights * factors[named]
        on = weights > kept
        rows, weights = rows[on], (weights - kept)[on]
    return shares
