"""Verifying both bounds on a margin of victory."""

import math
from collections.abc import Iterator
from dataclasses import replace

from stvrla_opt.check import provenance, remarks
from stvrla_opt.check.soundness import broken_commitment
from stvrla_opt.check.verdict import Verdict, verify
from stvrla_opt.counting import count
from stvrla_opt.drift.proof import DriftProof, proved_mismatch
from stvrla_opt.election import Election
from stvrla_opt.plan import Plan
from stvrla_opt.plan.margin import Margin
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
    if margin.floor is not None:
        yield from remarks.wrong_floor(margin.floor, margin, election)
    failure = f"the proof does not show that the margin is at least {counted(margin.lower, 'card')}"
    proof = margin.proof
    if isinstance(proof, Plan):
        yield from verify(proof, election).problems
        if set(proof.winners) != set(margin.winners) or lower_of(proof) < margin.lower:
            yield failure
    elif margin.lower > 0 and not (
        isinstance(proof, DriftProof)
        and proved_mismatch(proof, election, frozenset(result.winners), margin.lower)
    ):
        yield failure
