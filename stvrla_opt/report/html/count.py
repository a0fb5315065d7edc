"""The count, round by round against the quota."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from stvrla_opt.counting import Round
from stvrla_opt.plan import Plan
from stvrla_opt.report.html.charts import (
    KEY_CENTRE,
    WIDTH,
    Axis,
    Chart,
    Point,
    cross,
    dot,
    key,
    line,
    round_step,
)
from stvrla_opt.report.html.markup import Markup, tag
from stvrla_opt.report.html.parts import Section, figure, row, shortened, table

_LETTER, _LINE = 7.0, 14.0
"""The room that a label takes."""
_LABELLED_LOSERS = 5
_MOST_TICKS = 20


class Career(NamedTuple):
    """A candidate's tallies, up to the round in which they were elected or last stood."""

    candidate: int
    tallies: tuple[float, ...]
    elected: bool
    fate: str


def careers(plan: Plan) -> list[Career]:
    """Winners in order of election, then the others from the last to go out to the first."""
    everyone = [_career(plan, c) for c in range(len(plan.election.candidates))]

    def rank(career: Career) -> tuple[bool, int, float]:
        rounds = len(career.tallies) if career.elected else -len(career.tallies)
        return not career.elected, rounds, -sum(career.tallies[-1:])

    return sorted(everyone, key=rank)


def _career(plan: Plan, candidate: int) -> Career:
    tallies: tuple[float, ...] = ()
    for number, round_ in enumerate(plan.rounds, 1):
        if tallies and round_.action == "exclusion" and candidate in round_.sources:
            return Career(candidate, tallies, False, f"Excluded in round {number}")
        tallies += (float(round_.tallies[candidate]),)
        if candidate in round_.elected:
            how = "".join(_surplus(plan.rounds, candidate))
            if tallies[-1] < plan.election.quota:
                how = ", without a quota"
            return Career(candidate, tallies, True, f"Elected in round {number}{how}")
    return Career(candidate, tallies, False, "Not elected")


def _surplus(rounds: Sequence[Round], winner: int) -> Iterator[str]:
    for number, round_ in enumerate(rounds, 1):
        for source, value in zip(round_.sources, round_.values, strict=False):
            if round_.action == "surplus" and source == winner:
                yield f"; surplus moved in round {number} at {float(value):.4g}"


def count_section(plan: Plan) -> Section | None:
    if not plan.rounds:
        return None
    everyone, names = careers(plan), plan.election.candidates
    align = "<>><"
    rows = [
        # Tallies are cut, so that one just short of the quota never looks like a quota.
        row(
            [names[candidate], f"{int(tallies[0]):,}", f"{int(tallies[-1]):,}", fate],
            align,
            "winner" if elected else "",
        )
        for candidate, tallies, elected, fate in everyone
    ]
    legend = [
        key("Elected", "strong", dot("solid", KEY_CENTRE)),
        key("Last tally of a loser", "faint", cross(KEY_CENTRE)),
        key("Quota", "dashed"),
    ]
    caption = "Each line follows one candidate's tally until they are elected or go out."
    header = ["Candidate", "First preferences", "Last tally", "Result"]
    body = [figure(_chart(plan, everyone), caption, legend), table(header, rows, align)]
    return Section("count", "The count", body)


def _chart(plan: Plan, everyone: Sequence[Career]) -> Markup:
    quota, last = plan.election.quota, len(plan.rounds)
    step = round_step(last / _MOST_TICKS)
    ticks = sorted({1, *range(step, last + 1, step)})
    top = max(quota, *(max(career.tallies) for career in everyone))
    chart = Chart(Axis("Round", ticks, max(last, 2)), Axis.from_zero("Votes", top), 340, 165)
    marks = [chart.level("dashed", quota)]
    for career in reversed(everyone):
        points = [chart.at(number, tally) for number, tally in enumerate(career.tallies, 1)]
        marks.append(line("strong" if career.elected else "faint", points))
        marks.append(dot("solid", points[-1]) if career.elected else cross(points[-1]))
    labels = _Labels(chart.at(1, 0)[1])
    marks += labels.place(f"Quota {quota:,}", chart.at(chart.across.end, quota), "quota")
    for career in everyone[: plan.election.seats + _LABELLED_LOSERS]:
        name = shortened(plan.election.candidates[career.candidate], 21)
        end = chart.at(len(career.tallies), career.tallies[-1])
        # The quota's line would run through the name of a winner who is elected along the way.
        lift = 10 if career.elected and len(career.tallies) < last else 0
        marks += labels.place(name, end, "name" if career.elected else "", lift)
    return chart.draw("Each candidate's tally in each round, against the quota", marks)


class _Labels:
    """Puts each label to the right of its point, moved up or down if another is in the way."""

    def __init__(self, bottom: float) -> None:
        self.bottom = bottom
        self.taken: list[tuple[float, float, float]] = []

    def place(self, text: str, point: Point, style: str, lift: int = 0) -> list[Markup]:
        left = point[0] + 10
        right = min(left + _LETTER * len(text), WIDTH)
        for shift in sorted(range(-28, 29, 2), key=lambda shift: abs(shift + lift)):
            y = point[1] + shift
            clear = all(abs(y - at) >= _LINE or b < left or right < a for a, b, at in self.taken)
            if clear and _LINE / 2 <= y <= self.bottom - _LINE / 2:
                self.taken.append((left, right, y))
                leader = [line("axis", [point, (left - 2, y)])] if abs(shift) > 4 else []
                return [*leader, tag(f"text.halo.{style}", text, x=left, y=y + 4)]
        return []
