"""The pieces that every section of the page is built from."""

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


def shortened(name: str, most: int = 24) -> str:
    """A name cut to fit in a picture. The tables give it in full."""
    return name if len(name) <= most else name[: most - 1] + "…"
