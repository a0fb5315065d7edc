"""What a set of assertions costs in each kind of audit, and which kinds the records allow."""

import math
import time
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import NamedTuple

from stvrla_opt.assertions import Assertion
from stvrla_opt.assertions.assertion import ballots_of
from stvrla_opt.election import Election
from stvrla_opt.errors import InputError
from stvrla_opt.formats.ballots.cards import only_count_rows
from stvrla_opt.risk.functions import ComparisonTest, mismatch_test, risk_function
from stvrla_opt.risk.pooled_sizes import OpenPooledTest, pooled_sizes
from stvrla_opt.risk.pools import Pools
from stvrla_opt.risk.scoring import ScoreShares, scorer
from stvrla_opt.risk.settings import AUDITS, AuditSettings
from stvrla_opt.risk.sizes import asn, mismatch_asn


class AuditCost(NamedTuple):
    asn: int
    """The whole audit's. When correct cards vary, it can be above every assertion's own."""
    each: tuple[int, ...]


def audits_allowed(election: Election) -> tuple[str, ...]:
    """The kinds of audit that these records can serve, cheapest first."""
    records = election.records
    allowed = {
        "comparison": records is not None and records.identified,
        "oneaudit": records is not None and records.locations is not None,
        "polling": True,
    }
    return tuple(audit for audit in AUDITS if allowed[audit])


def cheapest_audit(election: Election) -> str:
    """The first of those that a board could carry out: nobody can fetch a card by a row number."""
    records = election.records
    if records is not None and records.locations is None and only_count_rows(records.ids):
        return "polling"
    return audits_allowed(election)[0]


def check_audit_kind(election: Election, settings: AuditSettings) -> None:
    """A comparison audit can be planned without ids, though it cannot be run."""
    if settings.audit == "oneaudit" and "oneaudit" not in audits_allowed(election):
        raise InputError(
            "a oneaudit compares each card with the records of its batch, and these records "
            "name no batch. Add a Batch column to them, or use --audit polling"
        )


def audit_cost(
    assertions: Sequence[Assertion],
    election: Election,
    settings: AuditSettings,
    deadline: float = math.inf,
) -> AuditCost:
    """The ASNs of the audit that `settings` names, with the assertions in the order given.

    Pricing a pooled audit raises TimeoutError once `time.monotonic()` passes the `deadline`.
    """
    sizes = [_comparison_asn(each, election.cards, settings) for each in assertions]
    if not settings.is_pooled:
        return AuditCost(max(sizes, default=0), tuple(sizes))
    check_audit_kind(election, settings)
    pools, ballots = Pools.planned(election, settings.audit), ballots_of(election)

    def scores_of(assertion: Assertion) -> ScoreShares:
        if time.monotonic() > deadline:
            raise TimeoutError
        return scorer(assertion, ballots)

    tests = []
    for number, assertion in enumerate(assertions):
        if assertion.margin > 0:
            scores = partial(scores_of, assertion)
            tests.append(OpenPooledTest(pools.test(scores(), assertion.margin), scores))
            # Errors matter only where pools are nearly uniform, and then as in a comparison.
            sizes[number] = max(sizes[number], tests[-1].median(settings.risk_limit))
    together, _ = pooled_sizes(tests, pools, settings.risk_limit)
    return AuditCost(max([together, *sizes]), tuple(sizes))


def audit_costs(
    assertions: Sequence[Assertion],
    election: Election,
    settings: AuditSettings,
    deadline: float = math.inf,
) -> dict[str, int]:
    """The ASN of a comparison audit, and of each other kind that the records and time allow."""
    costs = {"comparison": audit_cost(assertions, election, replace(settings, audit="comparison"))}
    if not any(each.by_mismatch for each in assertions):
        for audit in audits_allowed(election):
            if audit not in costs:
                pooled = replace(settings, audit=audit, risk_function="alpha")
                with suppress(TimeoutError):
                    costs[audit] = audit_cost(assertions, election, pooled, deadline)
    return {audit: cost.asn for audit, cost in costs.items()}


def comparison_test(
    assertion: Assertion, margin: float, cards: int, settings: AuditSettings
) -> ComparisonTest:
    """The test of an assertion whose margin in the audit is positive."""
    if assertion.by_mismatch:
        return mismatch_test(settings.risk_function, margin, cards, settings.error_rate)
    return risk_function(settings.risk_function, margin, cards)


def _comparison_asn(assertion: Assertion, cards: int, settings: AuditSettings) -> int:
    if not assertion.by_mismatch:
        return asn(assertion.margin, cards, settings)
    if settings.is_pooled:
        raise InputError(
            "a mismatch audit compares each card with its own record, so it needs card ids and "
            f"cannot be run as --audit {settings.audit}"
        )
    return mismatch_asn(round(assertion.margin / 2), cards, settings)
