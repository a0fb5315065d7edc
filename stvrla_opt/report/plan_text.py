"""A plan, and a comparison of methods, as plain text."""

from collections.abc import Sequence

from stvrla_opt.output import lines
from stvrla_opt.plan import MethodResult, Plan
from stvrla_opt.report import plan_wording
from stvrla_opt.report.claims import PlainClaim, comparisons_first, numbers_text, plain_claims
from stvrla_opt.report.election_text import assumed_text, heading, notes, result_text
from stvrla_opt.report.plan_summary import PUBLISH, PlanSummary, plan_summary
from stvrla_opt.report.plan_wording import (
    MISMATCH,
    AuditChoices,
)
from stvrla_opt.report.screen import Listing, Part, fitted
from stvrla_opt.report.tables import table
from stvrla_opt.wording import counted, listed, votes

HARDEST_SHOWN = 5


def plan_text(
    plan: Plan,
    choices: AuditChoices | None = None,
    show_all: bool = False,
    width: int | None = None,
    written: Sequence[str] = (),
    file_hash: str | None = None,
) -> str:
    """The answer of `solve`, which has `written` some files. `file_hash` is that of the plan's."""
    summary = plan_summary(plan, choices, file_hash)
    parts: list[Part] = [
        *_result(plan),
        summary.headline,
        summary.unfit,
        *summary.advice,
        "",
        *map(str, summary.closeness),
        summary.costs,
        f"Settings: {summary.settings}.",
        f"Method: {plan_wording.method_text(plan)}" if show_all else None,
        notes(plan.notes),
        *_open_pairs(plan),
    ]
    wrote = f"Wrote {listed(written)}." if written else None
    if summary.is_usable or (show_all and plan.assertions):
        parts += ["", *_claims(plan, show_all), "", plan_wording.NOT_AN_AUDIT]
        parts += _to_publish(summary, wrote)
    else:
        parts.append(wrote)
    return fitted(parts, show_all, width, spare=0)


def _to_publish(summary: PlanSummary, wrote: str | None) -> list[Part]:
    rows = [f"  {label:<12} {digest}" for label, digest in summary.hashes]
    return [" ".join(filter(None, [wrote, PUBLISH if rows else None])) or None, *rows]


def claim_entry(claim: PlainClaim, show_all: bool, purpose: str | None = None) -> str:
    """A claim with its figures and, for --all, its assertions' numbers and each of its cases."""
    hardest = claim.hardest
    figures = f"margin {votes(hardest.margin)}; ASN {hardest.asn:,}"
    if show_all:
        figures += f"; {numbers_text(claim.assertions)}"
    entry = [f"  - {claim.sentence} [{figures}]"]
    if purpose:
        entry.append(f"    {purpose}.")
    if show_all:
        entry += [f"      {c.premises} [{numbers_text(c.assertions)}]" for c in claim.cases()]
    return lines(*entry)


def comparison_text(
    plan: Plan, width: int | None, choices: AuditChoices | None = None, show_all: bool = False
) -> str:
    """The answer of `compare`."""
    summary = plan_summary(plan, choices)
    rows = [_method_row(result, plan) for result in plan.methods]
    if floor := plan.floor:
        rows.append(["floor", "best possible", f"{floor.asn:,}", votes(2 * floor.changed), ""])
    parts: list[Part] = [
        *_result(plan),
        f"Settings: {summary.settings}.",
        "",
        table(["Method", "Result", "ASN", "Margin", "Assertions"], rows, "<<>>>", width),
        "",
        f"`solve` chooses {plan.method}." if plan.assertions else None,
        summary.headline,
        summary.unfit,
        *summary.advice,
        *(str(fact) for fact in summary.closeness if fact.label != "Obstacle"),
        summary.costs,
        notes(plan.notes),
        "ASN is the median sample, and margins are in votes.",
    ]
    if plan.election.seats != 2:
        parts.append("The cover and the greedy methods are for 2 seats only.")
    return fitted(parts, show_all, width, spare=0)


def _result(plan: Plan) -> list[Part]:
    election = plan.election
    result = result_text(plan.winners, election.reported)
    return [*heading(election), "", result, assumed_text(election)]


def _open_pairs(plan: Plan) -> list[Part]:
    if not plan.open_pairs:
        return []
    pairs = Listing([f"  {listed(pair)}" for pair in plan.open_pairs], HARDEST_SHOWN, _rest)
    return ["", f"Not ruled out as the winners ({counted(len(plan.open_pairs), 'pair')}):", pairs]


def _claims(plan: Plan, show_all: bool) -> Sequence[Part]:
    claims = comparisons_first(plain_claims(plan.assertions))
    if plan.by_mismatch:
        return ["The one claim to test:", claim_entry(claims[0], show_all, MISMATCH)]
    entries = [claim_entry(claim, show_all) for claim in claims]
    title = "The hardest claims set the cost" if claims[1:] else "The one claim to test"
    return [
        f"{title} (margin in votes; ASN, the median sample):",
        Listing(entries, HARDEST_SHOWN, _rest),
    ]


def _rest(hidden: int) -> str:
    return f"  and {hidden:,} more, which --all lists"


def _method_row(result: MethodResult, plan: Plan) -> list[str]:
    if result.asn is None or result.margin is None:
        return [result.method, "no full plan" if result.applies else "does not apply", "", "", ""]
    outcome = "full count" if result.asn >= plan.election.cards else "full plan"
    figures = f"{result.asn:,}", votes(result.margin), f"{result.assertions:,}"
    return [result.method, outcome, *figures]
