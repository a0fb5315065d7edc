"""Checks that a 2-seat proof rules out every other pair of winners."""

from collections.abc import Mapping, Sequence
from fractions import Fraction
from itertools import combinations

from stvrla_opt.assertions import Contest, Statement
from stvrla_opt.assertions.two_seats import InitialQuota, NeverLoses, TransferBound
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
    require(contest.allows_pairs, f"a proof by pairs does not hold under {contest.rules.name}")
    left = set(map(frozenset, combinations(contest.everyone, 2))) - {winners}
    for number, support_numbers in proof.arguments:
        main = look_up(statements, number)
        supports = [look_up(statements, support) for support in support_numbers]
        if isinstance(main, NeverLoses):
            require(
                _stands(main, supports, contest), f"assertion {number} lacks a support it needs"
            )
        left.difference_update(pairs_ruled_out(main, len(contest.candidates)))
    if left:
        first = listed(contest.names(min(left, key=sorted)))
        more = f", nor {counted(len(left) - 1, 'other pair')}" if len(left) > 1 else ""
        raise FlawError(f"nothing rules out {first} as the winners{more}")


def _stands(main: NeverLoses, supports: Sequence[Statement], contest: Contest) -> bool:
    """Whether the supports give everything that the main assertion's two bounds assume."""
    if main.seated is None:
        return main == NeverLoses("AG", main.winner, main.loser) and main.winner != main.loser
    if not _values_hold(main, supports, contest):
        return False
    first_round = InitialQuota(main.seated) in supports
    always_greater = {
        (support.winner, support.loser)
        for support in supports
        if isinstance(support, NeverLoses)
        and not (support.greater or support.less)
        and (support.seated is None or (first_round and support.seated == main.seated))
        and _stands(support, [s for s in supports if not isinstance(s, NeverLoses)], contest)
    }
    needed = {(above, main.loser) for above in main.greater}
    needed |= {(main.winner, below) for below in main.less}
    others = {main.winner, main.loser, *main.greater, *main.less}
    return main.winner != main.loser and main.seated not in others and needed <= always_greater


def _values_hold(main: NeverLoses, supports: Sequence[Statement], contest: Contest) -> bool:
    """Whether the transfer value is sure to be within the main assertion's range."""
    low, high = None, contest.transfer_ceiling
    if main.seated is not None and InitialQuota(main.seated) in supports:
        bounds = [
            s for s in supports if isinstance(s, TransferBound) and s.candidate == main.seated
        ]
        low = max([Fraction(), *(bound.bound for bound in bounds if bound.kind == "LT")])
        high = min([high, *(bound.bound for bound in bounds if bound.kind == "UT")])
    if main.low is not None and (low is None or not 0 <= main.low <= min(low, main.high)):
        return False
    return 0 <= high <= main.high <= 1
