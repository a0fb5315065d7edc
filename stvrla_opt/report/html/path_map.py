"""The states of a path proof at a glance, as a map from the first count to the last."""

from collections import defaultdict
from collections.abc import Mapping
from itertools import pairwise
from statistics import fmean

from stvrla_opt.plan.proofs import Node, Step
from stvrla_opt.report.html.charts import (
    KEY_CENTRE,
    WIDTH,
    Point,
    cross,
    dot,
    key,
    line,
    outline,
    picture,
)
from stvrla_opt.report.html.markup import Content, Markup, tag
from stvrla_opt.report.html.parts import figure

_EDGE, _ROOMY, _TALLEST = 22, 36, 400


def path_map(nodes: Mapping[int, Node], route: Mapping[int, Step | None]) -> Markup:
    columns = _columns(nodes, route)
    gaps = max(map(len, columns)) - 1
    across, down = (WIDTH - 2 * _EDGE) / (len(columns) - 1), min(_ROOMY, _TALLEST / max(gaps, 1))
    numbered = min(across, down) >= _ROOMY - 6
    depth = down * gaps
    places: dict[int, Point] = {}
    for index, column in enumerate(columns):
        # The top row is the real count's alone.
        step = min(_ROOMY, depth / max(len(column) - 1, 1))
        for place, number in enumerate(column):
            if number is not None:
                places[number] = (_EDGE + across * index, _EDGE + step * place)
    steps = "".join(
        outline([places[number], places[step.next]])
        for number, node in nodes.items()
        for step in node.steps
        if step.next is not None
    )
    marks: Content = [
        tag("path.faint" if numbered else "path.mesh", d=steps),
        [line("strong", [places[a], places[b]]) for a, b in pairwise(route)],
        [_state(n, nodes[n], place, n in route, numbered) for n, place in places.items()],
    ]
    legend = [
        key("The count of the records", "strong", dot("solid", KEY_CENTRE)),
        key("Other possible counts", "faint", dot("open", KEY_CENTRE)),
        key("A wrong turn is closed here", mark=cross(KEY_CENTRE)) if numbered else None,
    ]
    caption = "The count runs from left to right. Each circle is a state."
    return figure(picture("The possible counts", depth + 2 * _EDGE, marks), caption, legend)


def _columns(nodes: Mapping[int, Node], route: Mapping[int, Step | None]) -> list[list[int | None]]:
    """States by their longest distance from the start, each column headed by the route's."""
    parents = defaultdict(list)
    for number, node in nodes.items():
        for step in node.steps:
            if step.next is not None:
                parents[step.next].append(number)
    rows: dict[int, float] = {}
    columns: list[list[int | None]] = []
    while left := [number for number in nodes if number not in rows]:
        ready = [number for number in left if all(parent in rows for parent in parents[number])]
        others = [number for number in ready if number not in route]
        others.sort(key=lambda number: fmean(rows[parent] for parent in parents[number]))
        column = [next((number for number in ready if number in route), None), *others]
        rows |= {number: place for place, number in enumerate(column) if number is not None}
        columns.append(column)
    return columns


def _state(number: int, node: Node, place: Point, real: bool, numbered: bool) -> Markup:
    x, y = place
    marks = [dot("solid" if real else "open", place, 11 if numbered else 4.5 if real else 2.5)]
    if numbered:
        marks.append(tag(f"text.middle.{'inverse' if real else ''}", str(number), x=x, y=y + 4))
        if node.lacks_quota or any(step.next is None for step in node.steps):
            marks.append(cross((x + 13, y - 12)))
    return tag("a", marks, href=f"#s{number}")
