"""The first page: who won, how close it is, where it could have turned, and the cards to draw."""

from collections.abc import Sequence
from typing import Literal, NamedTuple

from stvrla_opt.election.origin import flag_of
from stvrla_opt.plan import Plan
from stvrla_opt.report import plan_wording
from stvrla_opt.report.claim_wording import sentence_case
from stvrla_opt.report.claims import PlainClaim, comparisons_first
from stvrla_opt.report.election_text import assumed_text, size_text
from stvrla_opt.report.html.markup import Content, Markup, tag
from stvrla_opt.report.html.parts import Section, definitions, paragraph
from stvrla_opt.report.turning_points import turning_points
from stvrla_opt.wording import counted, percent, votes

_SIGNS = {"good": "✓", "caution": "!", "bad": "✕"}
_ROOM_FOR_NOTES = 330
"""The characters of notes that the first page can hold."""
_MANY_WINNERS = 5
_CHECKS = {
    "comparison": "compares each with its electronic record",
    "oneaudit": "compares each with the records of its batch",
    "polling": "reads the preferences on each",
}


class Banner(NamedTuple):
    tone: Literal["plan", "good", "caution", "bad"]
    """Only an audit that has confirmed the result is good."""
    text: str
    covered: str
    """What is said of each winner whom the plan covers."""
    figures: Sequence[tuple[str, str, str]]
    """Each has a label, a value and a few words more."""
    facts: Sequence[tuple[str, str]] = ()
    """What must be read with the answer, each as a label and a sentence."""


def plan_banner(plan: Plan) -> Banner:
    figures = []
    if plan.asn is not None:
        size = plan_wording.sample_text(plan.asn, plan)
        figures.append(("Cards to draw", size, f"of {plan.election.cards:,}"))
    if plan.floor:
        changed = f"{plan.floor.changed:,}"
        figures.append(("Cards to change the result", changed, "the fewest that were found"))
    figures.append(("Cards checked", "none", "this is a plan, not an audit"))
    unfit = plan_wording.unfit_records(plan)
    whole = plan.status == "full" and not plan.needs_recount
    covered = "" if plan.status == "full" else "tested by this plan"
    tone: Literal["plan", "caution"] = "plan" if whole else "caution"
    facts = [("The records", unfit)] if unfit else []
    return Banner(tone, plan_wording.headline(plan), covered, figures, facts)


def summary(plan: Plan, banner: Banner, claims: Sequence[PlainClaim]) -> Content:
    sign = _SIGNS.get(banner.tone)
    figures = [
        tag("li", tag("span", label), tag("b", value), tag("small", more))
        for label, value, more in banner.figures
    ]
    return [
        tag(
            f"p.verdict.{banner.tone}",
            sign and tag("span.sign", sign, aria_hidden="true"),
            tag("span", banner.text),
        ),
        definitions(banner.facts) if banner.facts else None,
        _winners(plan, banner.covered),
        tag("ul.figures", figures),
        _closeness(plan),
        _sample(plan, claims),
        definitions(_facts(plan)),
    ]


def notes_section(plan: Plan) -> Section | None:
    """The notes, if they are too long for the first page."""
    notes = _notes(plan)
    if sum(map(len, notes)) <= _ROOM_FOR_NOTES:
        return None
    return Section("notes", "Notes", tag("ul.findings", (tag("li", note) for note in notes)))


def _winners(plan: Plan, covered: str) -> Content:
    def winner(name: str) -> Markup:
        if name in plan.confirmed:
            return tag("li", tag("b", name), tag("small", covered) if covered else None)
        return tag("li.uncovered", tag("b", name), tag("small", "not covered by this plan"))

    label = "The count of these records elects"
    if plan.election.reported:
        label = "Announced winners" if plan.election.seats > 1 else "Announced winner"
    assumed = assumed_text(plan.election)
    style = "many" if len(plan.winners) > _MANY_WINNERS else ""
    return [
        tag("p.label", label),
        tag(f"ul.winners.{style}", map(winner, plan.winners)),
        tag("p.assumed", assumed) if assumed else None,
    ]


def _closeness(plan: Plan) -> Content:
    closeness, points = plan_wording.closeness(plan), turning_points(plan)
    items = [tag("li", tag("b", f"Round {each.round}"), tag("span", each.text)) for each in points]
    return [
        [tag("h3", "How close it is"), paragraph(sentence_case(closeness))] if closeness else None,
        [tag("h3", "Where the count came closest to turning"), tag("ul.turns", items)]
        if points
        else None,
    ]


def _sample(plan: Plan, claims: Sequence[PlainClaim]) -> Content:
    parts: list[Content] = [tag("h3", "How many cards to draw")]
    if claims and not plan.needs_recount:
        limit = percent(plan.settings.risk_limit)
        wrong = "the result is wrong" if plan.status == "full" else "a tested winner did not win"
        hardest = comparisons_first(claims)[0]
        margin = votes(hardest.hardest.margin)
        tested = f"The narrowest claim that it tests has a margin of {margin} votes:"
        if plan.method == "mismatch":
            tested = "It tests one claim:"
        parts += [
            paragraph(
                f"An audit draws paper ballots (cards) at random and {_CHECKS[plan.audit]}. "
                f"Expect about {plan.asn:,}; it goes on if more are needed. If {wrong}, the chance "
                f"that it stops short of a full hand count is at most {limit}. {tested}"
            ),
            tag("blockquote", hardest.sentence),
        ]
    floor = plan_wording.floor_text(plan)
    remarks = [
        plan.closest_step and f"The obstacle: {plan.closest_step}",
        floor and f"The floor: {floor}",
        *plan_wording.advice(plan),
    ]
    parts += map(paragraph, filter(None, remarks))
    return parts if parts[1:] else None


def _facts(plan: Plan) -> list[tuple[str, Content]]:
    election, notes = plan.election, _notes(plan)
    rule = f"Counted under the “{election.rules}” rule, and the plan holds for that rule alone."
    facts: list[tuple[str, Content]] = [
        ("Election", f"{size_text(election)} {rule}"),
        ("Settings", f"{sentence_case(plan_wording.settings_text(plan.settings))}."),
    ]
    if election.commitment is None:
        older = "This older plan does not commit to which card holds which ranking."
        facts.append(("Ballots' SHA-256", [tag("code", election.sha256), tag("small", older)]))
    else:
        why = "It fixes the records. Publish it before the seed of the draw is chosen."
        facts.append(("Commitment", [tag("code", election.commitment.digest), tag("small", why)]))
    if notes_section(plan) is None:
        return [*facts, *(("Note", note) for note in notes)]
    link = tag("a", f"the {counted(len(notes), 'note')} below", href="#notes")
    return [*facts, ("Notes", ["Read ", link, " on what was assumed or changed."])]


def _notes(plan: Plan) -> list[str]:
    notes = [*plan.election.notes, *plan.notes]
    if "marks" in plan.election.assumed:
        notes.append("No rule for overvotes and skipped ranks was given, so one was assumed.")
    if flags := _reading_flags(plan):
        notes.append(f"The records were read with {flags}.")
    return notes


def _reading_flags(plan: Plan) -> str:
    return " ".join(
        f"{flag_of(option)} “{text}”"
        for option, value in plan.election.read_options.given.items()
        for text in ([value] if isinstance(value, str) else value)
    )
