"""A plan's assorters as data, for SHANGRLA and other tools. See models/assorters.schema.json."""

from typing import Any

import numpy as np

from stvrla_opt.assertions import Assertion, Ballots
from stvrla_opt.audit.comparison import joint_rankings, lay_out
from stvrla_opt.election import Election
from stvrla_opt.plan import Plan
from stvrla_opt.risk import Alpha

FORMAT = "stvrla-assorters/1"


def assorters_json(plan: Plan, election: Election, paper: Election | None = None) -> dict[str, Any]:
    """Each assorter's value on every ranking of the records and of `paper`, and on a blank card."""
    rankings, recorded, _ = joint_rankings(election, paper or election)
    ballots = lay_out(rankings, len(election.candidates))
    return {
        "format": FORMAT,
        "name": plan.election.name,
        "confirmed": plan.confirmed,
        "risk_limit": plan.settings.risk_limit,
        "cards": election.cards,
        "rankings": [*map(election.names, rankings.tolist()), ()],
        "counts": [*recorded.tolist(), election.informal],
        "assertions": [_assorter(each, election, ballots) for each in plan.assertions],
    }


def _assorter(assertion: Assertion, election: Election, ballots: Ballots) -> dict[str, Any]:
    scores, index = assertion.scores(ballots)
    used, index = np.unique(index, return_inverse=True)
    votes = assertion.margin_on(election)
    return {
        "id": assertion.id,
        "kind": assertion.kind,
        "sentence": assertion.sentence,
        "upper_bound": str(assertion.upper_bound),
        "margin": str(assertion.upper_bound * votes / election.cards),
        "margin_votes": float(votes),
        "error_rate_2": Alpha.for_margin(float(votes), election.cards).two_vote_rate,
        "values": [str((scores[each] - assertion.lo) / (-2 * assertion.lo)) for each in used],
        "index": index.tolist(),
    }
