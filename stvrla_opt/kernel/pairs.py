"""Two seats: the scores of IQ, UT, LT, AG, AG* and NL, and the proof that rules out other pairs."""

from collections.abc import Mapping, Sequence
from fractions import Fraction
from itertools import combinations

import numpy as np

from stvrla_opt.kernel.certificate import (
    ProofByPairs,
    StoredAG,
    StoredAGStar,
    StoredIQ,
    StoredLT,
    StoredNL,
    StoredUT,
    StoredValueBound,
)
from stvrla_opt.kernel.laws import Race
from stvrla_opt.kernel.refusal import Refusal, require
from stvrla_opt.kernel.table import Indexes, LinearScore, RankingTable

PairAssertion = StoredIQ | StoredValueBound | StoredAG | StoredNL

_ZERO, _ONE = Fraction(0), Fraction(1)
_UNKNOWN = "names one who is not a candidate"
_OUT_OF_RANGE = "has a transfer value outside 0 to 1, or a range that runs backwards"


def pair_score(stated: PairAssertion, race: Race) -> LinearScore:
    if isinstance(stated, StoredAG | StoredNL):
        require("T1", {stated.winner, stated.loser} <= race.everyone, _UNKNOWN)
        return (
            _always_greater(stated, race) if isinstance(stated, StoredAG) else _beats(stated, race)
        )
    require("T1", stated.candidate in race.everyone, _UNKNOWN)
    return _quota(stated, race) if isinstance(stated, StoredIQ) else _value_bound(stated, race)


def _quota(stated: StoredIQ, race: Race) -> LinearScore:
    """Whole votes above N/(S+1) make a quota."""

    def units(table: RankingTable) -> tuple[list[int], Indexes]:
        return [0, 1], table.starts_with(stated.candidate).astype(np.intp)

    return LinearScore(-race.quota_share, _ZERO, _ONE, 0, units)


def _value_bound(stated: StoredValueBound, race: Race) -> LinearScore:
    """What the pile would keep at this transfer value is below the quota, or above it."""
    kept = 1 - Fraction(stated.bound)
    require("T1", kept >= 0, _OUT_OF_RANGE)
    sign = 1 if isinstance(stated, StoredLT) else -1
    exhausted = _ONE if race.law.divisor == "continuing value" else kept
    values = [_ZERO, sign * exhausted, sign * kept]

    def units(table: RankingTable) -> tuple[list[Fraction], Indexes]:
        pile = table.starts_with(stated.candidate)
        goes_on = table.first(race.everyone - {stated.candidate}) < table.unranked
        return values, pile.astype(np.intp) + (pile & goes_on)

    constant = -_ONE if sign > 0 else _ZERO
    return LinearScore(-sign * race.quota_share, constant, _ONE, min(values), units)


def _always_greater(stated: StoredAG, race: Race) -> LinearScore:
    def units(table: RankingTable) -> tuple[list[int], Indexes]:
        against = table.prefers(stated.loser, frozenset({stated.winner}))
        return [-1, 0, 1], np.intp(1) + table.starts_with(stated.winner) - against

    return LinearScore(_ZERO, _ZERO, _ONE, -1, units)


def _beats(stated: StoredNL, race: Race) -> LinearScore:
    require("T1", {stated.seated, *stated.greater, *stated.less} <= race.everyone, _UNKNOWN)
    low, high = Fraction(stated.low or 0), Fraction(stated.high)
    require("T1", low <= high <= 1, _OUT_OF_RANGE)
    require(
        "T1",
        not (isinstance(stated, StoredAGStar) and (stated.greater or stated.less)),
        "rests on others being out or standing, so it is not an AG*",
    )
    # The surplus brings a parcel, and then so does each exclusion, or each set of exclusions.
    parcels = {None: 0, "by value": 1 + len(stated.less), "by route": 2 ** len(stated.less)}
    credit = max(low - race.law.cut, _ZERO)
    values = [gain - loss for gain in (_ZERO, _ONE, credit) for loss in (_ZERO, _ONE, high)]
    passed = stated.less if stated.low is None else stated.less | {stated.seated}

    def units(table: RankingTable) -> tuple[list[Fraction], Indexes]:
        """Only a first preference is sure to have been in the pile."""
        in_pile = table.starts_with(stated.seated).astype(np.intp)
        gain = table.prefers(stated.winner, race.everyone - passed) * (1 + in_pile)
        loss = table.prefers(stated.loser, stated.greater | {stated.winner}) * (1 + in_pile)
        return values, 3 * gain + loss

    return LinearScore(_ZERO, Fraction(-parcels[race.law.parcels] if low else 0), _ONE, -1, units)


def check_pairs(
    proof: ProofByPairs,
    assertions: Mapping[int, PairAssertion],
    race: Race,
    confirmed: frozenset[int],
) -> None:
    require(
        "T2", race.seats == len(confirmed) == 2, "a proof by pairs needs 2 seats and both winners"
    )
    require("T2", not race.law.batches, f"a proof by pairs does not hold under {race.rules}")
    require("T2", not race.barred, "a proof by pairs does not hold where write-ins cannot win")
    left = set(map(frozenset, combinations(race.everyone, 2))) - {confirmed}
    for argument in proof.arguments:
        for number in (argument.lead, *argument.supports):
            require(
                "T3", number in assertions, f"the proof needs assertion {number}, which it lacks"
            )
        lead, supports = assertions[argument.lead], [assertions[n] for n in argument.supports]
        if isinstance(lead, StoredIQ):
            left = {pair for pair in left if lead.candidate in pair}
        elif isinstance(lead, StoredAG):
            others = race.everyone - {lead.winner}
            require(
                "T4", lead.loser in others, f"assertion {lead.id} compares a candidate with itself"
            )
            left -= {frozenset((lead.loser, other)) for other in others}
        elif isinstance(lead, StoredNL):
            require(
                "T4", _stands(lead, supports, race), f"assertion {lead.id} lacks a support it needs"
            )
            left -= {frozenset((lead.seated, lead.loser))}
    if left:
        raise Refusal("T5", f"nothing rules out {race.names(min(left, key=sorted))} as the winners")


def _stands(lead: StoredNL, supports: Sequence[PairAssertion], race: Race) -> bool:
    """Whether the supports give everything that the two bounds on tallies assume."""
    first_round = any(isinstance(s, StoredIQ) and s.candidate == lead.seated for s in supports)
    low, high = _ZERO, race.transfer_ceiling
    for bound in supports if first_round else ():
        if isinstance(bound, StoredLT) and bound.candidate == lead.seated:
            low = max(low, Fraction(bound.bound))
        if isinstance(bound, StoredUT) and bound.candidate == lead.seated:
            high = min(high, Fraction(bound.bound))

    def well_founded(stated: StoredNL) -> bool:
        others = {stated.winner, stated.loser, *stated.greater, *stated.less}
        return (
            stated.seated == lead.seated
            and stated.seated not in others
            and stated.winner != stated.loser
            and high <= Fraction(stated.high)
            and (stated.low is None or (first_round and Fraction(stated.low) <= low))
        )

    always_greater = {
        (support.winner, support.loser)
        for support in supports
        if (isinstance(support, StoredAG) and support.winner != support.loser)
        or (
            isinstance(support, StoredNL)
            and first_round
            and not (support.greater or support.less)
            and well_founded(support)
        )
    }
    needed = {(above, lead.loser) for above in lead.greater}
    needed |= {(lead.winner, below) for below in lead.less}
    return well_founded(lead) and needed <= always_greater
