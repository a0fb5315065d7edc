"""What the first pages of a plan and of an audit are both made of."""

from collections.abc import Iterable

from stvrla_opt.election.origin import flag_of
from stvrla_opt.plan import Plan
from stvrla_opt.report.election_text import size_text
from stvrla_opt.report.html.markup import Content, Markup, tag
from stvrla_opt.report.summary import Fact, KeyFigure, Tone
from stvrla_opt.report.turning_points import turning_points

_SIGNS = {"good": "✓", "caution": "!", "bad": "✕"}
_MANY_WINNERS = 5


def verdict(tone: Tone, answer: str, *more: str | None) -> Markup:
    sign = _SIGNS.get(tone)
    words = tag("span", answer, (tag("span.more", " ", text) for text in more if text))
    return tag(f"p.verdict.{tone}", sign and tag("span.sign", sign, aria_hidden="true"), words)


def figure_list(figures: Iterable[KeyFigure]) -> Markup:
    items = (
        tag("li", tag("span", label), tag("b", value), tag("small", remark))
        for label, value, remark in figures
    )
    return tag("ul.figures", items)


def winner_list(plan: Plan, covered: str = "") -> Content:
    """`covered` is said of each winner whom the plan covers."""

    def winner(name: str) -> Markup:
        if name in plan.confirmed:
            return tag("li", tag("b", name), tag("small", covered) if covered else None)
        return tag("li.uncovered", tag("b", name), tag("small", "not covered by this plan"))

    label = "The count of these records elects"
    if plan.election.reported:
        label = "Announced winners" if plan.election.seats > 1 else "Announced winner"
    style = "many" if len(plan.winners) > _MANY_WINNERS else ""
    return [tag("p.label", label), tag(f"ul.winners.{style}", map(winner, plan.winners))]


def turns(plan: Plan) -> Content:
    points = turning_points(plan)
    items = [tag("li", tag("b", f"Round {each.round}"), tag("span", each.text)) for each in points]
    return items and [tag("h3", "Where the count came closest to turning"), tag("ul.turns", items)]


def hash_entries(hashes: Iterable[Fact]) -> list[tuple[str, Content]]:
    return [(label[0].upper() + label[1:], tag("code", digest)) for label, digest in hashes]


def election_fact(plan: Plan) -> Fact:
    election = plan.election
    rule = f"Counted under the “{election.rules}” rule, and the plan holds for that rule alone."
    return Fact("Election", f"{size_text(election)} {rule}")


def reading_notes(plan: Plan) -> list[str]:
    notes = list(plan.election.notes)
    if "marks" in plan.election.assumed:
        notes.append("No rule for overvotes and skipped ranks was given, so one was assumed.")
    flags = " ".join(
        f"{flag_of(option)} “{text}”"
        for option, value in plan.election.read_options.given.items()
        for text in ([value] if isinstance(value, str) else value)
    )
    return [*notes, f"The records were read with {flags}."] if flags else notes
