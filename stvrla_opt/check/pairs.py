"""Checks that a 2-seat proof rules out every other pair of winners."""

from collections.abc import Mapping, Sequence
from fractions import Fraction
from itertools import combinations

from stvrla_opt.assertions import Contest, Statement
from stvrla_opt.assertions.paper import InitialQuota, Lead, TransferBound
from stvrla_opt.check.flaws import FlawError, look_up, require
from stvrla_opt.plan.proofs import PairProof, pairs_ruled_out
from stvrla_opt.wording import counted, listed


def check_pairs(
    proof: PairProof,
    statements: Mapping[int, Statement],
    contest: Contest,
    winners: frozenset[int],
) -> None:
    require(contest.seats == len(winners) == 2, "a proof by pairs needs 2 seats and both winners")
    left = set(map(frozenset, combinations(contest.everyone, 2))) - {winners}
    for number, support_numbers in proof.arguments:
        lead = look_up(statements, number)
        supports = [look_up(statements, support) for support in support_numbers]
        if isinstance(lead, Lead):
            require(
                _stands(lead, supports, contest), f"assertion {number} lacks a support it needs"
            )
        left.difference_update(pairs_ruled_out(lead, len(contest.candidates)))
    if left:
        first = listed(contest.names(min(left, key=sorted)))
        more = f", nor {counted(len(left) - 1, 'other pair')}" if len(left) > 1 else ""
        raise FlawError(f"nothing rules out {first} as the winners{more}")


def _stands(lead: Lead, supports: Sequence[Statement], contest: Contest) -> bool:
    """Whether the supports give everything that the lead's two bounds assume."""
    if lead.seated is None:
        return lead == Lead("AG", lead.winner, lead.loser) and lead.winner != lead.loser
    if not _values_hold(lead, supports, contest):
        return False
    first_round = InitialQuota(lead.seated) in supports
    always_greater = {
        (support.winner, support.loser)
        for support in supports
        if isinstance(support, Lead)
        and not (support.greater or support.less)
        and (support.seated is None or (first_round and support.seated == lead.seated))
        and _stands(support, [s for s in supports if not isinstance(s, Lead)], contest)
    }
    needed = {(above, lead.loser) for above in lead.greater}
    needed |= {(lead.winner, below) for below in lead.less}
    others = {lead.winner, lead.loser, *lead.greater, *lead.less}
    return lead.winner != lead.loser and lead.seated not in others and needed <= always_greater


def _values_hold(lead: Lead, supports: Sequence[Statement], contest: Contest) -> bool:
    """Whether the transfer value is sure to be within the lead's range."""
    low, high = None, contest.transfer_ceiling
    if lead.seated is not None and InitialQuota(lead.seated) in supports:
        bounds = [
            s for s in supports if isinstance(s, TransferBound) and s.candidate == lead.seated
        ]
        low = max([Fraction(), *(bound.bound for bound in bounds if bound.kind == "LT")])
        high = min([high, *(bound.bound for bound in bounds if bound.kind == "UT")])
    if lead.low is not None and (low is None or not 0 <= lead.low <= min(low, lead.high)):
        return False
    return 0 <= high <= lead.high <= 1
