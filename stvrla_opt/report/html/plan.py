"""A plan's first page: who won, how close it is, where it could have turned, and what to draw."""

from collections.abc import Sequence

from stvrla_opt.plan import Plan
from stvrla_opt.report.claim_wording import sentence_case
from stvrla_opt.report.claims import PlainClaim, comparisons_first
from stvrla_opt.report.election_text import assumed_text
from stvrla_opt.report.html import first_page
from stvrla_opt.report.html.markup import Content, tag
from stvrla_opt.report.html.parts import Section, definitions, paragraph
from stvrla_opt.report.plan_summary import PUBLISH, PlanSummary
from stvrla_opt.wording import counted, percent, votes

_ROOM_FOR_NOTES = 330
"""The characters of notes that the first page can hold."""
_CHECKS = {
    "comparison": "compares each with its electronic record",
    "oneaudit": "compares each with the records of its batch",
    "polling": "reads the preferences on each",
}


def plan_opening(plan: Plan, summary: PlanSummary, claims: Sequence[PlainClaim]) -> Content:
    # A sample that cannot be drawn must not be the first thing read.
    answer = filter(None, [summary.unfit, summary.headline])
    assumed = assumed_text(plan.election)
    closeness = [paragraph(tag("b", f"{label}: "), text) for label, text in summary.closeness]
    return [
        first_page.verdict(summary.tone, *answer),
        first_page.winner_list(plan, "" if plan.status == "full" else "tested by this plan"),
        tag("p.assumed", assumed) if assumed else None,
        first_page.figure_list(summary.figures),
        closeness,
        first_page.turns(plan),
        _sample(plan, summary, claims),
        definitions(_facts(plan, summary)),
        _to_publish(summary),
    ]


def notes_section(plan: Plan) -> Section | None:
    """The notes, if they are too long for the first page."""
    notes = _notes(plan)
    if sum(map(len, notes)) <= _ROOM_FOR_NOTES:
        return None
    return Section("notes", "Notes", tag("ul.findings", (tag("li", note) for note in notes)))


def _sample(plan: Plan, summary: PlanSummary, claims: Sequence[PlainClaim]) -> Content:
    parts: list[Content] = []
    if claims and not plan.needs_recount:
        limit = percent(plan.settings.risk_limit)
        wrong = "the result is wrong" if plan.status == "full" else "a tested winner did not win"
        hardest = comparisons_first(claims)[0]
        margin = votes(hardest.hardest.margin)
        tested = f"The narrowest claim that it tests has a margin of {margin} votes:"
        if plan.by_mismatch:
            tested = "It tests one claim:"
        checks = "" if summary.unfit else f" and {_CHECKS[plan.audit]}"
        parts += [
            paragraph(
                f"An audit draws paper ballots (cards) at random{checks}, and goes on if more are "
                f"needed. If {wrong}, the chance that it stops short of a full hand count is at "
                f"most {limit}. {tested}"
            ),
            tag("blockquote", hardest.sentence),
        ]
    parts += map(paragraph, filter(None, [summary.costs, *summary.advice]))
    return parts and [tag("h3", "The sample"), parts]


def _facts(plan: Plan, summary: PlanSummary) -> list[tuple[str, Content]]:
    notes = _notes(plan)
    facts: list[tuple[str, Content]] = [
        first_page.election_fact(plan),
        ("Settings", f"{sentence_case(summary.settings)}."),
    ]
    if plan.commitment is None:
        older = "This older plan does not commit to which card holds which ranking."
        facts.append(("Ballots' SHA-256", [tag("code", plan.election.sha256), tag("small", older)]))
    if notes_section(plan) is None:
        return [*facts, *(("Note", note) for note in notes)]
    link = tag("a", f"the {counted(len(notes), 'note')} below", href="#notes")
    return [*facts, ("Notes", ["Read ", link, " on what was assumed or changed."])]


def _to_publish(summary: PlanSummary) -> Content:
    entries = first_page.hash_entries(summary.hashes)
    if not summary.is_usable:
        return tag("div.publish", definitions(entries))
    if not any(label == "plan SHA-256" for label, _ in summary.hashes):
        entries.append(("Plan SHA-256", "That of the plan's file, which solve --out writes."))
    return tag("div.publish", paragraph(tag("b", PUBLISH)), definitions(entries))


def _notes(plan: Plan) -> list[str]:
    return [*first_page.reading_notes(plan), *plan.notes]
