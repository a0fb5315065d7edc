"""Checks a state's endgame: that its winners win in whatever order they are seated.

Tallies are taken as if they all stood to the end. A winner really has at least theirs. A loser has
at most theirs, plus what those already seated have over a quota.
"""

from collections.abc import Iterator, Mapping, Sequence
from itertools import combinations

from stvrla_opt.assertions.moments import Moment
from stvrla_opt.check.flaws import require
from stvrla_opt.check.reasons import Path, ReasonChecker, Supposed
from stvrla_opt.plan.proofs import Finding, Reason

Sum = frozenset[tuple[int | None, int]]
"""Gaps that add up to more than 0, each from a tally or the quota (None) down to a tally."""


def check_endgame(
    reasons: ReasonChecker,
    past: tuple[Supposed, ...],
    moved: frozenset[int],
    losers: Sequence[int],
    findings: Mapping[int | None, Sequence[Finding]],
) -> int:
    """`findings` keep losers below each winner, and the quota. Returns how many were checked."""
    winners, checked = frozenset(c for c in findings if c is not None), 0
    for place, loser in enumerate(losers):
        moment = Moment(winners | {loser}, frozenset(losers[place + 1 :]), moved)
        path = Path((*past, Supposed(moment)))
        proved: set[Sum] = set()
        for reason in (r for listed in findings.values() for c, r in listed if c == loser):
            proved.update(_sums(reasons, reason, path))
            checked += 1
        near = [c for c in winners if frozenset({(None, c)}) not in proved]
        for above in findings:
            others = [(None, c) for c in near if c != above]
            # Once all the winners are seated, the count is over.
            sets = (s for size in range(len(winners)) for s in combinations(others, size))
            # A bar for a winner serves for all that is shown to be above that winner.
            bars = [above, *(c for c in winners if frozenset({(above, c)}) in proved)]
            require(
                all(
                    any(frozenset({(c, loser), *seated}) in proved for c in bars) for seated in sets
                ),
                "its endgame leaves a loser in reach of a seat",
            )
    return checked


def _sums(reasons: ReasonChecker, reason: Reason, path: Path) -> Iterator[Sum]:
    claims, gaps = reasons.claims(reason, path), []
    flaw = f"assertion {reason.cases[0]} has no place in an endgame"
    for claim in claims:
        above = sorted(claim.greater.candidates) if claim.greater else [None]
        now = all(reason.at[side.moment] == len(path.supposed) - 1 for side in claim.sides)
        require(now and claim.weight == len(above) == 1 and claim.lesser, flaw)
        gaps += [(above[0], c) for c in (claim.lesser.candidates if claim.lesser else ())]
    if len(claims) == 1:
        # What beats a group together beats each of them.
        yield from (frozenset({gap}) for gap in gaps)
    else:
        require(len(set(gaps)) == len(claims) == len(gaps), flaw)
        yield frozenset(gaps)
