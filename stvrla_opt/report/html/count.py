"""The count, round by round against the quota."""

from collections.abc import Sequence

from stvrla_opt.plan import Plan
from stvrla_opt.report.candidate_results import ALIGN, CandidateResult, candidate_results
from stvrla_opt.report.html.charts import (
    KEY_CENTRE,
    Axis,
    Chart,
    Point,
    bar,
    cross,
    dot,
    key,
    line,
    round_step,
)
from stvrla_opt.report.html.markup import Content, Markup, tag
from stvrla_opt.report.html.parts import Section, figure, letters, row, table
from stvrla_opt.rules import RULES

_LETTER, _LINE = 8.0, 14.0
"""The room that a label takes."""
_MOST_NAMED, _LONGEST_NAME = 6, 28
"""With more winners or a longer name, the chart has numbers, and a key to them."""
_LABELLED_LOSERS = 5
_LISTED_LOSERS = 10
_HEADER = ("Candidate", "First preferences", "Last tally", "Result", "Transfer value")
_MOST_TICKS = 20
_FINEST = 500
"""A rise of less than one part in this many of the chart's height cannot be seen."""


def plan_results(plan: Plan) -> list[CandidateResult]:
    return candidate_results(plan.rounds, len(plan.election.candidates), plan.election.quota)


def count_section(plan: Plan) -> Section | None:
    if not plan.rounds:
        return None
    everyone, names = plan_results(plan), plan.election.candidates
    if RULES[plan.election.rules].method == "plurality":
        return Section("count", "The count", _votes_table(everyone, names))
    rows = [row(each.cells(names), ALIGN, "winner" if each.elected else "") for each in everyone]
    legend = [
        key("Elected", "strong", dot("solid", KEY_CENTRE)),
        key("Last tally of a loser", "faint", cross(KEY_CENTRE)),
        key("Quota", "dashed"),
    ]
    caption = "Each line follows one candidate's tally until they are elected or excluded."
    if (top := _top(plan, everyone)) < max(max(each.tallies) for each in everyone):
        caption += f" Tallies above {top:,.0f} are drawn at that height."
    header = _HEADER
    if plan.rounds[0].keep_factors:
        header = (*_HEADER[:-1], "Keep factor")
        caption += (
            " The quota falls as ballots are exhausted. A keep factor is the share of each vote "
            "reaching a winner that stays with them, as it stood when the count ended."
        )
    unfolded = plan.election.seats + _LISTED_LOSERS
    if len(rows) <= unfolded + _LISTED_LOSERS // 2:
        unfolded = len(rows)
    labelled = [
        names[each.candidate] for each in everyone[: plan.election.seats + _LABELLED_LOSERS]
    ]
    labels, numbered = labelled, []
    if plan.election.seats > _MOST_NAMED or max(map(letters, labelled)) > _LONGEST_NAME:
        labels = [str(number) for number, _ in enumerate(labelled, 1)]
        numbered = [tag("li", tag("b", f"{n} "), name) for n, name in enumerate(labelled, 1)]
    body: list[Content] = [
        figure(_chart(plan, everyone, labels), caption, [*numbered, *legend]),
        table(header, rows[:unfolded], ALIGN),
    ]
    if rest := rows[unfolded:]:
        title = tag("summary", f"And {len(rest):,} weaker candidates")
        body.append(tag("details", title, table(header, rest, ALIGN)))
    return Section("count", "The count", body)


def _votes_table(everyone: Sequence[CandidateResult], names: Sequence[str]) -> Markup:
    """A count of one round has no quota to draw."""
    most = max(1, *(each.tallies[0] for each in everyone))
    rows = (
        row(
            [
                names[each.candidate],
                bar(each.tallies[0] / most, "solid" if each.elected else ""),
                f"{int(each.tallies[0]):,}",
                "Elected" if each.elected else "",
            ],
            "<<><",
            "winner" if each.elected else "",
        )
        for each in everyone
    )
    return table(["Candidate", "", "Votes", "Result"], rows, "<<><", "bars")


def _top(plan: Plan, everyone: Sequence[CandidateResult]) -> float:
    """A ticket's leader can have many quotas, which would flatten the race for the last seats."""
    quota = plan.election.quota
    highest = max(quota, *(max(result.tallies) for result in everyone))
    return 2 * quota if highest > 3 * quota else highest


def _chart(plan: Plan, everyone: Sequence[CandidateResult], labels: Sequence[str]) -> Markup:
    """`labels` are those of the first of `everyone`."""
    quota, last = plan.election.quota, len(plan.rounds)
    step = round_step(last / _MOST_TICKS)
    ticks = sorted({1, *range(step, last + 1, step)})
    top = _top(plan, everyone)
    everyone = [
        each._replace(tallies=tuple(min(t, top) for t in each.tallies)) for each in everyone
    ]
    quotas = [float(round_.quota or quota) for round_ in plan.rounds]
    quota_label = f"Quota {int(quotas[-1]):,}"
    room = round(_LETTER * max(map(letters, [quota_label, *labels]))) + 14
    # Every label must find a place, even if all the lines end in one round.
    height = max(340, round(_LINE * (len(labels) + 1) * 1.5) + 68)
    chart = Chart(Axis("Round", ticks, max(last, 2)), Axis.from_zero("Votes", top), height, room)
    across = [*enumerate(quotas, 1), (chart.across.end, quotas[-1])]
    marks = [line("dashed", [chart.at(*point) for point in across])]
    if len(set(quotas)) == 1:
        marks = [chart.level("dashed", quotas[0])]
    for result in reversed(everyone):
        points = [chart.at(*corner) for corner in _corners(result.tallies, top / _FINEST)]
        marks.append(line("strong" if result.elected else "faint", points))
        marks.append(dot("solid", points[-1]) if result.elected else cross(points[-1]))
    ends = [chart.at(len(each.tallies), each.tallies[-1]) for each in everyone if each.elected]
    placed = _Labels(chart.at(1, 0)[1], ends)
    marks += placed.place(quota_label, chart.at(*across[-1]), "quota")
    for result, name in zip(everyone, labels, strict=False):
        end = chart.at(len(result.tallies), result.tallies[-1])
        # The quota's line would run through the name of a winner who is elected along the way.
        lift = 10 if result.elected and len(result.tallies) < last else 0
        marks += placed.place(name, end, "name" if result.elected else "", lift)
    return chart.draw("Each candidate's tally in each round, against the quota", marks)


def _corners(tallies: Sequence[float], least: float) -> list[Point]:
    """A line's points, without the level stretches that make up most of a long count."""
    kept: list[Point] = [(1, tallies[0])]
    for number, tally in enumerate(tallies[1:], 2):
        if abs(tally - kept[-1][1]) > least or number == len(tallies):
            if kept[-1][0] < number - 1:
                kept.append((number - 1, tallies[number - 2]))
            kept.append((number, tally))
    return kept


class _Labels:
    """Puts each label to the right of its point, moved up or down if anything is in the way."""

    def __init__(self, bottom: float, dots: Sequence[Point]) -> None:
        self.bottom = bottom
        self.taken: list[tuple[float, float, float]] = [(x - 4, x + 4, y) for x, y in dots]

    def place(self, text: str, point: Point, style: str, lift: int = 0) -> list[Markup]:
        left = point[0] + 10
        right, reach = left + _LETTER * letters(text), int(self.bottom)
        for shift in sorted(range(-reach, reach), key=lambda shift: abs(shift + lift)):
            y = point[1] + shift
            clear = all(abs(y - at) >= _LINE or b < left or right < a for a, b, at in self.taken)
            if clear and _LINE / 2 <= y <= self.bottom - _LINE / 2:
                self.taken.append((left, right, y))
                leader = [line("leader", [point, (left - 2, y)])] if abs(shift) > 4 else []
                return [*leader, tag(f"text.halo.{style}", text, x=left, y=y + 4)]
        return []
