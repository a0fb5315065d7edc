"""What is said of a plan, in the terminal and on its page alike."""

from collections.abc import Iterator
from dataclasses import dataclass

from stvrla_opt.plan import Plan
from stvrla_opt.report import plan_wording
from stvrla_opt.report.plan_wording import AUDIT_NAMES, AUDIT_NEEDS, AuditChoices, sample_text
from stvrla_opt.report.summary import Fact, KeyFigure, Tone, facts

PUBLISH = "Before the seed is drawn, publish:"


@dataclass(frozen=True)
class PlanSummary:
    tone: Tone
    headline: str
    unfit: str | None
    """Why these records cannot serve the audit that the headline gives the size of."""
    advice: list[str]
    figures: list[KeyFigure]
    closeness: list[Fact]
    costs: str | None
    settings: str
    is_usable: bool
    """Whether there are assertions worth showing and publishing."""
    hashes: list[Fact]
    """The plan's bets, and its title, which enters the draw, must be fixed as the records are."""


def plan_summary(
    plan: Plan, choices: AuditChoices | None = None, file_hash: str | None = None
) -> PlanSummary:
    """`choices` needs the ballots, and `file_hash` is that of the plan's file."""
    unfit = plan_wording.unfit_records(plan, choices)
    is_whole = plan.status == "full" and not plan.needs_recount
    closeness = {
        "Obstacle": plan.closest_step,
        "How close": plan_wording.closeness(plan),
        "Floor": plan_wording.floor_text(plan),
    }
    return PlanSummary(
        tone="plan" if is_whole and not unfit else "caution",
        headline=plan_wording.headline(plan),
        unfit=unfit,
        advice=[
            *filter(None, [plan_wording.wider_draw(plan, choices)]),
            *plan_wording.advice(plan),
        ],
        figures=list(_figures(plan, choices)),
        closeness=facts(closeness),
        costs=None if unfit else _costs(plan, choices),
        settings=plan_wording.settings_text(plan.settings),
        # What an unfinished search left is of no use if it needs every card.
        is_usable=bool(plan.assertions) and not (plan.needs_recount and plan.stopped_early),
        hashes=facts({"commitment": plan.commitment, "plan SHA-256": file_hash}),
    )


def _figures(plan: Plan, choices: AuditChoices | None) -> Iterator[KeyFigure]:
    yield KeyFigure("Cards to draw", *_sample(plan, choices))
    if plan.floor:
        changed = f"{plan.floor.changed:,}"
        yield KeyFigure("Cards to change the result", changed, "the fewest that were found")
    yield KeyFigure("Cards checked", "none", "this is a plan, not an audit")


def _sample(plan: Plan, choices: AuditChoices | None) -> tuple[str, str]:
    """The sample of an audit that these records allow, and a few words on it."""
    whole = f"of {plan.election.cards:,}"
    if plan.asn is None or (plan.needs_recount and plan.assertions):
        if plan.too_close:
            return "full count", whole
        floor = f"the floor is {plan.floor.asn:,} {whole}" if plan.floor else whole
        return "no plan yet" if plan.stopped_early else "no plan", floor
    if not plan_wording.unfit_records(plan, choices):
        return f"{plan.asn:,}", whole
    costs = choices.costs if choices else {}
    others = [audit for audit in plan.election.audits if audit != plan.audit and audit in costs]
    if not others:
        return "not known", "for the kind of audit that these records allow"
    audit = min(others, key=costs.__getitem__)
    return sample_text(costs[audit], plan), f"{whole}, as a {AUDIT_NAMES[audit]}"


def _costs(plan: Plan, choices: AuditChoices | None) -> str | None:
    costs = choices.costs if choices and plan.assertions else {}
    if len(costs) < 2 or plan.needs_recount:
        return None
    each = (f"{a} {sample_text(n, plan)} (with {AUDIT_NEEDS[a]})" for a, n in costs.items())
    return f"Cards for each --audit: {'; '.join(each)}."
