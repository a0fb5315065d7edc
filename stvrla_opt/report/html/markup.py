"""HTML that is safe by construction: a plain string is always text, and only `tag` makes markup."""

import html
from collections.abc import Iterable
from dataclasses import dataclass
from typing import TypeAlias

from stvrla_opt.output import terminal_text

_VOID = frozenset({"meta", "br"})
# Besides the overrides that `terminal_text` spells out, these invisible marks reorder text.
_DIRECTION_MARKS = {ord(mark): ascii(mark)[1:-1] for mark in "\u061c\u200e\u200f"}


@dataclass(frozen=True)
class Markup:
    source: str


Content: TypeAlias = "Markup | str | Iterable[Content] | None"


def render(content: Content) -> str:
    if content is None:
        return ""
    if isinstance(content, Markup):
        return content.source
    if isinstance(content, str):
        text = content if content.isascii() else content.translate(_DIRECTION_MARKS)
        return html.escape(terminal_text(text))
    return "".join(map(render, content))


def tag(name: str, /, *children: Content, **attributes: str | float | None) -> Markup:
    """`tag("p.note", "text", aria_label="x")`: classes follow dots, and `_` stands for `-`."""
    name, *classes = filter(None, name.split("."))
    pairs = {"class": " ".join(classes) or None, **attributes}
    opening = name + "".join(
        f' {key.replace("_", "-")}="{render(value) if isinstance(value, str) else number(value)}"'
        for key, value in pairs.items()
        if value is not None
    )
    return Markup(f"<{opening}>" if name in _VOID else f"<{opening}>{render(children)}</{name}>")


def number(value: float) -> str:
    """A coordinate, as short as it can be."""
    return f"{value:.1f}".removesuffix(".0")
