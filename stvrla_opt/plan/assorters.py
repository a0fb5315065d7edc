"""A plan's assorters as data, for SHANGRLA and other tools. See models/assorters.schema.json."""

from typing import Any

import numpy as np

from stvrla_opt.assertions import Assertion, Ballots
from stvrla_opt.assertions.assertion import ballots_of
from stvrla_opt.election import Election
from stvrla_opt.errors import InputError
from stvrla_opt.plan.model import Plan
from stvrla_opt.risk import Alpha, Pools
from stvrla_opt.risk.paper import joint_rankings, lay_out
from stvrla_opt.risk.scoring import scorer

FORMAT = "stvrla-assorters/1"


def assorters_json(plan: Plan, election: Election, paper: Election | None = None) -> dict[str, Any]:
    """Each assorter's value on every ranking of the records and of `paper`, and on a blank card."""
    if plan.by_mismatch:
        raise InputError(
            "a mismatch plan cannot be exported: its assertion compares each card with its own "
            "record, so a ranking has no assorter. Run it with `audit start`, or export a plan "
            "made without --method mismatch"
        )
    rankings, recorded, _ = joint_rankings(election, paper or election)
    ballots, audit = lay_out(rankings, len(election.candidates)), plan.settings.audit
    pools = Pools.planned(election, audit) if plan.settings.is_pooled else None
    return {
        "format": FORMAT,
        "name": plan.election.name,
        "confirmed": plan.confirmed,
        "risk_limit": plan.settings.risk_limit,
        "risk_function": plan.settings.risk_function,
        "audit": audit,
        "cards": election.cards,
        "rankings": [*map(election.names, rankings.tolist()), ()],
        "counts": [*recorded.tolist(), election.informal],
        **({"pools": _batches(election, pools)} if pools and audit == "oneaudit" else {}),
        "assertions": [
            _assorter(each, election, ballots) | _bet(each, election, audit, pools)
            for each in plan.assertions
        ],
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
        "values": [str((scores[each] - assertion.lo) / (-2 * assertion.lo)) for each in used],
        "index": index.tolist(),
    }


def _bet(
    assertion: Assertion, election: Election, audit: str, pools: Pools | None
) -> dict[str, Any]:
    """What another tool needs to bet on the first card as we do."""
    alpha = Alpha.for_margin(float(assertion.margin_on(election)), election.cards)
    if pools is None:
        return {"error_rate_2": alpha.two_vote_rate}
    scores, bound = scorer(assertion, ballots_of(election)), float(assertion.upper_bound)
    test = pools.test(scores, assertion.margin)
    first = float(test.bets(np.array(0.5)))
    # A fixed bet of at most 1 over the largest value can never lose more than the wealth.
    if audit == "polling":
        return {"bet": min(first, 1 / bound)}
    return {
        "bet": min(first * test.scale / (alpha.upper / 2), 1 / alpha.upper),
        "pool_means": (bound * pools.means(scores)[np.flatnonzero(pools.sizes)]).tolist(),
    }


def _batches(election: Election, pools: Pools) -> list[dict[str, Any]]:
    assert election.records is not None and election.records.locations is not None
    places = election.records.locations
    *recorded, unrecorded = pools.sizes.tolist()
    counties = places.counties or ("",) * len(places.batches)
    found = [*zip(counties, places.batches, recorded, strict=False), ("", ("", None), unrecorded)]
    return [
        {"county": county, "tabulator": tabulator, "batch": batch, "cards": cards}
        for county, (tabulator, batch), cards in found
        if cards
    ]
