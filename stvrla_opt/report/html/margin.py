"""The page of a margin's proof, with each candidate's distance from the other result."""

import math
from collections.abc import Mapping

from stvrla_opt.plan.margin import Distance, Margin
from stvrla_opt.report.election_text import size_text
from stvrla_opt.report.html.charts import KEY_CENTRE, WIDTH, Axis, dot, key, line, picture
from stvrla_opt.report.html.document import document
from stvrla_opt.report.html.first_page import figure_list, verdict
from stvrla_opt.report.html.markup import Content, Markup, tag
from stvrla_opt.report.html.parts import definitions, figure, paragraph, row, short_labels, table
from stvrla_opt.report.margin_text import binding_fact, bounds_text
from stvrla_opt.report.summary import KeyFigure, facts

_ROW, _LABELS, _RIGHT, _BELOW = 22, 190, 30, 46
_WIDEST_LINEAR = 100
"""The ratio of the longest distance to the shortest beyond which the scale is logarithmic."""
_ALIGN = "<<>>"


def margin_page(margin: Margin, distances: Mapping[str, Distance], verified: bool) -> str:
    """If `verified`, the proof was checked against the ballots, and the distances searched for."""
    name = margin.election.name or "STV election"
    checked: Content = [
        "The figures are the proof's own: ",
        tag("code.command", "stvrla-opt verify"),
        " checks them against the ballots.",
    ]
    if verified:
        checked = "When this page was written, the proof was verified against the records."
    header = [tag("p.label", "Margin of victory"), tag("h1", name), _opening(margin, verified)]
    section = tag(
        "section",
        tag("h2", "Each candidate's distance from the other result"),
        _distances(margin, distances, verified),
        id="distances",
    )
    contested = set(distances) != set(margin.winners)
    body = [tag("header", header), tag("main", section if contested else None)]
    return document(f"Margin of victory: {name}", body, checked)


def _unit(margin: Margin) -> str:
    return "added ballots" if margin.added else "changed cards"


def _opening(margin: Margin, verified: bool) -> Content:
    election = margin.election
    upper = "none found" if margin.upper is None else f"{margin.upper:,}"
    figures = [
        KeyFigure("At least", f"{margin.lower:,}", f"{_unit(margin)}, by proof"),
        KeyFigure("At most", upper, f"{_unit(margin)}, by a recount"),
    ]
    entries = facts(
        {
            "Election": f"{size_text(election)} Counted under the “{election.rules}” rule.",
            **dict(filter(None, [binding_fact(margin)])),
            "Search": "It was stopped early." if margin.stopped_early else None,
            "Notes": " ".join((*election.notes, *margin.notes)),
        }
    )
    return [
        verdict(
            "plan" if margin.lower else "caution",
            bounds_text(margin),
            "This speaks of the records. Only an audit shows that the paper agrees with them.",
            None if verified else "This page was not checked against the ballots.",
        ),
        tag("p.label", "The count of these records elects"),
        tag("ul.winners", (tag("li", tag("b", winner)) for winner in margin.winners)),
        figure_list(figures),
        definitions(entries),
    ]


def _distances(margin: Margin, distances: Mapping[str, Distance], searched: bool) -> Content:
    def nearness(name: str) -> tuple[bool, float, int]:
        lower, upper = distances[name]
        return name not in margin.winners, upper or math.inf, lower

    ordered = {name: distances[name] for name in sorted(distances, key=nearness)}
    rows = (
        row(
            [
                name,
                "would lose the seat" if name in margin.winners else "would win a seat",
                f"{lower:,}",
                tag("span.quiet", "none found") if upper is None else f"{upper:,}",
            ],
            _ALIGN,
            "winner" if name in margin.winners else "",
        )
        for name, (lower, upper) in ordered.items()
    )
    source: Content = [
        "These are only the bounds that follow from this one proof. With ",
        tag("code.command", "--records FILE"),
        ", the report searches for each candidate's own.",
    ]
    if searched:
        source = [
            "These figures come from a short search for each winner and for the strongest losers. ",
            tag("code.command", f"stvrla-opt margin{' --added' * margin.added} --for NAME"),
            " searches longer, and writes a proof that others can verify.",
        ]
    return [
        paragraph(f"How many {_unit(margin)} would unseat a winner, or seat a loser? ", source),
        _chart(margin, ordered),
        table(("Candidate", "The other result", "At least", "At most"), rows, _ALIGN),
    ]


def _chart(margin: Margin, distances: Mapping[str, Distance]) -> Markup:
    ends = [cards for distance in distances.values() for cards in distance if cards] or [1]
    title = _unit(margin).capitalize()
    axis = Axis.from_zero(title, max(ends))
    if max(ends) > _WIDEST_LINEAR * min(ends):
        axis = Axis.by_powers(title, min(ends) / 2, max(ends))
    bottom = _ROW * len(distances) + 6

    def across(cards: float) -> float:
        return _LABELS + axis.share(max(cards, axis.ticks[0])) * (WIDTH - _LABELS - _RIGHT)

    marks: list[Content] = [
        [
            line("rule", [(across(tick), 0), (across(tick), bottom)]),
            tag("text.tick.middle", axis.label(tick), x=across(tick), y=bottom + 17),
        ]
        for tick in axis.ticks
    ]
    marks.append(tag("text.middle", axis.title, x=(_LABELS + WIDTH - _RIGHT) / 2, y=bottom + 38))
    labels = short_labels(list(distances))
    for place, (name, (lower, upper)) in enumerate(distances.items()):
        y, style = _ROW * (place + 0.6), "name" if name in margin.winners else ""
        start, end = (across(lower), y), (across(upper or axis.end), y)
        marks += [
            tag(f"text.end.{style}", labels[place], x=_LABELS - 12, y=y + 4),
            line("strong", [(_LABELS, y), start]),
            line("faint" if upper else "leader", [start, end]),
            dot("open", end) if upper else None,
            dot("solid", start, 3.5),
        ]
    legend = [
        key("Proved to be too few", "strong"),
        key("Undecided", "faint"),
        key("Enough, by a recount", mark=dot("open", KEY_CENTRE)),
    ]
    description = f"The {_unit(margin)} that would give each candidate the other result"
    caption = "The winners come first, in bold. The table has the same figures."
    return figure(picture(description, bottom + _BELOW, marks), caption, legend)
