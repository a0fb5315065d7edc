"""Simulated audits, for the terminal."""

from stvrla_opt.audit.simulation import Simulation
from stvrla_opt.output import lines
from stvrla_opt.plan import Plan
from stvrla_opt.report.plan_wording import AUDIT_NAMES
from stvrla_opt.wording import counted, listed, percent

_CLOSE = 1.2
"""A median within this factor of the ASN needs no explanation."""


def simulation_text(result: Simulation, plan: Plan) -> str:
    def size(cards: int) -> str:
        return "a full count" if cards >= result.cards else counted(cards, "card")

    if result.error_rate is None:
        verdict = "Every assertion holds on it."
        if result.failing:
            verdict = f"It breaks {counted(result.failing, 'assertion')}."
        against = f"paper that differs on {counted(result.changed or 0, 'card')}. {verdict}"
    else:
        against = f"paper on which {percent(result.error_rate)} of cards show another's ranking."
    election = plan.election
    facts = f"{counted(election.seats, 'seat')}, {election.rules} rule"
    kind = "mismatch audit" if plan.by_mismatch else AUDIT_NAMES[result.audit]
    return lines(
        f"{election.name}: {facts}." if election.name else f"{facts}.",
        f"{counted(result.runs, kind)} of {listed(plan.confirmed)}, against {against}",
        f"Confirmed without a full count: {result.confirmed:,} "
        f"({result.confirmed / result.runs:.1%}). "
        f"The risk limit is {percent(plan.settings.risk_limit)}.",
        f"Sample: median {size(result.median)}, 90th percentile {size(result.percentile_90)}. "
        f"The plan's ASN is {size(plan.asn or 0)}.",
        _why_they_differ(result, plan),
    )


def _why_they_differ(result: Simulation, plan: Plan) -> str | None:
    asn, rate = plan.asn or 0, plan.settings.error_rate
    if result.error_rate is None or asn / _CLOSE <= result.median <= asn * _CLOSE:
        return None
    if result.error_rate != rate:
        return f"They differ, as the ASN is for an error rate of {percent(rate)}."
    if plan.settings.is_pooled or result.median > asn:
        return None
    return (
        f"The ASN is the more cautious: it supposes that {percent(rate)} of all cards are wrong "
        "in a way that counts against the closest assertion. Many of the errors here change "
        "nothing or help it, as when one blank card is taken for another."
    )
