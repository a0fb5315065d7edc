"""A small election, and its plan recast for each kind of audit."""

from dataclasses import replace

import numpy as np

from stvrla_opt import Election
from stvrla_opt.assertions import Assertion
from stvrla_opt.assertions.mismatch import Mismatch, Standing
from stvrla_opt.election import CardLocations, CardRecords
from stvrla_opt.risk import audit_cost, mismatch_asn

BALLOTS = {"AB": 520, "AC": 90, "BA": 370, "CB": 160, "CD": 120, "DC": 190, "ED": 70, "E": 40}


def election_of(ballots=BALLOTS, candidates="ABCDE", **options):
    return Election.from_rankings(candidates, {tuple(r): n for r, n in ballots.items()}, **options)


def in_batches(election, size):
    """Records for the valid ballots, in order of ranking and `size` to a batch."""
    rows = np.repeat(np.arange(len(election.counts)), election.counts)
    batch_of, positions = np.divmod(np.arange(len(rows)), size)
    names = tuple(("", str(batch)) for batch in range(batch_of[-1] + 1))
    places = CardLocations(names, batch_of, positions + 1)
    return replace(election, records=CardRecords(list(map(str, range(len(rows)))), rows, places))


def planned_as(plan, election, audit):
    settings = replace(plan.settings, audit=audit)
    cost = audit_cost(plan.assertions, election, settings)
    assertions = (replace(a, asn=n) for a, n in zip(plan.assertions, cost.each, strict=True))
    return replace(plan, settings=settings, asn=cost.asn, assertions=tuple(assertions))


def mismatch_plan(plan, lower, standing=None):
    """By default every difference counts. The plan has no proof."""
    contest = plan.election.contest
    statement = Mismatch(lower, frozenset({standing or Standing(frozenset(), contest.everyone)}))
    size = mismatch_asn(lower, contest.cards, plan.settings)
    assertion = Assertion(1, statement, contest, 2.0 * lower, size)
    return replace(plan, assertions=(assertion,), margin=2.0 * lower, asn=size)
