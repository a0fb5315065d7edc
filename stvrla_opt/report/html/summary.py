"""The top of the page: what is confirmed, at what cost, under which rule and settings."""

from collections.abc import Sequence
from typing import Literal, NamedTuple

from stvrla_opt.plan import Plan
from stvrla_opt.report.html.cost import sample_text
from stvrla_opt.report.html.markup import Content, Markup, tag
from stvrla_opt.report.html.parts import definitions
from stvrla_opt.report.plan_text import floor_text, headline, method_text, settings_text
from stvrla_opt.wording import counted, votes

_SIGNS = {"good": "✓", "caution": "!", "bad": "✕"}


class Verdict(NamedTuple):
    tone: Literal["good", "caution", "bad"]
    text: str
    covered: str
    """What is said of each winner whom the plan covers."""
    figures: Sequence[tuple[str, str, str]]
    """Each has a label, a value and a few words more."""
    facts: Sequence[tuple[str, str]] = ()
    """What must be read with the verdict, each as a label and a sentence."""


def plan_verdict(plan: Plan) -> Verdict:
    size = sample_text(plan.election.cards if plan.asn is None else plan.asn, plan)
    figures = [("Cards to sample", size, f"of {plan.election.cards:,}")]
    if plan.floor:
        figures.append(("Floor", sample_text(plan.floor.asn, plan), "no full audit costs less"))
    if plan.assertions:
        among = f"votes, among {counted(len(plan.assertions), 'assertion')}"
        figures.append(("Least margin", votes(plan.margin), among))
    verdict = Verdict("good", headline(plan), "confirmed if the audit passes", figures)
    if plan.status == "none":
        return verdict._replace(tone="bad")
    if plan.status == "partial" or plan.needs_recount:
        return verdict._replace(tone="caution")
    return verdict


def summary(plan: Plan, verdict: Verdict, facts: Sequence[tuple[str, str]]) -> Content:
    """`facts` follow those of the plan itself."""

    def winner(name: str) -> Markup:
        if name in plan.confirmed:
            return tag("li", tag("b", name), tag("small", verdict.covered))
        return tag("li.uncovered", tag("b", name), tag("small", "not covered by this plan"))

    sign = tag("span.sign", _SIGNS[verdict.tone], aria_hidden="true")
    figures = [
        tag("li", tag("span", label), tag("b", value), tag("small", more))
        for label, value, more in verdict.figures
    ]
    return [
        tag(f"p.verdict.{verdict.tone}", sign, tag("span", verdict.text)),
        tag("p.label", "Reported winners" if plan.election.seats > 1 else "Reported winner"),
        tag("ul.winners", map(winner, plan.winners)),
        tag("ul.figures", figures),
        definitions([*verdict.facts, *_facts(plan), *facts]),
    ]


def _facts(plan: Plan) -> list[tuple[str, str]]:
    election, settings = plan.election, settings_text(plan.settings)
    facts = [
        (
            "Election",
            f"{counted(election.seats, 'seat')}, {counted(len(election.candidates), 'candidate')}, "
            f"{counted(election.valid, 'valid ballot')} and {election.informal:,} informal. "
            f"The quota is {election.quota:,}.",
        ),
        ("Rule", f"Counted under the “{election.rules}” rule. The plan holds for that rule alone."),
        ("Settings", f"{settings[0].upper()}{settings[1:]}."),
    ]
    for sentence in filter(None, [floor_text(plan), method_text(plan)]):
        label, _, text = sentence.partition(": ")
        facts.append((label, text[:1].upper() + text[1:]))
    if plan.closest_step and plan.status != "full":
        facts.append(("Too close", plan.closest_step))
    return facts + [("Note", note) for note in plan.notes]
