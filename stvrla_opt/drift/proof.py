"""A drift proof as data, and its check."""

from typing import Annotated

from msgspec import Meta, Struct, field

from stvrla_opt.assertions.mismatch import Mismatch, Standing
from stvrla_opt.counting import possible_winners
from stvrla_opt.counting.question import ANY_CHANGE, Question
from stvrla_opt.drift.claim import DriftClaim, QuotaCase
from stvrla_opt.drift.graph import ListedFrontier, StateGraph, WholeNumbers
from stvrla_opt.drift.replay import Frontier, follow
from stvrla_opt.drift.steps import Replay
from stvrla_opt.drift.totals import RecordTotals
from stvrla_opt.election import Election
from stvrla_opt.errors import InputError
from stvrla_opt.legacy.margin_1 import TacticsFrontier
from stvrla_opt.rules import RULES


class Tactics(Struct, frozen=True, forbid_unknown_fields=True):
    """The settings with which the search drew the graphs. They trade tightness for time."""

    minor: WholeNumbers = ()
    """Those who are blurred together when more than one of them could go out."""
    join_within: Annotated[int, Meta(ge=0, le=10**9)] = 30
    """States are joined if that widens them by at most this percentage of the changed cards."""
    most_apart: Annotated[int, Meta(ge=1, le=10_000)] = 8
    """The most states with one key that are kept apart."""
    quotas_apart: bool = False
    """Whether a lower, an equal and a higher quota are followed separately."""


class DriftProof(
    Struct,
    frozen=True,
    forbid_unknown_fields=True,
    omit_defaults=True,
    tag_field="kind",
    tag="drift",
):
    """With no tactics and no graphs, the proof is the count itself, which bears no card."""

    tactics: Tactics | None
    graphs: tuple[StateGraph, ...] = field(default=(), name="states")
    """One for each case of the quota. An earlier format has only the tactics."""


def standings_proved(
    proof: DriftProof,
    election: Election,
    winners: frozenset[int],
    lower: int,
    question: Question = ANY_CHANGE,
) -> frozenset[Standing] | None:
    """Every point that a count can reach with under `lower` cards, or None if the proof fails."""
    claim = DriftClaim(RecordTotals(election), winners, lower - 1, question)
    cases: list[QuotaCase]
    frontiers: list[Frontier]
    if proof.graphs:
        cases = claim.quota_cases(apart=len(proof.graphs) > 1)
        if [case.quota for case in cases] != [graph.quota for graph in proof.graphs]:
            return None
        frontiers = [ListedFrontier(graph) for graph in proof.graphs]
    elif proof.tactics:
        cases = claim.quota_cases(proof.tactics.quotas_apart)
        frontiers = [TacticsFrontier(proof.tactics, claim) for _ in cases]
    elif lower == 1 and holds_in_every_draw(election, winners, question):
        return frozenset({Standing(frozenset(), claim.records.contest.everyone)})
    else:
        return None
    standings: set[Standing] = set()
    for case, frontier in zip(cases, frontiers, strict=True):
        if follow(Replay(claim, case, standings), frontier) is not None:
            return None
    return frozenset(standings)


def proved_mismatch(
    proof: DriftProof, election: Election, winners: frozenset[int], lower: int
) -> Mismatch | None:
    """The assertion under which `winners` won, or None if the proof fails for `lower` cards."""
    standings = standings_proved(proof, election, winners, lower)
    return None if standings is None else mismatch_of(proof, election, lower, standings)


def mismatch_of(
    proof: DriftProof, election: Election, lower: int, standings: frozenset[Standing]
) -> Mismatch:
    # Where the count itself is the proof, whole rankings must agree, and so mentions do.
    by_mentions = RULES[election.rules].defeat_by_mentions and bool(proof.graphs or proof.tactics)
    return Mismatch(lower, standings, by_mentions)


def holds_in_every_draw(election: Election, winners: frozenset[int], question: Question) -> bool:
    try:
        draws = possible_winners(election)
    except InputError:  # too many draws to try
        return False
    return not any(question.is_other_result(winners, elected) for elected in draws)
