"""An audit so far: its inputs and rounds, and each contest's risks and discrepancies."""

from collections.abc import Sequence

from stvrla_opt.audit import AssertionRisk, AuditState
from stvrla_opt.report.audit_summary import AuditSummary
from stvrla_opt.report.claim_wording import sentence_case
from stvrla_opt.report.contest_summary import ContestSummary, risk_text
from stvrla_opt.report.discrepancy_wording import discrepancy_text, effect_text
from stvrla_opt.report.html import first_page
from stvrla_opt.report.html.canvass import explanation
from stvrla_opt.report.html.markup import Content, Markup, tag
from stvrla_opt.report.html.parts import Section, definitions, paragraph, row, table
from stvrla_opt.report.plan_wording import closeness
from stvrla_opt.wording import votes

RISKS_LISTED = 250

_RISKS_SHOWN = 5
_BOUND = (
    "The bound counts every card that differs, whomever it helps. So it can exceed the margin of "
    "a result that is confirmed."
)


def audit_section(state: AuditState, summary: AuditSummary) -> Section:
    entries: list[tuple[Content, Content]] = [
        ("Jurisdiction", state.inputs.jurisdiction),
        ("Seed", tag("code", state.inputs.seed)),
        *first_page.hash_entries(summary.hashes),
        *(("Records", text) for text in summary.published),
        *summary.cast,
        *summary.settings,
        *summary.warnings,
        *summary.notes,
    ]
    body = [definitions(entry for entry in entries if entry[1]), _rounds(state)]
    return Section("audit", "The audit", body)


def contest_body(summary: ContestSummary, with_verdict: bool) -> Content:
    contest, plan = summary.contest, summary.contest.plan
    errors: Content = [summary.errors.text, tag("small", _BOUND)] if summary.errors else None
    told = contest.caveats.notes
    entries: list[tuple[Content, Content]] = [
        first_page.election_fact(plan),
        *([("How close", sentence_case(text))] if (text := closeness(plan)) else []),
        ("Cards", " ".join(filter(None, [*summary.cards, summary.scope]))),
        *([("Errors", errors)] if errors else []),
        *first_page.hash_entries(summary.hashes),
        *(("Note", note) for note in first_page.reading_notes(plan) if note not in told),
    ]
    opening = [
        first_page.verdict(summary.tone, summary.verdict, *summary.reasons),
        first_page.winner_list(plan),
        first_page.figure_list(summary.figures),
    ]
    return [
        opening if with_verdict else None,
        definitions(entries),
        [_risks(summary), _discrepancies(summary)] if contest.checked else None,
        first_page.turns(plan),
    ]


def _rounds(state: AuditState) -> Content:
    align = ">><"
    rows = [
        row(
            [
                str(each.number),
                f"{len(each.cards):,}",
                [tag("div", tag("code", sheet.sha256)) for sheet in each.sheets]
                or "Waiting for its sheets",
            ],
            align,
        )
        for each in state.rounds
    ]
    return table(["Round", "Cards", "SHA-256 of each checked sheet"], rows, align) if rows else None


def _risks(summary: ContestSummary) -> Content:
    order = sorted(summary.contest.assertions, key=lambda each: -each.risk)
    claims = [row([claim, risk], "<>") for risk, claim in summary.risks[:_RISKS_SHOWN]]
    title = f"The risk of each assertion ({len(order[:RISKS_LISTED]):,})"
    margins = paragraph("The margins here are in votes, and allow for cards with no record.")
    parts: list[Content] = [
        tag("h3", "The highest risks"),
        paragraph(
            "An assertion's risk falls as the cards bear it out, and the audit confirms the result "
            f"once every risk has met the limit. Here {summary.progress}. A claim stands for "
            "assertions that make one comparison, and has the highest of their risks."
        ),
        table(["Claim", "Risk"], claims, "<>", "claims"),
        tag(
            "details.cases.risks", tag("summary", title), margins, _risk_table(order[:RISKS_LISTED])
        ),
    ]
    if hidden := order[RISKS_LISTED:]:
        rest = f"The other {len(hidden):,} are at most {risk_text(hidden[0].risk)}. "
        parts.append(paragraph(rest, tag("code.command", "audit check --all"), " lists them."))
    return parts


def _risk_table(assertions: Sequence[AssertionRisk]) -> Markup:
    align = "><>>>"
    rows = (
        row(
            [
                str(each.id),
                each.sentence,
                votes(each.margin),
                risk_text(each.risk),
                "not yet" if each.met_at is None else f"draw {each.met_at:,}",
            ],
            align,
        )
        for each in assertions
    )
    return table(["No.", "Assertion", "Margin", "Risk", "Limit met"], rows, align, "claims")


def _discrepancies(summary: ContestSummary) -> Content:
    items = [
        tag(
            "li",
            discrepancy_text(each),
            tag("small", effect_text(each, summary.contest.assertions)),
            explanation(),
        )
        for each in summary.discrepancies
    ]
    label, text = summary.tally
    return [paragraph(tag("b", f"{label}: "), text), tag("ul.explained", items) if items else None]
