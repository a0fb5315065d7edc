"""A drift proof as data: the tactics with which the replay finds no other winners."""

from dataclasses import dataclass

from stvrla_opt.assertions.mismatch import Mismatch, Standing
from stvrla_opt.counting import possible_winners
from stvrla_opt.drift.records import Records
from stvrla_opt.drift.replay import Tactics, replay
from stvrla_opt.election import Election
from stvrla_opt.errors import InputError


@dataclass(frozen=True)
class DriftProof:
    tactics: Tactics | None
    """With None the proof is the count itself, which serves only if no card is changed."""


def proved_mismatch(
    proof: DriftProof, election: Election, winners: frozenset[int], lower: int
) -> Mismatch | None:
    """The assertion under which `winners` won, or None if the proof fails for `lower` cards."""
    records = Records(election)
    if proof.tactics is None:
        standings = frozenset({Standing(frozenset(), records.contest.everyone)})
        return Mismatch(1, standings) if lower == 1 and _win_every_draw(election, winners) else None
    outcome = replay(records, winners, lower - 1, proof.tactics)
    if outcome.blocked_by is not None:
        return None
    return Mismatch(lower, outcome.standings, records.rules.defeat_by_mentions)


def _win_every_draw(election: Election, winners: frozenset[int]) -> bool:
    try:
        return possible_winners(election) == {winners}
    except InputError:  # too many draws to try
        return False
