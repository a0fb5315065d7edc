"""The mismatch method: one assertion, that fewer cards are misrecorded than the margin."""

from stvrla_opt.assertions import Assertion
from stvrla_opt.assertions.mismatch import Mismatch
from stvrla_opt.counting import Count
from stvrla_opt.counting.question import ANY_CHANGE
from stvrla_opt.drift.proof import DriftProof, mismatch_of
from stvrla_opt.election import Election
from stvrla_opt.meek.margin import MeekMarginProof, meek_mismatch
from stvrla_opt.risk import mismatch_asn
from stvrla_opt.search.effort import Effort
from stvrla_opt.search.margin.lower import LowerSearch
from stvrla_opt.search.meek.margin import MarginSearch
from stvrla_opt.search.task import Attempt, Task

_TIME_SHARE = 0.7
"""Of a time limit. The rest is for verifying, which replays the proof."""
_Found = tuple[Mismatch | None, DriftProof | MeekMarginProof | None, str | None]
"""The assertion with its proof, or else what stood in the way."""


def mismatch_attempt(task: Task, count: Count, effort: Effort, upper: int, work: float) -> Attempt:
    """`upper` cards are known to be too many, and `work` multiplies the usual budget."""
    election, found = task.election, _BY_METHOD[task.contest.rules.method]
    mismatch, proof, step = found(election, count, effort, upper, work)
    if mismatch is None:
        return Attempt("mismatch", closest_step=step and f"Even with no card changed: {step}")
    asn = mismatch_asn(mismatch.lower, election.cards, task.settings)
    assertion = Assertion(1, mismatch, task.contest, 2.0 * mismatch.lower, asn)
    return Attempt("mismatch", frozenset(task.winners), (assertion,), proof)


def _by_drift(election: Election, count: Count, effort: Effort, upper: int, work: float) -> _Found:
    search = LowerSearch(election, count, effort)
    search.run(upper, work, _TIME_SHARE)
    if search.lower == 0:
        return None, None, search.binding_step()
    return mismatch_of(search.proof, election, search.lower, search.standings), search.proof, None


def _by_meek(election: Election, count: Count, effort: Effort, upper: int, work: float) -> _Found:
    search = MarginSearch(election, count, ANY_CHANGE, effort, work)
    lower, proof = search.best(upper)
    return meek_mismatch(proof, election, lower) if lower else None, proof, search.obstacle()


_BY_METHOD = {"gregory": _by_drift, "meek": _by_meek}
