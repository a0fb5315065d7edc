"""The pieces of a summary: what an answer claims, decided once for the terminal and the page."""

from typing import Literal, NamedTuple

Tone = Literal["plan", "good", "caution", "bad"]
"""Only an audit that has confirmed the result is good."""


class Fact(NamedTuple):
    label: str
    text: str

    def __str__(self) -> str:
        return f"{self.label}: {self.text}"


class KeyFigure(NamedTuple):
    label: str
    value: str
    remark: str


def facts(texts: dict[str, str | None]) -> list[Fact]:
    """Those that have a text."""
    return [Fact(label, text) for label, text in texts.items() if text]
