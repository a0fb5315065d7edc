"""The pieces that every section of the page is built from."""

import unicodedata
from collections import Counter
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from stvrla_opt.report.html.markup import Content, Markup, tag


class Section(NamedTuple):
    anchor: str
    title: str
    body: Content


def paragraph(*content: Content) -> Markup:
    return tag("p", content)


def figure(picture: Content, caption: Content, legend: Content = None) -> Markup:
    """A picture that scrolls sideways on a narrow screen, where shrinking would hide its text."""
    key = tag("ul.legend", legend) if legend else None
    return tag("figure", tag("div.scroll", picture), key, tag("figcaption", caption))


def table(header: Sequence[str], rows: Iterable[Markup], align: str, style: str = "") -> Markup:
    """Columns are aligned by their character of `align` (`<` or `>`), as are those of `row`."""
    head = tag("tr", map(_heading, header, align))
    return tag(f"table.{style}", tag("thead", head), tag("tbody", rows))


def _heading(label: str, side: str) -> Markup:
    return tag("th.num" if side == ">" else "th", label, scope="col")


def row(cells: Sequence[Content], align: str, style: str = "", anchor: str | None = None) -> Markup:
    pairs = zip(cells, align, strict=True)
    columns = [tag("td.num" if side == ">" else "td", cell) for cell, side in pairs]
    return tag(f"tr.{style}", columns, id=anchor)


def definitions(entries: Iterable[tuple[Content, Content]]) -> Markup:
    return tag("dl", ([tag("dt", term), tag("dd", meaning)] for term, meaning in entries))


def links(prefix: str, numbers: Iterable[int], most: int = 8) -> Content:
    """Links to assertions (prefix `a`) or states (`s`): `1, 2, 3 and 40 more`."""
    ordered = sorted(set(numbers))
    shown = ordered[:most] if len(ordered) > most + 1 else ordered
    more = f" and {len(ordered) - most:,} more" if shown != ordered else None
    return [
        [
            [", " if i else None, tag("a", str(n), href=f"#{prefix}{n}")]
            for i, n in enumerate(shown)
        ],
        more,
    ]


def cited(numbers: Iterable[int]) -> Content:
    return ["no.\xa0", links("a", numbers)]


def letters(text: str) -> float:
    """Its width in average letters, erring on the wide side, since the font is the reader's."""

    def width(char: str) -> float:
        if unicodedata.east_asian_width(char) in "WF" or char in "MWmw@\u2026":
            return 1.75
        if unicodedata.combining(char):
            return 0
        return 0.6 if char in " ,.'-iljI" else 1.3 if char.isupper() or not char.isascii() else 1

    return sum(map(width, text))


def shortened(name: str, most: int = 24) -> str:
    """A name cut to the width of `most` letters, to fit in a picture. Tables give it in full."""
    if letters(name) <= most:
        return name
    ends = (end for end in range(2 * most, 0, -1) if letters(f"{name[:end]}…") <= most)
    return f"{name[: next(ends, 1)]}…"


def short_labels(names: Sequence[str], most: int = 24) -> list[str]:
    """Each name shortened. Any that would look alike get their numbers in the list."""
    labels = [shortened(name, most) for name in names]
    times = Counter(labels)
    return [
        label if times[label] == 1 else f"{shortened(label, most - 5)} #{number}"
        for number, label in enumerate(labels, 1)
    ]
