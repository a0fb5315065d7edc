"""A plan, and a comparison of methods, as plain text."""

from collections.abc import Mapping, Sequence

from stvrla_opt.plan import MethodResult, Plan
from stvrla_opt.report import outlook
from stvrla_opt.report.claims import PlainClaim, numbers_text, plain_claims
from stvrla_opt.report.election_text import assumed_text, heading, notes, result_text
from stvrla_opt.report.outlook import headline, sample_text, settings_text
from stvrla_opt.report.screen import Listing, Part, fitted
from stvrla_opt.report.tables import table
from stvrla_opt.wording import counted, listed, votes

__all__ = ["claim_entry", "comparison_text", "headline", "plan_text", "settings_text"]

HARDEST_SHOWN = 5


def plan_text(
    plan: Plan,
    costs: Mapping[str, int] | None = None,
    show_all: bool = False,
    width: int | None = None,
) -> str:
    """The answer of `solve`. `costs` has the sample of each kind of audit."""
    parts: list[Part] = [
        *_result(plan),
        headline(plan),
        outlook.unfit_records(plan, costs),
        *outlook.advice(plan),
        "",
        _labelled("Obstacle", plan.closest_step),
        *_closeness(plan),
        _costs(plan, costs),
        f"Settings: {settings_text(plan.settings)}.",
        f"Method: {outlook.method_text(plan)}",
        notes(plan.notes),
        *_open_pairs(plan),
    ]
    # What an unfinished search left is of no use if it needs every card.
    if plan.assertions and (show_all or not (plan.needs_recount and plan.stopped_early)):
        parts += ["", *_claims(plan, show_all), "", outlook.NOT_AN_AUDIT]
        if commitment := plan.election.commitment:
            parts.append("Publish this commitment to the records before the seed is drawn:")
            parts.append(f"  {commitment.digest}")
    return fitted(parts, show_all, width)


def claim_entry(claim: PlainClaim, show_all: bool, purpose: str | None = None) -> str:
    """A claim with its figures and, for --all, each of its cases."""
    hardest = claim.hardest
    figures = f"margin {votes(hardest.margin)}; ASN {hardest.asn:,}"
    lines = [f"  - {claim.sentence} [{figures}; {numbers_text(claim.assertions)}]"]
    if purpose:
        lines.append(f"    {purpose}.")
    if show_all:
        lines += [f"      {c.premises} [{numbers_text(c.assertions)}]" for c in claim.cases()]
    return "\n".join(lines)


def comparison_text(
    plan: Plan, width: int | None, costs: Mapping[str, int] | None = None, show_all: bool = False
) -> str:
    """The answer of `compare`."""
    rows = [_method_row(result, plan) for result in plan.methods]
    if floor := plan.floor:
        rows.append(["floor", "best possible", f"{floor.asn:,}", votes(2 * floor.changed), ""])
    parts: list[Part] = [
        *_result(plan),
        f"Settings: {settings_text(plan.settings)}.",
        "",
        table(["Method", "Result", "ASN", "Margin", "Assertions"], rows, "<<>>>", width),
        "",
        f"Best: {plan.method}. {headline(plan)}" if plan.assertions else headline(plan),
        outlook.unfit_records(plan, costs),
        *outlook.advice(plan),
        *_closeness(plan),
        _costs(plan, costs),
        notes(plan.notes),
    ]
    if plan.election.seats != 2:
        parts.append("The cover and the greedy methods are for 2 seats only.")
    return fitted(parts, show_all, width)


def _result(plan: Plan) -> list[Part]:
    election = plan.election
    result = result_text(plan.winners, election.reported)
    return [*heading(election), "", result, assumed_text(election)]


def _labelled(label: str, text: str | None) -> str | None:
    return f"{label}: {text}" if text else None


def _closeness(plan: Plan) -> list[Part]:
    return [
        _labelled("How close", outlook.closeness(plan)),
        _labelled("Floor", outlook.floor_text(plan)),
    ]


def _costs(plan: Plan, costs: Mapping[str, int] | None) -> str | None:
    if not (plan.assertions and costs and len(costs) > 1) or outlook.unfit_records(plan):
        return None
    needs = outlook.AUDIT_NEEDS
    each = (f"{audit} {sample_text(n, plan)} (with {needs[audit]})" for audit, n in costs.items())
    return f"Cards for each --audit: {'; '.join(each)}."


def _open_pairs(plan: Plan) -> list[Part]:
    if not plan.open_pairs:
        return []
    pairs = Listing([f"  {listed(pair)}" for pair in plan.open_pairs], HARDEST_SHOWN, _rest)
    return ["", f"Not ruled out as the winners ({counted(len(plan.open_pairs), 'pair')}):", pairs]


def _claims(plan: Plan, show_all: bool) -> Sequence[Part]:
    claims = plain_claims(plan.assertions)
    entries = [claim_entry(claim, show_all) for claim in claims]
    title = "The claim to test"
    if len(plan.assertions) > 1:
        title = (
            f"The plan's {len(plan.assertions):,} assertions make {counted(len(claims), 'claim')}. "
            "The hardest comes first, and sets the cost"
        )
    key = "margin in votes; ASN is the expected sample"
    return [f"{title} ({key}):", Listing(entries, HARDEST_SHOWN, _rest)]


def _rest(hidden: int) -> str:
    return f"  and {hidden:,} more, which --all lists"


def _method_row(result: MethodResult, plan: Plan) -> list[str]:
    if result.asn is None or result.margin is None:
        return [result.method, "no full plan" if result.applies else "does not apply", "", "", ""]
    outcome = "full count" if result.asn >= plan.election.cards else "full plan"
    figures = f"{result.asn:,}", votes(result.margin), f"{result.assertions:,}"
    return [result.method, outcome, *figures]
