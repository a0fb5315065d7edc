"""The search as a whole: its budget, and the search that suits each way of counting."""

from collections.abc import Callable, Sequence

from stvrla_opt.counting import winners_of
from stvrla_opt.counting.question import ANY_CHANGE, Question
from stvrla_opt.election import Election
from stvrla_opt.rules import RULES
from stvrla_opt.search.effort import Budget, Effort
from stvrla_opt.search.upset import gregory, meek, plurality
from stvrla_opt.search.upset.best import BestUpset
from stvrla_opt.search.upset.hints import Hint
from stvrla_opt.search.upset.moves import Upset

_BASE_WORK = 350_000
_WORK_PER_SEAT = 120_000
"""For each seat after the second."""
_WORK_PER_CELL = 0.1
_MOST_WORK = 4_500_000
_THOROUGH = 5

SEARCHES: dict[str, Callable[[BestUpset, Sequence[Hint], bool], None]] = {
    "gregory": gregory.search,
    "meek": meek.search,
    "plurality": plurality.search,
}
"""For each `Rules.method`: given hints and whether to be thorough, it offers changes to recount."""


def find_upset(
    election: Election,
    effort: Effort | None = None,
    time_share: float = 1.0,
    thorough: bool = False,
    *,
    question: Question = ANY_CHANGE,
    winners: frozenset[int] | None = None,
    at_least: int = 1,
    hints: Sequence[Hint] = (),
    known: Upset | None = None,
    work: float = 1.0,
) -> Upset | None:
    """The smallest upset found, confirmed by an exact recount under every tie-break.

    The result depends only on the arguments, unless `effort` stops it with the best so far. There
    is none if nobody else could win. Giving the count's `winners` saves counting again.

    The search ends on reaching `at_least`, a proved lower bound. It tries `hints` first. `known` is
    an upset to beat; with that and hints, it makes just a short search around them. `work`
    multiplies the usual budget.
    """
    if known is not None and known.changed <= at_least:
        return known
    cells = len(election.counts) * len(election.candidates) * election.seats
    usual = _BASE_WORK + _WORK_PER_SEAT * max(election.seats - 2, 0) + _WORK_PER_CELL * cells
    work *= min(usual, _MOST_WORK) * (_THOROUGH if thorough else 1)
    budget = Budget(work / 3 if known and hints else work, effort or Effort(), time_share)
    winners = winners or frozenset(winners_of(election))
    best = BestUpset(election, winners, question, budget, at_least, known)
    if not best.is_possible:
        return None
    SEARCHES[RULES[election.rules].method](best, hints, thorough)
    return best.finished()
