"""The mismatch method: one assertion, that fewer cards are misrecorded than the margin."""

from stvrla_opt.assertions import Assertion
from stvrla_opt.counting import Count
from stvrla_opt.drift.proof import mismatch_of
from stvrla_opt.risk import mismatch_asn
from stvrla_opt.search.effort import Effort
from stvrla_opt.search.margin.lower import LowerSearch
from stvrla_opt.search.task import Attempt, Task

_TIME_SHARE = 0.7
"""Of a time limit. The rest is for verifying, which replays the proof."""


def mismatch_attempt(task: Task, count: Count, effort: Effort, upper: int, work: float) -> Attempt:
    """`upper` cards are known to be too many, and `work` multiplies the usual budget."""
    search = LowerSearch(task.election, count, effort)
    search.run(upper, work, _TIME_SHARE)
    if search.lower == 0:
        step = search.binding_step()
        return Attempt("mismatch", closest_step=step and f"Even with no card changed: {step}")
    asn = mismatch_asn(search.lower, task.election.cards, task.settings)
    mismatch = mismatch_of(search.proof, task.election, search.lower, search.standings)
    assertion = Assertion(1, mismatch, task.contest, 2.0 * search.lower, asn)
    return Attempt("mismatch", frozenset(task.winners), (assertion,), search.proof)
