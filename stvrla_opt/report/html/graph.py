"""The always-greater (AG) graph of a plan's own assertions."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from stvrla_opt.assertions import Assertion
from stvrla_opt.assertions.moments import NOBODY
from stvrla_opt.assertions.path import PathStatement
from stvrla_opt.assertions.two_seats import NeverLoses
from stvrla_opt.plan import Plan
from stvrla_opt.report.claim_wording import abridged
from stvrla_opt.report.html.charts import Point, dot, key, outline, picture
from stvrla_opt.report.html.markup import Content, Markup, tag
from stvrla_opt.report.html.parts import figure, paragraph, short_labels

_LEFT, _RIGHT = 185, 420
_LEADER_ROW, _ROW = 46, 23
_BEND = 70


class Edge(NamedTuple):
    above: int
    below: int
    assertion: int
    outright: bool
    """Whether it holds with no condition on a surplus or on who stands."""


def always_greater(assertion: Assertion) -> Iterator[Edge]:
    """The comparisons that an assertion makes whoever has been excluded."""
    statement = assertion.statement
    if isinstance(statement, NeverLoses) and statement.kind != "NL":
        yield Edge(statement.winner, statement.loser, assertion.id, statement.kind == "AG")
    if not isinstance(statement, PathStatement) or statement.kind != "beats":
        return
    (greater, lesser, _), (*earlier, now) = statement.claims[0], statement.moments
    if greater is None or lesser is None or not greater.moment == lesser.moment == len(earlier):
        return
    seated = NOBODY.union(*(moment.seated for moment in earlier))
    others = now.sure - greater.candidates - lesser.candidates
    if now.possible | seated == assertion.contest.everyone and (now.maybe or not others):
        for above in greater.candidates:
            for below in sorted(lesser.candidates):
                yield Edge(above, below, assertion.id, not earlier and not others)


def graph(plan: Plan, order: Sequence[int]) -> Content:
    """Those who are above anyone go on the left, and the rest on the right, each in `order`."""
    arrows: dict[tuple[int, int], bool] = defaultdict(bool)
    numbers: dict[int, set[int]] = defaultdict(set)
    for assertion in plan.assertions:
        for edge in always_greater(assertion):
            arrows[edge.above, edge.below] |= edge.outright
            numbers[edge.below].add(edge.assertion)
    if not arrows:
        return None
    leaders = [c for c in order if any(above == c for above, _ in arrows)]
    rest = [c for c in order if c in numbers and c not in leaders]
    height = max(_LEADER_ROW * len(leaders), _ROW * len(rest))
    places = {
        candidate: (float(x), height * (place + 0.5) / len(column))
        for x, column in ((_LEFT, leaders), (_RIGHT, rest))
        for place, candidate in enumerate(column)
    }
    marks = [_arrow(places[a], places[b], outright) for (a, b), outright in arrows.items()]
    labels = short_labels(plan.election.candidates, 21)
    for candidate, place in places.items():
        is_winner = plan.election.candidates[candidate] in plan.winners
        marks += _node(labels[candidate], is_winner, sorted(numbers[candidate]), place)
    legend = [key("Always", "edge"), key("Given a surplus's value, or who still stands", "dashed")]
    caption = "The numbers are the assertions whose arrows point to that candidate."
    return [
        tag("h3", "Who is always ahead of whom"),
        paragraph(
            "An arrow runs from a candidate to one who has fewer votes whatever the order of "
            "exclusions, and so cannot outlast them. This is the plan's always-greater (AG) graph."
        ),
        figure(picture("The AG graph", height, marks), caption, legend),
    ]


def _node(name: str, winner: bool, numbers: Sequence[int], place: Point) -> list[Markup]:
    x, y = place
    label = tag("tspan.name" if winner else "tspan", name)
    cites = f"no. {abridged(list(map(str, numbers)), 3)}" if numbers else None
    if x == _LEFT:
        text = tag("text.end", label, tag("tspan.tick", cites, x=x - 10, dy=15), x=x - 10, y=y + 4)
    else:
        text = tag("text", label, tag("tspan.tick", cites, dx=8), x=x + 10, y=y + 4)
    return [dot("solid" if winner else "open", place), text]


def _arrow(start: Point, end: Point, outright: bool) -> Markup:
    """Within the leaders' column an arrow arrives at a slant, clear of those that leave."""
    dx, dy, reach = -1.0, 0.0, float(_BEND)
    if end[0] == _LEFT:
        dx, dy = 0.7, 0.7 if start[1] > end[1] else -0.7
        reach = min(_BEND, abs(end[1] - start[1]) / 2)

    def behind(distance: float, aside: float = 0) -> Point:
        return end[0] + distance * dx - aside * dy, end[1] + distance * dy + aside * dx

    curve = [(start[0] + reach, start[1] - reach * dy / 2), behind(14 + reach / 2), behind(14)]
    route = f"{outline([start])}C{outline(curve).removeprefix('M')}"
    return tag(
        "g",
        tag("path.edge" if outright else "path.dashed", d=route),
        tag("path.head", d=outline([behind(6), behind(14, -3.5), behind(14, 3.5)])),
    )
