"""Inline SVG: axes, lines and bars."""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import Self

from stvrla_opt.report.html.markup import Content, Markup, number, tag

WIDTH = 720
Point = tuple[float, float]

_LEFT, _TOP, _BELOW = 78, 22, 46
_TICKS = 6


@dataclass(frozen=True)
class Axis:
    """An axis runs from its first tick to `end`."""

    title: str
    ticks: Sequence[float]
    end: float
    label: Callable[[float], str] = "{:,.0f}".format
    logarithmic: bool = False

    @classmethod
    def from_zero(cls, title: str, largest: float) -> Self:
        step = round_step(largest / _TICKS)
        ticks = [step * n for n in range(math.ceil(max(largest, 1) / step) + 1)]
        return cls(title, ticks, ticks[-1])

    @classmethod
    def by_powers(cls, title: str, least: float, largest: float) -> Self:
        powers = range(math.floor(math.log10(least)), math.ceil(math.log10(largest)) + 1)
        ticks = [10.0**power for power in powers]
        return cls(f"{title} (log scale)", ticks, ticks[-1], logarithmic=True)

    def share(self, value: float) -> float:
        scale: Callable[[float], float] = math.log if self.logarithmic else float
        start = scale(self.ticks[0])
        return (scale(value) - start) / (scale(self.end) - start)


def round_step(least: float) -> int:
    """The first of 1, 2, 5, 10, 20, ... that is at least this."""
    power: int = 10 ** math.floor(math.log10(max(least, 1)))
    return next(power * digit for digit in (1, 2, 5, 10) if power * digit >= least)


@dataclass(frozen=True)
class Chart:
    across: Axis
    up: Axis
    height: int
    right: int
    """Room for labels beyond the plot."""

    def at(self, x: float, y: float) -> Point:
        return (
            _LEFT + self.across.share(x) * (WIDTH - _LEFT - self.right),
            _TOP + (1 - self.up.share(y)) * (self.height - _TOP - _BELOW),
        )

    def level(self, style: str, y: float) -> Markup:
        return line(style, [self.at(self.across.ticks[0], y), self.at(self.across.end, y)])

    def draw(self, description: str, marks: Content) -> Markup:
        left, bottom = self.at(self.across.ticks[0], self.up.ticks[0])
        axes = [self.level("axis", self.up.ticks[0])]
        for value in self.up.ticks:
            y = self.at(self.across.end, value)[1]
            label = tag("text.tick.end", self.up.label(value), x=left - 9, y=y + 4)
            axes += [self.level("rule", value), label]
        for value in self.across.ticks:
            x = self.at(value, self.up.end)[0]
            label = tag("text.tick.middle", self.across.label(value), x=x, y=bottom + 19)
            axes += [line("axis", [(x, bottom), (x, bottom + 5)]), label]
        centre = (left + WIDTH - self.right) / 2
        titles = [
            tag("text.middle", self.across.title, x=centre, y=self.height - 6),
            tag(
                "text.middle", self.up.title, x=-(_TOP + bottom) / 2, y=13, transform="rotate(-90)"
            ),
        ]
        return picture(description, self.height, [axes[::-1], titles, marks])


def picture(description: str, height: float, marks: Content) -> Markup:
    box = f"0 0 {WIDTH} {number(height)}"
    return tag("svg.chart", marks, viewBox=box, role="img", aria_label=description)


def outline(points: Iterable[Point]) -> str:
    return "M" + " ".join(f"{number(x)},{number(y)}" for x, y in points)


def line(style: str, points: Iterable[Point]) -> Markup:
    return tag(f"path.{style}", d=outline(points))


def dot(style: str, point: Point, radius: float = 4.5) -> Markup:
    return tag(f"circle.{style}", cx=point[0], cy=point[1], r=radius)


def cross(point: Point) -> Markup:
    x, y = point
    return tag("path.cross", d=outline([(x - 3, y - 3)]) + "l6,6m0,-6l-6,6")


def key(meaning: str, style: str = "", mark: Markup | None = None) -> Markup:
    """One entry of a legend: a line of this style, or a mark drawn at KEY_CENTRE, or both."""
    stroke = line(style, [(1, KEY_CENTRE[1]), (27, KEY_CENTRE[1])]) if style else None
    return tag("li", tag("svg", stroke, mark, width=28, height=14, aria_hidden="true"), meaning)


KEY_CENTRE = (14, 7)


def bar(share: float, style: str = "") -> Markup:
    """A bar for a table's cell. It is drawn, as backgrounds are not printed."""
    length = f"{number(max(100 * min(share, 1), 0.5))}%"
    return tag("svg.bar", tag(f"rect.{style}", width=length, height="100%"), aria_hidden="true")
