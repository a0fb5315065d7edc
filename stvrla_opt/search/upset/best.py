"""The smallest upset so far. Whatever proposes a change, only an exact recount accepts it."""

from stvrla_opt.counting import cannot_win, draws_until, winners_of
from stvrla_opt.counting.question import Question
from stvrla_opt.election import Election
from stvrla_opt.election.model import MAX_BALLOTS
from stvrla_opt.rules import RULES
from stvrla_opt.search.effort import Budget
from stvrla_opt.search.upset.moves import Change, Upset, apply, describe, size, tidy


class BestUpset:
    def __init__(
        self,
        election: Election,
        winners: frozenset[int],
        question: Question,
        budget: Budget,
        at_least: int = 1,
        known: Upset | None = None,
    ) -> None:
        self.election, self.winners, self.question = election, winners, question
        self.budget, self.at_least, self.known = budget, max(at_least, 1), known
        barred = cannot_win(election, RULES[election.rules])
        self.eligible = frozenset(range(len(election.candidates))).difference(barred)
        self.changes: list[Change] = []
        self.cap = known.changed if known else MAX_BALLOTS
        """The cards to beat."""
        self._recounted: Election | None = None
        self._refuted: set[tuple[Change, ...]] = set()

    @property
    def is_possible(self) -> bool:
        return self.eligible != self.winners and self.question.candidate in (None, *self.eligible)

    def goes_on(self, share: float = 1.0) -> bool:
        return self.cap > self.at_least and self.budget.lasts(share)

    def fall_back_on(self, changes: list[Change]) -> None:
        """Take these as the ones to beat, and recount them only if nothing does."""
        self.changes, self.cap = changes, size(changes)

    def accept(self, changes: list[Change]) -> bool:
        """Recount, and keep the changes if they are an upset."""
        election, added = self.election, self.question.added
        blanked = sum(change.cards for change in changes if not change.ranking)
        too_many = added and election.cards + size(changes) > MAX_BALLOTS
        if blanked >= election.valid or too_many or tuple(changes) in self._refuted:
            return False
        changed = apply(election, changes, added)
        draws = draws_until(changed, self._is_same_result)
        self.budget.spend(300 + changed.rankings.size / 300 + draws.work)
        if not draws.complete or any(map(self._is_same_result, draws.counts)):
            self._refuted.add(tuple(changes))
            return False
        self.changes, self._recounted, self.cap = changes, changed, size(changes)
        return True

    def trim(self) -> None:
        """Give back cards that rounding, batches or harmless ties make needless."""
        for ranking in dict.fromkeys(change.ranking for change in self.changes):
            cards = 1
            while cards and self.goes_on(1.25):
                fewer = _without(self.changes, ranking, cards)
                shorter = 0 < size(fewer) < size(self.changes)
                cards = 2 * cards if shorter and self.accept(fewer) else cards // 4

    def finished(self) -> Upset | None:
        if self._recounted is None and self.changes:
            self.accept(self.changes)
        if self._recounted is None:
            return self.known
        changed = tidy(self._recounted)
        return Upset(
            describe(self.election, self.changes), changed.names(winners_of(changed)), changed
        )

    def _is_same_result(self, elected: frozenset[int]) -> bool:
        return not self.question.is_other_result(self.winners, elected)


def _without(changes: list[Change], ranking: tuple[int, ...], cards: int) -> list[Change]:
    """Undo up to this many of the changes to one ranking, the last first."""
    kept = []
    for change in reversed(changes):
        undone = min(cards, change.cards) if change.ranking == ranking else 0
        cards -= undone
        if undone < change.cards:
            kept.append(change._replace(cards=change.cards - undone))
    return kept[::-1]
