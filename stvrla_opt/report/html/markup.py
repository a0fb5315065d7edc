"""HTML that is safe by construction: a plain string is always text, and only `tag` makes markup."""

import html
import re
from collections.abc import Iterable
from dataclasses import dataclass
from typing import TypeAlias

from stvrla_opt.output import terminal_text

_VOID = frozenset({"meta", "br"})
# Besides the overrides that `terminal_text` spells out, these invisible marks reorder text.
_DIRECTION_MARKS = {ord(mark): ascii(mark)[1:-1] for mark in "\u061c\u200e\u200f"}
_RIGHT_TO_LEFT = (
    "[\u0590-\u08ff\ufb1d-\ufdff\ufe70-\ufefc\U00010800-\U00010fff\U0001e800-\U0001efff]"
)
# Words of one name. What lists names, such as a comma or >, ends it, and is never drawn into it.
_NAME = re.compile(f"{_RIGHT_TO_LEFT}+(?:[ .\u200c\u200d\u2019-]+{_RIGHT_TO_LEFT}+)*")
_PLAIN_TEXT = frozenset({"title", "text", "tspan"})
"""Elements that can hold no `bdi`."""


@dataclass(frozen=True)
class Markup:
    source: str


Content: TypeAlias = "Markup | str | Iterable[Content] | None"


def render(content: Content, isolate: bool = True) -> str:
    """With `isolate`, names that run right to left keep their places in a sentence."""
    if content is None:
        return ""
    if isinstance(content, Markup):
        return content.source
    if not isinstance(content, str):
        return "".join(render(part, isolate) for part in content)
    if content.isascii():
        return html.escape(terminal_text(content))
    text = html.escape(terminal_text(content.translate(_DIRECTION_MARKS)))
    return _NAME.sub(r"<bdi>\g<0></bdi>", text) if isolate else text


def tag(name: str, /, *children: Content, **attributes: str | float | None) -> Markup:
    """`tag("p.note", "text", aria_label="x")`: classes follow dots, and `_` stands for `-`."""
    name, *classes = filter(None, name.split("."))
    pairs = {"class": " ".join(classes) or None, **attributes}
    opening = name + "".join(
        f' {key.replace("_", "-")}="{_attribute(value)}"'
        for key, value in pairs.items()
        if value is not None
    )
    if name in _VOID:
        return Markup(f"<{opening}>")
    return Markup(f"<{opening}>{render(children, name not in _PLAIN_TEXT)}</{name}>")


def _attribute(value: str | float) -> str:
    return render(value, isolate=False) if isinstance(value, str) else number(value)


def number(value: float) -> str:
    """A coordinate, as short as it can be."""
    return f"{value:.1f}".removesuffix(".0")
