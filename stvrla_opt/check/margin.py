"""Verifying both bounds on a margin of victory."""

import math
from collections.abc import Iterator
from dataclasses import replace

from stvrla_opt.check import provenance, remarks
from stvrla_opt.check.soundness import broken_commitment
from stvrla_opt.check.verdict import Verdict, verify
from stvrla_opt.counting import count
from stvrla_opt.counting.plurality_margin import least_shift
from stvrla_opt.drift.proof import DriftProof, standings_proved
from stvrla_opt.election import Election
from stvrla_opt.meek.margin import MeekMarginProof, margin_flaw
from stvrla_opt.plan import Floor, Plan
from stvrla_opt.plan.margin import Margin
from stvrla_opt.rules import RULES
from stvrla_opt.wording import counted, listed


def lower_of(plan: Plan) -> int:
    """Changing k cards takes at most 2k from a margin, and an assertion holds while any is left."""
    if plan.status != "full":
        return 0
    # Stored margins are floats, which may be a shade above the exact ones.
    return math.ceil(plan.margin * (1 - 1e-8) / 2)


def is_what_if(election: Election) -> bool:
    """Whether the user chose the rule and only the file names winners, which may then differ."""
    from_file = set(election.reported_winners or ()) == set(election.stated.winners or ())
    return from_file and "rules" not in election.assumed and election.rules != election.stated.rules


def verify_margin(margin: Margin, election: Election) -> Verdict:
    election = margin.election.align(election)
    if problems := tuple(provenance.other_ballots(margin.election, election)):
        return Verdict(problems)
    return Verdict(
        (
            *broken_commitment(margin.election, election),
            *provenance.misstated_audits(margin.election, election),
            *_wrong_bounds(margin, election),
        ),
        conflicts=tuple(provenance.conflicts(margin, election)),
        assumptions=tuple(provenance.assumptions(margin.election, election)),
        notes=tuple(provenance.notes(margin, election)),
    )


def _wrong_bounds(margin: Margin, election: Election) -> Iterator[str]:
    reported = election.reported_winners
    if reported and set(reported) != set(margin.winners) and not is_what_if(election):
        yield f"the reported winners are {listed(reported)}, not {listed(margin.winners)}"
        return
    election = replace(election, reported_winners=tuple(dict.fromkeys(margin.winners)))
    result = count(replace(election, tie_decisions=()))
    elected = election.names(result.winners)
    if sorted(elected) != sorted(margin.winners):
        yield f"the count elects {listed(elected)}, not {listed(margin.winners)}"
        return
    winners, proof = frozenset(result.winners), margin.proof
    if margin.floor is not None:
        yield from _wrong_upset(margin, margin.floor, election, winners)
    if isinstance(proof, Plan):
        yield from verify(proof, election).problems
        # An added ballot is no changed card, so a plan says nothing of it.
        same = set(proof.winners) == set(margin.winners) and not margin.added
        proved = same and lower_of(proof) >= margin.lower
    else:
        proved = margin.lower == 0 or _PROVES[RULES[election.rules].method](
            margin, election, winners
        )
    if not proved:
        cards = counted(margin.lower, "added ballot" if margin.added else "card")
        yield f"the proof does not show that the margin is at least {cards}"


def _wrong_upset(
    margin: Margin, floor: Floor, election: Election, winners: frozenset[int]
) -> Iterator[str]:
    elected = frozenset(election.numbers(floor.winners))
    if elected != winners and not margin.question.is_other_result(winners, elected):
        yield f"the upset leaves the result of {margin.candidate} as it was"
    elif not margin.added:
        yield from remarks.wrong_floor(floor, margin, election)
    elif any(change.before for change in floor.changes):
        yield "the upset changes cards, where it may only add ballots"
    else:
        with_blanks = replace(election, informal=election.informal + floor.changed, records=None)
        yield from remarks.wrong_floor(floor, margin, with_blanks)


def _by_drift(margin: Margin, election: Election, winners: frozenset[int]) -> bool:
    if not isinstance(margin.proof, DriftProof):
        return False
    found = standings_proved(margin.proof, election, winners, margin.lower, margin.question)
    return found is not None


def _by_keep_factors(margin: Margin, election: Election, winners: frozenset[int]) -> bool:
    if not isinstance(margin.proof, MeekMarginProof):
        return False
    return margin_flaw(election, winners, margin.question, margin.lower, margin.proof) is None


def _by_tallies(margin: Margin, election: Election, winners: frozenset[int]) -> bool:
    shift = least_shift(election, winners, margin.question, outright=False)
    return shift is None or margin.lower <= shift.cards


_PROVES = {"gregory": _by_drift, "meek": _by_keep_factors, "plurality": _by_tallies}
"""For each `Rules.method`, whether the margin's `lower` is proved."""
