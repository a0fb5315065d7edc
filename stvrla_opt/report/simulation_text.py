"""Simulated audits, for the terminal."""

from stvrla_opt.audit import Simulation
from stvrla_opt.plan import Plan
from stvrla_opt.wording import counted, listed, percent

_AUDITS = {"comparison": "comparison audit", "oneaudit": "ONEAudit", "polling": "polling audit"}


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
    kind = "mismatch audit" if plan.method == "mismatch" else _AUDITS[result.audit]
    return "\n".join(
        [
            f"{election.name}: {facts}." if election.name else f"{facts}.",
            f"{counted(result.runs, kind)} of {listed(plan.confirmed)}, against {against}",
            f"Confirmed without a full count: {result.confirmed:,} "
            f"({result.confirmed / result.runs:.1%}). "
            f"The risk limit is {percent(plan.settings.risk_limit)}.",
            f"Sample: median {size(result.median)}, 90th percentile {size(result.percentile_90)}. "
            f"The plan's ASN is {size(plan.asn or 0)}.",
        ]
    )
