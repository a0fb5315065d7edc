"""Checks a state's endgame: that its winners win in whatever order they are seated.

Tallies are taken as if they all stood to the end. A winner really has at least theirs. A loser has
at most theirs, plus what those already seated have over a quota.
"""

from collections.abc import Iterator, Mapping, Sequence
from itertools import combinations

from msgspec.structs import asdict

from stvrla_opt.kernel.certificate import (
    ProofByPaths,
    StoredMoment,
    StoredNode,
    StoredPath,
    StoredReason,
)
from stvrla_opt.kernel.laws import Race
from stvrla_opt.kernel.path_terms import NO_ONE
from stvrla_opt.kernel.paths import StateCheck, Successors, check_paths, each_finding
from stvrla_opt.kernel.reasons import Supposition
from stvrla_opt.kernel.refusal import require

_Sum = frozenset[tuple[int | None, int]]
"""Gaps that add up to more than 0, each from a tally or the quota (None) down to a tally."""


class _EndgameNode(StoredNode):
    losers: tuple[int, ...]
    """Those who may stand, in the order that they are shown out."""


def check_paths_with_endgames(
    endgames: Sequence[tuple[int, ...]],
    proof: ProofByPaths,
    assertions: Mapping[int, StoredPath],
    race: Race,
    confirmed: frozenset[int],
) -> None:
    nodes = tuple(
        _EndgameNode(**asdict(node), losers=losers) if losers else node
        for node, losers in zip(proof.nodes, endgames, strict=True)
    )
    check_paths(ProofByPaths(nodes), assertions, race, confirmed, _EndgameCheck)


class _EndgameCheck(StateCheck):
    def successors(self) -> Successors:
        if not isinstance(self.node, _EndgameNode):
            yield from super().successors()
            return
        losers, winners = self.node.losers, self.unseated
        require(
            "",
            len(winners) == self.vacancies > 1
            and self.seated == self.now.moved
            and not self.now.leaving
            and sorted(losers) == sorted(self.now.possible - winners),
            "it is not ready for an endgame",
        )
        # These keep each loser below the quota, and below each winner.
        findings = each_finding(self.node.lacks_quota)
        for winner in winners:
            findings += each_finding(self._step("eliminate", frozenset({winner})).out)
        for place, loser in enumerate(losers):
            later = frozenset(losers[place + 1 :])
            moment = StoredMoment(winners | {loser}, later, self.now.moved, NO_ONE)
            reasons = (reason for candidate, reason in findings if candidate == loser)
            self._keep_out(loser, {s for reason in reasons for s in self._sums(reason, moment)})

    def _keep_out(self, loser: int, proved: set[_Sum]) -> None:
        winners = self.unseated
        near = [c for c in winners if frozenset({(None, c)}) not in proved]
        for above in (None, *winners):
            others = [(None, c) for c in near if c != above]
            # Once all the winners are seated, the count is over.
            sets = (s for size in range(len(winners)) for s in combinations(others, size))
            # A bar for a winner serves for all that is shown to be above that winner.
            bars = [above, *(c for c in winners if frozenset({(above, c)}) in proved)]
            require(
                "",
                all(
                    any(frozenset({(c, loser), *seated}) in proved for c in bars) for seated in sets
                ),
                "its endgame leaves a loser in reach of a seat",
            )

    def _sums(self, reason: StoredReason, moment: StoredMoment) -> Iterator[_Sum]:
        self.checked += 1
        claims, gaps = self.reasons.claims(reason, (*self.past, Supposition(moment))), []
        flaw = f"assertion {reason.cases[0]} has no place in an endgame"
        for claim in claims:
            above = sorted(claim.greater.candidates) if claim.greater else [None]
            sides = filter(None, (claim.greater, claim.lesser))
            now = all(reason.at[side.moment] == len(self.past) for side in sides)
            require("", now and claim.weight == len(above) == 1 and claim.lesser, flaw)
            gaps += [(above[0], c) for c in (claim.lesser.candidates if claim.lesser else ())]
        if len(claims) == 1:
            # What beats a group together beats each of them.
            yield from (frozenset({gap}) for gap in gaps)
        else:
            require("", len(set(gaps)) == len(claims) == len(gaps), flaw)
            yield frozenset(gaps)
