"""A plan, and a comparison of methods, as plain text."""

from stvrla_opt.plan import MethodResult, Plan
from stvrla_opt.report.tables import table
from stvrla_opt.risk import AuditSettings
from stvrla_opt.wording import counted, listed, percent, votes

_PAIRS_SHOWN = 30
_SCREENFUL = 15
_BALANCED = (
    'A "balanced" assertion is tested at each end of the range proved for a transfer value, '
    "with a correction that makes those cases cover every value between."
)


def settings_text(settings: AuditSettings) -> str:
    name = {"alpha": "ALPHA", "kaplan-kolmogorov": "Kaplan-Kolmogorov"}[settings.risk_function]
    return (
        f"risk limit {percent(settings.risk_limit)}, error rate {percent(settings.error_rate)}, "
        f"{name} test"
    )


def headline(plan: Plan) -> str:
    """What the plan confirms, and at what cost."""
    if plan.asn is None and plan.method != "paths":
        return f"No audit: the {plan.method} method cannot confirm the winners."
    if plan.asn is None:
        return "No audit: no winner could be confirmed by a sample. Count the ballots by hand."
    if not plan.assertions:
        return "Nothing to audit: there are as many seats as candidates."
    left = [name for name in plan.winners if name not in plan.confirmed]
    scope = "Full audit"
    if left:
        scope = f"Partial audit, confirming {listed(plan.confirmed)} but not {listed(left, 'or')}"
    if plan.needs_recount:
        return f"{scope}: proved, but too close for a sample. Recount all the cards by hand."
    return f"{scope}: sample about {plan.asn:,} of {counted(plan.election.cards, 'ballot card')}."


def floor_text(plan: Plan) -> str | None:
    floor = plan.floor
    if floor is None:
        return None
    cost = "a full count" if floor.asn >= plan.election.cards else counted(floor.asn, "card")
    return (
        f"Floor: no full audit can cost less than {cost}, since changing "
        f"{counted(floor.changed, 'card')} elects {listed(floor.winners)}."
    )


def method_text(plan: Plan) -> str:
    text = f"Method: {plan.method}."
    if solver := plan.solver:
        text += (
            f" CP-SAT chose {counted(len(plan.assertions), 'assertion')} from a pool of "
            f"{solver.pool:,} ({solver.status} over the pool; ASN bound {solver.bound:,})."
        )
    return text


def plan_text(plan: Plan) -> str:
    lines = [f"Winners: {listed(plan.winners)}.", headline(plan)]
    if plan.assertions:
        hardest = plan.assertions[0]
        margin = votes(hardest.margin)
        lines.append(f'Cost set by assertion {hardest.id}: "{hardest.gist}", by {margin} votes.')
    if plan.closest_step:
        lines.append(f"Too close: {plan.closest_step}")
    lines += filter(None, [floor_text(plan), f"Settings: {settings_text(plan.settings)}."])
    lines += [method_text(plan), *(f"Note: {note}" for note in plan.notes), *_advice(plan)]
    if plan.open_pairs:
        lines += ["", f"Not ruled out as the winners ({counted(len(plan.open_pairs), 'pair')}):"]
        lines += [f"  {listed(pair)}" for pair in plan.open_pairs[:_PAIRS_SHOWN]]
        if len(plan.open_pairs) > _PAIRS_SHOWN:
            lines.append(f"  and {len(plan.open_pairs) - _PAIRS_SHOWN:,} more, which --json lists")
    if plan.assertions:
        lines += ["", "Assertions, hardest first (margin in votes; ASN is the expected sample):"]
        for a in plan.assertions:
            lines.append(
                f"  {a.id}. {a.sentence} [{a.kind}; margin {votes(a.margin)}; ASN {a.asn:,}]"
            )
    if any(", balanced" in assertion.sentence for assertion in plan.assertions):
        lines += ["", _BALANCED]
    if len(plan.assertions) > _SCREENFUL:
        lines += ["", headline(plan)]
    return "\n".join(lines)


def _advice(plan: Plan) -> list[str]:
    if plan.status == "none" and plan.method != "paths":
        return ["Try --method auto: the path search audits most elections that this method cannot."]
    if plan.needs_recount and len(plan.confirmed) > 1:
        return ["With --max-sample N, a sample may still confirm some of the winners."]
    return []


def comparison_text(plan: Plan, width: int | None) -> str:
    def row(result: MethodResult) -> list[str]:
        if result.asn is None or result.margin is None:
            return [
                result.method,
                "no full audit" if result.applies else "does not apply",
                "",
                "",
                "",
            ]
        outcome = "recount" if result.asn >= plan.election.cards else "full audit"
        return [
            result.method,
            outcome,
            f"{result.asn:,}",
            votes(result.margin),
            f"{result.assertions:,}",
        ]

    rows = [row(result) for result in plan.methods]
    if plan.floor:
        rows.append(
            ["floor", "best possible", f"{plan.floor.asn:,}", votes(2 * plan.floor.changed), ""]
        )
    lines = [
        f"Winners: {listed(plan.winners)}.",
        f"Settings: {settings_text(plan.settings)}.",
        "",
        table(["Method", "Result", "ASN", "Margin", "Assertions"], rows, "<<>>>", width),
        "",
        f"Best: {plan.method}. {headline(plan)}",
        floor_text(plan),
        *(f"Note: {note}" for note in plan.notes),
    ]
    if plan.election.seats != 2:
        lines.append("The cover and the paper's greedy methods are for 2 seats only.")
    return "\n".join(line for line in lines if line is not None)
